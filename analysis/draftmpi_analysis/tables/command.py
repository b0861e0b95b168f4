"""`draftmpi-analysis table`."""

import argparse
import sys

from draftmpi_analysis.runs.loci import LOCI
from draftmpi_analysis.tables import MODELS, model_tables, options_of, write_table

_NOT_OPTIONS = {"command", "execute", "folders", "name"}


def _range(text: str) -> tuple[float, float]:
    try:
        lo, hi = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"give two numbers as LO,HI, not {text!r}") from None
    return lo, hi


class _List(argparse.Action):
    """Lists the tables only on request, since that imports every model's."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        for model in MODELS:
            print(f"tables of a {model} run:")
            for name, spec in model_tables(model).TABLES.items():
                options = options_of(model, name)
                flags = "".join(f" [--{option.replace('_', '-')}]" for option in options)
                print(f"  {name:<22}{spec.summary}{flags}")
        parser.exit()


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="output folders, to be pooled")
    parser.add_argument("name", metavar="NAME", help="the table; --list shows them all")
    parser.add_argument("--list", action=_List, nargs=0, help="list the tables and exit")
    parser.add_argument("--loci", choices=list(LOCI), help="which loci (default: focal)")
    parser.add_argument("--region", metavar="NAME", help="which region of sites (default: all)")
    parser.add_argument("--folded", action="store_const", const=True, help="count minor alleles")
    parser.add_argument("--sample-size", type=int, metavar="n", help="genomes (default: 20)")
    parser.add_argument("--between", type=_range, metavar="LO,HI", help="the range of a slope")
    parser.add_argument(
        "--mutation-rate",
        type=float,
        metavar="MU",
        help="of the first step, per individual and generation (default: 1, for the rate per μ)",
    )
    parser.add_argument(
        "--min-frequency", type=float, metavar="NU", help="of the minor allele (default: 0.05)"
    )
    parser.add_argument(
        "--replica",
        type=int,
        metavar="K",
        help="only this one (default: all; the first for the branching process's trajectories)",
    )
    parser.add_argument("--time", type=int, metavar="T", help="only this time")
    parser.add_argument("--position", type=int, metavar="P", help="only the trees there")
    parser.add_argument("--last", action="store_const", const=True, help="only the last generation")


def execute(arguments: argparse.Namespace) -> None:
    given = vars(arguments).items()
    options = {key: value for key, value in given if key not in _NOT_OPTIONS and value is not None}
    write_table(arguments.folders, arguments.name, sys.stdout, **options)
