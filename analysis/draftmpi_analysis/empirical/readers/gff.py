"""The coding sequences of a GFF3 file."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from draftmpi_analysis.empirical.coding import Annotation, Gene, genetic_code
from draftmpi_analysis.empirical.readers.textfile import open_text
from draftmpi_analysis.errors import InputError

_LONGEST_GENOME = 10**10
_LONGEST_CDS = 10**7


class _Cds(NamedTuple):
    start: int
    end: int
    phase: int
    contig: str
    strand: str
    attributes: dict[str, str]


def read_genes(path: Path, encoding: str | None) -> Annotation:
    with open_text(path, encoding) as text:
        pieces, gene_ids = [], set()
        for number, cells in _features(iter(text)):
            pairs = (pair.strip().partition("=") for pair in cells[8].split(";"))
            attributes = {key: value for key, _, value in pairs}
            if cells[2].upper() in ("CDS", "SO:0000316"):
                pieces.append(_cds(number, cells, attributes))
            elif cells[2].lower() in ("gene", "pseudogene"):
                gene_ids.add(attributes.get("ID"))
        if not pieces:
            raise InputError("has no feature of type CDS")
        proteins: dict[tuple[str, str, object], list[_Cds]] = defaultdict(list)
        for index, piece in enumerate(pieces):
            # A transcript has one protein. A gene may have several, told apart by their IDs.
            parents = set(piece.attributes.get("Parent", "").split(",")) - gene_ids - {""}
            for name in parents or [piece.attributes.get("ID", index)]:
                proteins[piece.contig, piece.strand, name].append(piece)
        genes: dict[str, list[Gene]] = defaultdict(list)
        for (contig, _, _), parts in proteins.items():
            genes[contig] += _spliced(parts)
    return Annotation(path, dict(genes))


def _features(lines: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        cells = [cell.strip(' "') for cell in line.split("\t")]
        if cells[0].startswith(("##FASTA", ">")):
            return
        if not any(cells) or cells[0].startswith("#"):
            continue
        if len(cells) < 8:
            raise InputError(f"line {number} is not GFF3, which has 9 columns separated by tabs")
        if "transcript_id " in line and "=" not in line:
            raise InputError("is GTF; convert it to GFF3, with gffread for one")
        yield number, [*cells, ""]


def _cds(number: int, cells: list[str], attributes: dict[str, str]) -> _Cds:
    start, end = (int(cell[:30]) if cell.isdecimal() else 0 for cell in cells[3:5])
    if not 1 <= start <= end <= min(start + _LONGEST_CDS, _LONGEST_GENOME):
        raise InputError(f"line {number}: a CDS cannot run from {cells[3]!r} to {cells[4]!r}")
    if cells[6] not in ("+", "-") or cells[7] not in ("0", "1", "2", "."):
        raise InputError(f"line {number}: a CDS needs the strand + or -, and the phase 0, 1 or 2")
    phase = -1 if cells[7] == "." else int(cells[7])
    return _Cds(start, end, phase, unquote(cells[0]), cells[6], attributes)


def _spliced(parts: list[_Cds]) -> Iterator[Gene]:
    """One protein's exons. Where a phase does not follow from those before, a new frame starts."""
    step = 1 if parts[0].strand == "+" else -1
    code = genetic_code(parts[0].attributes.get("transl_table", "1"))
    exons: list[range] = []
    for part in sorted(parts, key=lambda part: step * part.start):
        bases = range(part.start, part.end + 1)[::step]
        if exons and part.phase not in (-1, -sum(map(len, exons)) % 3):
            yield Gene(exons, code)
            exons = []
        exons.append(bases if exons else bases[max(part.phase, 0) :])
    yield Gene(exons, code)
