"""Predict what a unit costs, from its clones and the lengths of their lists.

The constants are fitted on the machine of docs/forecasts.md.
"""

import math

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.models.base import Estimate
from draftmpi.models.wright_fisher import cost
from draftmpi.models.wright_fisher.sites.layout import Layout, lay_out
from draftmpi.models.wright_fisher.sites.steady_state import expected_draft

_FIXED_BYTES = 1_500_000
_BYTES_PER_SEGMENT, _BYTES_PER_ALLELE = 100, 110
# In seconds.
_PER_UNIT, _PER_GENERATION, _PER_SLOT, _PER_SHARD = 2e-3, 4e-6, 1e-8, 3e-5
_PER_MUTATION, _PER_OUTCROSSER = 4e-8, 7e-8
_PER_ENTRY_COPIED, _PER_ENTRY_CROSSED, _PER_ENTRY_ASSORTED = 6e-10, 1.4e-9, 4e-9
_PER_COUNT, _PER_ENTRY_COUNTED = 1.2e-4, 1.6e-9
_ALLELE_ROW_BYTES, _RESULT_ARRAYS = 32, 52


def _width(entries: float) -> int:
    """That which rows reach, as they grow by a fifth at a time in whole vectors."""
    words = 16
    while words < entries + 1:
        words = 16 * math.ceil(int(1.2 * words) / 16)
    return words


def _mean_share(point: SitesPoint, size: float) -> tuple[float, float]:
    """Under repeated bottlenecks: the mean size as a share of N, and the rate of drift they add."""
    share, drift = 1.0, 0.0
    for event in point.events or ():
        if event.bottleneck and event.every and event.bottleneck < size:
            depth, regrowth = math.log(size / event.bottleneck), event.regrowth or 1
            share -= regrowth / event.every * (1 + math.expm1(-depth) / depth)
            drift += 1 / (event.bottleneck * event.every)
    return max(share, 1 / size), drift


class _Population:
    """At one size, and at the end of the run."""

    def __init__(self, point: SitesPoint, layout: Layout, size: float) -> None:
        self._point, self.size = point, size
        rates, lengths = layout.forward_rates[layout.entries], layout.lengths
        self.mutation_rate = float(rates @ lengths)
        self._share, drift = _mean_share(point, size)
        self.draft = expected_draft(point, layout, 1 / (1 / size + drift))
        self.founded_sites, founders, founded = self._founders()

        # A difference lasts until the run ends, or until selection, drift or sweeps remove it.
        selected, effects = layout.selected()
        # Under draft the consensus lags behind the sweeps, which adds to the lists.
        tfix = self.draft.fixation_time()
        loss = (0.5 + 0.5 * tfix / (2 * self.draft.size)) / tfix
        decay = loss + np.abs(effects)
        neutral = (lengths - selected) * -math.expm1(-loss * point.steps) / loss
        mutations = rates * (neutral + selected * -np.expm1(-decay * point.steps) / decay)
        self._arisen = float((mutations / (1 + 2 * mutations / lengths)).sum())
        self.entries = self._arisen + founded
        self.neutral_rate = float(rates @ (lengths - selected))

        # New clones a generation times their mean life, and parents that await their offspring.
        self._turnover = turnover = 1 - (1 - point.rate) * math.exp(-self.mutation_rate)
        decline = turnover + 0.2 * self.draft.sigma + 1 / min(size, point.steps)
        clones = turnover * size * 2.3 * math.log1p(0.55 / decline) * self._share
        clones = max(1 + clones / math.hypot(1, clones / size), min(founders, size))
        self.slots = clones + 0.63 * turnover**1.6 * size

    def _founders(self) -> tuple[int, int, float]:
        """Their variable sites, their clones, and the mean length of their lists."""
        point = self._point
        if founders := point.founders(0):
            clones, listed = len(founders.weights), founders.differences
            return min(len(listed), len(np.unique(listed[:100_000]))), clones, len(listed) / clones
        frequencies = ((point.start and point.start.frequencies) or {}).values()
        return len(frequencies), 1, sum(min(one, 1 - one) for one in frequencies)

    @property
    def words(self) -> float:
        """The width of a row, which holds the longest list: the far tail of a Poisson number."""
        far = 2 * math.log(1 + self._turnover * self.size)
        longest = self.entries + math.sqrt(far * self.entries) + min(far / 6, 10 * self.entries)
        # The guess may fall on either side of a step in the width.
        return sum(_width(min(longest * error, self._point.length)) for error in (0.9, 1, 1.1)) / 3

    def generation_seconds(self) -> float:
        point, size, entries = self._point, self.size * self._share, self.entries
        per_entry = _PER_ENTRY_CROSSED if point.genome else _PER_ENTRY_ASSORTED
        followed_every = point.trajectories.every if point.trajectories else math.inf
        counts = point.time.generations / point.steps / min(point.time.sample_every, followed_every)
        on_genomes = (
            self.slots * (_PER_SLOT + counts * entries * _PER_ENTRY_COUNTED)
            + self.mutation_rate * size * (_PER_MUTATION + entries * _PER_ENTRY_COPIED)
            + point.rate * size * (_PER_OUTCROSSER + entries * per_entry)
        )
        return (
            _PER_GENERATION
            + on_genomes * cost.slowing(8 * self.words * self.slots)
            + counts * _PER_COUNT
            + (point.shards > 1) * point.shards * _PER_SHARD
        )

    def memory(self) -> float:
        point, size, row = self._point, self.size, 8 * self.words
        alleles = self.mutation_rate * size * min(self.draft.lifetime(), point.steps)
        return (
            self.slots * (row + cost.trait_bytes(point) + 12)
            + point.rate * size * (16 + row * (1 - 1 / point.shards))
            + self.mutation_rate * size * 32
            + min(alleles + self.founded_sites, point.length) * _BYTES_PER_ALLELE
            + (point.samples.size * row * 4 if point.samples else 0)
        )

    def stored_bytes(self) -> float:
        # The entry of a neutral site is mostly zeros too.
        not_zero = self.entries * (7 - 4 * self.neutral_rate / (self.mutation_rate or math.inf))
        genomes = cost.stored_genomes(self.slots * 8 * self.words, self.slots * not_zero)
        return genomes + self.slots * cost.trait_bytes(self._point)

    def alleles_above(self, frequency: float) -> float:
        """The neutral spectrum, as far as the run has had time to fill it."""
        tfix, frequency = self.draft.fixation_time(), max(frequency, 1 / self.size)
        reached = min(self._point.steps / tfix, 1)
        arisen = 0.65 * self._arisen * math.log1p(reached / frequency)
        return min(arisen + self.founded_sites, self._point.length)


def _row_bytes(point: SitesPoint, layout: Layout, last: _Population) -> float:
    diversity = 8 * (3 + 3 * layout.region_count + 2 * point.windows)
    alleles = last.neutral_rate * max(point.steps - last.draft.fixation_time(), 0)
    if wanted := point.trajectories:
        alleles += point.time.generations / wanted.every * last.alleles_above(wanted.min_frequency)
    return (1 + point.time.generations // point.time.sample_every) * diversity + (
        alleles * _ALLELE_ROW_BYTES
    )


def _summary_bytes(point: SitesPoint, layout: Layout, last: _Population) -> tuple[float, float]:
    """Without the rows: in a checkpoint, where the zeros take little room, and in memory."""
    spectrum = layout.region_count * cost.frequency_bins(point)
    cells = cost.blocks_kept(point) * (60 + 5 * layout.region_count + spectrum)
    cells += cost.count_reached(point, point.spectrum.times) * spectrum
    dense = 32 * cost.series_kept(point) + 3000
    if samples := point.samples:
        sites = last.alleles_above(1 / samples.size) + last.neutral_rate * point.steps
        dense += cost.count_reached(point, samples.times) * sites * (16 + samples.size / 8)
    return dense + 3 * cells, dense + 8 * cells


def estimate(point: SitesPoint) -> Estimate:
    layout, sizes = lay_out(point), cost.reached_sizes(point)
    known: dict[float, _Population] = {}

    def at(size: float) -> _Population:
        if size not in known:
            known[size] = _Population(point, layout, size)
        return known[size]

    last = at(sizes[-1])
    rows, (packed, unpacked) = _row_bytes(point, layout, last), _summary_bytes(point, layout, last)
    fixed = len(layout.starts) * _BYTES_PER_SEGMENT + _FIXED_BYTES + unpacked
    return Estimate(
        _PER_UNIT + cost.seconds_in_all(point, lambda size: at(size).generation_seconds()),
        int(at(max(sizes)).memory() + fixed),
        state_bytes=int(last.stored_bytes() + packed),
        summary_bytes=int(packed),
        row_bytes=int(rows),
        unpacked_bytes=int(unpacked + rows),
        arrays=_RESULT_ARRAYS,
    )
