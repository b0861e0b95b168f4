# The neutral T_fix to 2% at every point, each with the burn-in and the length that it needs.
seed: 1
replicas: 2
target: {relative_error: 0.02, max_generations: 1e7}
sweep:
  population.size: [250, 1000]
  outcrossing.r_over_sigma: [0.1, 0.6, 6.4]
