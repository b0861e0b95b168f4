"""`draftmpi-analysis spectrum`."""

import argparse
import sys
from pathlib import Path

from draftmpi_analysis.empirical.coding import CLASSES
from draftmpi_analysis.empirical.readers.vcf.fields import OPTIONS
from draftmpi_analysis.empirical.spectrum import empirical_spectrum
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
        help="VCF, BCF, aligned FASTA, allele table, iVar's TSV, sync, bam-readcount, ms, .fs or "
        "rows of k and count; several are pooled",
    )
    add = parser.add_argument_group("reading").add_argument
    add(
        "--frequencies-from",
        type=str.upper,
        choices=OPTIONS,
        help="the VCF field to use (default: told from the file)",
    )
    add("--min-depth", type=int, default=1, metavar="N", help="least number of bases at a site")
    add("--min-count", type=int, metavar="K", help="least number of copies or reads of an allele")
    add("--sample-size", type=int, metavar="N", help="the genomes behind rows of k and count")
    add("--encoding", help="a code page such as cp1251, if sample names come out garbled")

    add = parser.add_argument_group(
        "polarising", "By default the AA tag is used, and without one the spectrum is folded."
    ).add_argument
    add(
        "--ancestor",
        action="append",
        metavar="SAMPLE",
        help="the ancestral sample or sequence, `first` or `REF`; once, or once for each file",
    )
    add("--ancestral-sequence", type=Path, metavar="FASTA", help="in the data's coordinates")
    add("--fold", action="store_true", help="count minor alleles, whatever is ancestral")

    add = parser.add_argument_group("synonymous and non-synonymous changes").add_argument
    add("--coding-start", type=int, metavar="POS", help="the first base of the first codon")
    add("--coding-end", type=int, metavar="POS", help="the last base; below the start if reversed")
    add("--genes", type=Path, metavar="GFF3", help="any number of genes, in place of those two")
    add("--reference", type=Path, metavar="FASTA", help="the bases that the files do not list")

    add = parser.add_argument_group("output").add_argument
    add("--edges", type=_frequencies, metavar="A,B,...", help="default: from the rarest calls")
    add(
        "--fit-range",
        type=_frequencies,
        metavar="LO,HI",
        help="frequencies for the slope (default: from the rarest calls to 0.5)",
    )
    add("--project", type=int, metavar="N", help="bring every site to N genomes")
    add("--slopes", action="store_true", help="print the table of slopes, not the spectrum")
    add("--projections", action="store_true", help="print what each --project N would keep")
    add("--fs", type=Path, metavar="FILE", help="write the spectrum for dadi and moments")
    add("--fs-class", choices=list(CLASSES), default="all", help="its alleles (default: all)")
    add("--plot", type=Path, metavar="FILE", help="draw the spectrum as .png, .pdf or .svg")
    add("--simulation", type=Path, metavar="DIR", help="add a run's neutral spectrum to the plot")


def _check_fs(path: Path, files: list[Path]) -> None:
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"--fs {path}: give the name of a file in a folder that exists")
    if path.exists() and any(file.exists() and path.samefile(file) for file in files):
        raise InputError(f"--fs {path} would overwrite the data; give another name")


def execute(arguments: argparse.Namespace) -> None:
    if arguments.simulation and not arguments.plot:
        raise InputError("--simulation is drawn in the plot, so it needs --plot FILE")
    if arguments.slopes and arguments.projections:
        raise InputError("give --slopes or --projections, not both: one table is printed")
    if arguments.fs:
        _check_fs(arguments.fs, arguments.files)
    elif arguments.fs_class != "all":
        raise InputError("--fs-class needs --fs FILE")
    if arguments.plot:
        # matplotlib and HDF5 take longer to load than most files to read.
        from draftmpi_analysis.empirical import overlay, plot

        plot.check_destination(arguments.plot)
        study = overlay.load_simulation(arguments.simulation) if arguments.simulation else None
    spectrum = empirical_spectrum(
        arguments.files,
        ancestor=arguments.ancestor,
        ancestral_sequence=arguments.ancestral_sequence,
        fold=arguments.fold,
        coding_start=arguments.coding_start,
        coding_end=arguments.coding_end,
        genes=arguments.genes,
        reference=arguments.reference,
        edges=arguments.edges,
        fit_range=arguments.fit_range,
        project=arguments.project,
        frequencies_from=arguments.frequencies_from,
        min_depth=arguments.min_depth,
        min_count=arguments.min_count,
        sample_size=arguments.sample_size,
        encoding=arguments.encoding,
    )
    print(spectrum.summary(), file=sys.stderr)
    if arguments.fs:
        spectrum.write_fs(arguments.fs, arguments.fs_class)
    if arguments.projections:
        sys.stdout.write(spectrum.projections().to_csv())
    else:
        sys.stdout.write((spectrum.slopes if arguments.slopes else spectrum.table).to_csv())
    if arguments.plot:
        curves = overlay.neutral_spectra(study, spectrum) if study else []
        plot.save(spectrum, curves, arguments.plot)
