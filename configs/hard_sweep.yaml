# One copy of a mutation that doubles fitness enters a neutral population at equilibrium.
# Where it fixes, in four replicas of five, it wipes out the diversity around it.
seed: 1
replicas: 12
population: {size: 300}
outcrossing: {rate: 1}
genome: {crossovers: 1, windows: 25}
sites:
  length: 1e6
  mutation_rate: 5e-7
  regions:
    - {name: target, positions: [500000], effect: 0.7, mutation_rate: 0}
events:
  - {at: 10, position: 500000, copies: 1}
trajectories: {every: 1, min_frequency: 0.05}
time: {burn_in: 2400, generations: 40, sample_every: 2}
