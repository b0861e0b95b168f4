"""Neutral diversity and linkage in samples of sites, from the simulator and from msprime.

`python -m tests.support.sites.neutral` prints the rows of msprime in tests/data/expected/sites.csv.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from tests.support.agreement import between, point_of, ratio, simulate
from tests.support.extension_checks import _two_locus_moments

SIZE = 500
LENGTH = 10**6
RATE = 0.8
MUTATION_RATE = 2e-8
SAMPLE_SIZE = 30
# Few events a mating, since the coalescent has at most one in a generation.
GENOMES = {
    "crossovers": {"crossovers": 0.04},
    "tracts": {"tracts": {"count": 0.2, "mean_length": 40_000}},
}
DISTANCES = (1, 10_000, 30_000, 100_000, 300_000, 500_000)
COPY_CLASSES = (1, 2, 5, 15, SAMPLE_SIZE)


def _terms(positions, genomes, is_circular):
    """The numerator and denominator of each statistic. `genomes` is by individual and site."""
    copies = genomes.sum(axis=0)
    varies = (copies > 0) & (copies < SAMPLE_SIZE)
    positions, genomes, copies = positions[varies], genomes[:, varies], copies[varies]
    pi = (2 * copies * (SAMPLE_SIZE - copies)).sum() / (SAMPLE_SIZE * (SAMPLE_SIZE - 1))
    terms = {"pi": (pi, 1), "segregating": (len(copies), 1)}
    for low, high in pairwise(COPY_CLASSES):
        terms[f"sites_with_{low}_to_{high - 1}_copies"] = (
            ((low <= copies) & (copies < high)).sum(),
            1,
        )
    distances = np.abs(positions[:, None] - positions)
    if is_circular:
        distances = np.minimum(distances, LENGTH - distances)
    d_squared, diversity = _two_locus_moments(genomes)
    for low, high in pairwise(DISTANCES):
        pairs = (low <= distances) & (distances < high)
        terms[f"sigma_d2_from_{low}_to_{high}"] = d_squared[pairs].sum(), diversity[pairs].sum()
    return terms


def _estimates(batches, is_circular):
    """Batches are independent, and each has one or more samples."""
    sums = defaultdict(lambda: np.zeros((len(batches), 2)))
    for number, samples in enumerate(batches):
        for sample in samples:
            for name, pair in _terms(*sample, is_circular).items():
                sums[name][number] += pair
    return {name: ratio(*pairs.T) for name, pairs in sums.items()}


def _samples_in(result):
    ends = np.cumsum(result["samples/sites"])[:-1]
    bits = np.unpackbits(result["samples/genomes"], axis=1, count=SAMPLE_SIZE, bitorder="little")
    for positions, rows in zip(
        np.split(result["samples/positions"], ends), np.split(bits, ends), strict=True
    ):
        varies = ~rows.all(axis=1)
        yield positions[varies], rows[varies].T.astype(bool)


def simulated(genome, replicas, overrides=(), samples=24):
    times = SIZE * np.arange(samples) // 2 + 1
    config = {
        "population": {"size": SIZE},
        "outcrossing": {"rate": RATE},
        "genome": GENOMES[genome],
        "sites": {"length": LENGTH, "mutation_rate": MUTATION_RATE},
        "time": {"burn_in": 6 * SIZE, "generations": times[-1], "sample_every": 10**6},
        "samples": {"size": SAMPLE_SIZE, "times": times},
    }
    results = simulate(point_of(config, overrides), replicas)
    return _estimates([list(_samples_in(result)) for result in results], genome == "tracts")


def coalescent(genome, replicates):
    import msprime

    if genome == "tracts":
        tracts = GENOMES[genome]["tracts"]
        exchange = {
            "gene_conversion_rate": RATE * tracts["count"] / LENGTH,
            "gene_conversion_tract_length": tracts["mean_length"],
        }
    else:
        exchange = {"recombination_rate": RATE * GENOMES[genome]["crossovers"] / LENGTH}
    genealogies = msprime.sim_ancestry(
        SAMPLE_SIZE,
        ploidy=1,
        population_size=SIZE,
        sequence_length=LENGTH,
        num_replicates=replicates,
        random_seed=1,
        **exchange,
    )
    model, batches = msprime.BinaryMutationModel(), []
    for seed, genealogy in enumerate(genealogies, 1):
        mutated = msprime.sim_mutations(genealogy, MUTATION_RATE, model=model, random_seed=seed)
        batches.append([(mutated.sites_position, mutated.genotype_matrix().T > 0)])
    # Its chromosome is linear, which matters little where tracts are so much shorter.
    return _estimates(batches, is_circular=False)


def compare(genome, ours, theirs):
    return [between(f"{genome}: {name}", ours[name], theirs[name]) for name in ours]


if __name__ == "__main__":
    for kind in GENOMES:
        for quantity, (value, se) in coalescent(kind, 5000).items():
            print(f"msprime_{kind},{quantity},{value:.5g},{se:.2g}")
