# Figures 2b, 3a and 6: selected alleles among sweeps, where outcrossing is frequent.
# T_fix is near 2N, so only the smallest effects leave p_fix near 1/N.
seed: 1
replicas: 2
population: {size: 16000, loci: 1024}
outcrossing: {r_over_sigma: 6.4}
background: {kind: sweeps, fraction: 0.8, sigma: 0.05}
focal: {effects: [0, -0.005, -0.00006, 0.0001, 0.001, 0.005]}
time: {burn_in: 130000, generations: 1200000}
