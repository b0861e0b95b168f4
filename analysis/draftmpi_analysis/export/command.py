"""`draftmpi-analysis export`."""

import argparse

from draftmpi_analysis.export import FORMATS, export_samples
from draftmpi_analysis.runs.loci import LOCI


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="output folders")
    parser.add_argument("--format", choices=FORMATS, default="vcf", help="default: vcf")
    parser.add_argument("--out", metavar="FILE", help="default: standard output")
    parser.add_argument("--loci", choices=list(LOCI), default="all", help="default: all")
    parser.add_argument("--region", metavar="NAME", help="only this region of sites")
    parser.add_argument("--point", type=int, help="the sweep point, from 1 in the tables' order")
    parser.add_argument("--seed", type=int, help="the seed, where folders differ in it")
    parser.add_argument("--replica", type=int, help="the replica's number")
    parser.add_argument("--time", type=int, help="one of samples.times, or of the genealogy's")
    parser.add_argument("--position", type=int, help="for newick, only the trees there")


def execute(arguments: argparse.Namespace) -> None:
    options = ("format", "loci", "region", "point", "seed", "replica", "time", "position")
    export_samples(arguments.folders, arguments.out, **{k: getattr(arguments, k) for k in options})
