"""A measured spectrum, with counts of the sites used and dropped."""

import math
from dataclasses import dataclass, field

from draftmpi_analysis.output.tabular import Row, Table


@dataclass(frozen=True)
class EmpiricalSpectrum:
    table: Table  # a row for each class and bin
    slopes: Table  # a row for each class
    folded: bool
    dropped: dict[str, int]  # sites by cause, summed over the files
    _notes: list[str] = field(repr=False)

    def summary(self) -> str:
        """What was read, what was dropped and why, and the slopes."""
        return "\n".join([*self._notes, *map(_slope_line, self.slopes)])


def _slope_line(row: Row) -> str:
    if math.isnan(row["slope"]):
        return f"slope, {row['class']}: not determined by {row['count']} alleles"
    return (
        f"slope, {row['class']}: {row['slope']:.2f} "
        f"(95% interval {row['slope_lower']:.2f} to {row['slope_upper']:.2f}), "
        f"from {row['count']} alleles with ν from {row['nu_lo']:.3g} to {row['nu_hi']:.3g}"
    )
