"""How far each closed form is from the solver: the tables of closed-forms.md and theory.md."""

import csv
import sys
import warnings
from pathlib import Path

from draftmpi_analysis import theory
from tests.support.theory_cases import CASES, compare

WRIGHT_FISHER = Path(__file__).parents[1] / "data" / "expected" / "wright_fisher.csv"
SYMBOLS = {"size": "N", "time": "T"}


def print_header(*names):
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells):
    print("|", " | ".join(cells), "|")


def closed_forms_against_solver():
    print_header("quantity", "formula", "r/σ", "realistic", "ratio", "deep", "ratio", "exponent")
    missed = []
    for case in CASES:
        ratios, exponent, passed = compare(case)
        setting = [f"{SYMBOLS[name]} = {value:g}" for name, value in case.fixed]
        if case.s_over_sigma:
            setting.append(f"s/σ = {case.s_over_sigma:g}")
        print_row(
            f"`{case.quantity}`",
            f"`{case.formula}`",
            f"{case.r_over_sigma:g}",
            ", ".join([f"{case.variable} = {case.points[0]:g}", *setting]),
            f"{ratios[0]:.3g}",
            f"{case.points[1]:g} to {case.points[2]:g}",
            f"{ratios[2]:.3g}",
            f"{exponent:.2f}" if exponent else "",
        )
        if not passed:
            missed.append(str(case))
    return missed


def solver_against_wright_fisher():
    """For the reader to judge: the branching process makes no claim near fixation."""
    print_header("N", "r/σ", "Wright-Fisher T_fix", "communal", "infinitesimal")
    with WRIGHT_FISHER.open() as file:
        rows = [row for row in csv.DictReader(file) if row["quantity"] == "tfix"]
    for row in rows:
        if float(row["s"]) == 0:
            r = float(row["r_over_sigma"])
            processes = (
                theory.Process(r_over_sigma=r, kernel=kernel, offspring_variance=1)
                for kernel in ("communal", "infinitesimal")
            )
            times = [
                float(row["value"]),
                *(theory.fixation_time(p, int(row["N"])) for p in processes),
            ]
            print_row(row["N"], f"{r:g}", *(f"{time:.0f}" for time in times))


def main():
    warnings.simplefilter("error", theory.ValidityWarning)
    missed = closed_forms_against_solver()
    print()
    solver_against_wright_fisher()
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
