# Expansion steepens the spectrum as draft does. A bottleneck, then growth, with and without sweeps.
seed: 1
replicas: 16
population:
  size: 1000
  loci: 4096
  changes: [{at: 100, size: 200}, {at: 150, size: 20000, over: 400}]
outcrossing: {rate: 0.03}
# A supply, since recycling would not give a larger population more mutations.
focal: {supply: 5}
time: {burn_in: 10000, generations: 600, sample_every: 10}
spectrum: {times: [100, 150, 350, 550]}
sweep:
  background: [{kind: none}, {fraction: 0.2, sigma: 0.05}]
