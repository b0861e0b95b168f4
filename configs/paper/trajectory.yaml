# Figure 4b: the clones of one lineage that arose 2σ above the mean fitness.
model: branching
seed: 1
lineages: 20000
outcrossing: {r_over_sigma: 0.4}
background: {sigma: 0.05}
focal: {effect: 0, founder_fitness: 2}
time: {horizon: 300}
trajectories: {reach: 5000, duration: 300}
