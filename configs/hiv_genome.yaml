# An HIV-like genome: sweeps of immune escape on a deleterious load, with template switching.
# A locus stands for about five bases. The orders of magnitude are those that the paper gives:
# escapes of a few percent, 0.2 deleterious mutations of about -0.01 per genome, and
# 1.5e-5 crossovers per base and generation, here as 3 in each of the 5% that outcross.
seed: 1
replicas: 2
population: {size: 1e5, loci: 2048}
outcrossing: {rate: 0.05}
genome: {crossovers: 3}
background:
  fraction: 0.15
  effect: 0.01
  distribution: {kind: exponential}
  supply: 5
  deleterious: {fraction: 0.6, effect: -0.01, mutation_rate: 1.6e-4}
time: {burn_in: 20000, generations: 40000}
samples: {size: 200, times: [10000, 20000, 30000, 40000]}
