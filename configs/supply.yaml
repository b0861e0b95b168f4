# From lone sweeps to many at once: an explicit supply N·U_b of mutations of two sizes.
seed: 1
replicas: 2
population: {size: 4000}
outcrossing: {rate: 0.01}
background:
  distribution: {kind: list, values: [0.01, 0.04], weights: [0.9, 0.1]}
time: {burn_in: 30000, generations: 100000}
sweep:
  background.supply: [0.1, 1, 10]
