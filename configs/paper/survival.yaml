# Figures 5a and 8b: the survival of neutral alleles in the branching process, for both kernels.
model: branching
seed: 1
lineages: 2000000
background: {sigma: 0.05}
focal: {effect: 0}
time: {horizon: 1000, samples: [1, 3, 10, 20, 30, 50, 70, 100, 150, 200, 300, 400, 500, 700, 1000]}
sweep:
  kernel: [communal, infinitesimal]
  outcrossing.r_over_sigma: [0.2, 0.4, 0.6, 0.8, 6.4]
