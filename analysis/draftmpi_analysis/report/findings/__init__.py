"""What the report opens with: each point's regime, its estimates beside drift, and their worth."""

import math
from collections import Counter
from dataclasses import dataclass

from draftmpi_analysis.output.display import printed
from draftmpi_analysis.report.findings.comparisons import COMPARISONS, Comparison
from draftmpi_analysis.report.sweeps import thinned
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.tables import model_tables, timescales
from draftmpi_analysis.theory.regimes import classify

_MAX_POINTS = 24
_REGIMES = {
    "drift": "selection on the background is too weak, or outcrossing too frequent, for draft",
    "crossover": "r/σ is from 1 to 3, where drift gives way to draft",
    "draft": "r < σ, so an allele's fate depends more on its background than on drift",
    "clonal": "outcrossing is so rare that whole genomes compete",
}
_LINKED = "That holds for free assortment. On this linked genome, draft can be strong at any r/σ."
# Cautions after which the main estimates are biased, or have no error.
_GRAVE = ("still in burn-in", "short burn-in", "no errors", "unmet supply")
# And those that concern only other results.
_UNRELATED = ("censored bubbles", "capped lineages")
_VERDICTS = ("yes", "with care", "no")


@dataclass(frozen=True)
class Finding:
    """Of one point."""

    name: str
    regime: str
    basis: str  # the numbers that decide the regime
    comparisons: dict[str, Comparison]
    doubts: list[str]

    @property
    def verdict(self) -> str:
        is_grave = not self.comparisons or any(doubt in _GRAVE for doubt in self.doubts)
        return _VERDICTS[2 if is_grave else bool(self.doubts)]


@dataclass(frozen=True)
class Findings:
    points: list[Finding]
    left_out: int
    columns: list[str]
    statements: dict[str, list[str]]


def findings(study: Study) -> Findings | None:
    """None until something has been measured."""
    measured = [pool for pool in study.pools if _is_measured(study, pool)]
    if not measured:
        return None
    points = [_finding(study, pool) for pool in thinned(measured, _MAX_POINTS)]
    columns = list(dict.fromkeys(name for point in points for name in point.comparisons))
    compared = [sentence for name in columns if (sentence := _against_drift(points, name))]
    statements = {
        "Regime": _regimes(points) + [_LINKED] * any("genome" in p.parameters for p in measured),
        "Against drift alone": compared or ["No estimate has both an error and a value for drift."],
        "Can it be trusted?": _trust(points),
    }
    return Findings(points, len(study.pools) - len(points), columns, statements)


def _is_measured(study: Study, pool: Pool) -> bool:
    if study.model == "branching":
        return any(unit.steps_done for unit in pool.units)
    return bool(pool.units) and timescales.is_measured(pool)


def _regime(study: Study, pool: Pool) -> tuple[str, str]:
    """By the σ that the config fixes, or else by the measured one."""
    size, sigma = math.inf, pool.reference_sigma or 0.0
    if study.model != "branching":
        size = timescales.population_size(pool)
        sigma = sigma or timescales.total(pool, "sigma") / timescales.total(pool, "generations")
    if not sigma:
        return "drift", "σ = 0"
    # Rounded, so that 0.15 / 0.05 is on the border at 3.
    ratio = float(f"{pool.rate / sigma:.12g}")
    return classify(ratio, sigma, size), f"σ = {sigma:.2g}, r/σ = {ratio:.2g}"


def _finding(study: Study, pool: Pool) -> Finding:
    regime, basis = _regime(study, pool)
    topics = (text.partition(": ")[0] for text in model_tables(study.model).cautions(pool))
    doubts = [topic for topic in topics if topic not in _UNRELATED]
    doubts += ["unfinished"] * (not all(unit.finished for unit in pool.planned))
    doubts += ["warnings from the simulation"] * any(unit.warnings for unit in pool.planned)
    found = {name: one for name, one in COMPARISONS[study.model](pool) if math.isfinite(one.value)}
    return Finding(pool.name, regime, basis, found, doubts)


def _where(count: int, points: list[Finding]) -> str:
    if len(points) == 1:
        return ""
    return (
        f" at all {count} points"
        if count == len(points)
        else f" at {count} of {len(points)} points"
    )


def _regimes(points: list[Finding]) -> list[str]:
    counts = Counter(point.regime for point in points)
    return [
        f"{name.capitalize()}{_where(counts[name], points)}: {meaning}."
        for name, meaning in _REGIMES.items()
        if counts[name]
    ]


def _span(values: list[float]) -> str:
    return " to ".join(
        dict.fromkeys(printed(float(f"{x:.2g}")) for x in (min(values), max(values)))
    )


def _against_drift(points: list[Finding], name: str) -> str:
    found = [point.comparisons[name] for point in points if name in point.comparisons]
    compared = [one for one in found if one.is_comparable]
    if not compared:
        return ""
    if not (apart := [one for one in compared if one.differs]):
        return f"{name} cannot be told from drift's{_where(len(compared), points)}."
    if all(one.drift > 0 for one in apart):
        size = f"{_span([one.value / one.drift for one in apart])} times drift's"
    else:
        size = f"{_span([one.value for one in apart])}, not {_span([one.drift for one in apart])},"
    return f"{name} is {size}{_where(len(apart), points)}".rstrip(",") + "."


def _trust(points: list[Finding]) -> list[str]:
    sentences = []
    for verdict in _VERDICTS:
        if alike := [point for point in points if point.verdict == verdict]:
            reasons = ", ".join(dict.fromkeys(doubt for one in alike for doubt in one.doubts))
            plain = "no warning bears on these estimates" if verdict == "yes" else "too few events"
            sentences.append(
                f"{verdict.capitalize()}{_where(len(alike), points)}: {reasons or plain}."
            )
    return sentences
