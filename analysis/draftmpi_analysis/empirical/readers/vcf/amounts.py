"""How much there is of each allele of some records, by the layout of each field."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from draftmpi_analysis.empirical.readers.vcf.records import Records
from draftmpi_analysis.empirical.readers.vcf.samples import ABSENT

# Frequencies that were rounded one by one may sum to a little over 1.
_ROUNDING = 0.011


@dataclass(frozen=True)
class Amounts:
    # [record, sample, allele]. One more column, if there is one, holds the unlisted alleles.
    values: np.ndarray
    unusable: dict[str, np.ndarray] = field(default_factory=dict)  # records, by cause


class _Unusable(Exception):
    """The record is dropped, for the cause given."""


def _by_record(records: Records, values: np.ndarray) -> np.ndarray:
    """From [allele, cell]."""
    return values.reshape(len(values), len(records), -1).transpose(1, 2, 0)


def genotypes(records: Records, _tag: str) -> Amounts:
    calls = records.cells.genotypes
    kind = np.int8 if len(calls) < 128 else np.int32
    copies = np.array([(calls == a).sum(axis=0, dtype=kind) for a in range(records.alleles)])
    highest = calls.max(axis=0).reshape(len(records), -1).max(axis=1).astype(np.int32)
    unlisted = {"GT names an allele that is not listed": highest >= records.alleles}
    return Amounts(_by_record(records, copies), unlisted)


def _lists(records: Records, tag: str, size: int) -> tuple[np.ndarray, np.ndarray]:
    """[place, cell] with -1 throughout for a missing list, and the records whose lists misfit."""
    values = records.cells.integers(tag)
    length = np.where(values.max(axis=0) < 0, 0, (values != ABSENT).sum(axis=0))
    longest = length.reshape(len(records), -1).max(axis=1)
    fitted = np.full((size, values.shape[1]), -1, np.int32)
    fitted[: len(values)] = values[:size]
    fitted[:, (fitted < 0).any(axis=0)] = -1
    return fitted, (longest != size) & (longest > 0)


def _reads(records: Records, tag: str, reads: np.ndarray, misfits: np.ndarray) -> Amounts:
    reads[:, (reads < 0).any(axis=0)] = 0
    return Amounts(_by_record(records, reads), {f"{tag} has the wrong number of values": misfits})


def reads_by_allele(records: Records, *tags: str) -> Amounts:
    reads, misfits = zip(*(_lists(records, tag, records.alleles) for tag in tags), strict=True)
    return _reads(records, tags[0], np.sum(reads, axis=0), np.any(misfits, axis=0))


def ref_and_alt_reads(records: Records, ref_tag: str, alt_tag: str) -> Amounts:
    alt, misfits = _lists(records, alt_tag, records.alleles - 1)
    return _reads(records, alt_tag, np.vstack([_lists(records, ref_tag, 1)[0], alt]), misfits)


def reads_of_depth(records: Records, ref_tag: str, alt_tag: str) -> Amounts:
    """VarScan and iVar give one allele's reads, and divide them by the whole depth."""
    ((ref,), _), ((alt,), misfits) = _lists(records, ref_tag, 1), _lists(records, alt_tag, 1)
    allele = np.ones(len(alt), np.int32)
    if records.alleles > 2 and "GT" in records.keys:
        allele = records.cells.genotypes.max(axis=0).astype(np.int32).clip(1, records.alleles - 1)
    else:
        misfits |= records.alleles > 2
    depth = ref + alt
    if "DP" in records.keys:
        depth = records.cells.integers("DP")[0]
    elif records.samples == 1:
        depth = np.array([int(text[:9]) if text.isdecimal() else 0 for text in records.info("DP")])
    alts = [alt * (allele == index) for index in range(1, records.alleles)]
    return _reads(records, alt_tag, np.array([ref, *alts, (depth - ref - alt).clip(0)]), misfits)


_SEVERAL_ALTS = "DP4 does not tell several alternative alleles apart"


def reads_by_strand(records: Records, tag: str) -> Amounts:
    strands, misfits = _lists(records, tag, 4)
    reads = np.zeros((records.alleles, strands.shape[1]), np.int32)
    reads[:2] = strands[::2] + strands[1::2]
    amounts = _reads(records, tag, reads, misfits)
    amounts.unusable[_SEVERAL_ALTS] = records.real_alts > 1
    return amounts


def sample_frequencies(records: Records, tag: str) -> Amounts:
    texts = iter(records.cells.texts(tag))

    def read(cells: list[str]) -> list[list[float]]:
        return [
            frequencies(records.alleles, 0, cell, tag=tag)
            if cell.strip(".,")
            else [0.0] * records.alleles
            for cell in cells
        ]

    rows = [([next(texts) for _ in range(records.samples)],) for _ in range(len(records))]
    return _each_record(rows, read, (records.samples, records.alleles))


def from_info(
    records: Records, tags: tuple[str, ...], reader: Callable, columns: int, absent: str
) -> Amounts:
    """`reader` takes the number of alleles, that of real ALTs, and the text of each tag."""

    def read(real_alts: int, *texts: str) -> list[list[float]]:
        if not all(texts):
            raise _Unusable(absent)
        return [reader(records.alleles, real_alts, *texts)]

    rows = list(zip(records.real_alts.tolist(), *map(records.info, tags), strict=True))
    return _each_record(rows, read, (1, columns))


def _each_record(rows: list[tuple], read: Callable, shape: tuple[int, int]) -> Amounts:
    values = np.zeros((len(rows), *shape))
    unusable: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(rows), bool))
    for index, row in enumerate(rows):
        try:
            values[index] = read(*row)
        except _Unusable as cause:
            unusable[str(cause)][index] = True
    return Amounts(values, unusable)


def _numbers(tag: str, text: str, size: int, whole: bool = True) -> list[float]:
    try:
        # VarScan writes per cent, with the decimal mark of its locale.
        parts = [text[:-1].replace(",", ".") + "e-2"] if text.endswith("%") else text.split(",")
        values = [float(part) for part in parts]
    except ValueError:
        raise _Unusable(f"{tag} is not a number") from None
    if len(values) != size:
        raise _Unusable(f"{tag} has the wrong number of values")
    for value in values:
        if not 0 <= value < 1e15:
            raise _Unusable(f"{tag} is out of range")
        if whole and not value.is_integer():
            raise _Unusable(f"{tag} is not a whole number")
    return values


def counts(alleles: int, _real_alts: int, ac: str, an: str) -> list[float]:
    alts = _numbers("AC", ac, alleles - 1)
    rest = _numbers("AN", an, 1)[0] - sum(alts)
    if rest < 0:
        raise _Unusable("AC exceeds AN")
    return [rest, *alts]


def frequencies(alleles: int, _real_alts: int, af: str, tag: str = "AF") -> list[float]:
    alts = _numbers(tag, af, alleles - 1, whole=False)
    rest = 1 - sum(alts)
    if rest < -_ROUNDING:
        raise _Unusable(f"{tag} exceeds 1")
    return [rest if rest > 1e-12 else 0, *alts]


def lofreq_frequencies(alleles: int, real_alts: int, af: str, dp: str, dp4: str) -> list[float]:
    """Its DP includes the reads that it filtered out, so 1 − AF overstates REF."""
    rest, *alts = frequencies(alleles, real_alts, af)
    ref = min(sum(_numbers("DP4", dp4, 4)[:2]) / max(_numbers("DP", dp, 1)[0], 1), rest)
    return [ref, *alts, rest - ref]


def site_reads(alleles: int, _real_alts: int, ad: str) -> list[float]:
    return _numbers("AD", ad, alleles)


def site_ref_and_alt_reads(alleles: int, _real_alts: int, ro: str, ao: str) -> list[float]:
    return _numbers("RO", ro, 1) + _numbers("AO", ao, alleles - 1)


def site_reads_by_strand(alleles: int, real_alts: int, dp4: str) -> list[float]:
    if real_alts > 1:
        raise _Unusable(_SEVERAL_ALTS)
    strands = _numbers("DP4", dp4, 4)
    return [sum(strands[:2]), sum(strands[2:]), *[0.0] * (alleles - 2)]


def site_alt_reads(alleles: int, _real_alts: int, ad: str, dp: str) -> list[float]:
    """breseq's, which are means where a mutation spans several bases."""
    alts = [round(value) for value in _numbers("AD", ad, alleles - 1, whole=False)]
    rest = round(_numbers("DP", dp, 1, whole=False)[0]) - sum(alts)
    if rest < 0:
        raise _Unusable("AD exceeds DP")
    return [rest, *alts]
