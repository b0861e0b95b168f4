"""The figure of how standing variation changed, as evolve-and-resequence studies draw it."""

import numpy as np

from draftmpi_analysis.output.columns import ColumnTable, chunk_of
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sites.layout import point_name, position_marks, region_appearances
from draftmpi_analysis.report.sweeps import Sweep, joined, thinned
from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.loci import region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.records import UnitRecord

_MAX_POINTS, _MAX_ALLELES = 6, 10_000


def _changes(unit: UnitRecord) -> tuple[np.ndarray, np.ndarray]:
    """The positions that are followed from time 0, and their last frequency less their first."""
    time, position, frequency = (
        unit.arrays[f"trajectories/{name}"] for name in ("time", "position", "frequency")
    )
    sites, from_the_end = np.unique(position[::-1], return_index=True)
    standing = time == 0
    last = frequency[::-1][from_the_end][np.searchsorted(sites, position[standing])]
    return position[standing], last - frequency[standing]


def _mean_changes(pool: Pool) -> ColumnTable:
    positions, changes = map(np.concatenate, zip(*map(_changes, pool.units), strict=True))
    sites, index, replicas = np.unique(positions, return_inverse=True, return_counts=True)
    mean = np.bincount(index, changes) / replicas
    kept = np.sort(np.argsort(-np.abs(mean), kind="stable")[:_MAX_ALLELES])
    regions = Genome(pool.units[0]).class_index(sites[kept] - 1)
    cells = pool.labels | {
        "position": sites[kept],
        "region": np.array(region_names(pool.parameters), dtype=object)[regions],
        "change": mean[kept],
        "replicas": replicas[kept],
    }
    return ColumnTable([chunk_of(cells)], list(cells))


def frequency_changes(sweep: Sweep) -> Chart:
    founded = [pool for pool in sweep.pools if {"start", "trajectories"} <= pool.parameters.keys()]
    data = {pool: _mean_changes(pool) for pool in thinned(founded, _MAX_POINTS)}
    panels = []
    for pool, table in data.items():
        curves = [
            Curve(rows["position"], rows["change"], kind="scatter", **appearance)
            for name, appearance in reversed(region_appearances(sweep.pools).items())
            if len(rows := table.where(region=name))
        ]
        position = Axis("position", covers=(1, Genome(pool.units[0]).length))
        change = Axis("change in frequency since time 0")
        title = point_name(sweep, pool)
        panels.append(Panel(position, change, curves, title, marks=position_marks(pool)))
    caption = (
        "Each allele that has a trajectory from time 0, as the mean over the replicas that have "
        f"it. A panel holds up to {_MAX_ALLELES} alleles, those that changed most."
    )
    title = "Change of the standing variation"
    return Chart("frequency_changes", title, caption, joined(data.values()), panels)
