"""A replica that runs to a target: its burn-in is a pilot run, which decides how long it measures.

Time 0 is unknown until then. The pilot fills the blocks meanwhile, and they start again at time 0,
so the results hold nothing that had a say in their length.
"""

import numpy as np

from draftmpi.config.sections import Pilot
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Arrays, Saved, Team
from draftmpi.models.wright_fisher.blocks import Sums
from draftmpi.models.wright_fisher.loci.pilot import conclude, unsettled_blocks
from draftmpi.models.wright_fisher.loci.unit import LociUnit
from draftmpi.models.wright_fisher.seeding import Seeds

_NEVER = 2**60


class PilotedUnit(LociUnit):
    def __init__(
        self, point: WrightFisherPoint, seeds: Seeds, team: Team, saved: Saved | None
    ) -> None:
        self.pilot: Pilot | None = None
        if saved and "pilot/burn_in" in saved.names:
            self.pilot = Pilot(*(saved.read(f"pilot/{name}").item() for name in Pilot._fields))
        super().__init__(point, seeds, team, saved)

    @property
    def next_decision(self) -> int:
        return self._blocks_start + self._blocks.open_until

    @property
    def _burn_in(self) -> int:
        return self.pilot.burn_in if self.pilot else _NEVER

    @property
    def _blocks_start(self) -> int:
        return self._burn_in if self._time >= 0 else self._point.time.burn_in

    @property
    def _first_block(self) -> int:
        return 0 if self._time >= 0 else unsettled_blocks(len(self._blocks.closed("generations")))

    def _next_stop(self) -> int:
        if self._time >= 0:
            return super()._next_stop()
        time, every = self._block_time, self._point.time.sample_every
        stop = 0 if time < 0 else min(self._blocks.open_until, (time // every + 1) * every)
        return min(self._blocks_start + stop - self._burn_in, 0)

    def _at_stop(self) -> None:
        if self._time == 0:
            self._blocks.start_again()
        if self._time >= 0:
            super()._at_stop()
            return
        generation = self.population.generation
        is_due = not self.pilot and generation == self.next_decision
        self._add_to_blocks()
        if is_due:
            # Every rank of a team holds the same sums, and so comes to the same decision.
            self.pilot = conclude(self._point, self._blocks, self._births.fixed, generation)

    def _block_results(self, first: int = 0) -> Sums:
        return super()._block_results(first + self._first_block)

    def _pilot_arrays(self) -> dict[str, np.ndarray]:
        fields = self.pilot._asdict() if self.pilot else {}
        return {f"pilot/{name}": np.array(value) for name, value in fields.items()}

    def state(self) -> Arrays:
        return {**super().state(), **(self._pilot_arrays() if self._is_root else {})}

    def summary(self) -> dict[str, np.ndarray]:
        return super().summary() | {
            "burn_in": np.array(self._blocks_start + self._first_block * self._blocks.length),
            "is_pilot": np.array(self._time < 0, np.int64),
        }
