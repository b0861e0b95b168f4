"""How near a point that ran to a target has come to it, and at what length."""

import math
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.records import UnitRecord
from draftmpi_analysis.statistics.estimates import Estimate
from draftmpi_analysis.tables import fates, timescales
from draftmpi_analysis.tables.specs import Columns

_SYMBOLS = {"tfix": "T_fix", "pfix": "p_fix"}


def _is_capped(unit: UnitRecord) -> bool:
    at_cap = unit.steps_done == unit.parameters["target"]["max_generations"]
    return unit.finished and (at_cap or bool(unit.arrays["is_pilot"]))


def _measured(pool: Pool) -> tuple[Estimate, float]:
    """The target's quantity, and its relative error."""
    wanted = pool.parameters["target"]
    row = next(row for row in fates.fixation(pool) if row["s"] == wanted["effect"])
    found = row[wanted["quantity"]]
    return found, float(found.se / found.value)


def target(pool: Pool) -> Iterator[Columns]:
    wanted = pool.parameters.get("target")
    if not (wanted and timescales.is_measured(pool)):
        return
    found, error = _measured(pool)
    yield {
        "s": float(wanted["effect"]),
        "quantity": wanted["quantity"],
        "value": found,
        "relative_error": error,
        "target_error": float(wanted["relative_error"]),
        "replicas": len(pool.units),
        "capped": sum(map(_is_capped, pool.units)),
        "burn_in": round(timescales.burn_in(pool, np.mean)),
        "generations": int(timescales.total(pool, "generations")),
    }


def cautions(pool: Pool) -> Iterator[str]:
    if not (wanted := pool.parameters.get("target")):
        return
    error = _measured(pool)[1] if timescales.is_measured(pool) else math.nan
    outcome = (
        f"the error of {_SYMBOLS[wanted['quantity']]} is "
        f"{'unknown' if math.isnan(error) else f'{100 * error:.3g}%'}, "
        f"for a target of {100 * wanted['relative_error']:.3g}%"
    )
    replicas = f"of {len(pool.planned)} replicas"
    if capped := sum(map(_is_capped, pool.units)):
        yield (
            f"cap reached: {capped} {replicas} needed more than {wanted['max_generations']} "
            f"generations, and {outcome}; raise target.max_generations and run again"
        )
    elif all(unit.finished for unit in pool.planned) and not error <= wanted["relative_error"]:
        yield (
            f"target missed: {outcome}, since the length rests on an estimate made in the "
            "burn-in; to go on, lower target.relative_error and run again"
        )
    if pilots := sum(bool(unit.arrays["is_pilot"]) for unit in pool.units):
        yield (
            f"results of the pilot: {pilots} {replicas} have not ended their automatic burn-in, "
            "so they give its own results, without about the first eighth"
        )
