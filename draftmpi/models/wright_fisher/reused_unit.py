"""One unit that serves as many replicas in turn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from draftmpi.models.rewinding import Bookmark, CannotRewindError
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.models.wright_fisher.unit import WrightFisherUnit

_MOST_BYTES = 2**22


@dataclass(frozen=True)
class _NotingSeeds(Seeds):
    """Notes each stream that it gives, with how to get it from other seeds."""

    given: list[tuple[np.ndarray, Callable[[Seeds], np.ndarray]]] = field(default_factory=list)

    def _note(self, make: Callable[[Seeds], np.ndarray]) -> np.ndarray:
        self.given.append((make(self), make))
        return self.given[-1][0]

    def stream(self, purpose: Purpose, index: int = 0) -> np.ndarray:
        return self._note(partial(Seeds.stream, purpose=purpose, index=index))

    def lanes(self, purpose: Purpose, index: int = 0) -> np.ndarray:
        return self._note(partial(Seeds.lanes, purpose=purpose, index=index))


class ReusedUnit:
    """Before it is founded, a unit differs from another replica only in its random streams.

    That fails if it has drawn from one, or has kept only a copy, as it does for a generator.
    """

    def __init__(self, make: Callable[[Seeds], WrightFisherUnit], seed: int, key: int) -> None:
        self._seed, self._key = seed, key
        noting, plain = _NotingSeeds(seed, key, 0), Seeds(seed, key, 0)
        self._unit, self._streams = make(noting), noting.given
        self._unit.seeds = plain
        population, state = self._unit.population, self._unit.population.global_state
        # A pin never changes, and all replicas start with the same arrays.
        pins = map(population.pinned, range(len(population.shards)))
        self._bookmark = Bookmark(self._unit, _MOST_BYTES, (state.scratch, state.poisson, *pins))
        for stream, remake in self._streams:
            if not (self._bookmark.holds(stream) and np.array_equal(stream, remake(plain))):
                raise CannotRewindError("its random numbers are in use")

    def __call__(self, replica: int) -> WrightFisherUnit:
        self._bookmark.rewind()
        self._unit.seeds = seeds = Seeds(self._seed, self._key, replica)
        for stream, remake in self._streams:
            stream[...] = remake(seeds)
        self._unit.found()
        return self._unit
