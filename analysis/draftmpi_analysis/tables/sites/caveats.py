"""What a run of sites cannot tell, and what limits the results of one of its points."""

import math
from collections.abc import Iterator
from typing import Any

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.loci import check_choice
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.runs.times import check_time
from draftmpi_analysis.tables import stationarity, timescales
from draftmpi_analysis.tables.batches import batches_of
from draftmpi_analysis.tables.caveats import (
    KEPT_AT_TIMES,
    MIN_BATCHES,
    check_kept_time,
    sampling_cautions,
)
from draftmpi_analysis.tables.sites.diversity import measured_times

UNAVAILABLE = {
    **dict.fromkeys(
        ("fixation", "fixation_times", "passage", "origins", "quasineutrality", "effects"),
        "a site may mutate again while it segregates, so mutations are not followed one by one "
        "from their origin; see the tables substitutions and trajectories",
    ),
    **dict.fromkeys(
        ("bubbles", "bubble_slope", "tunnelling"),
        "the carriers of each new mutation are summed only in the paper's model; "
        "see the table trajectories",
    ),
    "supply": "sites mutate at their own rates and never wait for a free locus, "
    "so no supply is unmet",
    "target": "only the paper's model, which times each fixation, can run to a target error",
}


def check_request(study: Study, name: str, options: dict[str, Any]) -> None:
    units = [unit for pool in study.pools for unit in pool.planned]
    check_choice(units, options.get("loci"), options.get("region"))
    if name == "trajectories" and not any("trajectories" in unit.parameters for unit in units):
        raise InputError(
            "this run recorded no trajectories; add 'trajectories: {every: 10}' to the config, "
            "and run it into a new folder. With the same seed it has the same history"
        )
    replicas = sorted({unit.replica for unit in units})
    if options.get("replica") not in (None, *replicas):
        raise InputError(
            f"there is no replica {options['replica']!r}; "
            f"the numbers run from {replicas[0]} to {replicas[-1]}"
        )
    if name in KEPT_AT_TIMES:
        check_kept_time(study, name, options)
    elif name != "linkage" and options.get("time") is not None:
        times = {int(t) for pool in study.pools if pool.units for t in measured_times(pool)[0]}
        check_time(options["time"], times, "nothing was measured")


def cautions(pool: Pool) -> list[str]:
    if not timescales.is_measured(pool):
        if not pool.parameters["time"]["burn_in"]:
            return []
        return ["still in burn-in: only the time series and the substitutions are known yet"]
    return [*_burn_in(pool), *_errors(pool), *sampling_cautions(pool)]


def _burn_in(pool: Pool) -> Iterator[str]:
    """Only a burn-in from one clone is surely meant to reach a steady state."""
    burn_in = pool.parameters["time"]["burn_in"]
    if not burn_in or "start" in pool.parameters:
        return
    tfix = stationarity.tfix_from_diversity(pool)
    if math.isfinite(tfix) and stationarity.burn_in_is_short(pool):
        yield (
            f"short burn-in: {burn_in} generations are fewer than {timescales.TFIX_OF_BURN_IN} "
            f"times {tfix:.0f} (T_fix as inferred from diversity), so diversity "
            "may still have been rising; for a steady state raise time.burn_in to at least "
            f"{timescales.TFIX_OF_BURN_IN * tfix:.0f}, and check again"
        )


def _errors(pool: Pool) -> Iterator[str]:
    batches = batches_of(pool)
    if batches.replicas >= MIN_BATCHES:
        return
    topic = "no errors" if batches.replicas == 1 else "rough errors"
    has = "only one" if batches.replicas == 1 else f"only {batches.replicas}"
    if len(batches) >= MIN_BATCHES:
        yield (
            f"{topic}: averages over this steady state have errors from stretches of time, but "
            f"values at one time take theirs from replicas, and the run has {has}"
        )
    else:
        yield f"{topic}: errors come from replicas, and the run has {has}; add replicas"
