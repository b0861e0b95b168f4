"""Projection and .fs files. tests/verification/projection.py compares both with moments."""

import csv
import io
from math import comb

import numpy as np
import pytest

from draftmpi_analysis import AnalysisWarning, InputError, empirical_spectrum
from draftmpi_analysis.cli import main
from tests.support.sequence_data import vcf, write

SITES = [(1, 10), (3, 8), (7, 9), (2, 6), (2, 5)]


def counts_file(folder, sites):
    records = (f"c {i} A G . AA=A;AC={k};AN={n}" for i, (k, n) in enumerate(sites, 1))
    return write(folder, vcf(*records))


def expected_in(n):
    return [
        sum(comb(k, j) * comb(m - k, n - j) / comb(m, n) for k, m in SITES if m >= n)
        for j in range(1, n)
    ]


@pytest.mark.parametrize("fold", [False, True])
def test_the_projection_is_hypergeometric_and_its_file_reads_back(tmp_path, fold):
    options = {"fold": fold, "edges": (np.arange(6) + 0.5) / 6}
    spectrum = empirical_spectrum(counts_file(tmp_path, SITES), project=6, **options)
    a, b, c, d, e = expected_in(6)
    assert spectrum.table["count"] == pytest.approx(
        [a + e, b + d, c, 0, 0] if fold else [a, b, c, d, e]
    )
    assert spectrum.dropped == {"fewer than 6 calls": 1}
    spectrum.write_fs(tmp_path / "out.fs")
    again = empirical_spectrum(tmp_path / "out.fs", edges=options["edges"])
    assert again.folded == fold
    assert again.table["count"] == pytest.approx(spectrum.table["count"])


def test_the_table_of_what_each_n_keeps(tmp_path, capsys):
    assert main(["spectrum", str(counts_file(tmp_path, SITES)), "--projections"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [int(row["n"]) for row in rows] == list(range(2, 11))
    assert [int(row["sites"]) for row in rows] == [5, 5, 5, 5, 4, 3, 3, 2, 1]
    expected = [sum(expected_in(n)) for n in range(2, 11)]
    assert [float(row["alleles"]) for row in rows] == pytest.approx(expected)


def test_projection_restores_the_first_bins_when_genotypes_are_missing(tmp_path):
    rng, k = np.random.default_rng(1), np.arange(1, 20)
    copies = rng.permutation(np.repeat(k, 2520 // k))
    called = 2 * rng.binomial(10, 0.8, len(copies))
    path = counts_file(tmp_path, zip(rng.hypergeometric(copies, 20 - copies, called), called))  # noqa: B905
    with pytest.warns(AnalysisWarning, match=r"--project 1[24] keeps the most alleles"):
        empirical_spectrum(path)
    density = empirical_spectrum(path, project=12).table["density"]
    neutral = 12 / np.arange(1, 12) / (1 / np.arange(1, 12)).sum()
    assert density[:2] == pytest.approx([neutral[0], neutral[1:3].mean()], rel=0.03)


def test_a_file_needs_one_sample_size_and_masks_what_was_not_called(tmp_path):
    out = tmp_path / "out.fs"
    with pytest.raises(InputError, match="have 5 to 10; --project 5 keeps"):
        empirical_spectrum(counts_file(tmp_path, SITES)).write_fs(out)
    assert not out.exists()
    path = counts_file(tmp_path, [(2, 6)] * 12 + [(3, 6)] * 8 + [(5, 6)])
    assert main(["spectrum", str(path), "--fs", str(out)]) == 0
    assert out.read_text().splitlines()[1:] == ["7 unfolded", "0 0 12 8 0 1 0", "1 1 0 0 0 0 1"]


def test_a_file_holds_one_class(tmp_path):
    # GCT to GCC in 1 of 4, and to ACT in 2.
    table = "pos,ancestral,A,C,G,T\n1,G,2,0,2,0\n2,C,0,4,0,0\n3,T,0,1,0,3\n"
    spectrum = empirical_spectrum(write(tmp_path, table), coding_start=1)
    for kind, counts in {"synonymous": "0 1 0 0 0", "nonsynonymous": "0 0 1 0 0"}.items():
        spectrum.write_fs(tmp_path / "out.fs", kind)
        assert (tmp_path / "out.fs").read_text().splitlines()[2] == counts
