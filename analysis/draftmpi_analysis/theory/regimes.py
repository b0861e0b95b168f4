"""The first question: which regime is this, and what are T_fix and s_c?"""

import math
from dataclasses import replace

from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.theory.formula import DRIFT_ABOVE
from draftmpi_analysis.theory.process import Process, number
from draftmpi_analysis.theory.quantities import fixation_time, quasi_neutral_threshold

_FORMULA_OF = {"drift": "drift", "draft": "draft", "clonal": "low_r"}


def _classify(process: Process, size: float) -> str:
    if process.r_over_sigma >= DRIFT_ABOVE or size * process.sigma <= 1:
        return "drift"
    if process.r_over_sigma >= 1:
        return "crossover"
    return "draft" if process.r_over_sigma > 1 / math.sqrt(math.log(size)) else "clonal"


def regime(process: Process, size: float) -> Table:
    """One row: the regime of N individuals, with T_fix and s_c by the solver and by formula.

    `draft` is 1/√log N < r/σ < 1, and `clonal` lies below it. `drift` is r/σ ≥ 3, or Nσ ≤ 1.
    No formula holds in the `crossover` from r/σ = 1 to 3. For a Wright-Fisher population, give
    the process `offspring_variance=1`.
    """
    size = number("N", size, at_least=2)
    neutral = replace(process, s_over_sigma=0)
    name = _classify(neutral, size)
    threshold = quasi_neutral_threshold(neutral, size)
    row = {
        "N": size,
        "r_over_sigma": neutral.r_over_sigma,
        "sigma": neutral.sigma,
        "regime": name,
        "tfix": fixation_time(neutral, size),
        "s_c": threshold,
        "N_s_c": size * threshold,
    }
    if formula := _FORMULA_OF.get(name):
        row["tfix_formula"] = fixation_time(neutral, size, formula=formula)
        row["s_c_formula"] = quasi_neutral_threshold(neutral, size, formula=formula)
    return Table([row], list(dict.fromkeys([*row, "tfix_formula", "s_c_formula"])))
