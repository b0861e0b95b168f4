"""Give an exported tree sequence the past before its founders, and then neutral mutations.

python overlay_and_recapitate.py RUN.trees OUT.trees ANCESTRAL_SIZE RECOMBINATION_RATE MUTATION_RATE

Both rates are for each site and generation. That of recombination is r · crossovers / length.
"""

import sys

import msprime
import tskit

source, target = sys.argv[1:3]
size, recombination_rate, mutation_rate = map(float, sys.argv[3:])

whole = msprime.sim_ancestry(
    initial_state=tskit.load(source),
    population_size=size,
    ploidy=1,
    recombination_rate=recombination_rate,
    random_seed=1,
)
# The new alleles are numbers, and leave the sites of the simulated ones, A and T, as they are.
simulated = whole.sites_position
ends = sorted({0, whole.sequence_length, *simulated, *(simulated + 1)})
taken = set(simulated)
rates = msprime.RateMap(position=ends, rate=[mutation_rate * (x not in taken) for x in ends[:-1]])
mutated = msprime.sim_mutations(whole, rates, model=msprime.BinaryMutationModel(), random_seed=1)
mutated.dump(target)
print(f"{whole.num_sites} simulated sites and {mutated.num_sites - whole.num_sites} neutral ones")
