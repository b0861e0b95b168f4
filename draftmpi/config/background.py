"""Schema of the selected background of a Wright-Fisher population."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from draftmpi.config.sections import Fraction, Real, Refusal, Section

Effect = Annotated[Real, Field(ge=-2, le=2)]
Positive = Annotated[Real, Field(gt=0, le=1e100)]
MutationRate = Annotated[Real, Field(gt=0, le=0.25)]
Supply = Annotated[Real, Field(gt=0, le=1e6)]

_PAPER_SIGMA = 0.05
_PAPER_FRACTION = 0.8
_PAPER_PURIFYING = {"effect": -0.004, "mutation_rate": 2.5e-4}
_KEYS_OF_KIND = {
    "sweeps": ("fraction", "sigma", "effect", "distribution", "supply", "deleterious"),
    "purifying": ("fraction", "effect", "distribution", "mutation_rate"),
    "none": (),
}


class Distribution(Section):
    """How effects vary between mutations. The section around it gives their mean."""

    kind: Literal["exponential", "gamma", "list"]
    """The family of the distribution. `exponential` and `gamma` have the mean `effect`. A `list`
    gives the effects themselves, so `effect` is left out."""
    shape: Annotated[Real, Field(ge=0.01, le=1000)] | None = None
    """The shape of a `gamma` distribution. A shape of 1 is the exponential."""
    values: Annotated[tuple[Effect, ...], Field(min_length=1, max_length=1000)] | None = None
    """The effects of a `list`."""
    weights: tuple[Positive, ...] | None = None
    """The relative probability of each of `values`. They are equal by default."""

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        for key, kind in (("shape", "gamma"), ("values", "list"), ("weights", "list")):
            if getattr(self, key) is not None and self.kind != kind:
                raise Refusal(key, f"'{key}' belongs to 'kind: {kind}'; remove it")
        for key, kind in (("shape", "gamma"), ("values", "list")):
            if getattr(self, key) is None and self.kind == kind:
                raise Refusal("kind", f"'kind: {kind}' needs '{key}'")
        if self.weights is not None and len(self.weights) != len(self.values or ()):
            raise Refusal("weights", "give one weight for each value")
        return self

    @property
    def shares(self) -> list[float]:
        """The probability of each listed value."""
        weights = self.weights or [1.0] * len(self.values or ())
        return [weight / sum(weights) for weight in weights]

    @property
    def listed_mean(self) -> float:
        pairs = zip(self.values or (), self.shares, strict=True)
        return sum(value * share for value, share in pairs)


class _SelectedLoci(Section):
    fraction: Fraction | None = None
    """The share of the loci that are drivers, or that are deleterious under `kind: purifying`. The
    default is 0.8."""
    effect: Effect | None = None
    """s0, the effect of a mutation on log fitness, or the mean of `distribution`. Drivers take a
    positive one, in place of `sigma`. Deleterious loci take a negative one, -0.004 by default."""
    distribution: Distribution | None = None
    """Lets effects vary. Each new driver draws its own effect, and each deleterious locus draws one
    once in each replica."""
    mutation_rate: MutationRate | None = None
    """The mutation rate of a deleterious locus per generation, in both directions. The default is
    2.5e-4."""

    @property
    def mean_effect(self) -> float | None:
        """None where the effects are rescaled to a fixed σ, and only their spread is given."""
        if self.distribution and self.distribution.values:
            return self.distribution.listed_mean
        return self.effect

    def _require_sign(self, sign: int, cure: str) -> None:
        listed = self.distribution.values if self.distribution else None
        if listed and self.effect is not None:
            raise Refusal("effect", "the list gives the effects themselves; remove 'effect'")
        if listed and any(value * sign <= 0 for value in listed):
            raise Refusal("distribution.values", cure)
        if self.effect is not None and self.effect * sign <= 0:
            raise Refusal("effect", cure)


def _lists_effects(given: dict[str, Any]) -> bool:
    distribution = given.get("distribution")
    return isinstance(distribution, dict) and distribution.get("kind") == "list"


def _with_defaults(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    if _lists_effects(given):
        defaults = {key: value for key, value in defaults.items() if key not in ("effect", "sigma")}
    return given | {key: value for key, value in defaults.items() if given.get(key) is None}


class Deleterious(_SelectedLoci):
    """Loci under purifying selection beside the sweeps."""

    fraction: Annotated[Real, Field(gt=0, le=1)]
    """The share of the loci that are deleterious, beside the drivers."""

    @model_validator(mode="before")
    @classmethod
    def _paper_defaults(cls, given: Any) -> Any:
        return _with_defaults(given, _PAPER_PURIFYING) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _effects_are_negative(self) -> Self:
        self._require_sign(-1, "deleterious effects are negative, such as -0.004")
        return self


class Background(_SelectedLoci):
    exclusive_keys = ("sigma", "effect")

    kind: Literal["sweeps", "purifying", "none"] = "sweeps"
    """What causes draft: recurrent `sweeps` of beneficial mutations, or `purifying` selection. With
    `none`, which takes no other key, every locus is focal."""
    sigma: Annotated[Real, Field(gt=0, le=1)] | None = None
    """σ, the standard deviation of fitness. The drivers' effect is rescaled in each generation to
    keep it. The default is 0.05, unless the effects are given."""
    supply: Supply | None = None
    """N·U_b, the mean number of new drivers per generation. Without it, a locus gets a new mutant
    as soon as its allele is lost or fixed."""
    deleterious: Deleterious | None = None
    """Loci under purifying selection, beside the drivers of `kind: sweeps`."""

    @model_validator(mode="before")
    @classmethod
    def _paper_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        kind = given.get("kind", "sweeps")
        if kind == "purifying":
            return _with_defaults(given, {"fraction": _PAPER_FRACTION, **_PAPER_PURIFYING})
        if kind == "sweeps":
            strength = {"sigma": _PAPER_SIGMA} if given.get("effect") is None else {}
            return _with_defaults(given, {"fraction": _PAPER_FRACTION, **strength})
        return given

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        for key, value in self:
            if key != "kind" and value is not None and key not in _KEYS_OF_KIND[self.kind]:
                raise Refusal(key, f"'kind: {self.kind}' takes no '{key}'; remove it")
        if self.sigma is not None and self.effect is not None:
            raise Refusal("effect", "give one of 'sigma' and 'effect', not both")
        if self.kind == "sweeps":
            self._require_sign(1, "sweeps have positive effects; or use 'kind: purifying'")
        if self.kind == "purifying":
            self._require_sign(-1, "purifying effects are negative, such as -0.004")
        if self.deleterious and (self.fraction or 0) + self.deleterious.fraction > 1 + 1e-12:
            raise Refusal(
                "deleterious.fraction",
                f"with the drivers' fraction of {self.fraction} this is over 1; lower one of them",
            )
        return self

    @property
    def purifying(self) -> _SelectedLoci | None:
        """The section that describes the deleterious loci, if there are any."""
        return self if self.kind == "purifying" else self.deleterious
