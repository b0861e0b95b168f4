"""Wright-Fisher runs whose results are known, and how to read those results from the tables."""

import csv
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from scipy import special

from draftmpi_analysis import table
from tests.support.agreement import Comparison
from tests.support.closed_forms import kimura

EXPECTED = Path(__file__).parents[1] / "data" / "expected" / "wright_fisher.csv"
SPECTRUM_EDGES = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.7, 0.9, 1.0]
DRIFT_SIZE = 1000
# Weak, since the focal loci are each other's background: they lower p_fix by about 4σ²/r².
DRIFT_EFFECTS = [0.0, -0.001, 0.002, 0.005]


@dataclass(frozen=True)
class Case:
    """A config without its length, and the comparisons to make on its output folder."""

    name: str
    config: dict
    check: Callable

    @property
    def size(self):
        return self.config["population"]["size"]


def _only(rows):
    (row,) = rows
    return row


def _compare(name, row, column, reference, reference_se=0.0):
    return Comparison(name, row[column], reference, math.hypot(row[f"{column}_se"], reference_se))


def _neutral_fixation(out):
    row = _only(table(out, "fixation").where(s=0))
    return [_compare("neutral N·p_fix is 1", row, "N_pfix", 1)]


def _against_rows(expected_rows, out):
    population, fixation, spectrum = (
        table(out, name) for name in ("population", "fixation", "spectrum")
    )
    comparisons = []
    for expected in expected_rows:
        name = column = expected["quantity"]
        if not expected["s"]:
            rows = population
        elif name.startswith("spectrum_share"):
            low, high = map(float, name.split("_")[2:])
            rows, column = spectrum.where(s=float(expected["s"]), nu_lo=low, nu_hi=high), "share"
        else:
            rows, name = fixation.where(s=float(expected["s"])), f"{name} at s = {expected['s']}"
        reference = float(expected["value"]), float(expected["se"])
        comparisons.append(_compare(name, _only(rows), column, *reference))
    return comparisons + _neutral_fixation(out)


def tabulated_cases():
    with EXPECTED.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for (size, ratio, effects), group in groupby(
        rows, lambda row: (row["N"], row["r_over_sigma"], row["focal_effects"])
    ):
        config = {
            "population": {"size": int(size)},
            "outcrossing": {"r_over_sigma": float(ratio)},
            "focal": {"effects": [float(effect) for effect in effects.split()]},
            "spectrum": {"edges": SPECTRUM_EDGES},
        }
        yield Case(f"N = {size}, r/σ = {ratio}", config, partial(_against_rows, list(group)))


def _fixed_effect(out):
    """The independent implementation's figures, which come without errors."""
    population, neutral = _only(table(out, "population")), _only(table(out, "fixation"))
    neutral_rate = neutral["fixed"] / population["generations"]
    fixations = population["driver_fixations_per_generation"] + neutral_rate
    # The sum of two errors bounds the error of the sum.
    se = population["driver_fixations_per_generation_se"]
    se += neutral_rate * neutral["pfix_se"] / neutral["pfix"]
    return [
        _compare("driver_tfix", population, "driver_tfix", 392),
        _compare("neutral tfix", neutral, "tfix", 420),
        Comparison("fixations per generation, drivers and neutral", fixations, 0.354, se),
        *_neutral_fixation(out),
    ]


def _drift_fixation(out):
    fixation = table(out, "fixation")
    comparisons = [
        _compare(f"Kimura's p_fix at s = {s}", _only(fixation.where(s=s)), "pfix", chance)
        for s, chance in ((s, kimura(s, DRIFT_SIZE)) for s in DRIFT_EFFECTS)
    ]
    neutral = _only(fixation.where(s=0))
    return [*comparisons, _compare("neutral tfix is 2N", neutral, "tfix", 2 * DRIFT_SIZE)]


def _drift_spectrum(out):
    spectrum = table(out, "spectrum").where(s=0)
    whole = math.log(spectrum["nu_hi"].max() / spectrum["nu_lo"].min())
    return [
        _compare(f"1/ν: share of {low} ≤ ν < {high}", row, "share", math.log(high / low) / whole)
        for row, (low, high) in zip(spectrum, pairwise(SPECTRUM_EDGES[2:-1]), strict=True)
    ]


def _drift_bubbles(out):
    slope = _only(table(out, "bubble_slope", between=(1e2, 1e4)).where(s=0))
    comparisons = [_compare("exponent of P(w) from 100 to 10 000", slope, "slope", -1.5)]
    bubbles = table(out, "bubbles").where(s=0)
    for wanted in (2, 10, 100, 1000):
        row = bubbles.rows[np.abs(bubbles["w_lo"] - wanted).argmin()]
        # The total progeny of a critical Poisson branching process has Borel's distribution.
        w = np.arange(1, row["w_lo"])
        tail = 1 - np.exp((w - 1) * np.log(w) - w - special.gammaln(w + 1)).sum()
        comparisons.append(_compare(f"Borel's P(w ≥ {row['w_lo']:g})", row, "tail", tail))
    return comparisons


def _drift(out):
    return [*_drift_fixation(out), *_drift_spectrum(out), *_drift_bubbles(out)]


def cases():
    small = {"population": {"size": 1000}}
    drift = {
        "population": {"size": DRIFT_SIZE, "loci": 512},
        "outcrossing": {"rate": 1},
        "background": {"kind": "none"},
        "focal": {"effects": DRIFT_EFFECTS},
        "spectrum": {"edges": SPECTRUM_EDGES[2:-1]},
    }
    fixed_effect = {"outcrossing": {"rate": 0.03}, "background": {"effect": 0.010227}}
    purifying = {"outcrossing": {"r_over_sigma": 0.6}, "background": {"kind": "purifying"}}
    found = [
        *tabulated_cases(),
        Case("fixed s0", small | fixed_effect, _fixed_effect),
        Case("no background", drift, _drift),
        Case("asexual", small | {"outcrossing": {"rate": 0}}, _neutral_fixation),
        Case("purifying selection", small | purifying, _neutral_fixation),
    ]
    return {case.name: case for case in found}
