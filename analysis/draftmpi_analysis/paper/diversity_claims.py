"""Claims on the distributions of allele frequency and of fitness among sweeps, and in HIV."""

from collections.abc import Iterator
from functools import partial

from scipy.special import ndtr

from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.paper import solved
from draftmpi_analysis.paper.evidence import (
    FREQUENT,
    RAREST,
    SIGMA,
    Evidence,
    by,
    intermediate,
    largest,
    nearest,
    one,
    pick,
    rare,
)
from draftmpi_analysis.paper.fixation_claims import exponents_in_size
from draftmpi_analysis.paper.verdicts import (
    EQUAL,
    LARGER,
    ROUGHLY,
    SMALLER,
    Band,
    Case,
    Number,
    at,
    claim,
    exponent,
)

SLOPE = "slope from 20 copies to ν = 0.1"
STEEPER = Band(hi=-0.25)
_TAILS = 3  # in σ


def slopes(evidence: Evidence, group: str, size: int | None = None) -> Table:
    """Neutral spectra, from where draft takes over from drift to where N begins to matter."""
    size = size or int(max(evidence.table(group, "fixation")["N"]))
    between = (min(1 / (SIGMA * size), 0.02), 0.1)
    return pick(evidence.table(group, "spectrum_slope", between=between), N=size, s=0)


def slope_cases(rows: Table, with_limit: bool = False) -> Iterator[Case]:
    for row in rows:
        limit = (
            partial(solved.asymptotic_spectrum_slope, row["r_over_sigma"]) if with_limit else None
        )
        yield Case(at(row, "N", "r_over_sigma"), Number.of(row, "slope"), limit)


def steepening(rows: Table) -> Iterator[Case]:
    drift = Number.of(one(rows, r_over_sigma=FREQUENT), "slope")
    return (Case(case.where, case.number - drift) for case in slope_cases(rare(rows)))


@claim("Fig. 3b", "The spectrum is ν⁻¹ for r ≫ σ", SLOPE, exponent(-1))
def spectrum_of_drift(evidence: Evidence) -> Iterator[Case]:
    return slope_cases(pick(slopes(evidence, "sweeps"), r_over_sigma=FREQUENT))


@claim("Fig. 3b", "It steepens for r/σ < 1", "that slope, less the one at r/σ = 6.4", STEEPER)
def spectrum_steepens(evidence: Evidence) -> Iterator[Case]:
    return steepening(slopes(evidence, "sweeps"))


@claim("Fig. 3b", "It is ν⁻² for r/σ < 1", SLOPE, exponent(-2))
def spectrum_of_draft(evidence: Evidence) -> Iterator[Case]:
    return slope_cases(rare(slopes(evidence, "sweeps")), with_limit=True)


def _upturns(rows: Table) -> Iterator[Case]:
    for rate, bins in by(rows, "r_over_sigma"):
        top, middle = (Number.of(nearest(bins, "nu", nu), "density") for nu in (0.99, 0.6))
        yield Case(f"r/σ = {rate:g}", top / middle)


_UPTURN = "density at ν = 0.99 over that at 0.6"


@claim("Results", "It turns up near ν = 1 for r/σ < 1", _UPTURN, LARGER)
def spectrum_turns_up(evidence: Evidence) -> Iterator[Case]:
    return _upturns(rare(largest(evidence.table("sweeps", "spectrum"))))


@claim("Results", "So does that of deleterious alleles", f"{_UPTURN}, at s = −0.001", LARGER)
def deleterious_spectrum_turns_up(evidence: Evidence) -> Iterator[Case]:
    return _upturns(pick(rare(largest(evidence.table("selection", "spectrum"))), s=-0.001))


@claim(
    "Discussion",
    "Polymorphic sites increase almost linearly with the sample size n",
    "their exponent in n at n = N/100",
    exponent(1),
)
def sites_linear_in_sample(evidence: Evidence) -> Iterator[Case]:
    sample = max(int(max(evidence.table("sweeps", "fixation")["N"])) // 100, 4)
    table = evidence.table("sweeps", "projected_spectrum", sample_size=sample, folded=True)
    # Dropping one genome of n loses 1/n of the singletons, so their share is the exponent.
    for row in pick(rare(largest(table)), k=1):
        rate = row["r_over_sigma"]
        yield Case(
            at(row, "r_over_sigma"), Number.of(row, "share"), partial(_asymptotic_sites, rate)
        )


def _asymptotic_sites(rate: float) -> float:
    return -1 - solved.asymptotic_spectrum_slope(rate)


@claim(
    "Discussion",
    "Neutral diversity is sublinear in N for r/σ < 1",
    "exponent in N of heterozygosity per mutation rate",
    SMALLER,
)
def diversity_sublinear(evidence: Evidence) -> Iterator[Case]:
    return exponents_in_size(evidence.table("sweeps", "heterozygosity"), "coalescence_time")


def _over_gaussian(rows: Table) -> Iterator[Case]:
    for row in rows:
        if row["fitness_lo"] >= -_TAILS and row["fitness_hi"] <= _TAILS:
            gaussian = ndtr(row["fitness_hi"]) - ndtr(row["fitness_lo"])
            where = f"{at(row, 'r_over_sigma')}, x = {row['fitness']:g}σ"
            yield Case(where, Number.of(row, "share") / gaussian)


_GAUSSIAN = f"density over the Gaussian's, within {_TAILS}σ"


@claim("Fig. S1", "Fitness is Gaussian into the tails for r/σ > 1/√(log N)", _GAUSSIAN, EQUAL)
def fitness_gaussian(evidence: Evidence) -> Iterator[Case]:
    return _over_gaussian(intermediate(largest(evidence.table("sweeps", "fitness"))))


@claim("Fig. S1", "It deviates only slightly at r/σ = 0.1", _GAUSSIAN, ROUGHLY)
def fitness_nearly_gaussian(evidence: Evidence) -> Iterator[Case]:
    return _over_gaussian(pick(largest(evidence.table("sweeps", "fitness")), r_over_sigma=RAREST))


@claim("Model", "Mean fitness advances at σ²", "rate of adaptation over σ²", EQUAL)
def speed_of_adaptation(evidence: Evidence) -> Iterator[Case]:
    for row in intermediate(evidence.table("sweeps", "population")):
        yield Case(at(row, "N", "r_over_sigma"), Number.of(row, "adaptation_rate") / SIGMA**2)


def _allele_slope(evidence: Evidence, kind: str) -> Number:
    return Number.of(one(evidence.alleles.slopes, **{"class": kind}), "slope")


_ALLELE_SLOPE = "slope from ν = 0.01 to 0.5 in the given data"


@claim("Fig. 7", "HIV's spectrum is steeper than ν⁻¹", _ALLELE_SLOPE, Band(hi=exponent(-1).lo))
def hiv_steeper(evidence: Evidence) -> Iterator[Case]:
    yield Case("", _allele_slope(evidence, "all"))


@claim("Fig. 7", "It is compatible with ν⁻²", _ALLELE_SLOPE, exponent(-2))
def hiv_draft(evidence: Evidence) -> Iterator[Case]:
    yield Case("", _allele_slope(evidence, "all"))


@claim(
    "Fig. 7",
    "Silent and non-synonymous changes differ little",
    "non-synonymous slope less the synonymous",
    exponent(0),
)
def hiv_classes_alike(evidence: Evidence) -> Iterator[Case]:
    yield Case("", _allele_slope(evidence, "nonsynonymous") - _allele_slope(evidence, "synonymous"))
