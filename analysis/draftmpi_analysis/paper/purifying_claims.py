"""Claims that purifying selection acts as sweeps do."""

from collections.abc import Iterator

from draftmpi_analysis.output.tabular import Row, Table
from draftmpi_analysis.paper.diversity_claims import SLOPE, STEEPER, slope_cases, slopes, steepening
from draftmpi_analysis.paper.evidence import (
    ENOUGH_EVENTS,
    FREQUENT,
    RAREST,
    Evidence,
    Unmeasured,
    largest,
    one,
    pick,
)
from draftmpi_analysis.paper.fixation_claims import exponents_in_size, neutral, over_twice_the_size
from draftmpi_analysis.paper.verdicts import (
    EQUAL,
    ROUGHLY,
    SMALLER,
    Band,
    Case,
    Number,
    at,
    claim,
    exponent,
)

BALANCE = 0.0625  # μ/|s0|


def _pairs(purifying: Table, sweeps: Table) -> Iterator[tuple[Row, Row]]:
    for row in purifying:
        for twin in sweeps.where(N=row["N"], r_over_sigma=row["r_over_sigma"], s=row["s"]):
            yield row, twin


@claim(
    "Fig. S2",
    "Under purifying selection T_fix is sublinear in N for r/σ < 1",
    "exponent of T_fix in N",
    SMALLER,
)
def purifying_tfix_sublinear(evidence: Evidence) -> Iterator[Case]:
    return exponents_in_size(neutral(evidence, "purifying"), "tfix")


@claim("Fig. S2", "It nears 2N for r ≫ σ", "T_fix/2N at r/σ = 6.4", EQUAL)
def purifying_tfix_nears_drift(evidence: Evidence) -> Iterator[Case]:
    return over_twice_the_size(pick(neutral(evidence, "purifying"), r_over_sigma=FREQUENT))


@claim("Fig. S2", "It is similar to that among sweeps", "T_fix, purifying over sweeps", ROUGHLY)
def purifying_tfix_alike(evidence: Evidence) -> Iterator[Case]:
    for row, twin in _pairs(neutral(evidence, "purifying"), neutral(evidence)):
        yield Case(at(row, "N", "r_over_sigma"), Number.of(row, "tfix") / Number.of(twin, "tfix"))


@claim("Fig. S2", "So is p_fix", "p_fix, purifying over sweeps", ROUGHLY)
def purifying_pfix_alike(evidence: Evidence) -> Iterator[Case]:
    tables = (evidence.table(group, "fixation") for group in ("purifying_selection", "selection"))
    for row, twin in _pairs(*tables):
        if max(row["fixed"], twin["fixed"]) >= ENOUGH_EVENTS:
            ratio = Number.of(row, "pfix") / Number.of(twin, "pfix")
            yield Case(at(row, "r_over_sigma", "s"), ratio)


@claim("Fig. S3", "The neutral spectrum is ν⁻¹ for r ≫ σ", SLOPE, exponent(-1))
def purifying_spectrum_of_drift(evidence: Evidence) -> Iterator[Case]:
    return slope_cases(pick(slopes(evidence, "purifying"), r_over_sigma=FREQUENT))


@claim("Fig. S3", "It steepens for r/σ < 1", "that slope, less the one at r/σ = 6.4", STEEPER)
def purifying_spectrum_steepens(evidence: Evidence) -> Iterator[Case]:
    return steepening(slopes(evidence, "purifying"))


@claim(
    "Fig. S3",
    "It is very similar to that among sweeps",
    "that slope, less the one among sweeps",
    exponent(0),
)
def purifying_spectrum_alike(evidence: Evidence) -> Iterator[Case]:
    shared = set(neutral(evidence, "purifying")["N"]) & set(neutral(evidence)["N"])
    if not shared:
        raise Unmeasured
    tables = (slopes(evidence, group, int(max(shared))) for group in ("purifying", "sweeps"))
    for row, twin in _pairs(*tables):
        yield Case(at(row, "N", "r_over_sigma"), Number.of(row, "slope") - Number.of(twin, "slope"))


def _deleterious_loci(evidence: Evidence, rate: float) -> Row:
    table = evidence.table("purifying", "heterozygosity", loci="deleterious")
    return one(largest(table), r_over_sigma=rate)


@claim(
    "Fig. S3",
    "At high r the deleterious alleles lie around μ/|s0| = 0.0625",
    "mean ν over 0.0625 at r/σ = 6.4",
    EQUAL,
)
def mutation_selection_balance(evidence: Evidence) -> Iterator[Case]:
    row = _deleterious_loci(evidence, FREQUENT)
    yield Case(at(row, "N"), Number.of(row, "frequency") / BALANCE)


@claim(
    "Fig. S3",
    "At low r they are close to ν = 0 or 1",
    "⟨ν(1 − ν)⟩/(⟨ν⟩(1 − ⟨ν⟩)) at r/σ = 0.1, which is 0 if all are fixed",
    Band(hi=1 - EQUAL.lo),
)
def deleterious_loci_fixed(evidence: Evidence) -> Iterator[Case]:
    row = _deleterious_loci(evidence, RAREST)
    mean = Number.of(row, "frequency")
    if_all_alike = Number(2 * mean.value * (1 - mean.value), abs(2 - 4 * mean.value) * mean.se)
    yield Case(at(row, "N"), Number.of(row, "heterozygosity") / if_all_alike)
