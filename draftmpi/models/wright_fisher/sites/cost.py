"""Predict the time and memory of a unit, from its clones and the lengths of their lists.

The diversity that a run will reach can only be guessed, and the times are rough.
"""

import math

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.models.base import Estimate
from draftmpi.models.wright_fisher.cost import seconds_in_all
from draftmpi.models.wright_fisher.sites.layout import Layout, lay_out

_FIXED_BYTES = 1_500_000
_BYTES_PER_SEGMENT = 100
# In seconds.
_PER_GENERATION, _PER_SLOT, _PER_SHARD = 5e-6, 6e-9, 3e-5
_PER_MUTATION, _PER_OUTCROSSER, _PER_WORD_COPIED, _PER_WORD_ASSORTED = 3e-8, 7e-8, 5e-10, 2e-9
_PER_COUNT, _PER_WORD_COUNTED = 2e-4, 1e-9


class _Forecast:
    def __init__(self, point: SitesPoint, layout: Layout) -> None:
        self._point, self._layout = point, layout
        self._rates = layout.forward_rates[layout.entries]
        self._selected, self._effects = layout.selected()
        self.mutation_rate = float(self._rates @ layout.lengths)

    def _founders_differences(self) -> float:
        point = self._point
        if founders := point.founders(0):
            return len(founders.differences) / len(founders.weights)
        frequencies = (point.start and point.start.frequencies) or {}
        return sum(min(frequency, 1 - frequency) for frequency in frequencies.values())

    def _lifetime(self, size: float) -> float:
        """Of a neutral difference: until the run ends, or drift or sweeps remove it."""
        gains = self._rates * self._selected * self._effects.clip(min=0)
        if not (supply := 2 * size * gains.sum()):
            return min(size, self._point.steps)
        effect = gains @ self._effects / gains.sum()
        sweep = 2 * math.log(max(size * effect, math.e)) / effect
        return min(size, self._point.steps, (1 / supply + sweep) * (1 + self._point.rate / effect))

    def words(self, size: float) -> float:
        """The width of a row, which must hold the longest list."""
        lifetime, lengths = self._lifetime(size), self._layout.lengths
        purged = np.minimum(lifetime, 1 / np.maximum(np.abs(self._effects), 1e-12))
        mutations = self._rates * ((lengths - self._selected) * lifetime + self._selected * purged)
        mean = (mutations / (1 + 2 * mutations / lengths)).sum() + self._founders_differences()
        longest = min(1.2 * mean + 5 * math.sqrt(mean), self._point.length)
        return 16 * math.ceil((longest + 2) / 16)

    def slots(self, size: float) -> float:
        """New clones a generation times their mean life, and parents that await their offspring."""
        point = self._point
        turnover = 1 - (1 - point.rate) * math.exp(-self.mutation_rate)
        clones = turnover * size * 2 * math.log1p(0.55 / (turnover + 1 / min(size, point.steps)))
        if founders := point.founders(0):
            clones = max(clones, len(founders.weights))
        return min(1 + 1.2 * clones + turnover * size / 2, size * (1 + 0.63 * point.rate))

    def generation_seconds(self, size: float) -> float:
        point, words, slots = self._point, self.words(size), self.slots(size)
        per_word = _PER_WORD_COPIED if point.genome else _PER_WORD_ASSORTED
        followed_every = point.trajectories.every if point.trajectories else math.inf
        return (
            _PER_GENERATION
            + slots * _PER_SLOT
            + self.mutation_rate * size * (_PER_MUTATION + words * _PER_WORD_COPIED)
            + point.rate * size * (_PER_OUTCROSSER + words * per_word)
            + (_PER_COUNT + slots * words * _PER_WORD_COUNTED)
            / min(point.time.sample_every, followed_every)
            + (point.shards > 1) * point.shards * _PER_SHARD
        )

    def memory(self) -> float:
        point, size = self._point, self._point.population.largest_size
        row = 8 * self.words(size)
        return (
            self.slots(size) * (row + 40)
            + point.rate * size * (28 + row * (1 - 1 / point.shards))
            + self.mutation_rate * size * 24
            + (point.samples.size * row * 4 if point.samples else 0)
            + len(self._layout.starts) * _BYTES_PER_SEGMENT
            + _FIXED_BYTES
        )


def estimate(point: SitesPoint) -> Estimate:
    forecast = _Forecast(point, lay_out(point))
    return Estimate(seconds_in_all(point, forecast.generation_seconds), int(forecast.memory()))
