"""The rarest alleles that a file really calls.

A caller asks for a least number of reads, a least frequency, or a significance that is some of
each. So the limit is a count and a frequency. It starts at the lowest of each among the called
alleles, and is raised while far fewer lie just above it than the power law of the rest predicts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from draftmpi_analysis.empirical.alleles import Alleles
from draftmpi_analysis.empirical.exponent import STEP, Likelihood, maximum

FEWEST_TESTED = 10
# More would only find that no real spectrum is quite a power law.
_MOST_TESTED = 4000
# This share of the alleles, or two of them, may be strays at any distance below the rest.
_STRAY_SHARE = 0.05
# A soft threshold is followed up to this multiple of where the strays end.
_SOFT_RANGE = 3.0
_FACTORS = 1.15 ** np.arange(1, 11)
# Deficits in standard errors: to find a limit, and to follow a soft one that was found.
_SIGNIFICANT, _PERSISTING = 3.0, 1.5
# The last of a soft threshold's deficit is too small to see, but would still bend the slope.
_SOFT_MARGIN = 1.25
# Of the alleles expected, a gap holds at most the first share, and the foot of a soft threshold
# the second. A milder shortage is taken as the spectrum's own bend, except among reads: there a
# threshold that varies with the depth is the rule.
_GAP, _THINNED = 0.2, 0.5
_SLOPES = (-2.9, 0.0)


@dataclass(frozen=True)
class Limit:
    count: int  # 1 where the file gives frequencies
    frequency: float
    is_soft: bool = False
    is_tested: bool = False

    def admits(self, alleles: Alleles) -> np.ndarray:
        has_copies = (alleles.copies >= self.count) | (alleles.depth == 0)
        return has_copies & (alleles.nu >= self.frequency)


def find_limit(alleles: Alleles) -> Limit:
    called = alleles if alleles.is_called.all() else alleles[alleles.is_called]
    if not (called.nu <= 0.5).any():
        return _lowest(alleles)
    tested = _thinned(called)
    start = _lowest(tested)
    if len(tested) < FEWEST_TESTED:
        return start
    limit = _without_deficit(tested, start)
    if len(tested) == _MOST_TESTED and not limit.is_soft:
        # The alleles that were not tested may reach lower, by a few steps of those that were.
        reach = limit.frequency**2 / tested.nu[limit.admits(tested)][:FEWEST_TESTED].max()
        near = replace(limit, frequency=min(reach, limit.frequency)).admits(called)
        limit = replace(limit, frequency=float(called.nu[near].min()))
    return replace(limit, is_tested=True)


def _lowest(alleles: Alleles) -> Limit:
    return Limit(max(int(alleles.copies.min()), 1), float(alleles.nu.min()))


def _thinned(alleles: Alleles) -> Alleles:
    """Evenly spaced ones of weight 1, up to ν = 1/2."""
    # A stride first, since sorting millions takes more memory than the rest of the work.
    alleles = alleles[
        :: 1 + len(alleles) // (50 * _MOST_TESTED) if alleles.weight.max() == 1 else 1
    ]
    order = np.argsort(alleles.nu, kind="stable")[: np.count_nonzero(alleles.nu <= 0.5)]
    if not len(order):
        return alleles[np.array([alleles.nu.argmin()])]
    running = np.cumsum(alleles.weight[order], dtype=float)
    size = int(np.clip(running[-1], 1, _MOST_TESTED))
    picks = np.searchsorted(running, (np.arange(size) + 0.5) * running[-1] / size)
    # Missing calls hardly shift a threshold, and allowing for them is slow.
    return replace(alleles[order[picks]], weight=np.ones(size), sample_size=0)


def _without_deficit(alleles: Alleles, limit: Limit) -> Limit:
    strays = max(2, int(_STRAY_SHARE * len(alleles)))
    beyond_strays = Limit(max(int(np.sort(alleles.copies)[strays]), 1), alleles.nu[strays])
    # Where single genomes are called, a shortage of rare alleles is the population's own.
    may_be_soft = alleles.are_reads or beyond_strays.count > 1 or not alleles.depth.all()
    reach = _SOFT_RANGE if may_be_soft else 1
    highest = Limit(int(reach * beyond_strays.count), reach * beyond_strays.frequency)
    while cuts := list(_cuts(alleles, limit, highest)):
        deficit, share = _deficits(alleles, limit, cuts)
        if not (limit.is_soft or alleles.are_reads):
            deficit[share > (_THINNED if may_be_soft else _GAP)] = 0
        best = int(deficit.argmax())
        if deficit[best] < (_PERSISTING if limit.is_soft else _SIGNIFICANT):
            break
        kept = cuts[best].admits(alleles)
        strays -= int((~kept).sum())
        is_soft = limit.is_soft or (may_be_soft and (strays < 0 or share[best] > _GAP))
        alleles = alleles[kept]
        limit = replace(_lowest(alleles), is_soft=bool(is_soft))
    if limit.is_soft:
        kept = _scaled(limit, _SOFT_MARGIN).admits(alleles)
        if kept.sum() >= FEWEST_TESTED:
            return replace(_lowest(alleles[kept]), is_soft=True)
    return limit


def _scaled(limit: Limit, factor: float) -> Limit:
    return Limit(round(limit.count * factor), limit.frequency * factor)


def _cuts(alleles: Alleles, limit: Limit, highest: Limit) -> Iterator[Limit]:
    """Higher limits to try: in frequency, in count and in both."""
    ranks = np.unique(np.geomspace(1, len(alleles) / 2, 16).astype(int))
    counts = np.sort(alleles.copies)[ranks]
    cuts = [
        *(Limit(limit.count, float(nu)) for nu in alleles.nu[ranks]),
        *(Limit(max(int(count), 1), limit.frequency) for count in counts),
        *(_scaled(limit, factor) for factor in _FACTORS),
    ]
    for cut in dict.fromkeys(cuts):
        within = cut.count <= highest.count and cut.frequency <= highest.frequency
        if within and FEWEST_TESTED / 2 <= cut.admits(alleles).sum() < len(alleles):
            yield cut


def _deficits(alleles: Alleles, limit: Limit, cuts: list[Limit]) -> tuple[np.ndarray, np.ndarray]:
    """By how many standard errors too few lie below each cut, and their share of those expected.

    This is the score test, which allows for the exponent being fitted to the same alleles.
    """
    law = Likelihood(alleles, limit.count, (limit.frequency, np.nextafter(0.5, 1)), folded=False)
    a = maximum(lambda a: law.logarithms(a).sum(), *_SLOPES)
    least, lo = np.array([[cut.count, cut.frequency] for cut in (limit, *cuts)]).T[:, :, None]
    sites = np.bincount(law.size_index)

    def below(a: float) -> np.ndarray:
        totals = law.totals(a, least.astype(np.int64), lo)
        return 1 - totals[1:] / totals[0]

    with np.errstate(all="ignore"):
        chance = below(a)
        expected, covariance = chance @ sites, (below(a + STEP) - chance) @ sites / STEP
        sums = [law.logarithms(a + step).sum() for step in (-STEP, 0, STEP)]
        information = (2 * sums[1] - sums[0] - sums[2]) / STEP**2
        # Not 0 where the exponent has stopped at the end of its range.
        shift = (sums[2] - sums[0]) / (2 * STEP) / information
        variance = (chance * (1 - chance)) @ sites - covariance**2 / information
        found = np.array([(~cut.admits(alleles)).sum() for cut in cuts])
        deficit = (expected + covariance * shift - found) / np.sqrt(variance)
        odds = found / (len(alleles) - found) / (expected / (len(alleles) - expected))
    return np.where(np.isfinite(deficit) & (found < expected), deficit, 0), odds
