"""The header of a VCF, and its records in batches."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from typing import TypeVar

import numpy as np

from draftmpi_analysis.empirical.readers.variants import FAILED_FILTER
from draftmpi_analysis.empirical.readers.vcf.block import ALT, FILTER, FORMAT, INFO, REF, Block
from draftmpi_analysis.empirical.readers.vcf.samples import SampleCells
from draftmpi_analysis.empirical.readers.vcf.substitutions import Substitutions, substitutions
from draftmpi_analysis.errors import InputError

T = TypeVar("T")

_FIXED_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
_NO_HEADER = "has no #CHROM line before its records"
# Callers whose genotypes only say that a variant was seen in a mixture.
_CALLERS_OF_POOLS = (
    r"^##(source=\S*(mutect|ivar|lofreq)|commandline=.*freebayes.*(--pooled-c| -K\b))"
)
_PASSED = {"PASS", ".", ""}


@dataclass(frozen=True)
class Header:
    samples: list[str]
    meta: str
    lines: int

    def mentions(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.meta, re.IGNORECASE | re.MULTILINE))

    @cached_property
    def is_of_pools(self) -> bool:
        return self.mentions(_CALLERS_OF_POOLS)

    @property
    def normal_samples(self) -> list[str]:
        """Mutect2's matched normals."""
        return re.findall(r"^##normal_sample=(.*)", self.meta, re.MULTILINE)


@dataclass(frozen=True)
class Records:
    """Records with one FORMAT and one number of alleles, so that their values form arrays."""

    block: Block
    rows: np.ndarray  # in the block
    keys: list[str]
    kinds: list[Substitutions]
    kind: np.ndarray  # each record's index into those

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def alleles(self) -> int:
        return self.kinds[0].alleles

    @property
    def samples(self) -> int:
        return self.block.samples

    @property
    def real_alts(self) -> np.ndarray:
        return np.array([kind.real_alts for kind in self.kinds])[self.kind]

    def every(self, step: int) -> "Records":
        return replace(self, rows=self.rows[::step], kind=self.kind[::step]) if step > 1 else self

    def column(self, index: int) -> list[str]:
        texts = self.block.column(index)
        return texts if len(self) == len(texts) else [texts[row] for row in self.rows.tolist()]

    @cached_property
    def cells(self) -> SampleCells:
        return SampleCells(self.block, self.rows, self.keys)

    @cached_property
    def _all_info(self) -> str:
        return f";{';'.join(self.column(INFO))};"

    def count_with_info(self, tag: str) -> int:
        found = self._all_info.count(f";{tag}=")
        return found and found - self._all_info.count(f";{tag}=.;")

    def info(self, tag: str) -> list[str]:
        """Each record's value, or an empty text."""
        key = f";{tag}="
        if key not in self._all_info:
            return [""] * len(self)
        values = [f";{text}".partition(key)[2].partition(";")[0] for text in self.column(INFO)]
        return ["" if value == "." else value for value in values]


def read_header(blocks: Iterator[str]) -> tuple[Header, Iterator[str]]:
    """And the text that follows it."""
    meta: list[str] = []
    for block in blocks:
        lines = block[:-1].split("\n")
        for index, text in enumerate(lines, 1):
            # A spreadsheet quotes the meta lines that hold commas.
            meta.append(line := text.strip().lstrip('"'))
            if line.upper().startswith("#CHROM"):
                names = [name.strip(' "') for name in line.split("\t")]
                if [name.upper() for name in names[:8]] != _FIXED_COLUMNS:
                    raise InputError(
                        f"line {len(meta)} must name the columns {' '.join(_FIXED_COLUMNS)}, "
                        "separated by tabs"
                    )
                rest = "\n".join([*lines[index:], ""])
                return Header(names[9:], "\n".join(meta), len(meta)), chain([rest], blocks)
            if line and not line.startswith("#"):
                raise InputError(_NO_HEADER)
    raise InputError(_NO_HEADER)


def batches(
    blocks: Iterator[str], header: Header, dropped: Counter[str]
) -> Iterator[list[Records]]:
    """The records that passed their filters and hold a substitution. The others are counted."""
    line = header.lines + 1
    for text in filter(None, blocks):
        block = Block(text, line, header.samples)
        line = block.next_line
        formats = block.column(FORMAT) if header.samples else [""] * len(block.lines)
        columns = block.column(REF), block.column(ALT), block.column(FILTER), formats
        distinct, index = numbered(zip(*columns, strict=True))
        groups: dict[tuple[str, int], dict[int, Substitutions]] = defaultdict(dict)
        for number, ((ref, alt, filters, keys), times) in enumerate(
            zip(distinct, np.bincount(index).tolist(), strict=True)
        ):
            changes = substitutions(ref, alt) if filters.upper() in _PASSED else FAILED_FILTER
            if isinstance(changes, str):
                dropped[changes] += times
            else:
                groups[keys, changes.alleles][number] = changes
        if groups:
            yield [_records(block, keys, kinds, index) for (keys, _), kinds in groups.items()]


def numbered(values: Iterable[T]) -> tuple[list[T], np.ndarray]:
    """The distinct values, and each one's index among them."""
    numbers: dict[T, int] = defaultdict(count().__next__)
    index = np.fromiter(map(numbers.__getitem__, values), np.intp)
    return list(numbers), index


def _records(
    block: Block, keys: str, kinds: dict[int, Substitutions], index: np.ndarray
) -> Records:
    rows = np.flatnonzero(np.isin(index, list(kinds)))
    if "GT" in keys.split(":")[1:]:
        raise InputError(
            f"line {block.lines[rows[0]]}: GT must come first in FORMAT, unlike in {keys}"
        )
    kind = np.searchsorted(list(kinds), index[rows])
    return Records(block, rows, keys.split(":"), list(kinds.values()), kind)
