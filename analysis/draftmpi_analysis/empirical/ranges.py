"""Which alleles share a limit, and which of them the slope is fitted to."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from draftmpi_analysis.empirical import bins
from draftmpi_analysis.empirical.alleles import Alleles
from draftmpi_analysis.empirical.exponent import Likelihood, fit_exponent
from draftmpi_analysis.empirical.limits import Limit, find_limit
from draftmpi_analysis.output.tabular import Row

# A limit that is taken from few alleles lies too high, and many such would steepen the slope.
_ALLELES_FOR_OWN_LIMIT = 200


@dataclass(frozen=True)
class Group:
    """The alleles of one large file, or of all the small files of one kind."""

    name: str
    alleles: Alleles
    limit: Limit
    least_fitted: int  # copies

    @property
    def lowest_resolved(self) -> float:
        """The frequency from which nine sites in ten can show an allele."""
        if not (self.limit.is_tested and self.alleles.depth.all()):
            return self.limit.frequency
        by_count = (self.limit.count - 0.5) / bins.depth_quantile([self.alleles], 0.1)
        return max(by_count, self.limit.frequency if self.has_threshold else 0)

    @property
    def has_threshold(self) -> bool:
        """Whether the file leaves out alleles that its sites could have shown."""
        if not self.limit.is_tested:
            return False
        return self.limit.count > 1 or not self.alleles.depth.all() or self._frequency_binds

    @property
    def _frequency_binds(self) -> bool:
        return (
            self.limit.frequency * bins.depth_quantile([self.alleles], 0.9) > self.limit.count + 1
        )

    def notes(self) -> Iterator[str]:
        limit, alleles = self.limit, self.alleles
        unit = "reads" if alleles.are_reads else "copies"
        bounds = [f"{limit.count} {unit}"] * (limit.count > 1)
        if self._frequency_binds or not bounds:
            bounds.append(f"ν = {limit.frequency:.3g}")
        where = " and ".join(bounds)
        if limit.is_soft:
            yield f"{self.name}: calls thin out below {where}, so the range starts there"
        elif self.has_threshold:
            yield f"{self.name}: calls start at {where}, and so does the range"
        elif limit.is_tested:
            yield f"{self.name}: single {unit} are called, so no threshold limits the range"
        else:
            yield f"{self.name}: too few alleles to seek a threshold; the rarest starts the range"
        below = untested = 0.0
        for part in alleles.parts():
            outside = part[~limit.admits(part)]
            below, untested = below + outside.count, untested + outside[~outside.is_called].count
        if below > untested:
            yield f"  {below - untested:.0f} × an allele below that"
        if untested:
            yield f"  {untested:.0f} × below that and not called, as the rest of a fixed variant"
        if self.least_fitted > limit.count:
            yield "  the slope leaves out single reads; --min-count 1 keeps them"
        elif self.least_fitted == 1 and limit.is_tested and alleles.depth.all():
            yield "  the slope is that of the sample; --min-count 2 gives that of its population"


def groups_of(files: dict[Path, Alleles], keeps_single_reads: bool) -> list[Group]:
    members: dict[object, list[Path]] = defaultdict(list)
    for path, alleles in files.items():
        if len(alleles):
            kind = alleles.are_reads, alleles.sample_size, bool(alleles.depth.all())
            members[path if alleles.count >= _ALLELES_FOR_OWN_LIMIT else kind].append(path)
    groups = []
    for paths in members.values():
        alleles = Alleles.pooled([files[path] for path in paths])
        limit = find_limit(alleles)
        least = max(limit.count, 2 if alleles.are_reads and not keeps_single_reads else 1)
        name = f"{paths[0]}" + (f" and {len(paths) - 1} more" if paths[1:] else "")
        groups.append(Group(name, alleles, limit, least))
    return groups


@dataclass(frozen=True)
class FitRange:
    """A range that the user gives is kept. Any other starts no lower than each group's limit."""

    lo: float
    hi: float
    is_given: bool
    folded: bool

    @staticmethod
    def of(
        given: Sequence[float] | None, edges: np.ndarray, own_edges: bool, folded: bool
    ) -> "FitRange":
        if given is not None:
            return FitRange(given[0], min(given[1], 0.5) if folded else given[1], True, folded)
        hi = 0.5 if edges[0] < 0.5 < edges[-1] else edges[-1]
        return FitRange(edges[0] if own_edges else 0, min(hi, 0.5) if folded else hi, False, folded)

    def start(self, group: Group) -> float:
        if self.is_given and 0 < self.lo < group.limit.frequency:
            nu = group.alleles.nu
            return float(nu.min(where=nu >= self.lo, initial=group.limit.frequency))
        return max(self.lo, group.limit.frequency)

    def cautions(self, groups: list[Group]) -> Iterator[str]:
        for group in groups:
            strays = replace(group.limit, frequency=self.start(group)).admits(group.alleles)
            if (strays & (group.alleles.nu < group.limit.frequency)).any():
                yield (
                    f"{group.name}: --fit-range starts below ν = {group.limit.frequency:.3g}, "
                    "where alleles are missed, so the slope is too shallow"
                )

    def _fitted(self, group: Group, kind: int | None) -> Iterator[Alleles]:
        limit, edges = Limit(group.least_fitted, self.start(group)), np.array([self.lo, self.hi])
        for part in group.alleles.parts() if self.lo < self.hi else ():
            chosen = limit.admits(part) & (bins.bin_of(part.nu, edges, self.folded) == 0)
            chosen &= kind is None or part.kind == kind
            if chosen.any():
                yield part if chosen.all() else part[chosen]

    def row(self, groups: list[Group], kind: int | None, first_edge: float) -> Row:
        fitted = [(group, part) for group in groups for part in self._fitted(group, kind)]
        # The law starts at the smallest ν in the range, or at a group's limit if that is higher.
        lowest = min((float(part.nu.min()) for _, part in fitted), default=0)
        parts = []
        for group, part in fitted:
            bounds = max(lowest, self.start(group)), self.hi
            parts.append(Likelihood(part, group.least_fitted, bounds, self.folded))
        lo = self.lo if self.is_given else min(map(self.start, groups))
        if not (self.is_given or any(group.has_threshold for group in groups)):
            lo = min(lo, first_edge)
        count = sum(part.alleles.weight.sum().item() for part in parts)
        fit = fit_exponent(parts, self.folded)
        return {"nu_lo": float(lo), "nu_hi": float(self.hi), "count": count, **asdict(fit)}
