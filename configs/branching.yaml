# The fate of a new neutral mutation in the branching process, under both recombination kernels.
# About a minute on one core. The keys are described in docs/branching.md.
model: branching
seed: 1
replicas: 2
lineages: 500000
background: {sigma: 0.05}
focal: {effect: 0}
time: {horizon: 1000}
trajectories: {reach: 2000, duration: 300}
sweep:
  kernel: [communal, infinitesimal]
  outcrossing.r_over_sigma: [0.2, 0.4, 1, 6.4]
