# Figures 2b, 3a and 6: selected alleles among sweeps, where outcrossing is rare.
# |Ns| reaches 80 at N = 16 000. The smaller population shows how s_c depends on N.
seed: 1
population: {loci: 1024}
background: {kind: sweeps, fraction: 0.8, sigma: 0.05}
focal: {effects: [0, -0.005, -0.0025, -0.001, 0.001, 0.0025, 0.005]}
time: {burn_in: 20000, generations: 2000000}
sweep:
  population.size: [2000, 16000]
  outcrossing.r_over_sigma: [0.1, 0.2, 0.4, 0.6, 1]
