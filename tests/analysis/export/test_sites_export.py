"""Exported samples of sites: true positions, fixed alleles, and the way back into a run."""

from urllib.parse import unquote

import numpy as np
import pytest

from draftmpi_analysis import export_samples, read_run
from tests.support.analysis_runs import ODD_NAMES, SITES_CONFIGS, record, sampled_sites, simulate


@pytest.fixture
def vcf(tmp_path):
    export_samples(record("experiment"), tmp_path / "sample.vcf", replica=1, time=333)
    return tmp_path / "sample.vcf"


def test_cyvcf2_reads_positions_fixed_alleles_regions_and_effects(vcf):
    reader = pytest.importorskip("cyvcf2").VCF(str(vcf))
    assert reader.seqlens == [700, 301]
    positions, genomes = sampled_sites(record("experiment").units[1], 2)
    assert genomes.all(axis=0).any()
    effects = {ODD_NAMES[0]: -0.02, ODD_NAMES[1]: 0.3, "other": 0}
    for variant, position, alleles in zip(reader, positions, genomes.T, strict=True):
        assert variant.POS + {"1": 0, "2": 700}[variant.CHROM] == position
        assert [genotype[0] for genotype in variant.genotypes] == alleles.tolist()
        assert variant.INFO["S"] == pytest.approx(effects[unquote(variant.INFO["REGION"])])


def test_a_vcf_serves_as_the_founders_of_a_run(vcf, tmp_path):
    start = {"start": {"genotypes": str(vcf)}, "replicas": 1, "time": {"generations": 333}}
    (unit,) = read_run(simulate(SITES_CONFIGS["experiment"] | start, tmp_path / "next")).units
    positions, genomes = sampled_sites(record("experiment").units[1], 2)
    founder_positions, founders = sampled_sites(unit, 0)
    assert founder_positions.tolist() == positions.tolist()
    assert sorted(founders.tolist()) == sorted(genomes.tolist())


def test_one_region_can_be_chosen(capsys):
    export_samples(record("experiment"), replica=0, time=0, region="other")
    records = [line for line in capsys.readouterr().out.splitlines() if not line.startswith("#")]
    assert [line.split("\t")[:3] for line in records] == [["2", "200", "site900"]]


def test_ms_positions_resolve_each_of_a_hundred_million_sites(capsys):
    export_samples(record("long"), format="ms", replica=0)
    _, places, *genomes = capsys.readouterr().out.split("//\n")[1].splitlines()
    positions, expected = sampled_sites(record("long").units[0], 0)
    recovered = np.array(places.split()[1:], dtype=float) * 1e8 + 0.5
    assert recovered == pytest.approx(positions, abs=0.1)
    assert genomes == ["".join(map(str, genome)) for genome in expected]
