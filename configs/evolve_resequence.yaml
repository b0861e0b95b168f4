# Evolve and resequence: five populations start from the same 24 haplotypes, which are simulated.
# One standing variant is favoured. It rises in every replica, and linked variants rise with it.
seed: 1
replicas: 5
population: {size: 2400}
outcrossing: {rate: 1}
genome: {crossovers: 0.2, windows: 20}
sites:
  length: 1e6
  mutation_rate: 0
  regions:
    - {name: selected, positions: [501812], effect: 0.1}
start: {genotypes: evolve_resequence.vcf}
trajectories: {every: 5, min_frequency: 0}
time: {generations: 60, sample_every: 5}
samples: {size: 100, times: [0, 30, 60]}
