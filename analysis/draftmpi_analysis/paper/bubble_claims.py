"""Claims on bubble sizes and tunnelling."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from draftmpi_analysis import theory
from draftmpi_analysis.output.tabular import Row, Table
from draftmpi_analysis.paper import solved
from draftmpi_analysis.paper.evidence import (
    BUBBLE_EFFECT,
    FREQUENT,
    RAREST,
    Evidence,
    by,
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
    limit = partial(solved.local_exponent, density, solved.ASYMPTOTIC_SIZE)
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


def lost_bubbles(evidence: Evidence, effect: float) -> Table:
    """With `lost_tail`: the paper's bubbles end in loss, while `tail` counts fixed alleles too.

    The errors of the bins are added outright, which bounds that of their sum.
    """
    table = pick(largest(evidence.table("selection", "bubbles")), s=effect)
    result = []
    for _, rows in by(table, "r_over_sigma"):
        shares = np.array([rows["density"], rows["density_se"]]) * (rows["w_hi"] - rows["w_lo"])
        tail, se = np.nancumsum(shares[:, ::-1], axis=1)[:, ::-1]
        result += [
            row | {"lost_tail": tail[i], "lost_tail_se": se[i]} for i, row in enumerate(rows)
        ]
    return Table(result)


def _both_regimes(rows: Table, column: str, value: float) -> tuple[Row, Row]:
    draft, drift = (pick(rows, r_over_sigma=rate) for rate in (RAREST, FREQUENT))
    return nearest(draft, column, value), nearest(drift, column, value)


def _tunnelling(evidence: Evidence) -> tuple[Row, Row]:
    rows = pick(largest(evidence.table("selection", "tunnelling")), s=BUBBLE_EFFECT)
    return _both_regimes(rows, "z", 1e-8)


def _draft_over_drift(evidence: Evidence, size: float) -> Iterator[Case]:
    draft, drift = _both_regimes(lost_bubbles(evidence, BUBBLE_EFFECT), "w_lo", size)
    yield Case(
        f"w = {draft['w_lo']:g}", Number.of(draft, "lost_tail") / Number.of(drift, "lost_tail")
    )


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
    draft, drift = _tunnelling(evidence)
    yield Case(at(draft, "z"), Number.of(draft, "probability") / Number.of(drift, "probability"))


@claim("Results", "It does so through bubbles that end in loss", "the same without them", LARGER)
def tunnelling_faster_before_loss(evidence: Evidence) -> Iterator[Case]:
    draft, drift = _tunnelling(evidence)
    yield Case(at(draft, "z"), Number.of(draft, "before_loss") / Number.of(drift, "before_loss"))


@claim("Results", "Where selection outweighs draft, Φ(z) = z/|s|", "Φ|s|/z at r/σ = 6.4", EQUAL)
def tunnelling_under_selection(evidence: Evidence) -> Iterator[Case]:
    _, row = _tunnelling(evidence)
    yield Case(at(row, "z"), Number.of(row, "probability") / (row["z"] / -BUBBLE_EFFECT))
