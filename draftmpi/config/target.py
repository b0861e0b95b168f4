"""Schema of a target error, and the length of a run that follows from its pilot."""

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from draftmpi.config.background import Effect
from draftmpi.config.population import Time
from draftmpi.config.sections import Generations, Pilot, Real, Refusal, Section

if TYPE_CHECKING:
    from draftmpi.config.wright_fisher import WrightFisherPoint

# A run aims below its target's variance, since the table only estimates that. So does a pilot,
# more roughly, but the pilots of several replicas average out.
_MARGIN_FOR_TABLE, _MARGIN_FOR_PILOT = 1.5, 1.0
# Errors need several batches of 3 T_fix, however loose the target is.
_TFIX_IN_ALL, _TFIX_PER_REPLICA = 32, 3


class Target(Section):
    relative_error: Annotated[Real, Field(ge=1e-6, lt=1)]
    """The standard error to reach, as a fraction of the value, with all replicas pooled: 0.02 is
    2%. Lower it to continue a finished run."""
    max_generations: Annotated[Generations, Field(ge=1)]
    """The cap on the generations of one replica, burn-in included. Raise it to continue a run that
    has reached it."""
    quantity: Literal["tfix", "pfix"] = "tfix"
    """The column of the table `fixation` whose error counts."""
    effect: Effect = 0.0
    """The one of `focal.effects` whose row counts."""

    def require_reachable(self, point: "WrightFisherPoint", last_chosen_time: int) -> None:
        if point.population.changes:
            raise Refusal(
                "population.changes",
                "a target needs a steady state, and so a constant size; remove this or 'target'",
            )
        if not point.focal_loci:
            raise Refusal(
                "target", "there is no focal locus to measure; lower 'background.fraction'"
            )
        if self.effect not in point.focal.effects:
            listed = ", ".join(f"{effect:g}" for effect in point.focal.effects)
            raise Refusal(
                "target.effect",
                f"no focal locus has the effect {self.effect:g}; give one of {listed} as "
                f"'target.effect', or add {self.effect:g} to 'focal.effects'",
            )
        if last_chosen_time >= self.longest(point.time).generations:
            raise Refusal(
                "target.max_generations",
                f"a sample, spectrum or genealogy is due {last_chosen_time} generations after the "
                "burn-in, which is past this cap; raise it",
            )

    def longest(self, given: Time) -> Time:
        """The times of a unit that reaches the cap."""
        if "generations" in given.model_fields_set:
            raise Refusal(
                "time.generations",
                "a target sets the length; remove this key, and give the cap as "
                "'target.max_generations'",
            )
        burn_in = given.burn_in if "burn_in" in given.model_fields_set else 0
        if burn_in >= self.max_generations:
            raise Refusal(
                "target.max_generations",
                f"the cap includes 'time.burn_in'; raise it above {burn_in}, or remove that key",
            )
        generations = self.max_generations - burn_in
        return given.model_copy(update={"burn_in": burn_in, "generations": generations})

    def generations_needed(self, pilot: Pilot, replicas: int) -> int:
        """What one replica has to measure after its burn-in."""
        margin = _MARGIN_FOR_TABLE + _MARGIN_FOR_PILOT / math.sqrt(replicas)
        in_all = max(
            margin * pilot.variance / self.relative_error**2,
            _TFIX_IN_ALL * pilot.correlation_time,
        )
        return math.ceil(max(in_all / replicas, _TFIX_PER_REPLICA * pilot.correlation_time))

    def within_cap(self, pilot: Pilot, steps: int) -> int:
        """Where the cap leaves little room to measure, the pilot's own results are the better."""
        if self.max_generations < min(steps, pilot.burn_in + pilot.burn_in // 4):
            steps = pilot.burn_in - 1
        return min(steps, self.max_generations)
