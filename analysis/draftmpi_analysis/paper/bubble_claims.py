"""Claims on bubble sizes and tunnelling."""

from collections.abc import Iterator
from functools import partial

from draftmpi_analysis import theory
from draftmpi_analysis.paper import solved
from draftmpi_analysis.paper.evidence import (
    BUBBLE_EFFECT,
    FREQUENT,
    RAREST,
    Evidence,
    largest,
    nearest,
    one,
    pick,
)
from draftmpi_analysis.paper.verdicts import (
    EQUAL,
    LARGER,
    SMALLER,
    Band,
    Case,
    Number,
    at,
    claim,
    exponent,
)
from draftmpi_analysis.tabular import Table

# Past 1/σ², where draft sets in, and up to the 2/s² at which selection cuts in under drift.
_TAIL, _BEYOND = (1e3, 1e5), (1e5, 1e6)
_SLOPE = "slope of P(w) from 10³ to 10⁵"


def _slope(
    evidence: Evidence, rate: float, effect: float, between: tuple[float, float] = _TAIL
) -> Number:
    rows = largest(evidence.table("selection", "bubble_slope", between=between))
    return Number.of(one(rows, r_over_sigma=rate, s=effect), "slope")


@claim("Results", "Neutral bubbles have P(w) ∼ w^(−3/2) for r ≫ σ", _SLOPE, exponent(-1.5))
def bubbles_of_drift(evidence: Evidence) -> Iterator[Case]:
    yield Case(f"r/σ = {FREQUENT}", _slope(evidence, FREQUENT, 0))


@claim("Results", "Neutral bubbles have P(w) ∼ w⁻² for r ≪ σ", _SLOPE, exponent(-2))
def bubbles_of_draft(evidence: Evidence) -> Iterator[Case]:
    density = partial(theory.bubble_size, solved.population(RAREST))
    limit = partial(solved.local_exponent, density, solved.FAR)
    yield Case(f"r/σ = {RAREST}", _slope(evidence, RAREST, 0), limit)


@claim("Fig. 6", "So do bubbles of s = −0.005", _SLOPE, exponent(-2))
def deleterious_bubbles_of_draft(evidence: Evidence) -> Iterator[Case]:
    yield Case(f"r/σ = {RAREST}", _slope(evidence, RAREST, BUBBLE_EFFECT))


@claim(
    "Fig. 6",
    "For r ≫ σ those are cut off, below either power law",
    "slope of P(w) from 10⁵ to 10⁶",
    Band(hi=exponent(-2).lo),
)
def deleterious_bubbles_cut_off(evidence: Evidence) -> Iterator[Case]:
    yield Case(f"r/σ = {FREQUENT}", _slope(evidence, FREQUENT, BUBBLE_EFFECT, _BEYOND))


def _both_regimes(evidence: Evidence, name: str) -> tuple[Table, Table]:
    rows = pick(largest(evidence.table("selection", name)), s=BUBBLE_EFFECT)
    return pick(rows, r_over_sigma=RAREST), pick(rows, r_over_sigma=FREQUENT)


def _draft_over_drift(evidence: Evidence, size: float) -> Iterator[Case]:
    draft, drift = (nearest(rows, "w_lo", size) for rows in _both_regimes(evidence, "bubbles"))
    yield Case(f"w = {draft['w_lo']:g}", Number.of(draft, "tail") / Number.of(drift, "tail"))


_TAILS = "P(W ≥ w) at r/σ = 0.1 over that at 6.4"


@claim("Fig. 6", "Draft makes small deleterious bubbles rarer", _TAILS, SMALLER)
def small_bubbles_rarer(evidence: Evidence) -> Iterator[Case]:
    return _draft_over_drift(evidence, 1e4)


@claim("Fig. 6", "Draft makes large ones more common", _TAILS, LARGER)
def large_bubbles_commoner(evidence: Evidence) -> Iterator[Case]:
    return _draft_over_drift(evidence, 3e5)


@claim(
    "Abstract",
    "Draft speeds up adaptation through a deleterious intermediate",
    "Φ(z) at r/σ = 0.1 over that at 6.4, fixed intermediates included",
    LARGER,
)
def tunnelling_faster(evidence: Evidence) -> Iterator[Case]:
    draft, drift = (nearest(rows, "z", 1e-8) for rows in _both_regimes(evidence, "tunnelling"))
    yield Case(at(draft, "z"), Number.of(draft, "probability") / Number.of(drift, "probability"))


@claim("Results", "Where selection outweighs draft, Φ(z) = z/|s|", "Φ|s|/z at r/σ = 6.4", EQUAL)
def tunnelling_under_selection(evidence: Evidence) -> Iterator[Case]:
    row = nearest(_both_regimes(evidence, "tunnelling")[1], "z", 1e-8)
    yield Case(at(row, "z"), Number.of(row, "probability") / (row["z"] / -BUBBLE_EFFECT))
