# An HIV infection from one founder virus. A generation is about two days.
# Six sites escape the immune response, three from generation 30 and three from generation 200.
# Each costs a little until then. Most changes in the genes are deleterious throughout.
seed: 1
replicas: 4
population:
  size: 1
  changes: [{at: 0, size: 2e4, over: 12}]
outcrossing: {rate: 0.05}
genome: {crossovers: 3, windows: 32}
sites:
  length: 9700
  mutation_rate: 2e-5
  regions:
    - {name: genes, first: 790, last: 5096, share: 0.7, effect: -0.02, distribution: {kind: gamma, shape: 0.5}}
    - {name: genes, first: 6225, last: 8795, share: 0.5, effect: -0.01, distribution: {kind: gamma, shape: 0.5}}
    - {name: early escape, positions: [1020, 1510, 9010], effect: -0.01}
    - {name: late escape, positions: [2900, 6650, 7150], effect: -0.01}
events:
  - {at: 30, region: early escape, effect: 0.2}
  - {at: 200, region: late escape, effect: 0.1}
trajectories: {every: 2, min_frequency: 0.05}
time: {generations: 500, sample_every: 5}
samples: {size: 50, times: [100, 300, 500]}
