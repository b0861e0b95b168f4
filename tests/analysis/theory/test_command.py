"""`draftmpi-analysis theory`, and the refusal of bad arguments."""

import csv
import math
import shlex
from pathlib import Path

import pytest

from draftmpi_analysis import theory
from draftmpi_analysis.cli import main
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.theory import Process

MANUAL = Path(__file__).parents[3] / "docs/reference/draftmpi_analysis.theory.md"


@pytest.fixture
def run(capsys):
    def run(line):
        try:
            code = main(["theory", *shlex.split(line)])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return code, list(csv.DictReader(out.splitlines())), err

    return run


@pytest.mark.parametrize("effect", ["--s-over-sigma -0.04", "--s-over-sigma -4e-2", "--s -.002"])
def test_survival(run, effect):
    code, rows, err = run(
        f"survival --r-over-sigma 0.4 {effect} --sigma 0.05 --kernel communal --form weak "
        "--times 10,100"
    )
    assert (code, err, list(rows[0])) == (0, "", ["T", "survival"])
    assert [row["T"] for row in rows] == ["10", "100"]
    assert [float(row["survival"]) for row in rows] == pytest.approx([0.088, 0.003876], rel=1e-3)


def test_regime_answers_for_a_wright_fisher_population(run):
    _, (row,), _ = run("regime --N 1e4 --sigma 0.005 --r 0.5")
    assert (row["regime"], row["r_over_sigma"]) == ("drift", "100")
    assert float(row["tfix"]) == pytest.approx(2e4, rel=1e-3)
    assert float(row["s_c"]) == pytest.approx(5e-5, rel=1e-3)


# Without draft, every answer is known.
ANSWERS = [
    ("survival --times 9", "survival", 0.1),
    ("decay-rate --times 9", "decay_rate", 0.1),
    ("mean-copies --times 100 --s 0.01", "mean_copies", math.e),
    ("copy-number --copies 2 --time 1 --formula drift", "probability", 0.125),
    ("copy-number --copies 10 --time 9 --tail", "tail", 0.1 * 0.9**9),
    ("spectrum --frequencies 0.01 --N 1000 --formula drift", "density", 100),
    ("passage-time --copies 101", "passage_time", 100),
    ("fixation-time --N 1001 --offspring-variance 1", "tfix", 2000),
    ("diversity --N 1001 --mutation-rate 1e-6", "diversity", 1e-3),
    ("quasi-neutral-threshold --N 1000", "s_c", 1e-3),
    ("crossover-time --s -1e-3", "crossover_time", 999),
    ("fixation-probability --s 0.25 --form exact", "pfix", 0.2),
    ("finite-fixation-probability --N 1000 --tfix 999", "pfix", 1e-3),
    ("bubble-transform --z 0.5", "transform", 0.5),
    ("bubble-transform --z 1e-9 --horizon 10", "transform", 1e-8),
    ("bubble-size --sizes 1e6", "density", 1e-9 / math.sqrt(4 * math.pi)),
    (
        "tunnelling-rate --N 1e6 --first-rate 1e-6 --second-rate 1e-6 --benefit-over-sigma 0.2",
        "rate",
        1e-4,
    ),
    ("mean-recombinants --s -500", "mean_recombinants", 0.5),
    ("recombinant-transform --z 1", "transform", math.sqrt(500**2 + 500) - 500),
    ("recombinant-number --xi 1 --tail", "tail", math.exp(-1)),
    (
        "clone-survival --generations 1 --offspring counted",
        "survival",
        math.sqrt(250**2 + 500) - 250,
    ),
]


@pytest.mark.parametrize(("line", "column", "expected"), ANSWERS)
def test_each_subcommand(run, line, column, expected):
    code, (row,), err = run(f"{line} --r-over-sigma 1e4")
    assert (code, err) == (0, "")
    assert float(row[column]) == pytest.approx(expected, rel=3e-3)


def test_every_public_function_is_a_subcommand_and_in_the_manual():
    functions = {name for name in theory.__all__ if name.islower()}
    tested = {line.split()[0].replace("-", "_") for line, *_ in ANSWERS}
    assert functions == tested | {"regime", "formulas"}
    assert [name for name in functions if f"| `{name}` |" not in MANUAL.read_text()] == []


def test_formulas_are_listed_with_their_regimes(run):
    _, rows, _ = run("formulas")
    assert list(rows[0]) == ["quantity", "formula", "expression", "valid"]
    assert all(all(row.values()) for row in rows)


@pytest.mark.filterwarnings("default")
def test_a_formula_outside_its_regime_warns_on_stderr(run):
    code, rows, err = run("survival --r-over-sigma 6.4 --times 100 --formula lambert")
    assert (code, len(rows)) == (0, 1)
    assert err.startswith("warning: the lambert formula for survival is outside its regime")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("survival --times 10", "--r-over-sigma --r is required"),
        ("survival --times 10 --r 0.1 --r-over-sigma 2", "not allowed with"),
        ("survival --times 10,x --r 0.1", "'10,x' is not a list"),
        ("survival --times -10,5 --r 0.1", "times must be at least 0, not -10"),
        ("survival --times nan --r 0.1", "times must be finite"),
        ("survival --times 10 --r -0.1", "r must be at least 0"),
        ("survival --times 10 --r 0.1 --sigma 0", "sigma must be above 0"),
        ("survival --times 10 --r 0.1 --s 2", "use the exact form"),
        ("regime --N 1 --r 0.1", "N must be at least 2"),
        ("spectrum --frequencies 1e-4 --N 100 --r 0.1", "less than one copy"),
        ("copy-number --copies 0 --time 5 --r 0.1", "copies must be at least 1"),
        ("bubble-size --sizes 5 --tail --formula drift --r 1", "the tail needs the solver"),
        ("bubble-transform --z 1 --horizon 5 --formula drift --r 1", "horizon needs the solver"),
        ("clone-survival --generations 1.5 --r 0.1", "whole numbers"),
        ("clone-survival --generations 1 --r 0", "needs outcrossing"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(run, line, cause):
    code, rows, err = run(line)
    assert (code, rows) == (2, [])
    assert cause in err


def test_functions_refuse_what_the_command_line_cannot_give():
    process = Process(r_over_sigma=1)
    for call, cause in (
        (lambda: Process(r_over_sigma="1"), "must be a number"),
        (lambda: Process(r_over_sigma=1, kernel="full"), "one of communal, infinitesimal"),
        (lambda: theory.survival(process, []), "times is empty"),
        (lambda: theory.survival(process, [1j]), "real numbers"),
        (lambda: theory.survival(process, 1, formula="kimura"), "one of solver, drift"),
    ):
        with pytest.raises(InputError, match=cause):
            call()
