# Ten million genomes, as in an HIV infection: one population shared by up to 16 ranks.
seed: 1
population: {size: 1e7, loci: 1024, shards: 16}
outcrossing: {r_over_sigma: 0.6}
focal: {effects: [0, -0.001, 0.001]}
time: {burn_in: 100000, generations: 400000}
