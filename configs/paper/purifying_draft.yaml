# Figures S2 and S3: neutral alleles under purifying selection, where outcrossing is rare.
seed: 1
population: {loci: 1024}
background: {kind: purifying, fraction: 0.8, effect: -0.004, mutation_rate: 2.5e-4}
time: {burn_in: 40000, generations: 400000}
sweep:
  population.size: [2000, 8000, 16000]
  outcrossing.r_over_sigma: [0.1, 0.2, 0.6, 1]
