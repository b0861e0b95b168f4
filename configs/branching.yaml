# The fate of a new neutral mutation in the branching process, under both recombination kernels.
# About a minute and a half on one core. The keys are described in docs/reference/branching-keys.md.
model: branching
seed: 1
replicas: 2
lineages: 500000
background: {sigma: 0.05}
focal: {effect: 0}
time: {horizon: 1000}
trajectories: {reach: 1000, duration: 300, every: 2}
sweep:
  kernel: [communal, infinitesimal]
  outcrossing.r_over_sigma: [0.2, 0.4, 1, 6.4]
