"""The first question: which regime is this, and what are T_fix and s_c?"""

import math
from dataclasses import replace

from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.theory.fixation_quantities import fixation_time, quasi_neutral_threshold
from draftmpi_analysis.theory.formula import DRIFT_ABOVE
from draftmpi_analysis.theory.process import Process, number

_FORMULA_OF = {"drift": "drift", "draft": "draft", "clonal": "low_r"}


def classify(r_over_sigma: float, sigma: float, size: float) -> str:
    if r_over_sigma >= DRIFT_ABOVE or size * sigma <= 1:
        return "drift"
    if r_over_sigma >= 1:
        return "crossover"
    return "draft" if r_over_sigma * math.sqrt(math.log(size)) > 1 else "clonal"


def regime(process: Process, size: float) -> Table:
    """Tell the regime of N individuals, with T_fix and s_c by the solver and by formula.

    ``draft`` is 1/√log N < r/σ < 1, and ``clonal`` lies below it. ``drift`` is r/σ ≥ 3, or Nσ ≤ 1.
    No formula holds in the ``crossover`` from r/σ = 1 to 3.

    Parameters
    ----------
    process : Process
        The background. For a Wright-Fisher population, give it ``offspring_variance=1``.
    size : float
        The population size N.

    Returns
    -------
    Table
        One row: ``N``, ``r_over_sigma``, ``sigma``, ``regime``, the solver's ``tfix``, ``s_c`` and
        ``N_s_c``, and the regime's ``tfix_formula`` and ``s_c_formula``.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, regime
    >>> (row,) = regime(Process(r_over_sigma=0.6, offspring_variance=1), 16000)
    >>> row["regime"], round(row["s_c"], 4)
    ('draft', 0.003)
    """
    size = number("N", size, at_least=2)
    neutral = replace(process, s_over_sigma=0)
    name = classify(neutral.r_over_sigma, neutral.sigma, size)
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
