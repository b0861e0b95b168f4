# The supplement's effective model, in which a generation is the rise and fall of a clone.
# Clones are counted in place of copies. Under a minute on one core.
model: branching
process: effective_clones
seed: 1
replicas: 2
lineages: 500000
background: {sigma: 0.05}
focal: {effect: 0}
time: {horizon: 30}
sweep:
  outcrossing.r_over_sigma: [0.2, 0.4, 1]
