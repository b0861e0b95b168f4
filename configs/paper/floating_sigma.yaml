# The appendix's control: rescaling s0 to a fixed σ, against leaving σ free.
# The fixed effect is the mean s0 of the rescaled population.
seed: 1
population: {size: 1000, loci: 1024}
outcrossing: {rate: 0.03}
time: {burn_in: 20000, generations: 100000}
sweep:
  background: [{sigma: 0.05}, {effect: 0.01024}]
