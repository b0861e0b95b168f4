"""`draftmpi-analysis paper`."""

import argparse
import sys
from pathlib import Path

from draftmpi_analysis.empirical import empirical_spectrum
from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.errors import InputError

_EDGES = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.68, 0.92, 0.99)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the OUT of jobs/reproduce.sh")
    parser.add_argument(
        "--out", type=Path, metavar="FOLDER", help="for the page, figures and claims (default: DIR)"
    )
    add = parser.add_argument_group("Figure 7", "As for `draftmpi-analysis spectrum`.").add_argument
    add("--alleles", nargs="+", type=Path, metavar="FILE", help="sequence data, to be pooled")
    add("--ancestor", action="append", metavar="SAMPLE", help="default: each file's first sample")
    add("--coding-start", type=int, metavar="POS", help="the first base of the first codon")


def _alleles(arguments: argparse.Namespace) -> EmpiricalSpectrum | None:
    if not arguments.alleles:
        if arguments.ancestor or arguments.coding_start is not None:
            raise InputError("--ancestor and --coding-start need --alleles FILE...")
        return None
    spectrum = empirical_spectrum(
        arguments.alleles,
        ancestor=arguments.ancestor or "first",
        coding_start=arguments.coding_start,
        edges=_EDGES,
    )
    print(spectrum.summary(), file=sys.stderr)
    return spectrum


def execute(arguments: argparse.Namespace) -> None:
    # Imported late, so that --help does not wait for matplotlib.
    from draftmpi_analysis.paper.evidence import Evidence, load_experiments
    from draftmpi_analysis.paper.page import write_paper

    evidence = Evidence(load_experiments(arguments.folder), _alleles(arguments))
    page, summary = write_paper(evidence, arguments.out or arguments.folder)
    print(summary, file=sys.stderr)
    print(page)
