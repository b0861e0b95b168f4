"""What a claim is, and how its verdict is reached."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from draftmpi_analysis.errors import AnalysisError
from draftmpi_analysis.output.tabular import Row
from draftmpi_analysis.paper.evidence import Evidence, Unmeasured
from draftmpi_analysis.runs.labels import describe

HOLDS, ASYMPTOTIC, FAILS = "holds", "only asymptotically", "does not hold"
UNMEASURED = "not measured"
_ERRORS_TO_BE_SURE = 2


@dataclass(frozen=True)
class Number:
    """A value with its standard error. Operands count as independent of each other."""

    value: float
    se: float = 0.0

    @classmethod
    def of(cls, row: Row, column: str) -> "Number":
        return cls(row[column], row[f"{column}_se"])

    def __sub__(self, other: "Number") -> "Number":
        return Number(self.value - other.value, math.hypot(self.se, other.se))

    def __truediv__(self, other: "Number | float") -> "Number":
        below = other if isinstance(other, Number) else Number(float(other))
        if below.value == 0:
            return Number(math.inf if self.value > 0 else math.nan, math.nan)
        value = self.value / below.value
        return Number(value, math.hypot(self.se, value * below.se) / abs(below.value))


@dataclass(frozen=True)
class Band:
    """The values that bear a claim out."""

    lo: float = -math.inf
    hi: float = math.inf

    def __contains__(self, value: float) -> bool:
        return self.lo <= value <= self.hi

    def __str__(self) -> str:
        if math.isinf(self.lo):
            return f"≤ {self.hi:.3g}"
        return f"≥ {self.lo:.3g}" if math.isinf(self.hi) else f"{self.lo:.3g} to {self.hi:.3g}"

    def margin(self, value: float) -> float:
        """How far inside a value lies, or outside if negative; by factors, for a ratio."""
        if self.lo > 0 and math.isfinite(self.hi):
            ratio = min(value / self.lo, self.hi / value) if value > 0 else 0
            return math.log(ratio) if ratio else -math.inf
        return self.hi - value if math.isinf(self.lo) else min(value - self.lo, self.hi - value)


# The paper's wording decides the band, and the same wording always gets the same one.
EQUAL = Band(0.8, 1.25)  # "=", "≈", "agrees", "is well described", "collapses"
ROUGHLY = Band(1 / math.e, math.e)  # "∼", "close to", "similar", "slight"
SMALLER, LARGER = Band(hi=EQUAL.lo), Band(lo=EQUAL.hi)


def exponent(stated: float) -> Band:
    """Half way to the nearest rival, as from −2 to −3/2."""
    return Band(stated - 0.25, stated + 0.25)


@dataclass(frozen=True)
class Case:
    """A claim's quantity at one point. `limit` solves for it far beyond what can be simulated."""

    where: str
    number: Number
    limit: Callable[[], float] | None = None


def at(row: Row, *columns: str) -> str:
    return describe({column: row[column] for column in columns})


Measure = Callable[[Evidence], Iterable[Case]]


@dataclass(frozen=True)
class Claim:
    source: str
    statement: str
    quantity: str
    band: Band
    measure: Measure


def claim(source: str, statement: str, quantity: str, band: Band) -> Callable[[Measure], Claim]:
    return partial(Claim, source, statement, quantity, band)


def _limit(case: Case) -> float:
    try:
        return float(case.limit()) if case.limit else math.nan
    except AnalysisError:
        return math.nan  # outside the solver's range, so the limit cannot support the claim


def judge(claim: Claim, evidence: Evidence) -> Row:
    """A claim must hold in every case, so its row shows the worst."""
    row = {
        "source": claim.source,
        "claim": claim.statement,
        "quantity": claim.quantity,
        "criterion": str(claim.band),
    }
    try:
        cases = list(claim.measure(evidence))
    except Unmeasured:
        cases = []
    known = [case for case in cases if not math.isnan(case.number.value)]
    if not known:
        return row | {"verdict": UNMEASURED}
    band = claim.band
    worst = min(known, key=lambda case: band.margin(case.number.value))
    misses = [case for case in known if case.number.value not in band]
    limits = [_limit(case) for case in misses]
    verdict = FAILS if any(limit not in band for limit in limits) else ASYMPTOTIC
    return row | {
        "verdict": verdict if misses else HOLDS,
        "marginal": _is_marginal(band, [case.number for case in known]),
        "value": worst.number.value,
        "value_se": worst.number.se,
        "worst_case": worst.where,
        "cases_met": len(known) - len(misses),
        "cases": len(known),
        "cases_unmeasured": len(cases) - len(known),
        "limit": min(limits, key=band.margin)
        if limits and all(map(math.isfinite, limits))
        else None,
    }


def _is_marginal(band: Band, numbers: list[Number]) -> bool:
    """Whether sampling error could have put the claim on the other side of its criterion."""
    spans = [
        (n.value - _ERRORS_TO_BE_SURE * n.se, n.value + _ERRORS_TO_BE_SURE * n.se) for n in numbers
    ]
    surely_met = all(lo in band and hi in band for lo, hi in spans)
    surely_missed = any(hi < band.lo or lo > band.hi for lo, hi in spans)
    return not (surely_met or surely_missed)
