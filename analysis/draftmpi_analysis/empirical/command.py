"""`draftmpi-analysis spectrum`."""

import argparse
import sys
from pathlib import Path

from draftmpi_analysis.empirical import overlay
from draftmpi_analysis.empirical.spectrum import empirical_spectrum
from draftmpi_analysis.empirical.vcf_amounts import SOURCES
from draftmpi_analysis.errors import InputError


def _frequencies(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list like 0.01,0.1,0.5") from None


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="allele table, aligned FASTA or VCF, plain or compressed; several are pooled",
    )
    add = parser.add_argument_group("reading").add_argument
    add(
        "--frequencies-from",
        type=str.upper,
        choices=list(SOURCES),
        help="the VCF field to use (default: told from the file)",
    )
    add("--min-depth", type=int, default=1, metavar="N", help="least number of bases at a site")
    add("--encoding", help="a code page such as cp1251, if sample names come out garbled")

    add = parser.add_argument_group(
        "polarising", "By default the AA tag is used, and without one the spectrum is folded."
    ).add_argument
    add(
        "--ancestor",
        action="append",
        metavar="SAMPLE",
        help="the ancestral sample or sequence, or `first`; once, or once for each file",
    )
    add("--ancestral-sequence", type=Path, metavar="FASTA", help="in the data's coordinates")
    add("--fold", action="store_true", help="count minor alleles, whatever is ancestral")

    add = parser.add_argument_group("synonymous and non-synonymous changes").add_argument
    add("--coding-start", type=int, metavar="POS", help="the first base of the first codon")
    add("--coding-end", type=int, metavar="POS", help="the last base; below the start if reversed")
    add("--reference", type=Path, metavar="FASTA", help="the bases that the files do not list")

    add = parser.add_argument_group("output").add_argument
    add("--edges", type=_frequencies, metavar="A,B,...", help="default: bins for every allele")
    add(
        "--fit-range",
        type=_frequencies,
        metavar="LO,HI",
        help="frequencies for the slope (default: from the first edge to 0.5)",
    )
    add("--slopes", action="store_true", help="print the table of slopes, not the spectrum")
    add("--plot", type=Path, metavar="FILE", help="draw the spectrum as .png, .pdf or .svg")
    add("--simulation", type=Path, metavar="DIR", help="add a run's neutral spectrum to the plot")


def execute(arguments: argparse.Namespace) -> None:
    if arguments.simulation and not arguments.plot:
        raise InputError("--simulation is drawn in the plot, so it needs --plot FILE")
    if arguments.plot:
        # matplotlib takes longer to load than most files to read.
        from draftmpi_analysis.empirical import plot

        plot.check_destination(arguments.plot)
    study = overlay.load_simulation(arguments.simulation) if arguments.simulation else None
    spectrum = empirical_spectrum(
        arguments.files,
        ancestor=arguments.ancestor,
        ancestral_sequence=arguments.ancestral_sequence,
        fold=arguments.fold,
        coding_start=arguments.coding_start,
        coding_end=arguments.coding_end,
        reference=arguments.reference,
        edges=arguments.edges,
        fit_range=arguments.fit_range,
        frequencies_from=arguments.frequencies_from,
        min_depth=arguments.min_depth,
        encoding=arguments.encoding,
    )
    print(spectrum.summary(), file=sys.stderr)
    sys.stdout.write((spectrum.slopes if arguments.slopes else spectrum.table).to_csv())
    if arguments.plot:
        curves = overlay.neutral_spectra(study, spectrum) if study else []
        plot.save(spectrum, curves, arguments.plot)
