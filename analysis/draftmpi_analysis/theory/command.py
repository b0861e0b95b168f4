"""`draftmpi-analysis theory QUANTITY`: one subcommand for each function, CSV on stdout."""

import argparse
import math
import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from draftmpi_analysis import theory
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.theory.formula import REGISTER, SOLVER
from draftmpi_analysis.theory.process import FORMS, KERNELS, number

# Before Python 3.14, argparse takes a negative number with an exponent for a flag.
_NEGATIVE_NUMBER = re.compile(r"-\.?\d")


def _number_list(text: str) -> list[float]:
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 10,100,1e3") from None


class _Option(NamedTuple):
    """A flag, the function's argument that it fills, and argparse's settings for it."""

    flag: str
    argument: str
    settings: dict[str, Any]
    # The CSV column that repeats the values, if the flag lists the rows.
    column: str = ""


def _rows(flag: str, argument: str, column: str, meaning: str) -> _Option:
    settings = {"type": _number_list, "required": True, "metavar": "A,B,...", "help": meaning}
    return _Option(flag, argument, settings, column)


def _value(flag: str, argument: str, meaning: str, **settings: Any) -> _Option:
    required = "default" not in settings
    return _Option(
        flag, argument, {"type": float, "required": required, "help": meaning, **settings}
    )


_TIMES = _rows("--times", "times", "T", "ages, in generations")
_COPIES = _rows("--copies", "copies", "n", "numbers of copies")
_SIZES = _rows("--N", "size", "N", "population sizes")
_SIZE = _value("--N", "size", "population size", metavar="N")
_HORIZON = _value("--horizon", "horizon", "count only this many generations", default=math.inf)
_TAIL = _Option("--tail", "tail", {"action": "store_true", "help": "the chance of so much or more"})
_OFFSPRING = _Option(
    "--offspring",
    "offspring",
    {
        "choices": ("poisson", "counted"),
        "default": "poisson",
        "help": "a clone founds Poisson(ξ) clones (default), or one per member that outcrosses",
    },
)


class _Quantity(NamedTuple):
    function: Callable[..., Any]
    column: str
    options: tuple[_Option, ...] = ()
    # The quantity whose closed forms it uses, if not its own.
    formulas_of: str = ""


_QUANTITIES = (
    _Quantity(theory.regime, "", (_SIZE,)),
    _Quantity(theory.survival, "survival", (_TIMES,)),
    _Quantity(theory.decay_rate, "decay_rate", (_TIMES,)),
    _Quantity(theory.mean_copies, "mean_copies", (_TIMES,)),
    _Quantity(
        theory.copy_number,
        "probability",
        (_COPIES, _value("--time", "time", "age, in generations"), _TAIL),
    ),
    _Quantity(
        theory.spectrum,
        "density",
        (_rows("--frequencies", "frequencies", "nu", "allele frequencies"), _SIZE, _HORIZON),
    ),
    _Quantity(theory.passage_time, "passage_time", (_COPIES,)),
    _Quantity(theory.fixation_time, "tfix", (_SIZES,), "passage_time"),
    _Quantity(
        theory.diversity,
        "diversity",
        (_SIZES, _value("--mutation-rate", "mutation_rate", "per site and generation")),
        "passage_time",
    ),
    _Quantity(theory.quasi_neutral_threshold, "s_c", (_SIZES,)),
    _Quantity(theory.crossover_time, "crossover_time"),
    _Quantity(theory.fixation_probability, "pfix"),
    _Quantity(
        theory.finite_fixation_probability,
        "pfix",
        (_SIZE, _value("--tfix", "tfix", "neutral T_fix, if known", default=None)),
    ),
    _Quantity(
        theory.bubble_transform,
        "transform",
        (_rows("--z", "z", "z", "rates per carrier and generation"), _HORIZON),
    ),
    _Quantity(
        theory.bubble_size,
        "density",
        (_rows("--sizes", "sizes", "w", "bubble sizes, in copies times generations"), _TAIL),
    ),
    _Quantity(
        theory.tunnelling_rate,
        "rate",
        (
            _SIZE,
            _value("--first-rate", "first_rate", "μ1, per individual and generation"),
            _value("--second-rate", "second_rate", "μ2, per single mutant and generation"),
            _value("--benefit-over-sigma", "benefit_over_sigma", "the double mutant's effect"),
        ),
        "bubble_transform",
    ),
    _Quantity(theory.mean_recombinants, "mean_recombinants"),
    _Quantity(theory.recombinant_transform, "transform", (_rows("--z", "z", "z", "arguments"),)),
    _Quantity(
        theory.recombinant_number,
        "density",
        (_rows("--xi", "xi", "xi", "expected numbers of recombinants"), _TAIL),
    ),
    _Quantity(
        theory.clone_survival,
        "survival",
        (_rows("--generations", "generations", "generation", "effective generations"), _OFFSPRING),
    ),
)


def _add_command(commands: Any, function: Callable[..., Any]) -> argparse.ArgumentParser:
    summary = (function.__doc__ or "").partition("\n")[0]
    name = function.__name__.replace("_", "-")
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser._negative_number_matcher = _NEGATIVE_NUMBER
    return parser


def _add_process(parser: argparse.ArgumentParser, for_population: bool) -> None:
    outcrossing = parser.add_mutually_exclusive_group(required=True)
    outcrossing.add_argument("--r-over-sigma", type=float, help="outcrossing rate, in units of σ")
    outcrossing.add_argument("--r", type=float, help="outcrossing rate per generation")
    parser.set_defaults(s=None, s_over_sigma=0.0)
    if not for_population:
        effect = parser.add_mutually_exclusive_group()
        effect.add_argument("--s-over-sigma", type=float, help="effect, in units of σ (default 0)")
        effect.add_argument("--s", type=float, help="effect per generation")
    default = "(default %(default)s)"
    parser.add_argument(
        "--sigma", type=float, default=0.05, help=f"standard deviation of fitness {default}"
    )
    parser.add_argument(
        "--kernel",
        choices=KERNELS,
        default="communal",
        help=f"the fitness of recombinants {default}",
    )
    parser.add_argument(
        "--form", choices=FORMS, default="weak", help=f"of the quadratic term {default}"
    )
    parser.add_argument(
        "--offspring-variance",
        type=float,
        default=1.0 if for_population else 2.0,
        help=f"2 for the paper's process, 1 for a Wright-Fisher population {default}",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(metavar="QUANTITY", required=True)
    for quantity in _QUANTITIES:
        command = _add_command(commands, quantity.function)
        command.set_defaults(quantity=quantity)
        for option in quantity.options:
            command.add_argument(option.flag, dest=option.argument, **option.settings)
        _add_process(command, for_population=quantity.function is theory.regime)
        if names := REGISTER.get(quantity.formulas_of or quantity.function.__name__):
            command.add_argument(
                "--formula",
                choices=(SOLVER, *names),
                default=SOLVER,
                help="the numerical solution (default), or a closed form",
            )
    _add_command(commands, theory.formulas).set_defaults(quantity=None)


def _process(arguments: argparse.Namespace) -> theory.Process:
    sigma = number("sigma", arguments.sigma, above=0)
    r, s = arguments.r, arguments.s
    return theory.Process(
        r_over_sigma=arguments.r_over_sigma if r is None else number("r", r, at_least=0) / sigma,
        s_over_sigma=arguments.s_over_sigma if s is None else number("s", s) / sigma,
        sigma=sigma,
        kernel=arguments.kernel,
        form=arguments.form,
        offspring_variance=arguments.offspring_variance,
    )


def _tabulate(quantity: _Quantity, arguments: argparse.Namespace) -> Table:
    given = {option.argument: getattr(arguments, option.argument) for option in quantity.options}
    if "formula" in arguments:
        given["formula"] = arguments.formula
    result = quantity.function(_process(arguments), **given)
    if isinstance(result, Table):
        return result
    column = "tail" if given.get("tail") else quantity.column
    for option in quantity.options:
        if option.column:
            pairs = zip(given[option.argument], result, strict=True)
            return Table({option.column: key, column: value} for key, value in pairs)
    return Table([{column: result}])


def execute(arguments: argparse.Namespace) -> None:
    quantity = arguments.quantity
    table = theory.formulas() if quantity is None else _tabulate(quantity, arguments)
    sys.stdout.write(table.to_csv())
