# Muller's ratchet: without sex or back mutation, the least loaded genomes are lost again and again.
# A little outcrossing rebuilds them, and holds the load near U/|s| = 5 mutations a genome.
seed: 1
replicas: 4
population: {size: 1000}
sites:
  length: 1e5
  mutation_rate: 1e-6
  back_mutation_rate: 0
  regions:
    - {name: deleterious, first: 1, last: 1e5, effect: -0.02}
trajectories: {every: 10, min_frequency: 0.2}
time: {generations: 4000, sample_every: 20}
sweep:
  outcrossing.rate: [0, 0.1]
