"""Units of sites without a driver, and their populations written out in full."""

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS

REGIONS = [
    {"name": "gene", "first": 11, "last": 150, "effect": -0.02, "share": 0.7}
    | {"distribution": {"kind": "gamma", "shape": 0.5}},
    {"name": "gain", "positions": [5, 60, 61, 200], "effect": 0.1, "back_mutation_rate": 0},
    {"name": "mixed", "first": 161, "last": 180, "back_mutation_rate": 0.01}
    | {"distribution": {"kind": "list", "values": [-0.05, 0.03]}},
]
EVENTS = [
    {"at": 0, "position": 7, "copies": 3},
    {"at": 20, "every": 30, "region": "gain", "effect": -0.05},
    {"at": 35, "every": 30, "until": 100, "region": "gain", "effect": 0.1},
    {"at": 40, "position": 60, "effect": 0.3},
    {"at": 45, "region": "mixed", "effect": 0.01},
    {"at": 50, "region": "gene", "effect": -0.001},
    {"every": 25, "position": 190, "copies": 10},
    {"at": 10, "every": 40, "bottleneck": 12, "regrowth": 5},
]
# Between them, these take every path of the kernels.
CASES = {
    "free": {},
    "asexual": {"rate": 0, "size": 600},
    "chromosomes": {"rate": 1, "genome": {"chromosomes": [120, 80], "crossovers": 30}},
    "tracts": {"genome": {"tracts": {"count": 3, "mean_length": 40}}},
    "experiment": {
        "genome": {"map": [[1, 0], [50, 2], [200, 2.5]]},
        "start": {"frequencies": {5: 0.1, 30: 0.9, 100: 1, 199: 0.5}},
        "events": EVENTS,
    },
    "poisson": {"regulation": "poisson", "events": EVENTS[:-1], "burn_in": 15},
    "two individuals": {"size": 2},
}


def sites_point(size=60, shards=1, rate=0.2, regulation="exact", burn_in=0, **sections):
    config = {
        "population": {"size": size, "shards": shards, "regulation": regulation},
        "outcrossing": {"rate": rate},
        "sites": {"length": 200, "mutation_rate": 0.002, "regions": REGIONS},
        "time": {"burn_in": burn_in, "generations": 10**6, "sample_every": 5},
        "trajectories": {"every": 3, "min_frequency": 0.2},
        "samples": {"size": 11, "times": [0, 7, 150]},
        "spectrum": {"times": [3, 150]},
    }
    return SitesPoint.model_validate(config | sections)


def alleles_of(unit, length=200):
    """A boolean matrix by individual and position, whose column 0 is unused."""
    population = unit.population
    rows = np.concatenate(
        [np.repeat(s.clones.genomes, s.clones.sizes, axis=0) for s in population.shards]
    )
    alleles = np.zeros((len(rows), length + 1), bool)
    alleles[np.arange(len(rows))[:, None], rows >> EFFECT_BITS] = True
    alleles[:, 0] = False
    alleles[:, population.consensus] ^= True
    return alleles


def effects_of(unit, length=200):
    return np.append(0, unit.population.look_up(np.arange(1, length + 1))[0])
