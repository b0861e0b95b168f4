# Eight segments that reassort without crossovers, as in influenza.
seed: 1
replicas: 4
population: {size: 4000, loci: 1024}
outcrossing: {r_over_sigma: 2}
genome: {chromosomes: [128, 128, 128, 128, 128, 128, 128, 128], crossovers: 0}
time: {burn_in: 10000, generations: 40000}
