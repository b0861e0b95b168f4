"""The runs of configs/paper, as tables."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.tabular import Row, Table
from draftmpi_analysis.runs.pooling import Study
from draftmpi_analysis.tables import load_study, tabulate

# Each experiment is a config and an output folder. Those of a group differ only in r/σ and length.
GROUPS = {
    "sweeps": ("sweeps_draft", "sweeps_drift"),
    "selection": ("selection_draft", "selection_drift"),
    "purifying": ("purifying_draft", "purifying_drift"),
    "purifying_selection": ("purifying_selection",),
    "floating_sigma": ("floating_sigma",),
    "trajectory": ("trajectory",),
    "survival": ("survival",),
}
EXPERIMENTS = tuple(name for names in GROUPS.values() for name in names)
_OF_BRANCHING = (*GROUPS["trajectory"], *GROUPS["survival"])

SIGMA = 0.05
RAREST, MIDDLE, FREQUENT = 0.1, 0.6, 6.4  # the values of r/σ that the paper singles out
BUBBLE_EFFECT = -0.005
ENOUGH_EVENTS = 20


class Unmeasured(Exception):
    """The runs do not hold, or do not hold yet, what a figure or a claim needs."""


class Evidence:
    def __init__(self, studies: dict[str, Study], alleles: EmpiricalSpectrum | None = None) -> None:
        self.studies = studies
        self._alleles = alleles
        self._tables: dict[str, Table] = {}

    @property
    def alleles(self) -> EmpiricalSpectrum:
        if self._alleles is None:
            raise Unmeasured
        return self._alleles

    def table(self, group: str, name: str, **options: Any) -> Table:
        key = repr((group, name, options))
        if key not in self._tables:
            studies = (self.studies[one] for one in GROUPS[group] if one in self.studies)
            self._tables[key] = Table(r for s in studies for r in tabulate(s, name, **options))
        return pick(self._tables[key])


def load_experiments(folder: Path) -> dict[str, Study]:
    """Those that have been started."""
    studies = {name: load_study(folder / name) for name in EXPERIMENTS if (folder / name).is_dir()}
    if not studies:
        raise InputError(
            f"{folder} holds none of the paper's experiments; jobs/reproduce.sh runs them into "
            f"folders named {', '.join(EXPERIMENTS)}"
        )
    for name, study in studies.items():
        if (study.model == "branching") != (name in _OF_BRANCHING):
            raise InputError(f"{folder / name} holds a {study.model} run, unlike {name}.yaml")
    return studies


def pick(rows: Table, **values: Any) -> Table:
    """As `Table.where`, where there must be such rows."""
    if not set(values) <= set(rows.columns) or not len(kept := rows.where(**values)):
        raise Unmeasured
    return kept


def one(rows: Table, **values: Any) -> Row:
    return pick(rows, **values).rows[0]


def by(rows: Table, column: str) -> Iterator[tuple[Any, Table]]:
    """The rows of each value of a column, in rising order."""
    parts = defaultdict(list)
    for row in rows:
        parts[row[column]].append(row)
    return ((value, Table(parts[value])) for value in sorted(parts))


def largest(rows: Table) -> Table:
    """The rows of the largest population."""
    return rows.where(N=max(rows["N"]))


def rare(rows: Table) -> Table:
    """The rows with r/σ < 1."""
    return pick(Table(row for row in rows if row["r_over_sigma"] < 1))


def intermediate(rows: Table) -> Table:
    """The rows with 1/√(log N) < r/σ < 1, where the paper's formulas are meant to hold."""
    kept = (row for row in rare(rows) if row["r_over_sigma"] ** 2 * math.log(row["N"]) > 1)
    return pick(Table(kept))


def nearest(rows: Table, column: str, value: float) -> Row:
    """The row whose column is closest to the value."""
    return min(rows, key=lambda row: abs(row[column] - value))
