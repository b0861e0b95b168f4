"""`draftmpi-analysis report`."""

import argparse

from draftmpi_analysis.report import report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="output folders, to be pooled")
    parser.add_argument(
        "--out",
        metavar="PATH",
        help="a file ending in .html, or a folder for report.html (default: the first DIR)",
    )


def execute(arguments: argparse.Namespace) -> None:
    print(report(arguments.folders, arguments.out))
