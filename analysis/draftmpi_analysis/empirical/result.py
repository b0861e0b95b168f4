"""A measured spectrum, with counts of the sites used and dropped."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from draftmpi_analysis.empirical.alleles import Alleles
from draftmpi_analysis.empirical.coding import CLASSES
from draftmpi_analysis.empirical.projection import best_projection, projection_table
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.dadi import fs_lines
from draftmpi_analysis.output.tabular import Row, Table


@dataclass(frozen=True)
class EmpiricalSpectrum:
    """The spectrum of sequence data, as `empirical_spectrum` returns it.

    Attributes
    ----------
    table : Table
        A row for each class and bin: `class`, `nu_lo`, `nu_hi`, `count`, `density`, `density_se`
        and `nu`.
    slopes : Table
        A row for each class: `class`, `nu_lo`, `nu_hi`, `count`, `slope`, `slope_se`,
        `slope_lower` and `slope_upper`.
    folded : bool
        Whether minor alleles were counted, and not derived ones.
    dropped : dict of str to int
        The sites that were not used, by cause, summed over the files.

    Examples
    --------
    >>> from pathlib import Path
    >>> from draftmpi_analysis import empirical_spectrum
    >>> _ = Path("pool.sync").write_text("c 10 C 0:10:90:0:0:0\\nc 20 C 0:0:100:0:0:0\\n")
    >>> spectrum = empirical_spectrum("pool.sync")
    >>> spectrum.folded, spectrum.dropped
    (True, {'not polymorphic': 1})
    """

    table: Table
    slopes: Table
    folded: bool
    dropped: dict[str, int]
    _notes: list[str] = field(repr=False)
    _read: list[Alleles] = field(repr=False, compare=False)
    _binned: list[Alleles] = field(repr=False, compare=False)  # the same, unless projected
    _lowest: float = field(repr=False)  # the frequency below which a threshold hides alleles

    def summary(self) -> str:
        """Say what was read, what was dropped, which range was used and why, and the slopes.

        Returns
        -------
        str
            The lines that the command prints on stderr.

        Examples
        --------
        >>> from pathlib import Path
        >>> from draftmpi_analysis import empirical_spectrum
        >>> _ = Path("four.fs").write_text("5 unfolded\\n0 12 6 4 0\\n")
        >>> empirical_spectrum("four.fs").summary().splitlines()[0]
        "four.fs: dadi's spectrum of 4 genomes, unfolded"
        """
        return "\n".join([*self._notes, *map(_slope_line, self.slopes)])

    def projections(self) -> Table:
        """Tabulate what each choice of `project` would keep.

        Returns
        -------
        Table
            For each `n`, or 200 of them: the polymorphic `sites` that have n calls or more, and
            the `alleles` that are expected still to segregate among n.

        Raises
        ------
        InputError
            If a file gives frequencies, and not counts.

        Examples
        --------
        >>> from pathlib import Path
        >>> from draftmpi_analysis import empirical_spectrum
        >>> _ = Path("uneven.csv").write_text("position,A,C,G,T\\n1,3,1,0,0\\n2,2,1,0,0\\n")
        >>> print(empirical_spectrum("uneven.csv").projections().to_csv(), end="")
        n,sites,alleles
        2,2,1.166666667
        3,2,1.75
        4,1,1
        """
        self._require_counts("a projection")
        return projection_table(self._read)

    def write_fs(self, path: str | os.PathLike[str], kind: str = "all") -> None:
        """Write the number of alleles in k of n genomes, in the format of dadi and moments.

        Fixed sites are masked, and so are the entries below a caller's threshold.

        Parameters
        ----------
        path : str or path
            The file to write.
        kind : {"all", "synonymous", "nonsynonymous"}, default "all"
            The class of alleles.

        Raises
        ------
        InputError
            If the sites differ in size and were not projected, or a file gives frequencies.

        Examples
        --------
        >>> from pathlib import Path
        >>> from draftmpi_analysis import empirical_spectrum
        >>> _ = Path("four.fs").write_text("5 unfolded\\n0 12 6 4 0\\n")
        >>> empirical_spectrum("four.fs", fold=True).write_fs("folded.fs")
        >>> Path("folded.fs").read_text().splitlines()[1:]
        ['5 folded', '0 16 6 0 0', '1 0 0 1 1']
        """
        if kind not in self.slopes["class"]:
            raise InputError(
                f"there is no class {kind!r}, only {', '.join(self.slopes['class'])}; "
                "--coding-start and --genes add synonymous and nonsynonymous"
            )
        self._require_counts("a .fs file")
        alleles = Alleles.pooled(self._binned)
        n = int(alleles.depth.max())
        if alleles.depth.min() < n:
            raise InputError(
                f"a .fs file has one sample size, and the sites have {alleles.depth.min()} to {n}; "
                f"--project {best_projection(self._read)} keeps the most alleles"
            )
        weight = alleles.weight * (CLASSES[kind] is None or alleles.kind == CLASSES[kind])
        counts = np.bincount(alleles.copies, weight, n + 1)
        least = max(math.ceil(self._lowest * n - 1e-6), 1)
        lines = fs_lines(counts, self.folded, f"draftmpi: {kind} alleles", least)
        Path(path).write_text("".join(lines), encoding="ascii", newline="\n")

    def _require_counts(self, purpose: str) -> None:
        if not all(alleles.depth.all() for alleles in self._read):
            raise InputError(
                f"{purpose} needs counts, and a file gives frequencies; "
                "in a VCF, --frequencies-from may choose a field of counts"
            )


def _slope_line(row: Row) -> str:
    if math.isnan(row["slope"]):
        return f"slope, {row['class']}: not determined by {row['count']:.0f} alleles"
    return (
        f"slope, {row['class']}: {row['slope']:.2f} "
        f"(95% interval {row['slope_lower']:.2f} to {row['slope_upper']:.2f}), "
        f"from {row['count']:.0f} alleles with ν from {row['nu_lo']:.3g} to {row['nu_hi']:.3g}"
    )
