"""Small sequence files for the tests of `draftmpi-analysis spectrum`."""

from pathlib import Path

import pytest

from draftmpi_analysis import empirical_spectrum

TWENTIETHS = [k / 20 for k in range(21)]


def shared_data(name):
    folder = Path(__file__).resolve().parents[3] / "shared" / "data" / name
    if not folder.is_dir():
        pytest.skip(f"the third-party data in {folder} are absent")
    return folder


def write(folder, content, name="data"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def vcf(*records, samples=0):
    """Each record is `CHROM POS REF ALT FILTER INFO [FORMAT SAMPLE...]`."""
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    if samples:
        columns += ["FORMAT", *(f"s{i}" for i in range(samples))]
    rows = [[*f[:2], ".", *f[2:4], ".", *f[4:]] for f in map(str.split, records)]
    return "##fileformat=VCFv4.3\n" + "".join("\t".join(row) + "\n" for row in [columns, *rows])


def fasta(**sequences):
    return "".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items())


def frequencies(spectrum, kind="all"):
    """The alleles' ν, sorted; exact where the alleles of each bin share one ν."""
    rows = spectrum.table.where(**{"class": kind})
    return [round(row["nu"], 9) for row in rows for _ in range(row["count"])]


def exact_frequencies(path, kind="all", **options):
    """The alleles' ν, sorted; exact where they differ by more than a per cent."""
    edges = [(step - 0.25) / 100 for step in range(1, 101)]
    return frequencies(empirical_spectrum(path, edges=edges, **options), kind)
