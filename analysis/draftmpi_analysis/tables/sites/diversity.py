"""Divergence, diversity and fitness at the sampled times. Errors come from replicas."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.loci import chosen_classes, region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.records import UnitRecord
from draftmpi_analysis.statistics.estimates import Estimate, replica_mean
from draftmpi_analysis.tables.genome import chromosome_of_windows
from draftmpi_analysis.tables.specs import Columns

# The sampled times, and a unit's last generation if that is none of them.
_GROUPS = ("diversity", "latest")


def measured_times(pool: Pool) -> tuple[np.ndarray, np.ndarray]:
    """The times at which any replica was measured, and how many were."""
    replicas: Counter[int] = Counter()
    for unit in pool.units:
        for group in _GROUPS:
            replicas.update(unit.arrays[f"{group}/time"].tolist())
    times = sorted(replicas)
    return np.array(times, np.int64), np.array([replicas[time] for time in times], np.int64)


class _Means:
    """`means[name]` is the mean over replicas of `diversity/name`, at the chosen `times`."""

    def __init__(self, pool: Pool, time: int | None = None, last: bool = False) -> None:
        if last and time is not None:
            raise InputError("give one of --time and --last, not both")
        times, replicas = measured_times(pool)
        kept = slice(-1, None) if last else slice(None) if time is None else times == time
        self._units = pool.units
        self.times, self.replicas = times[kept], replicas[kept]

    def __getitem__(self, name: str) -> Estimate:
        return replica_mean(self._values(unit, name) for unit in self._units)

    def _values(self, unit: UnitRecord, name: str) -> np.ndarray:
        times, rows = (
            np.concatenate([unit.arrays[f"{group}/{column}"] for group in _GROUPS])
            for column in ("time", name)
        )
        values = np.full((len(self.times), *rows.shape[1:]), np.nan)
        places = np.searchsorted(self.times, times)
        own = np.searchsorted(self.times, times, "right") > places
        values[places[own]] = rows[own]
        return values


def diversity(
    pool: Pool, region: str | None = None, time: int | None = None, last: bool = False
) -> Iterator[Columns]:
    means = _Means(pool, time, last)
    estimates = {name: means[name] for name in ("derived", "pi", "segregating")}
    names = region_names(pool.parameters)
    for index in np.flatnonzero(chosen_classes(pool.units[0], region=region)):
        yield {
            "region": names[index],
            "time": means.times,
            **{name: of_regions[:, index] for name, of_regions in estimates.items()},
            "sites": pool.axis("regions/sites")[index],
            "replicas": means.replicas,
        }


def window_diversity(pool: Pool, time: int | None = None, last: bool = False) -> Iterator[Columns]:
    means, genome = _Means(pool, time, last), Genome(pool.units[0])
    count = pool.axis("diversity/window_pi").shape[1]
    first, end = genome.windows(count)
    row, window = np.divmod(np.arange(len(means.times) * count), count)
    yield {
        "time": means.times[row],
        "window": window + 1,
        "first_position": first[window] + 1,
        "last_position": end[window] + 1,
        "derived": means["window_derived"][row, window],
        "pi": means["window_pi"][row, window],
        "sites": (end - first + 1)[window],
        "chromosome": chromosome_of_windows(genome, first, end)[window],
        "replicas": means.replicas[row],
    }


def mean_fitness(pool: Pool, time: int | None = None, last: bool = False) -> Iterator[Columns]:
    means = _Means(pool, time, last)
    yield {
        "time": means.times,
        "mean_fitness": means["mean_fitness"],
        "size": means["size"],
        "replicas": means.replicas,
    }
