"""How the points of a Wright-Fisher sweep, and their classes of loci, share panels and colours."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from draftmpi_analysis.output import style
from draftmpi_analysis.output.columns import ColumnTable
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report.charts import Axis, Curve
from draftmpi_analysis.runs.labels import describe
from draftmpi_analysis.runs.loci import region_names
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.tables import model_tables

_MAX_FAMILIES, _MAX_CURVES, _MAX_POINT_PANELS = 6, 8, 3
_OUTCROSSING = ("r_over_sigma", "outcrossing.rate")
_COLUMNS = {"population.size": "N", "outcrossing.r_over_sigma": "r_over_sigma"}
_AXIS_LABELS = {
    "r_over_sigma": "outcrossing, r/σ",
    "outcrossing.rate": "outcrossing rate r",
    "N": "population size N",
}
_Item = TypeVar("_Item")


def thinned(items: Sequence[_Item] | np.ndarray, most: int) -> list[_Item]:
    """At most `most` items, evenly spaced, the first and the last among them."""
    picked = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[index] for index in picked]


def joined(tables: Iterable[Table]) -> Table:
    return Table(row for table in tables for row in table)


class Sweep:
    """One parameter, `key`, runs along axes and colours. A family is alike in all the others."""

    def __init__(self, study: Study) -> None:
        self.pools = [pool for pool in study.pools if pool.units]
        self.locus, self.loci = ("site", "sites") if study.model == "sites" else ("locus", "loci")
        self.key = _running_key(study)
        together = _with_partners(self.key, study)
        families = defaultdict(list)
        for pool in sorted(self.pools, key=lambda pool: pool.labels[self.key]):
            families[tuple(kv for kv in pool.labels.items() if kv[0] not in together)].append(pool)
        ordered = sorted(families.items(), key=lambda item: self.pools.index(item[1][0]))
        self.families = {
            style.literal(describe(dict(labels))): pools
            for labels, pools in thinned(ordered, _MAX_FAMILIES)
        }
        self.curves = {name: thinned(pools, _MAX_CURVES) for name, pools in self.families.items()}
        self._values = sorted({self.x(pool) for pools in self.curves.values() for pool in pools})
        self._specs = model_tables(study.model).TABLES
        self._tables: dict[tuple[Any, ...], ColumnTable] = {}

    @property
    def axis(self) -> Axis:
        values = [self.x(pool) for pool in self.pools]
        wide = min(values) > 0 and max(values) >= 4 * min(values)
        label = _AXIS_LABELS.get(self.key, style.literal(self.key))
        return Axis(label, "log" if wide else "linear", covers=(min(values), max(values)))

    @property
    def examples(self) -> list[Pool]:
        """A few points of the last family, which has the largest N, for a panel each."""
        return thinned(list(self.curves.values())[-1], _MAX_POINT_PANELS)

    def x(self, pool: Pool) -> float:
        return pool.labels[self.key]

    def appearance(self, pool: Pool) -> dict[str, Any]:
        """Label, colour and marker of a point's curve: the same in every figure."""
        index = self._values.index(self.x(pool))
        colour = style.ordered_colours(len(self._values))[index]
        label = style.literal(describe({self.key: self.x(pool)}))
        return {"label": label, "colour": colour, "style": index}

    def family_appearance(self, name: str) -> dict[str, Any]:
        index = list(self.families).index(name)
        return {"label": name, "colour": style.COLOURS[index], "style": index}

    def table(self, pool: Pool, name: str, **options: Any) -> ColumnTable:
        """A point's table, with every class of loci in it."""
        if (key := (pool, name, *options.items())) not in self._tables:
            spec = self._specs[name]
            options |= {"loci": "all"} if "loci" in spec.options else {}
            self._tables[key] = spec.table([pool], list(pool.labels), **options)
        return self._tables[key]

    def leading(self, pool: Pool, name: str, **options: Any) -> Table:
        """The rows of the focal class nearest to neutral, or of the background if there is none.

        Among regions, those of the largest that is nearest to neutral.
        """
        rows = self.table(pool, name, **options)
        if "region" in rows.columns and len(rows):
            effects, sites = np.abs(pool.axis("regions/effect")), pool.axis("regions/sites")
            first = np.lexsort((-sites, effects, sites == 0))[0]
            return rows.where(region=region_names(pool.parameters)[first])
        if "kind" not in rows.columns or not len(rows):
            return rows
        nearest = min(rows, key=lambda row: (row["kind"] != "focal", abs(row["s"])))
        return rows.where(kind=nearest["kind"], s=nearest["s"])

    def note(self, drawn: Iterable[Pool], name: str) -> str:
        """For the caption of a figure that leaves points out."""
        count = len(set(drawn))
        if count == len(self.pools):
            return ""
        return f" Of {len(self.pools)} points, {count} are drawn; the table {name} has them all."


def _with_partners(key: str, study: Study) -> tuple[str, ...]:
    """The key, and those that vary with it."""
    keys: tuple[str, ...] = _OUTCROSSING if key in _OUTCROSSING else (key,)
    for run in study.runs:
        for group in run.config.get("sweep_together", ()):
            if not set(labels := [_COLUMNS.get(one, one) for one in group]).isdisjoint(keys):
                keys = (*keys, *labels)
    return keys if set(keys).isdisjoint(_OUTCROSSING) else (*keys, *_OUTCROSSING)


def _running_key(study: Study) -> str:
    numeric = [
        key
        for key in dict.fromkeys([*_OUTCROSSING, *study.label_columns])
        if all(isinstance(pool.labels.get(key), int | float) for pool in study.pools)
    ]
    varying = [key for key in numeric if len({pool.labels[key] for pool in study.pools}) > 1]
    return (varying or numeric)[0]


def class_name(row: dict[str, Any]) -> str:
    if "region" in row:
        return style.literal(row["region"])
    if row["kind"] == "focal":
        return f"s = {row['s']:g}".replace("-", "−") if row["s"] else "neutral"
    return {"driver": "drivers", "deleterious": "deleterious loci"}[row["kind"]]


def by_class(rows: Table) -> dict[str, Table]:
    classes = defaultdict(list)
    for row in rows:
        classes[class_name(row)].append(row)
    return {name: Table(members) for name, members in classes.items()}


def class_appearances(tables: Iterable[Table]) -> dict[str, dict[str, Any]]:
    """Label, colour and marker of the classes to draw. Neutral loci are always the first blue."""
    order = {class_name(row): (row["kind"] != "focal", row["s"]) for t in tables for row in t}
    background = sorted(name for name in order if order[name][0])
    selected = sorted(set(order) - {*background, "neutral"}, key=order.__getitem__)
    # The palette's last two colours are the background's.
    indices = {"neutral": 0, "deleterious loci": 5, "drivers": 6}
    indices |= {name: 1 + index for index, name in enumerate(thinned(selected, 4))}
    return {
        name: {"label": name, "colour": style.COLOURS[indices[name]], "style": indices[name]}
        for name in sorted(indices.keys() & order.keys(), key=order.__getitem__)
    }


def measured(rows: Table, x: Any, y: str, scale: Any = 1.0, **appearance: Any) -> Curve:
    """The column `y`, times `scale`, with its errors. `x` is a column's name, or the values."""
    if not len(rows):
        return Curve([], [], **appearance)
    along = rows[x] if isinstance(x, str) else x
    return Curve(along, rows[y] * scale, rows[f"{y}_se"] * scale, **appearance)
