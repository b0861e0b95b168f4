# Two chromosomes. The first has a cold stretch in its middle, where draft is strongest.
seed: 1
replicas: 4
population: {size: 4000, loci: 1024}
outcrossing: {rate: 0.2}
genome:
  chromosomes: [768, 256]
  map: [[1, 0], [256, 0.5], [512, 0.51], [768, 1.0], [1024, 1.5]]
time: {burn_in: 20000, generations: 40000}
samples: {size: 100, times: [8000, 16000, 24000, 32000, 40000]}
