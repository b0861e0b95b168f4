"""Observables that are newer than some replicas of a run."""

from dataclasses import replace

import numpy as np
import pytest

from draftmpi_analysis.statistics.estimates import ratio
from draftmpi_analysis.tables import load_study
from draftmpi_analysis.tables.batches import batches_of, locus_classes
from tests.support.analysis_runs import record


def pool_with(added):
    """The four replicas of a run, each with the arrays that its function in `added` makes."""
    run = record("drift")
    units = [
        replace(unit, arrays={**unit.arrays, **add(unit.arrays)})
        for unit, add in zip(run.units, added, strict=True)
    ]
    return load_study(replace(run, units=units)).pools[0]


def always(arrays):
    return {"blocks/new": np.outer(arrays["blocks/generations"], [3, 5])}


def after_the_third_block(arrays):
    late = np.arange(len(arrays["blocks/generations"])) >= 3
    seen = {name: arrays[f"blocks/{name}"] * late for name in ("generations", "samples")}
    return {
        "blocks/new": np.outer(seen["generations"], [3, 5]),
        **{f"blocks/seen/new/{name}": counts for name, counts in seen.items()},
    }


def never(_):
    return {}


def test_a_new_observable_is_a_mean_over_the_generations_that_saw_it():
    pool = pool_with([never, always, after_the_third_block, never])
    batches = batches_of(pool)
    generations = 2 * 8000 - pool.axis("blocks/generations")[:3].sum()
    assert batches.seen("new", "generations")[0] == generations
    assert batches.seen("new", "samples")[0] == pytest.approx(generations / 10, abs=1)
    mean = ratio(batches["new"], batches.seen("new", "generations"))
    assert (mean.value.tolist(), mean.se.tolist()) == ([3, 5], [0, 0])
    assert batches.seen("clones", "samples").tolist() == batches["samples"].tolist()


def test_an_observable_that_no_replica_saw_is_unknown():
    (group,) = locus_classes(pool_with([never] * 4), "all")
    assert np.isnan(ratio(group["new"], group.batches.seen("new", "generations")).value)
