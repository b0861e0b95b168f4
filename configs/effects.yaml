# Three distributions of beneficial effects, all of mean 0.01, beside a deleterious background.
seed: 1
replicas: 2
population: {size: 4000}
outcrossing: {rate: 0.03}
background:
  fraction: 0.5
  effect: 0.01
  deleterious: {fraction: 0.3, effect: -0.004, distribution: {kind: gamma, shape: 0.5}}
time: {burn_in: 10000, generations: 40000}
sweep:
  background.distribution: [{kind: exponential}, {kind: gamma, shape: 0.5}, {kind: gamma, shape: 4}]
