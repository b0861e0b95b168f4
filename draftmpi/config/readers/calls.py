"""The GT fields of a VCF, split into haplotypes."""

import re
from functools import cached_property
from pathlib import Path

import numpy as np

from draftmpi.config.readers.lines import fault
from draftmpi.config.scalars import shown
from draftmpi.errors import InputError

_GENOTYPE = re.compile(r"[|/]?(?:[0-9]{1,4}|\.)(?:[|/](?:[0-9]{1,4}|\.))*")
_NOT_CALLED = -1


class Calls:
    """Rows of genotypes. A file has few distinct ones, so each is parsed once and then numbered."""

    def __init__(self, path: Path, samples: list[str]) -> None:
        self._path = path
        self._samples = samples
        self._numbers: dict[str, int] = {}
        self._genotypes: list[list[int]] = []
        # By genotype: its ploidy, or 0 if nothing is called, and its highest allele.
        self._ploidies = np.zeros(0, np.int64)
        self._highest = np.zeros(0, np.int64)
        self._rows: list[np.ndarray] = []
        self._sample_ploidies = np.zeros(len(samples), np.int64)

    def add(self, line: int, fields: list[str], alleles: int) -> int:
        """Take the samples' fields of one record, and return the number of their row."""
        texts = [field.partition(":")[0] for field in fields]
        if new := set(texts) - self._numbers.keys():
            for sample in sorted(map(texts.index, new)):
                self._learn(texts[sample], line, sample)
        row = np.fromiter(map(self._numbers.__getitem__, texts), np.int32, len(texts))
        for sample in np.flatnonzero(self._highest[row] >= alleles)[:1]:
            message = f"has {shown(texts[sample])}, but ALT lists only {alleles - 1}; correct it"
            raise self._fault(line, sample, message)
        ploidies, before = self._ploidies[row], self._sample_ploidies
        for sample in np.flatnonzero((ploidies != before) & (ploidies * before > 0))[:1]:
            message = (
                f"has ploidy {ploidies[sample]} here and {before[sample]} above; "
                "keep only chromosomes of one ploidy"
            )
            raise self._fault(line, sample, message)
        np.maximum(before, ploidies, out=before)
        self._rows.append(row.astype(np.min_scalar_type(len(self._numbers))))
        return len(self._rows) - 1

    def _fault(self, line: int, sample: int, message: str) -> InputError:
        return fault(self._path, line, f"sample {shown(self._samples[sample])} {message}")

    def _learn(self, text: str, line: int, sample: int) -> None:
        if not _GENOTYPE.fullmatch(text):
            raise self._fault(line, sample, f"has {shown(text)}; give a genotype such as 1 or 0|1")
        alleles = [_NOT_CALLED if one == "." else int(one) for one in re.findall(r"\d+|\.", text)]
        # From VCF 4.4 on, a genotype may begin with a mark, which says nothing of the others.
        if "/" in text[1:] and len(set(alleles) - {_NOT_CALLED}) > 1:
            raise self._fault(
                line,
                sample,
                f"has the unphased heterozygote {text}, so its haplotypes are unknown; phase the "
                "file (as with Beagle or SHAPEIT), or give 'start.frequencies'",
            )
        self._numbers[text] = len(self._genotypes)
        self._genotypes.append(alleles)
        self._ploidies = np.append(self._ploidies, len(alleles) * (max(alleles) != _NOT_CALLED))
        self._highest = np.append(self._highest, max(alleles))

    @cached_property
    def _haplotypes(self) -> tuple[np.ndarray, np.ndarray]:
        """The sample of each haplotype, and which copy of that sample it is."""
        ploidies = np.maximum(self._sample_ploidies, 1)
        samples = np.repeat(np.arange(len(ploidies)), ploidies)
        return samples, np.arange(len(samples)) - np.searchsorted(samples, samples)

    @cached_property
    def _alleles(self) -> np.ndarray:
        """By genotype and copy."""
        table = np.full((len(self._genotypes), max(map(len, self._genotypes))), _NOT_CALLED)
        for number, alleles in enumerate(self._genotypes):
            table[number, : len(alleles)] = alleles
        return table

    def haplotype_names(self) -> list[str]:
        """For use once all rows are added, as is `allele_numbers`."""
        return [self._samples[sample] for sample in self._haplotypes[0]]

    def allele_numbers(self, row: int) -> np.ndarray:
        """For each haplotype 0 for REF, 1 for the first ALT and so on, or -1 for no call."""
        samples, copies = self._haplotypes
        return self._alleles[self._rows[row][samples], copies]
