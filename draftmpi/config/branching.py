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
    """σ, the standard deviation of background fitness. With 0 there is drift alone."""


class Mutation(Section):
    exclusive_keys = ("effect", "s_over_sigma")

    effect: Effect | None = None
    """s, the mutation's effect on the growth rate. The default is 0."""
    s_over_sigma: Real | None = None
    """s as a multiple of σ, in place of `effect`. s must lie between −2 and 2."""
    founder_fitness: Annotated[Real, Field(ge=-10, le=10)] | None = None
    """x/σ, the background of the first copy. By default it is drawn from the wave."""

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
    """The time at which lineages are stopped."""
    samples: (
        Annotated[tuple[Duration, ...], Field(min_length=1, max_length=256), Increasing] | None
    ) = None
    """The times of survival and of p(n,T), in increasing order. The default is 1, 2, 3, 5, 10, 20
    and so on, and the horizon is always one of them."""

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
    """A lineage is stopped on reaching this many copies. Each takes 8 bytes, or 16 with
    `trajectories`."""
    events: Annotated[Whole, Field(ge=100, le=10**10)] = 10**9
    """A lineage is stopped within 256 events after this many."""


class CopyPassage(Section):
    copies: Annotated[tuple[Copies, ...], Field(min_length=1, max_length=64), Increasing] | None = (
        None
    )
    """The copy numbers whose first passage is timed, in increasing order. The default is 10, 30,
    100, 300 and so on, up to the cap."""


class Recombinants(Section):
    z: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=64), Increasing] = _DEFAULT_Z
    """The arguments z of 1 − ⟨exp(−zξ)⟩, in increasing order."""


class Trajectories(Section):
    """Record the clones of the first lineage that reaches `reach` copies within `duration`."""

    reach: Annotated[Whole, Field(ge=1, le=10**7)] = 1000
    """The first lineage that has this many copies in a frame is recorded."""
    duration: Duration = 400.0
    """The length of the record."""
    every: Duration = 1.0
    """The time between frames, of which there can be 2000."""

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
    """The branching process of one rare mutation."""
    process: Literal["continuous", "effective_clones"] = "continuous"
    """`continuous` draws each birth, death and outcrossing. `effective_clones` counts clones in
    effective generations, as in the paper's supplement."""
    kernel: Literal["communal", "infinitesimal"] = "communal"
    """The fitness after outcrossing: `communal` draws it afresh from the wave, and `infinitesimal`
    keeps half of the parent's on average."""
    lineages: Annotated[Whole, Field(ge=1, le=10**13)] = 10**6
    """The number of independent lineages in each replica. Raise it to continue a finished run."""
    background: Wave = Wave()
    """The Gaussian wave of background fitness, whose mean advances at σ²."""
    focal: Mutation = Mutation.model_validate({})
    """The mutation that each lineage carries."""
    time: Horizon = Horizon()
    """How long lineages are followed, and when they are measured."""
    cap: Cap = Cap()
    """Where a lineage is stopped and counted as censored."""
    passage: CopyPassage = CopyPassage()
    """The times that lineages take to first reach given copy numbers."""
    bubbles: Bubbles = Bubbles()
    """The sizes w = ∫n dt of mutant bubbles, which set the rate of tunnelling."""
    recombinants: Recombinants = Recombinants()
    """The expected number ξ = r∫n dt of recombinants that a clone leaves."""
    trajectories: Trajectories | None = None
    """Records the clones of one successful lineage through time. Write `{}` for the defaults."""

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
