"""Tables of the branching process.

Lineages are independent, so every error is that of a mean over lineages, and one replica is enough.
Where censoring leaves a value open, a `_least` or `_most` column gives its other bound.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import Estimate
from draftmpi_analysis.tables.specs import Columns, TableSpec

EXTINCT, ALIVE, CAPPED = 0, 1, 2
_FEW_SURVIVORS = 20


def _total(pool: Pool, name: str) -> np.ndarray:
    return np.sum([unit.arrays[name] for unit in pool.units], axis=0)


def _lineages(pool: Pool) -> int:
    return int(_total(pool, "lineages")[0])


def _mean(moments: np.ndarray, count: np.ndarray | int, least: float = 0.0) -> Estimate:
    """From the sums of `count` values and of their squares, along the last axis."""
    size = np.where(np.asarray(count) > 0, count, np.nan)
    value = moments[..., 0] / size
    df = np.broadcast_to(np.maximum(np.asarray(count) - 1, 0), value.shape)
    variance = np.maximum(moments[..., 1] / size - value**2, 0)
    # What was never seen has no spread to measure, which is not an error of 0.
    se = np.sqrt(variance / np.where((df > 0) & (moments[..., 1] > 0), df, np.nan))
    return Estimate(value, se, df, least)


def _share(pool: Pool, count: np.ndarray, per: np.ndarray | float = 1.0) -> Estimate:
    share = _mean(np.stack([count, count], axis=-1), _lineages(pool))
    return Estimate(share.value / per, share.se / per, share.df, 0.0)


def _occupied(counts: np.ndarray) -> slice:
    """From the first bin that holds something to the last."""
    filled = np.flatnonzero(counts)
    return slice(filled[0], filled[-1] + 1) if len(filled) else slice(0)


def _survival(pool: Pool) -> Iterator[Columns]:
    alive, capped = _total(pool, "copies/histogram").sum(axis=1), _total(pool, "capped")
    yield {
        "T": pool.axis("times"),
        "alive": alive,
        "capped": capped,
        "survival": _share(pool, alive + capped),
        "survival_least": _share(pool, alive).value,
        "mean_copies": _mean(_total(pool, "copies/moments"), _lineages(pool)),
    }


def _copy_numbers(pool: Pool) -> Iterator[Columns]:
    edges = pool.axis("edges/count")
    histograms, capped = _total(pool, "copies/histogram"), _total(pool, "capped")
    for time, counts, stopped in zip(pool.axis("times"), histograms, capped, strict=True):
        shown = _occupied(counts)
        yield {
            "T": time,
            "n_lo": edges[:-1][shown],
            "n_hi": edges[1:][shown],
            "count": counts[shown],
            "probability": _share(pool, counts[shown]),
            "density": _share(pool, counts[shown], np.diff(edges)[shown]),
            "capped": stopped,
        }


def _passage(pool: Pool) -> Iterator[Columns]:
    passed, undecided = _total(pool, "passage/passed"), _total(pool, "passage/undecided")
    yield {
        "threshold": pool.axis("passage/thresholds"),
        "passed": passed,
        "undecided": undecided,
        "probability": _share(pool, passed),
        "probability_most": _share(pool, passed + undecided).value,
        "time": _mean(_total(pool, "passage/time"), passed),
        "origin": _mean(_total(pool, "passage/origin"), passed, -np.inf),
    }


def _distribution(group: str, symbol: str, edges_name: str, pool: Pool) -> Iterator[Columns]:
    """Of a quantity that only grows, so that a censored value is a lower bound."""
    edges, by_fate = pool.axis(edges_name), _total(pool, f"{group}/histogram")
    ended, censored = by_fate[EXTINCT], by_fate[ALIVE] + by_fate[CAPPED]
    beyond = np.cumsum((ended + censored)[::-1])[::-1]
    censored_below = np.cumsum(censored) - censored
    shown = _occupied(ended + censored)
    yield {
        f"{symbol}_lo": edges[:-1][shown],
        f"{symbol}_hi": edges[1:][shown],
        "count": ended[shown],
        "censored": censored[shown],
        "density": _share(pool, ended[shown], np.diff(edges)[shown]),
        "tail": _share(pool, beyond[shown]),
        "tail_most": _share(pool, beyond + censored_below).value[shown],
    }


def _transform(group: str, pool: Pool) -> Iterator[Columns]:
    sums = _total(pool, f"{group}/transform")
    censored = _total(pool, f"{group}/histogram")[[ALIVE, CAPPED]].sum()
    yield {
        "z": pool.axis(f"{group}/z"),
        "probability": _mean(sums.sum(axis=0), _lineages(pool)),
        "probability_most": _mean(sums[EXTINCT] + censored, _lineages(pool)).value,
        "censored": censored,
    }


def _clones(pool: Pool) -> Iterator[Columns]:
    yield {
        "clones": _lineages(pool),
        "censored": _total(pool, "xi/histogram")[[ALIVE, CAPPED]].sum(),
        "recombinants": _mean(_total(pool, "recombinants/moments").sum(axis=0), _lineages(pool)),
        "xi": _mean(_total(pool, "xi/moments").sum(axis=0), _lineages(pool)),
    }


def _trajectories(pool: Pool, replica: int | None = None) -> Iterator[Columns]:
    recorded = [unit for unit in pool.units if len(unit.arrays.get("trajectories/frame", ()))]
    chosen = [unit for unit in recorded if replica is None or unit.replica == replica]
    if recorded and not chosen:
        numbers = ", ".join(str(unit.replica) for unit in recorded)
        raise InputError(f"at {pool.name}, replica {replica!r} has no trajectories; {numbers} have")
    for unit in chosen[:1]:
        frame, fitness = unit.arrays["trajectories/frame"], unit.arrays["trajectories/fitness"]
        _, first_rows, clone = np.unique(fitness, return_index=True, return_inverse=True)
        time = unit.arrays["trajectories/frame_time"][frame]
        yield {
            "replica": unit.replica,
            "t": time,
            "clone": np.argsort(np.argsort(first_rows))[clone],
            "fitness": fitness,
            "mean_fitness": (pool.reference_sigma or 0.0) * time,
            "copies": unit.arrays["trajectories/copies"],
            "total_copies": unit.arrays["trajectories/frame_copies"][frame],
            "total_clones": unit.arrays["trajectories/frame_clones"][frame],
        }


def _censoring(pool: Pool) -> Iterator[Columns]:
    fates = _total(pool, "bubbles/histogram").sum(axis=1)
    yield {
        "lineages": _lineages(pool),
        "events": _total(pool, "events"),
        "extinct": fates[EXTINCT],
        "alive": fates[ALIVE],
        "capped": fates[CAPPED],
        "censored": _share(pool, fates[ALIVE] + fates[CAPPED]),
    }


def cautions(pool: Pool) -> Iterator[str]:
    fates, lineages = _total(pool, "bubbles/histogram").sum(axis=1), _lineages(pool)
    if not lineages:
        return
    if fates[CAPPED]:
        yield (
            f"capped lineages: {fates[CAPPED]} of {lineages} were stopped at the cap; they count "
            "as surviving, but are missing from p(n,T) and from the mean copy number"
        )
    transform = next(_transform("bubbles", pool))
    estimate = transform["probability"]
    # Censoring matters where it leaves more open than sampling does.
    if (wide := transform["probability_most"] - estimate.value > estimate.se).any():
        yield (
            f"censored bubbles: {transform['censored']} of {lineages} lineages were stopped "
            f"alive, so Φ(z) is only a lower bound for z ≤ {transform['z'][wide].max():g}; "
            "`probability_most` is the upper one"
        )
    if (survivors := fates[ALIVE] + fates[CAPPED]) < _FEW_SURVIVORS:
        yield (
            f"few survivors: {survivors} of {lineages} lineages reached the horizon, so values "
            "and errors at the latest times are rough"
        )


def _distribution_spec(summary: str, group: str, symbol: str, edges_name: str) -> TableSpec:
    layout = f"{symbol}_lo {symbol}_hi count censored density± tail± tail_most"
    return TableSpec(summary, layout, partial(_distribution, group, symbol, edges_name))


_TRANSFORM_LAYOUT = "z probability± probability_most censored"

TABLES = {
    "survival": TableSpec(
        "the survival probability and the mean copy number, by time",
        "T alive capped survival± survival_least mean_copies±",
        _survival,
    ),
    "copy_numbers": TableSpec(
        "the distribution p(n,T) of the copy number",
        "T n_lo n_hi count probability± density± capped",
        _copy_numbers,
    ),
    "passage": TableSpec(
        "how often, when and from which background each copy number is first reached",
        "threshold passed undecided probability± probability_most time± origin±",
        _passage,
    ),
    "bubbles": _distribution_spec(
        "the distribution of the bubble size w", "bubbles", "w", "edges/size"
    ),
    "tunnelling": TableSpec(
        "Φ(z) = 1 − ⟨exp(−zw)⟩, the probability of a secondary event of rate z",
        _TRANSFORM_LAYOUT,
        partial(_transform, "bubbles"),
    ),
    "clones": TableSpec(
        "the mean number of recombinants of one clone", "clones censored recombinants± xi±", _clones
    ),
    "recombinants": _distribution_spec(
        "the distribution of the number m of one clone's recombinants",
        "recombinants",
        "m",
        "edges/count",
    ),
    "xi": _distribution_spec(
        "the distribution of one clone's ξ = r∫n dt", "xi", "xi", "edges/size"
    ),
    "xi_transform": TableSpec("1 − ⟨exp(−zξ)⟩", _TRANSFORM_LAYOUT, partial(_transform, "xi")),
    "trajectories": TableSpec(
        "the clones of one lineage over time",
        "replica t clone fitness mean_fitness copies total_copies total_clones",
        _trajectories,
    ),
    "censoring": TableSpec(
        "how the lineages ended", "lineages events extinct alive capped censored±", _censoring
    ),
}
