# Six lines of a clonal bacterium from one ancestor, diluted 64-fold after every six doublings.
# Beneficial mutations compete, the same regions change in every line, and others hitchhike.
seed: 1
replicas: 6
population: {size: 640000}
outcrossing: {rate: 0}
sites:
  length: 4.6e6
  mutation_rate: 2e-10
  regions:
    - {name: conserved, first: 1, last: 3e6, share: 0.7, effect: -0.02, distribution: {kind: exponential}}
    - {name: adaptive, first: 800001, last: 830000, effect: 0.015, distribution: {kind: exponential}}
    - {name: adaptive, first: 3500001, last: 3530000, effect: 0.015, distribution: {kind: exponential}}
events:
  - {every: 7, bottleneck: 10000, regrowth: 6}
trajectories: {every: 7, min_frequency: 0.05}
time: {generations: 2100, sample_every: 21}
