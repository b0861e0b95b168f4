"""Put the life cycle of one kind of genome into the cache.

python -m tests.support.compiling loci|sites
"""

import sys

import draftmpi

GENOMES = {"loci": {}, "sites": {"sites": {"length": 1000, "mutation_rate": 1e-4}}}

if __name__ == "__main__":
    config = {"population": {"size": 200}, "outcrossing": {"rate": 0.1}, "time": {"burn_in": 0}}
    draftmpi.Population(config | GENOMES[sys.argv[1]], seed=1).evolve(200, quiet=True)
