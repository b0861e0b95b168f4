"""Schema of the branching process."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from draftmpi.config.background import Effect, Positive
from draftmpi.config.sections import Increasing, Point, Real, Refusal, Section, Whole
from draftmpi.config.wright_fisher import Bubbles

Duration = Annotated[Real, Field(gt=0, le=10**7)]
Copies = Annotated[Whole, Field(ge=2, le=10**7)]

_MAX_RATE = 100
_MAX_EFFECT = 2
_MAX_FRAMES = 2000
_DEFAULT_Z = (0.001, 0.01, 0.1, 1.0)


class Wave(Section):
    """The Gaussian distribution of background fitness, whose mean advances at σ²."""

    sigma: Annotated[Real, Field(ge=0, le=1)] = 0.05


class Mutation(Section):
    exclusive_keys = ("effect", "s_over_sigma")

    effect: Effect | None = None
    s_over_sigma: Real | None = None
    founder_fitness: Annotated[Real, Field(ge=-10, le=10)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _neutral_by_default(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("effect") is given.get("s_over_sigma") is None:
            return given | {"effect": 0.0}
        return given

    @model_validator(mode="after")
    def _one_of_the_two(self) -> Self:
        if self.effect is not None and self.s_over_sigma is not None:
            raise Refusal("s_over_sigma", "give one of 'effect' and 's_over_sigma', not both")
        return self


class Horizon(Section):
    horizon: Duration = 1000.0
    samples: (
        Annotated[tuple[Duration, ...], Field(min_length=1, max_length=256), Increasing] | None
    ) = None

    @model_validator(mode="after")
    def _samples_within_horizon(self) -> Self:
        if self.samples and self.samples[-1] > self.horizon:
            raise Refusal(
                "samples",
                f"{self.samples[-1]:g} is past the horizon of {self.horizon:g}; "
                "remove it or raise 'time.horizon'",
            )
        return self


class Cap(Section):
    """Where a lineage is stopped and counted as censored."""

    copies: Copies = 10**6
    events: Annotated[Whole, Field(ge=100, le=10**10)] = 10**9


class CopyPassage(Section):
    copies: Annotated[tuple[Copies, ...], Field(min_length=1, max_length=64), Increasing] | None = (
        None
    )


class Recombinants(Section):
    z: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=64), Increasing] = _DEFAULT_Z


class Trajectories(Section):
    """Record the clones of the first lineage that reaches `reach` copies within `duration`."""

    reach: Annotated[Whole, Field(ge=1, le=10**7)] = 1000
    duration: Duration = 400.0
    every: Duration = 1.0

    @property
    def frames(self) -> int:
        """How many follow the one at time 0."""
        return int(self.duration / self.every + 1e-9)

    @model_validator(mode="after")
    def _frames_fit(self) -> Self:
        if not self.duration / _MAX_FRAMES <= self.every <= self.duration:
            raise Refusal(
                "every",
                f"there can be 1 to {_MAX_FRAMES} frames; keep 'every' between "
                f"{self.duration / _MAX_FRAMES:g} and {self.duration:g}",
            )
        return self


class BranchingPoint(Point):
    length_key = "lineages"
    measuring_keys = ("lineages", "time", "passage", "bubbles", "recombinants", "trajectories")

    model: Literal["branching"] = "branching"
    process: Literal["continuous", "effective_clones"] = "continuous"
    kernel: Literal["communal", "infinitesimal"] = "communal"
    lineages: Annotated[Whole, Field(ge=1, le=10**13)] = 10**6
    background: Wave = Wave()
    focal: Mutation = Mutation.model_validate({})
    time: Horizon = Horizon()
    cap: Cap = Cap()
    passage: CopyPassage = CopyPassage()
    bubbles: Bubbles = Bubbles()
    recombinants: Recombinants = Recombinants()
    trajectories: Trajectories | None = None

    @property
    def steps(self) -> int:
        return self.lineages

    @property
    def reference_sigma(self) -> float:
        return self.background.sigma

    @property
    def effect(self) -> float:
        if self.focal.s_over_sigma is None:
            return self.focal.effect or 0.0
        return self.focal.s_over_sigma * self.background.sigma

    @property
    def in_generations(self) -> bool:
        """Whether time is in effective generations, and clones are counted in place of copies."""
        return self.process == "effective_clones"

    @property
    def sample_times(self) -> list[float]:
        """Increasing, and ending with the horizon."""
        usual = [first * 10.0**power for power in range(8) for first in (1, 2, 3, 5)]
        horizon = self.time.horizon
        return [time for time in self.time.samples or usual if time < horizon] + [horizon]

    @property
    def thresholds(self) -> list[int]:
        usual = [first * 10**power for power in range(1, 8) for first in (1, 3)]
        return [copies for copies in self.passage.copies or usual if copies <= self.cap.copies]

    @model_validator(mode="after")
    def _ratios_fit_sigma(self) -> Self:
        ratios = (
            ("outcrossing.r_over_sigma", self.outcrossing.r_over_sigma, "outcrossing.rate"),
            ("focal.s_over_sigma", self.focal.s_over_sigma, "focal.effect"),
        )
        for key, ratio, absolute in ratios:
            if ratio is not None and not self.background.sigma:
                raise Refusal(key, f"there is no σ to refer to at σ = 0; give '{absolute}' instead")
        if self.rate > _MAX_RATE:
            raise Refusal(
                "outcrossing.r_over_sigma",
                f"this gives r = {self.rate:g}; keep r at or under {_MAX_RATE}",
            )
        if abs(self.effect) > _MAX_EFFECT:
            raise Refusal(
                "focal.s_over_sigma",
                f"this gives s = {self.effect:g}; keep |s| at or under {_MAX_EFFECT}",
            )
        return self

    @model_validator(mode="after")
    def _targets_within_cap(self) -> Self:
        targets = {
            "passage.copies": max(self.passage.copies or [0]),
            "trajectories.reach": self.trajectories.reach if self.trajectories else 0,
        }
        for key, copies in targets.items():
            if copies > self.cap.copies:
                raise Refusal(
                    key,
                    f"lineages stop at {self.cap.copies} copies and never reach {copies}; "
                    "lower it or raise 'cap.copies'",
                )
        return self

    @model_validator(mode="after")
    def _options_fit_process(self) -> Self:
        if not self.in_generations:
            return self
        if self.kernel != "communal":
            raise Refusal(
                "kernel", "effective clones draw their fitness afresh; use 'kernel: communal'"
            )
        if self.trajectories:
            raise Refusal("trajectories", "these need 'process: continuous'; remove them")
        for key, times in (("horizon", [self.time.horizon]), ("samples", self.sample_times)):
            if any(time != int(time) for time in times):
                raise Refusal(f"time.{key}", "effective generations are whole; give whole numbers")
        return self
