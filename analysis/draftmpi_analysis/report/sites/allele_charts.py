"""Figures on single alleles, with a panel for each of a few replicas."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from draftmpi_analysis.output.columns import Chunk, ColumnTable
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sites.layout import point_name, region_appearances, time_marks
from draftmpi_analysis.report.sweeps import Sweep, joined, thinned
from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.tables.sites import TABLES

_MAX_POINTS, _MAX_PANELS_OF_ONE_POINT = 6, 3
# For each panel. Its rows go into the page.
_MAX_ALLELES, _MAX_ROWS = 300, 20_000


def _replicas(sweep: Sweep, name: str) -> Iterator[tuple[Pool, str, ColumnTable]]:
    """The point, the title and the table of each replica to draw."""
    pools = thinned(sweep.pools, _MAX_POINTS)
    for pool in pools:
        for unit in pool.units[: _MAX_PANELS_OF_ONE_POINT if len(pools) == 1 else 1]:
            alone = replace(pool, planned=[unit], cache={})
            title = ", ".join(filter(None, [point_name(sweep, pool), f"replica {unit.replica}"]))
            yield alone, title, TABLES[name].table([alone], list(pool.labels))


def _time_axis(pool: Pool) -> Axis:
    return Axis("generation", covers=(0, max(int(pool.axis("blocks/generations").sum()), 1)))


def _largest_changes(rows: Chunk) -> np.ndarray:
    """The rows of the alleles whose frequency ranges most, at as many times as there is room for.

    The regions take turns, so that a few selected sites are not lost among neutral ones.
    """
    _, first_rows, allele = np.unique(rows["position"], return_index=True, return_inverse=True)
    highest, lowest = np.zeros(len(first_rows)), np.ones(len(first_rows))
    np.maximum.at(highest, allele, rows["frequency"])
    np.minimum.at(lowest, allele, rows["frequency"])
    by_range = np.argsort(lowest - highest, kind="stable")
    regions, rank = rows["region"][first_rows][by_range], np.zeros(len(by_range))
    for region in set(regions):
        rank[regions == region] = np.arange(np.sum(regions == region))
    kept = np.isin(allele, by_range[np.argsort(rank, kind="stable")[:_MAX_ALLELES]])
    time_index = np.unique(rows["time"], return_inverse=True)[1]
    on_grid = time_index % -(-kept.sum() // _MAX_ROWS) == 0
    return kept & (on_grid | (rows["frequency"] % 1 == 0))


def _lines(rows: Table, max_gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Time and frequency of all alleles as one line, with NaN where it breaks."""
    order = np.lexsort((rows["time"], rows["position"]))
    time, position, frequency = (rows[name][order] for name in ("time", "position", "frequency"))
    # A site has no rows while it stays lost or fixed.
    paused = (frequency[:-1] % 1 == 0) & (np.diff(time) > max_gap)
    breaks = np.flatnonzero((np.diff(position) != 0) | paused) + 1
    return np.insert(time, breaks, time[breaks]), np.insert(frequency, breaks, np.nan)


def trajectories(sweep: Sweep) -> Chart:
    appearances = region_appearances(sweep.pools)
    panels, data, is_thinned = [], [], False
    for pool, title, table in _replicas(sweep, "trajectories"):
        if not len(table):
            continue
        data.append(drawn := table.select(_largest_changes))
        is_thinned |= len(drawn) < len(table)
        every = pool.parameters["trajectories"]["every"]
        parts = {name: rows for name in appearances if len(rows := drawn.where(region=name))}
        curves = [
            Curve(
                *_lines(rows, every),
                kind="line",
                weight=float(np.clip(5 / np.sqrt(len(set(rows["position"]))), 0.4, 1.5)),
                **appearances[name],
            )
            for name, rows in parts.items()
        ]
        frequency = Axis("derived allele frequency ν", covers=(0, 1))
        panels.append(Panel(_time_axis(pool), frequency, curves, title, marks=time_marks([pool])))
    caption = "Each allele from when it first reaches trajectories.min_frequency, by region."
    if is_thinned:
        caption += (
            f" A panel shows up to {_MAX_ALLELES} alleles, those of each region that change most, "
            "and may skip times."
        )
    caption += " The table trajectories has every allele of every replica."
    return Chart("trajectories", "Allele trajectories", caption, joined(data), panels)


def substitutions(sweep: Sweep) -> Chart:
    def some(rows: Chunk) -> np.ndarray:
        return np.array(thinned(range(len(rows["time"])), _MAX_ROWS))

    appearances = region_appearances(sweep.pools)
    panels, data = [], []
    for pool, title, table in _replicas(sweep, "substitutions"):
        data.append(drawn := table.select(some))
        curves = [
            Curve(rows["time"], rows["position"], kind="scatter", **appearance)
            for name, appearance in reversed(appearances.items())  # `other` lies underneath
            if len(rows := drawn.where(region=name))
        ]
        position = Axis("position", covers=(1, Genome(pool.units[0]).length))
        panels.append(Panel(_time_axis(pool), position, curves, title, marks=time_marks([pool])))
    caption = (
        "When and where derived alleles fixed. Linked alleles that fix together form a column. "
        "The table substitutions has every replica, and the reversions."
    )
    return Chart("substitutions", "Substitutions", caption, joined(data), panels)
