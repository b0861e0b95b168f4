# Figure S2, right: the fixation of selected alleles under purifying selection.
seed: 1
population: {size: 16000, loci: 1024}
background: {kind: purifying, fraction: 0.8, effect: -0.004, mutation_rate: 2.5e-4}
focal: {effects: [-0.005, -0.0025, -0.001, 0.001, 0.0025, 0.005]}
time: {burn_in: 40000, generations: 400000}
sweep:
  outcrossing.r_over_sigma: [0.1, 0.2, 0.6, 6.4]
