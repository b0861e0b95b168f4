"""Founders from the genotypes of a haploid or phased VCF.

htslib gives no line with its errors, and reads neither byte-order marks nor UTF-16. Only GT and
five plain columns are needed, so they are split here.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from draftmpi.config.limits import MAX_LENGTH
from draftmpi.config.readers.alignment import MISSING, Alignment, require_room
from draftmpi.config.readers.calls import Calls
from draftmpi.config.readers.lines import Lines, fault
from draftmpi.config.regions import outside_genome
from draftmpi.config.scalars import read_number, shown
from draftmpi.errors import InputError

_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
# REF has the lowest code, and so wins a tie for the commonest allele.
_REFERENCE = 1
_NO_VARIANT = (".", "<*>", "<NON_REF>")


@dataclass
class VcfAlignment(Alignment):
    # By site: the number of its contig in `contigs`, its position on that, and its line.
    sites: np.ndarray
    contigs: list[str]
    # Those of the header, in its order, and their lengths where it gives them.
    declared: dict[str, int | None]

    def positions(self, chromosomes: tuple[int, ...]) -> np.ndarray:
        contig, position, line = self.sites.T
        order = self._contig_order(chromosomes)
        lengths = np.array(chromosomes if len(order) > 1 else [sum(chromosomes)])
        chromosome = np.array([order.index(name) for name in self.contigs], np.int64)[contig]
        for site in np.flatnonzero(position > lengths[chromosome])[:1]:
            at = chromosome[site]
            message = (
                f"position {position[site]} lies past the end of {shown(order[at])}, which is "
                f"chromosome {at + 1} and has {lengths[at]} sites; correct 'genome.chromosomes'"
                if len(order) > 1
                else outside_genome(position[site], lengths[0])
            )
            raise fault(self.path, line[site], message)
        return position + (np.cumsum(lengths) - lengths)[chromosome]

    def _contig_order(self, chromosomes: tuple[int, ...]) -> list[str]:
        """The contig of each chromosome, or the one contig that spans them all."""
        known = list(dict.fromkeys([*self.declared, *self.contigs]))
        used = [name for name in known if name in self.contigs]
        if len(known) <= 1 or not used:
            return known[:1]
        order = known if len(known) == len(chromosomes) else used
        lengths = [self.declared.get(name) or 0 for name in order]
        is_shuffled = sorted(lengths) == sorted(chromosomes) and tuple(lengths) != chromosomes
        if len(order) != len(chromosomes) or is_shuffled:
            names = ", ".join(map(shown, order[:10])) + ", ..." * (len(order) > 10)
            example = f", {lengths}" if all(lengths) and len(lengths) <= 30 else ""
            raise InputError(
                f"{self.path} has variants on {names}, which do not match the genome's "
                f"chromosomes; list the length of each, in that order, as 'genome.chromosomes'"
                f"{example}, or keep only the records of one"
            )
        return order


def _fields(line: str) -> list[str]:
    # A spreadsheet pads short rows with tabs, and quotes cells that hold commas.
    return line.strip().replace('"', "").split("\t")


def _read_header(path: Path, lines: Lines) -> tuple[list[str], dict[str, int | None]]:
    contigs: dict[str, int | None] = {}
    for number, line in lines:
        fields = [field.strip() for field in _fields(line)]
        if name := re.match(r"##contig=<(?:.*,)?ID=([^,>]+)", fields[0]):
            length = re.search(r"[<,]length=([0-9]{1,18})", fields[0])
            contigs[name[1]] = int(length[1]) if length else None
        if fields[0].upper().startswith("#CHROM") or not fields[0].startswith("#"):
            if tuple(field.upper() for field in fields[:8]) != _COLUMNS[:8]:
                message = f"the header must name {' '.join(_COLUMNS)} and the samples, with tabs"
                raise fault(path, number, message)
            if not fields[9:]:
                raise fault(
                    path,
                    number,
                    "there are no samples, and so no haplotypes; "
                    "give allele frequencies as 'start.frequencies'",
                )
            return fields[9:], contigs
    raise InputError(f"{path} has no #CHROM line; check that the file is whole")


def _substitutions(ref: str, alts: list[str]) -> dict[int, list[int]]:
    """For each offset at which a base changes, the code of every allele there, REF first."""
    if not ref.isalpha():
        # Simulators number their alleles, in place of giving bases.
        return {0: [_REFERENCE, *(_REFERENCE + 1 for _ in alts)]}
    bases = [alt if len(alt) == len(ref) and alt.isalpha() else ref for alt in alts]
    changed = [at for at in range(len(ref)) if any(alt[at] not in (ref[at], "N") for alt in bases)]

    def code(at: int, alt: str, written: str) -> int:
        if written == "*" or alt[at] == "N" != ref[at]:
            return MISSING
        return _REFERENCE if alt[at] == ref[at] else ord(alt[at]) % 128

    return {
        at: [_REFERENCE, *(code(at, *pair) for pair in zip(bases, alts, strict=True))]
        for at in changed
    }


class _Records:
    """The substitutions of a VCF, gathered line by line."""

    def __init__(self, path: Path, samples: list[str]) -> None:
        self.path = path
        self.calls = Calls(path, samples)
        self.columns = len(_COLUMNS) + len(samples)
        self.contigs: dict[str, int] = {}
        # Each changed base: its contig, position and line, its row of calls and its alleles' codes.
        self.changes: list[tuple[int, int, int, int, list[int]]] = []
        self.left_out: Counter[str] = Counter()

    def add(self, number: int, line: str) -> None:
        fields = _fields(line.replace(" ", ""))
        if len(fields) != self.columns:
            message = f"there are {len(fields)} columns, and {self.columns} in the header"
            raise fault(self.path, number, f"{message}; separate them with tabs")
        contig, written, _, ref, alt, _, filters, _, keys = fields[:9]
        alts = alt.upper().split(",")
        if all(one in _NO_VARIANT for one in alts):
            return
        if filters.upper() not in ("PASS", ".", ""):
            self.left_out["that failed a FILTER"] += 1
            return
        changes = _substitutions(ref.upper(), alts)
        if not changes:
            self.left_out["that are no substitution, such as indels"] += 1
            return
        position = read_number(written)
        if not isinstance(position, int) or not 1 <= position <= MAX_LENGTH:
            message = f"POS is {shown(written)}; give a position from 1 to 'sites.length'"
            raise fault(self.path, number, message)
        if keys.partition(":")[0].upper() != "GT":
            raise fault(self.path, number, "FORMAT does not start with GT; call genotypes first")
        row = self.calls.add(number, fields[9:], alleles=1 + len(alts))
        index = self.contigs.setdefault(contig, len(self.contigs))
        self.changes += [
            (index, position + at, number, row, codes) for at, codes in changes.items()
        ]
        require_room(self.path, len(self.changes), len(fields) - 9)

    def alignment(self, declared: dict[str, int | None]) -> VcfAlignment:
        names = self.calls.haplotype_names()
        require_room(self.path, len(self.changes), len(names))
        alleles = np.full((len(self.changes), len(names)), _REFERENCE, np.uint8)
        sites: dict[tuple[int, int], tuple[int, int]] = {}
        for contig, position, number, row, codes in self.changes:
            # The last code serves the index -1 of a missing call.
            found = np.array([*codes, MISSING], np.uint8)[self.calls.allele_numbers(row)]
            # A site may have several records, one for each ALT.
            site, _ = sites.setdefault((contig, position), (len(sites), number))
            is_news = (found != _REFERENCE) & (alleles[site] <= _REFERENCE)
            alleles[site, is_news] = found[is_news]
        table = np.array([(*place, line) for place, (_, line) in sites.items()], np.int64)
        return VcfAlignment(
            self.path,
            names,
            alleles[: len(sites)],
            np.full(len(sites), _REFERENCE, np.uint8),
            [f"{self.path}: records {why} are left out ({n})" for why, n in self.left_out.items()],
            table.reshape(-1, 3),
            list(self.contigs),
            declared,
        )


def read_vcf(path: Path, lines: Lines) -> VcfAlignment:
    samples, declared = _read_header(path, lines)
    records = _Records(path, samples)
    for number, line in lines:
        if not line.lstrip(' \t"').startswith("#"):
            records.add(number, line)
        elif line.startswith("#CHROM") and _fields(line)[9:] != samples:
            raise fault(path, number, "other samples start here; join files with 'bcftools merge'")
    return records.alignment(declared)
