# Which coalescent does draft make? Trees of 20 genomes at a neutral marker, from rare sex to
# frequent sex, at two sizes. docs/gallery/coalescent.md shows the result.
seed: 1
population: {size: 1000}
outcrossing: {r_over_sigma: 0.1}
time: {burn_in: 50000, generations: 400000}
genealogy: {sample_size: 20, every: 200}
sweep:
  population.size: [1000, 8000]
  outcrossing.r_over_sigma: [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4]
