# Samples of 50 genomes, for `draftmpi-analysis export` to write as VCF or in ms format.
seed: 1
replicas: 2
population: {size: 4000}
outcrossing: {r_over_sigma: 0.6}
time: {burn_in: 5000, generations: 20000}
samples: {size: 50, times: [5000, 10000, 15000, 20000]}
