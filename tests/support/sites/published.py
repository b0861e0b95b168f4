"""Runs of sites whose results are known from SLiM and from a published table.

`overrides` change the simulator's config alone, so a wrong parameter shows that a check can fail.
"""

import csv
import math
from pathlib import Path

import numpy as np
from scipy import stats

import draftmpi
from draftmpi.models.base import Solo
from draftmpi.models.wright_fisher import start
from draftmpi_analysis import table
from tests.support.agreement import Comparison, point_of, ratio
from tests.support.sites.workloads import SLIM_CASE

EXPECTED = Path(__file__).parents[2] / "data" / "expected"
SAMPLE_SIZE = 100
# Good et al. give no errors. These are the scatter of their 30 nearly neutral points.
RELATIVE_ERRORS = {"t2_over_N": 0.01, "Q2": 0.01, "Q5": 0.01, "Q10": 0.01, "Q50": 0.03, "Q99": 0.08}
NEUTRAL_SUPPLY = 20
BATCHES = 32


def _rows(name):
    with (EXPECTED / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def stored_values(case, file="sites.csv"):
    """Each quantity's value and standard error."""
    rows = [row for row in _rows(file) if row["case"] == case]
    return {row["quantity"]: (float(row["value"]), float(row["se"])) for row in rows}


def against_slim(out, replicas, overrides=()):
    """Through `draftmpi.run` and the table `diversity`."""
    config = SLIM_CASE.config() | {"seed": 1, "replicas": replicas}
    draftmpi.run(config, out, overrides=overrides, quiet=True)
    last = table(out, "diversity").where(time=SLIM_CASE.generations)
    comparisons = []
    for quantity, (value, se) in stored_values("slim").items():
        column, region = quantity.split("_")
        (row,) = last.where(region=region)
        combined = math.hypot(row[f"{column}_se"], se)
        comparisons.append(Comparison(f"SLiM: {quantity}", row[column], value, combined))
    return comparisons


def interference_points():
    """Of Good, Walczak, Neher and Desai (2014): asexual purifying selection."""
    return [{name: float(text) for name, text in row.items()} for row in _rows("good2014.csv")]


def _copy_edges(size):
    """Bins of whole copy numbers: single ones in both tails, and at most 3% wide elsewhere."""
    lower = np.unique(np.geomspace(1, size // 2, 300).round()) - 0.5
    return np.concatenate([lower, size - lower[::-1]])


def _interference_config(row, size):
    half = 5 * 10**7
    selected = {"effect": -row["Ns"] / size, "mutation_rate": row["NU"] / size / half}
    return {
        "population": {"size": size},
        "outcrossing": {"rate": 0},
        "sites": {
            "length": 2 * half,
            "mutation_rate": NEUTRAL_SUPPLY / size / half,
            "back_mutation_rate": 0,
            "regions": [{"name": "selected", "first": 1, "last": half, **selected}],
        },
        # Eight coalescence times, so that the founder is forgotten.
        "time": {
            "burn_in": round(8 * row["t2_over_N"] * size),
            "generations": 10**9,
            "sample_every": size // 50,
        },
        "spectrum": {"edges": _copy_edges(size) / size},
    }


def _run_with_variances(point, generations):
    """The result arrays, and the variance of fitness in single generations, by batch.

    A run keeps sums of σ and not of σ², so σ² comes from what one generation adds to the sum.
    """
    unit = start(point, 1, 0, Solo(), None)
    unit.advance(point.time.burn_in)
    gap = point.population.size // 10
    variances = np.zeros((BATCHES, generations // gap // BATCHES))
    for index in np.ndindex(variances.shape):
        unit.advance(gap - 1)
        unit.take_appended()
        before = unit.summary()["blocks/sigma"].sum()
        unit.advance(1)
        variances[index] = (unit.summary()["blocks/sigma"].sum() - before) ** 2
    return unit.summary(), variances


def against_good(row, size, generations, overrides=()):
    """π/π₀ and the variance of fitness; and the spectrum, if N is large enough for it."""
    point = point_of(_interference_config(row, size), overrides)
    result, variances = _run_with_variances(point, generations)
    neutral = -1
    pi = result["blocks/heterozygosity"][:, neutral]
    found = {
        "t2_over_N": ratio(pi, 2 * NEUTRAL_SUPPLY * result["blocks/samples"]),
        "N2_variance": ratio(size**2 * variances.mean(axis=1), 1),
    }
    if size >= 10**4:
        edges, counts = _copy_edges(size), result["blocks/spectrum"][:, neutral]
        copies = ((edges[1:] + edges[:-1]) / 2).round()

        def in_sample(times):
            return counts @ stats.hypergeom.pmf(times, size, copies, SAMPLE_SIZE)

        found |= {f"Q{n}": ratio(in_sample(n), in_sample(1)) for n in (2, 5, 10, 50, 99)}
    return [
        Comparison(
            f"Ns = {row['Ns']:g}, NU = {row['NU']:g}, N = {size}: {name}",
            value,
            row[name],
            math.hypot(se, RELATIVE_ERRORS.get(name, 0) * row[name]),
        )
        for name, (value, se) in found.items()
    ]
