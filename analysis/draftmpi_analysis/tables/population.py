"""The population as a whole: its steady state, its fitness distribution and its history."""

from collections.abc import Iterator, Mapping

import numpy as np

from draftmpi_analysis.runs.loci import LocusKind, has_sites
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import estimate, quotient, ratio, replica_mean
from draftmpi_analysis.tables.batches import Batches, batches_of, counted
from draftmpi_analysis.tables.histograms import histogram
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import burn_in, is_measured

_PER_GENERATION = {
    "size": "size",
    "clones": "clones",
    "sigma": "sigma",
    "adaptation_rate": "fitness_gain",
}
_SAMPLED = ("fitness_variance", "additive_variance", "clone_identity")
_ROUNDING = 1e-6
_DRIVER_EVENTS = {"nu_b": "introduced", "driver_fixations_per_generation": "fixed"}


def population(pool: Pool) -> Iterator[Columns]:
    if not is_measured(pool):
        return
    sums = batches_of(pool, background_only=True)
    generations = sums["generations"]
    yield {
        **{key: ratio(sums[name], generations, -np.inf) for key, name in _PER_GENERATION.items()},
        **({} if has_sites(pool.units[0]) else _drivers(pool, sums)),
        **_sampled(sums),
        "replicas": sums.replicas,
        "generations": counted(generations),
    }


def _sampled(sums: Batches) -> Columns:
    """Empty for results that are older than these observables."""
    means = {name: quotient(sums[name], sums.seen(name, "samples")) for name in _SAMPLED}
    rest = 1 - quotient(means["additive_variance"], means["fitness_variance"])
    return {
        **{name: estimate(mean, least=0) for name, mean in means.items()},
        # Without epistasis the two variances differ by their rounding.
        "epistatic_share": estimate(np.where(np.abs(rest) < _ROUNDING, 0.0, rest)),
    }


def _drivers(pool: Pool, sums: Batches) -> Columns:
    def of_drivers(name: str) -> np.ndarray:
        return sums[name][:, pool.axis("classes/kind") == LocusKind.DRIVER].sum(axis=1)

    generations = sums["generations"]
    return {
        "s0": ratio(sums["s0"], generations, -np.inf),
        **{key: ratio(of_drivers(name), generations) for key, name in _DRIVER_EVENTS.items()},
        "driver_tfix": ratio(of_drivers("fixation_age"), of_drivers("fixed")),
    }


def fitness(pool: Pool) -> Iterator[Columns]:
    if is_measured(pool):
        edges = pool.axis("edges/fitness")
        middles = (edges[:-1] + edges[1:]) / 2
        shares = batches_of(pool, background_only=True)["fitness"]
        centres = np.where(np.isfinite(middles), middles, np.nan)
        yield histogram("fitness", edges, shares) | {"fitness": centres}


def series(pool: Pool) -> Iterator[Columns]:
    histories = [unit.arrays for unit in pool.units if unit.arrays["series/generations"].sum()]
    if not histories:
        return
    # The longest replica has the longest stretches, and each is a whole number of the others'.
    lengths = max((arrays["series/generations"] for arrays in histories), key=np.sum)
    ends = np.cumsum(lengths)

    def sums(name: str) -> Iterator[np.ndarray]:
        return (_by_stretch(arrays, name, ends) for arrays in histories)

    means = dict(_PER_GENERATION)
    if not has_sites(pool.units[0]):
        means |= {"s0": "s0"} | {key: f"drivers_{name}" for key, name in _DRIVER_EVENTS.items()}
    rates = {key: replica_mean(one / lengths for one in sums(name)) for key, name in means.items()}
    yield {
        "time": ends - burn_in(pool, max),
        "generations": lengths,
        **rates,
        "mean_fitness": replica_mean(map(np.cumsum, sums("fitness_gain"))),
        "replicas": rates["adaptation_rate"].df + 1,
    }


def _by_stretch(arrays: Mapping[str, np.ndarray], name: str, ends: np.ndarray) -> np.ndarray:
    """One replica's sums over the stretches that end at `ends`. NaN where it does not cover one."""
    own_ends = np.cumsum(arrays["series/generations"])
    if np.array_equal(own_ends, ends):
        return arrays[f"series/{name}"].astype(float)
    sums = np.bincount(np.searchsorted(ends, own_ends), arrays[f"series/{name}"], len(ends))
    closed = np.isin(ends, own_ends)
    return np.where(closed & np.append(True, closed[:-1]), sums, np.nan)
