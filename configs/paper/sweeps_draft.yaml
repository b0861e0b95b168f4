# Figures 2a, 3b, 8c and S1: neutral alleles among sweeps, where outcrossing is rare.
seed: 1
population: {loci: 1024}
background: {kind: sweeps, fraction: 0.8, sigma: 0.05}
passage: {thresholds: [0.01, 0.03, 0.1, 0.5]}
time: {burn_in: 40000, generations: 700000}
sweep:
  population.size: [2000, 8000, 32000]
  outcrossing.r_over_sigma: [0.1, 0.2, 0.4, 0.6, 0.8, 1]
