"""The output of Hudson's ms and of the simulators that follow it. A replicate is a sample."""

import re
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.empirical.sites import REFERENCE, Sites
from draftmpi_analysis.errors import InputError

_SEGSITES = re.compile(r"segsites:\s*(\d{1,9})", re.IGNORECASE)
_COMMAND = re.compile(r"\S*[^\d\s]\S*\s+(\d{1,9})\s+\d+(\s|$)")


def marks_ms(line: str) -> bool:
    # Trees may come between the two, by the thousand.
    return line == "//" or bool(_SEGSITES.match(line))


class _Replicate:
    def __init__(self, line: int, sites: int) -> None:
        self.line, self.sites, self.genomes = line, sites, 0
        self.derived = np.zeros(0, np.int64)

    def add(self, number: int, genome: str) -> None:
        alleles = np.frombuffer(genome.encode(), np.uint8) - ord("0")
        if alleles.max() > 1:
            raise InputError(f"line {number}: a genome of ms has only the digits 0 and 1")
        if len(alleles) != self.sites:
            raise InputError(f"line {number} has {len(alleles)} sites, and segsites {self.sites}")
        self.derived = self.derived + alleles if self.genomes else alleles.astype(np.int64)
        self.genomes += 1


def read_ms(lines: Iterator[str], ancestor: str | None) -> Sites:
    if ancestor not in (None, REFERENCE):
        raise InputError("is ms output, in which 0 is ancestral; leave out --ancestor")
    replicates: list[_Replicate] = []
    size, in_genomes = None, False
    for number, line in enumerate(map(str.strip, lines), 1):
        if number == 1 and (command := _COMMAND.match(line)):
            size = int(command[1])
        elif match := _SEGSITES.match(line):
            replicates.append(_Replicate(number, int(match[1])))
            in_genomes = True
        elif line.startswith("//") or _COMMAND.match(line):
            in_genomes = in_genomes and line.lower().startswith("positions")
        elif in_genomes and line[:1].isdigit():
            replicates[-1].add(number, line)
    varied = [replicate for replicate in replicates if replicate.sites]
    if not varied:
        raise InputError("is ms output without a segregating site; ms needs -t or -s for them")
    size = size or varied[0].genomes
    for replicate in varied:
        if replicate.genomes != size or not size:
            raise InputError(
                f"the replicate of line {replicate.line} has {replicate.genomes} genomes"
                f"{f', not {size}' if size else ''}; is the file cut short?"
            )
    derived = np.concatenate([replicate.derived for replicate in varied])
    absent = np.zeros_like(derived)
    return Sites(
        description=f"ms, {len(replicates)} × {size} genomes",
        contig_names=[""],
        contig=absent,
        # Replicates lie end to end, so that a block of sites spans as few as it can.
        position=np.arange(1, len(derived) + 1),
        amounts=np.column_stack([size - derived, derived, absent, absent]),
        total=np.full(len(derived), size),
        are_counts=True,
        sample_size=size,
        has_bases=False,
        is_ancestor=absent.astype(bool),
        tagged_base=absent.astype(np.int8),
        tag_name="zeros",
    )
