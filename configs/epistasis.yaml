# Do interactions strengthen draft, as the paper conjectures? Recombinants have a variance of
# fitness of 0.05² throughout, of which 0, 25, 50, 75 and 90% is random epistasis.
# docs/epistasis.md shows the result.
seed: 1
population: {size: 2000, loci: 512}
outcrossing: {rate: 0.01}
time: {burn_in: 12000, generations: 120000}
sweep:
  outcrossing.rate: [0.01, 0.03, 0.08, 0.2]
  background.sigma: [0.05, 0.0433, 0.03536, 0.025, 0.01581]
  epistasis.random: [0, 0.025, 0.03536, 0.0433, 0.04743]
sweep_together: [background.sigma, epistasis.random]
