"""What the paper's model cannot tell, and what limits the results of one of its points."""

from collections.abc import Iterator
from typing import Any

from draftmpi_analysis.runs.loci import LocusKind, check_choice
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.runs.times import check_time, times_of
from draftmpi_analysis.tables import targets, timescales
from draftmpi_analysis.tables.batches import (
    LocusClass,
    batches_of,
    counted,
    recycled_classes,
)
from draftmpi_analysis.tables.bubbles import censored
from draftmpi_analysis.tables.timescales import TFIX_OF_BURN_IN, TFIX_PER_BATCH

_MIN_FIXATIONS = 20
MIN_BATCHES = 4
_MAX_CENSORED = 0.01

_RECYCLED = "the paper's model recycles a locus once its allele is lost or fixed"
_USE_SITES = "or run a config with 'sites'"
UNAVAILABLE = {
    "diversity": f"{_RECYCLED}, so nothing diverges; see the tables heterozygosity and snapshots, "
    + _USE_SITES,
    "window_diversity": f"{_RECYCLED}, so nothing diverges; see the table positions, {_USE_SITES}",
    "mean_fitness": f"{_RECYCLED}, so only changes of fitness are known; see the table series",
    "trajectories": f"{_RECYCLED}, and keeps only sums over alleles; see the table passage, "
    + _USE_SITES,
    "substitutions": f"{_RECYCLED}, and keeps only sums over alleles; see the tables fixation and "
    f"positions, {_USE_SITES}",
}
# The group of arrays that has the times of each of these tables.
KEPT_AT_TIMES = {"snapshots": "snapshots", "sample_spectrum": "samples"}


def check_kept_time(study: Study, name: str, options: dict[str, Any]) -> None:
    if (time := options.get("time")) is not None:
        units, group = (unit for pool in study.pools for unit in pool.units), KEPT_AT_TIMES[name]
        check_time(time, times_of(units, group), f"no {group} were taken")


def check_request(study: Study, name: str, options: dict[str, Any]) -> None:
    check_choice(study.pools[0].planned, options.get("loci"), options.get("region"))
    if name in KEPT_AT_TIMES:
        check_kept_time(study, name, options)


def cautions(pool: Pool) -> list[str]:
    if not timescales.is_measured(pool):
        unmeasured = "still in burn-in: nothing but the time series has been measured yet"
        return [unmeasured, *targets.cautions(pool)]
    checks = (targets.cautions, _burn_in, _events, _errors, sampling_cautions)
    return [text for check in checks for text in check(pool)]


def _correlation_time_in_burn_in(pool: Pool) -> timescales.CorrelationTime:
    tfix = timescales.correlation_time(pool)
    if not timescales.size_changes(pool):
        return tfix
    # T_fix grows with N, but at most in proportion, and is at most 2N.
    first = pool.labels["N"]
    at_most = min(tfix.generations * max(1, first / timescales.population_size(pool)), 2 * first)
    return timescales.CorrelationTime(at_most, "a bound on T_fix before the size changes")


def _burn_in_is_short(pool: Pool) -> bool:
    needed = TFIX_OF_BURN_IN * _correlation_time_in_burn_in(pool).generations
    return timescales.burn_in(pool) < needed


def _burn_in(pool: Pool) -> Iterator[str]:
    if _burn_in_is_short(pool):
        tfix = _correlation_time_in_burn_in(pool)
        cure = (
            f"raise time.burn_in to at least {TFIX_OF_BURN_IN * tfix.generations:.0f}, and check "
            "again, since a short run also underrates T_fix"
        )
        if "target" in pool.parameters and any(unit.arrays["is_pilot"] for unit in pool.units):
            cure = "the automatic burn-in grows as the run goes on"
        yield (
            f"short burn-in: {timescales.burn_in(pool)} generations are fewer than "
            f"{TFIX_OF_BURN_IN} times {tfix.generations:.0f} ({tfix.source}), so p_fix, "
            f"T_fix and diversity come out low; {cure}"
        )


def _name(group: LocusClass) -> str:
    return f"s = {group.effect:g}" if group.kind == LocusKind.FOCAL else "the drivers"


def _listing(parts: list[str], most: int = 4) -> str:
    return ", ".join(parts[:most]) + (f" and {len(parts) - most} more" if parts[most:] else "")


def _events(pool: Pool) -> Iterator[str]:
    few, still_open, unmet = [], [], []
    for group in recycled_classes(pool, "all"):
        fixed, lost = counted(group["fixed"]), counted(group["lost"])
        if fixed < _MIN_FIXATIONS:
            few.append(f"{fixed} for {_name(group)}")
        # In a steady state, the bubbles that were open when the window began make up for these.
        open_now = censored(pool, group)
        if open_now > (0 if _burn_in_is_short(pool) else _MAX_CENSORED * (fixed + lost)):
            still_open.append(f"{open_now} of {open_now + fixed + lost} for {_name(group)}")
        if missed := counted(group["unmet"]):
            wanted = missed + counted(group["introduced"])
            unmet.append(f"{missed} of {wanted} for {_name(group)}")
    if few:
        yield (
            f"too few fixations: there are {_listing(few)}; under {_MIN_FIXATIONS}, p_fix, "
            "T_fix and their errors are rough, so add generations or replicas"
        )
    if still_open:
        yield (
            f"censored bubbles: alleles still segregate ({_listing(still_open)}) and are left out "
            "of bubble sizes and tunnelling, whose tails may come out low"
        )
    if unmet:
        yield (
            f"unmet supply: mutations found no free locus ({_listing(unmet)}); "
            "raise population.loci"
        )


def _errors(pool: Pool) -> Iterator[str]:
    changing = timescales.size_changes(pool)
    if changing:
        yield (
            "changing size: averages over time mix the sizes, and errors come from replicas "
            "alone; the tables snapshots and series follow the change"
        )
    batches = len(batches_of(pool))
    if batches < MIN_BATCHES:
        length = TFIX_PER_BATCH * timescales.correlation_time(pool).generations
        cure = "add replicas" + ("" if changing else f", or {length:.0f} generations for each more")
        if batches == 1:
            yield f"no errors: the run holds only one independent stretch; {cure}"
        else:
            yield f"rough errors: the run holds only {batches} independent stretches; {cure}"


def sampling_cautions(pool: Pool) -> Iterator[str]:
    if not timescales.total(pool, "samples"):
        yield "no spectra: no generation has been sampled yet; see time.sample_every"
