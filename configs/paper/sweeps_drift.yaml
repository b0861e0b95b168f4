# Figures 2a, 3b and S1: neutral alleles among sweeps, where outcrossing is frequent.
# T_fix nears 2N here, so the burn-in is far longer than the paper's 20 000 generations.
seed: 1
population: {loci: 1024}
background: {kind: sweeps, fraction: 0.8, sigma: 0.05}
time: {burn_in: 250000, generations: 1200000}
sweep:
  population.size: [2000, 8000, 32000]
  outcrossing.r_over_sigma: [2, 6.4]
