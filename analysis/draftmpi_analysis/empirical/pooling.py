"""The alleles of several files, in common blocks, with an account of each file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from draftmpi_analysis.empirical.alleles import Alleles, alleles_of_spectrum
from draftmpi_analysis.empirical.bins import blocks_of_sites
from draftmpi_analysis.empirical.polarising import AlleleOptions, FoundAlleles, SiteUsage
from draftmpi_analysis.empirical.readers.variants import FAILED_FILTER
from draftmpi_analysis.empirical.sites import UNKNOWN, CountedSpectrum, Sites
from draftmpi_analysis.errors import InputError

Data = dict[Path, Sites | CountedSpectrum]


@dataclass(frozen=True)
class Pool:
    alleles: dict[Path, Alleles]
    usages: dict[Path, SiteUsage]
    cautions: list[str]

    def notes(self) -> Iterator[str]:
        for path, usage in self.usages.items():
            dropped = usage.dropped.total()
            yield f"{path}: {usage.description}"
            yield f"  sites: {usage.used + dropped} read, {usage.used} used, {dropped} dropped"
            yield from (f"    {cause}" for cause in usage.causes())
            yield from (f"  {note}" for note in usage.notes)

    def require_counts(self, option: str) -> None:
        for path, alleles in self.alleles.items():
            if not alleles.depth.all():
                remedies = "".join(f"; {remedy}" for remedy in self.usages[path].remedies[-1:])
                raise InputError(f"{path}: gives frequencies, and {option} needs counts{remedies}")


def all_state_ancestors(data: Data) -> bool:
    states = {
        bool((file.tagged_base != UNKNOWN).any() if isinstance(file, Sites) else not file.folded): (
            path
        )
        for path, file in data.items()
        if not isinstance(file, Sites) or len(file.position)
    }
    if len(states) == 2:
        raise InputError(
            f"{states[True]} states ancestral bases and {states[False]} does not; "
            "pool them with --fold, --ancestor or --ancestral-sequence"
        )
    return True in states


def pool(data: Data, options: AlleleOptions) -> Pool:
    """This empties `data`, since the sites of a large file should not stay beside its alleles."""
    paths, found, alleles, usages = list(data), {}, {}, {}
    cautions = [f"{path}: {text}" for path, file in data.items() for text in file.cautions]
    try:
        for path in paths:
            file = data.pop(path)
            if isinstance(file, Sites):
                found[path] = FoundAlleles(file, options)
                usages[path] = found[path].usage
            else:
                alleles[path], usages[path] = _counted(file, options)
        blocks = blocks_of_sites([(own.sites, own.is_used) for own in found.values()])
        for path, block in zip(list(found), blocks, strict=True):
            alleles[path] = found.pop(path).alleles(block)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    useless = [_why_unusable(path, usage) for path, usage in usages.items() if not usage.used]
    if len(useless) == len(paths):
        raise InputError("\n".join(useless))
    return Pool({path: alleles[path] for path in paths}, usages, cautions + useless)


def _counted(spectrum: CountedSpectrum, options: AlleleOptions) -> tuple[Alleles, SiteUsage]:
    if options.genes:
        raise InputError("is a counted spectrum, which has no codons; count each class by itself")
    if spectrum.folded and not options.fold:
        raise InputError("is folded, so no ancestor can polarise it; give --fold")
    alleles = alleles_of_spectrum(spectrum, options.fold, options.min_count)
    n, dropped = len(spectrum.counts) - 1, Counter[str]()
    if n < options.min_depth:
        raise InputError(f"has {n} genomes, fewer than --min-depth")
    if not len(alleles):
        dropped[f"no allele in {options.min_count} or more copies"] = 1
    description = f"{spectrum.description}, {'folded' if options.fold else 'unfolded'}"
    notes = ["it has no positions, so the errors take its sites as unlinked"]
    used = max(round(alleles.count), bool(len(alleles)))
    return alleles, SiteUsage(description, int(used), dropped, notes, [])


def _why_unusable(path: Path, usage: SiteUsage) -> str:
    if not usage.dropped:
        return f"{path}: has a header but no records, so no frequencies"
    remedies = usage.remedies[:1]
    if not remedies and usage.dropped.most_common(1)[0][0] == FAILED_FILTER:
        remedies = ["to count them all the same, clear the column FILTER or PASS"]
    return f"{path}: has no usable site: {'; '.join([*usage.causes(), *remedies])}"
