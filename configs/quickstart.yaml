# Draft at a glance: rare outcrossing hastens fixation, weakens selection, steepens the spectrum.
seed: 1
replicas: 2
focal: {effects: [0, -0.002, 0.002]}
time: {burn_in: 30000, generations: 100000}
sweep:
  population.size: [1000, 4000]
  outcrossing.r_over_sigma: [0.2, 0.6, 6.4]
