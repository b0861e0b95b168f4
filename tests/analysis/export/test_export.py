"""Exported samples, read back by other programs."""

import csv
import io
import shutil
import subprocess

import numpy as np
import pytest

from draftmpi_analysis import AnalysisWarning, InputError, empirical_spectrum, export_samples
from draftmpi_analysis.cli import main
from tests.support.analysis_runs import folder, quiet_table, record, with_arrays


def segregating(replica, index):
    """The loci that vary in a sample, and their genotypes, unpacked bit by bit."""
    packed = record("genome").units[replica].arrays["samples/genomes"][index]
    bits = np.array([[row[n // 8] >> (n % 8) & 1 for n in range(101)] for row in packed])
    loci = np.flatnonzero(bits.min(axis=0) != bits.max(axis=0))
    assert 10 < len(loci) < 101
    return loci, bits[:, loci]


@pytest.fixture
def vcf(tmp_path):
    path = tmp_path / "sample.vcf"
    choice = ["--replica", "1", "--time", "1500"]
    assert main(["export", str(folder("genome")), *choice, "--out", str(path)]) == 0
    return path


def test_cyvcf2_reads_the_stored_genomes(vcf):
    reader = pytest.importorskip("cyvcf2").VCF(str(vcf))
    assert (reader.seqnames, reader.seqlens, len(reader.samples)) == (["1", "2"], [70, 31], 24)
    loci, genotypes = segregating(1, 1)
    for variant, locus, alleles in zip(reader, loci, genotypes.T, strict=True):
        assert (("1", locus + 1) if locus < 70 else ("2", locus - 69)) == (
            variant.CHROM,
            variant.POS,
        )
        assert (variant.REF, variant.ALT, variant.INFO["AA"], variant.ploidy) == (
            "A",
            ["T"],
            "A",
            1,
        )
        assert (variant.INFO["AC"], variant.INFO["AN"]) == (alleles.sum(), 24)
        assert [genotype[0] for genotype in variant.genotypes] == alleles.tolist()


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcftools_reads_it_without_a_warning(vcf):
    command = ["bcftools", "query", "-f", r"%ID [%GT]\n", vcf]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loci, genotypes = segregating(1, 1)
    pairs = zip(loci, genotypes.T, strict=True)
    assert result.stdout.splitlines() == [f"locus{n + 1} {''.join(map(str, g))}" for n, g in pairs]
    assert result.stderr == ""


def test_the_spectrum_command_gives_the_samples_spectrum(vcf, capsys):
    edges = ",".join(str((k + 0.5) / 24) for k in range(24))
    assert main(["spectrum", str(vcf), "--edges", edges]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    expected = np.bincount(segregating(1, 1)[1].sum(axis=0), minlength=24)[1:]
    assert [int(row["count"]) for row in rows if row["class"] == "all"] == expected.tolist()


def test_the_table_of_the_samples_counts_the_same_loci():
    rows = quiet_table(record("genome"), "sample_spectrum", loci="all").where(time=1500)
    copies = np.concatenate([segregating(replica, 1)[1].sum(axis=0) for replica in (0, 1)])
    expected = np.bincount(copies, minlength=24)[1:]
    assert rows["count"].reshape(3, 23).sum(axis=0).tolist() == expected.tolist()


def test_ms_format_holds_every_sample(capsys):
    assert main(["export", str(folder("genome")), "--format", "ms"]) == 0
    head, *samples = capsys.readouterr().out.split("\n//\n")
    assert head.split() == ["draftmpi", "24", "6", "1"] and len(samples) == 6
    for number, text in enumerate(samples):
        loci, genotypes = segregating(*divmod(number, 3))
        count, positions, *genomes = text.strip().splitlines()
        assert count == f"segsites: {len(loci)}"
        assert [int(101 * float(place)) for place in positions.split()[1:]] == loci.tolist()
        assert genomes == ["".join(map(str, genome)) for genome in genotypes]


def test_a_sample_without_variation_has_no_sites(capsys):
    run = with_arrays(record("genome"), lambda a: {"samples/genomes": a["samples/genomes"] | 255})
    export_samples(run, format="ms", replica=0, time=0)
    assert capsys.readouterr().out.endswith("//\nsegsites: 0\n")


@pytest.mark.parametrize(
    ("run", "choice", "cause"),
    [
        ("drift", {}, "holds no samples"),
        ("genome", {"time": 0}, "(?s)one sample.*--replica 1 --time 0"),
        ("genome", {"time": 5}, "(?s)no sample matches.*--time 1500"),
        ("genome", {"format": "fasta"}, "vcf, ms"),
    ],
)
def test_an_unclear_choice_is_refused_and_writes_nothing(tmp_path, run, choice, cause):
    with pytest.raises(InputError, match=cause):
        export_samples(record(run), tmp_path / "out.vcf", **choice)
    assert not any(tmp_path.iterdir())


def test_fs_and_ms_hold_the_spectrum_of_all_matching_samples(tmp_path):
    export_samples(folder("genome"), tmp_path / "run.fs", format="fs", replica=1)
    with pytest.warns(AnalysisWarning, match="no fixed differences"):
        export_samples(folder("genome"), tmp_path / "run.ms", format="ms", replica=1)
    times = len(record("genome").units[1].arrays["samples/time"])
    copies = np.concatenate([segregating(1, index)[1].sum(axis=0) for index in range(times)])
    for name in ("run.fs", "run.ms"):
        spectrum = empirical_spectrum(tmp_path / name, edges=(np.arange(24) + 0.5) / 24)
        assert not spectrum.folded
        assert list(spectrum.table["count"]) == list(np.bincount(copies, minlength=24)[1:])


def test_a_vcf_of_recycled_loci_says_what_it_cannot_show(vcf):
    assert "##draftmpi_note=recycled loci" in vcf.read_text()
