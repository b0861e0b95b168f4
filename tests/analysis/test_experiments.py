"""Each shipped experiment runs, and the figure of its report that makes its point does so."""

from pathlib import Path

import numpy as np
import pytest

import draftmpi
from draftmpi_analysis import read_run
from draftmpi_analysis.report import drawing, sites
from draftmpi_analysis.tables import load_study
from tests.support.analysis_runs import quiet_table

pytestmark = pytest.mark.slow

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture
def experiment(tmp_path):
    """The run of a config, and the data of each figure of its report."""

    def run(name, *overrides):
        draftmpi.run(CONFIGS / f"{name}.yaml", tmp_path, overrides=overrides, quiet=True)
        record = read_run(tmp_path)
        charts = filter(drawing.shows, sites.charts(load_study(record)))
        return record, {chart.name: chart.data for chart in charts}

    return run


def at(rows, column, **choice):
    (row,) = rows.where(**choice)
    return row[column]


def test_six_hiv_sites_escape_once_each_when_the_immune_response_begins(experiment):
    run, figures = experiment("hiv_escape", "replicas=1")
    derived = figures["divergence"]
    assert at(derived, "derived", region="early escape", time=200) == pytest.approx(3, abs=0.3)
    assert at(derived, "derived", region="early escape", time=30) < 0.5
    assert at(derived, "derived", region="late escape", time=200) < 1.5  # one may hitchhike
    for region in ("early escape", "late escape"):
        assert at(derived, "derived", region=region, time=500) == pytest.approx(3, abs=0.1)
        assert len(set(figures["trajectories"].where(region=region)["position"])) == 3
        fixed = quiet_table(run, "substitutions", region=region)["position"]
        assert len(fixed) == len(set(fixed))
    genes, other = (derived.where(region=name, time=500).rows[0] for name in ("genes", "other"))
    assert genes["derived"] / genes["sites"] < other["derived"] / other["sites"]
    assert quiet_table(run, "mean_fitness", time=0)["size"].tolist() == [1]


def test_passaged_bacteria_adapt_in_the_same_regions_and_their_mutants_compete(experiment):
    run, figures = experiment("serial_passage", "replicas=3")
    sizes = quiet_table(run, "mean_fitness")
    assert set(sizes["size"][1:]) == {10_000} and sizes["size"][0] == 640_000
    assert at(figures["mean_fitness"], "mean_fitness", time=2100) > 0.1
    windows = figures["window_divergence"].where(time=2100)
    assert windows["derived"][[2, 12]].sum() > windows["derived"].sum() / 2
    adaptive = quiet_table(run, "substitutions", region="adaptive")
    assert set(adaptive["replica"]) == {0, 1, 2} and (adaptive["effect"] > 0).all()
    # Alone, a beneficial allele in over 500 carriers would never be lost.
    assert len(figures["trajectories"].where(region="adaptive", frequency=0)) > 0


def test_a_favoured_variant_of_the_vcf_rises_in_every_replica_with_its_neighbours(experiment):
    run, figures = experiment("evolve_resequence")
    selected = quiet_table(run, "trajectories", region="selected")
    assert selected.where(time=0)["frequency"] == pytest.approx([5 / 24] * 5)
    assert (selected.where(time=30)["frequency"] > 0.6).all()
    changes = figures["frequency_changes"]
    assert at(changes, "change", region="selected") == pytest.approx(19 / 24, abs=0.05)
    distance, change = np.abs(changes["position"] - 501812), np.abs(changes["change"])
    assert change[(distance > 0) & (distance < 1e5)].mean() > 1.5 * change[distance > 3e5].mean()


def test_a_hard_sweep_leaves_a_valley_of_diversity(experiment):
    smaller = ("population.size=150", "time.burn_in=1000")
    _, figures = experiment("hard_sweep", *smaller)
    swept = at(figures["divergence"], "derived", region="target", time=40)
    before, after = (figures["window_diversity"].where(time=time)["pi"] for time in (0, 40))
    centre, ends = after[11:14].sum() / before[11:14].sum(), [0, 1, 2, -3, -2, -1]
    assert swept > 0.3
    assert centre < 1 - swept / 2 < after[ends].sum() / before[ends].sum()


def test_the_ratchet_clicks_without_sex_and_stops_with_it(experiment):
    run, figures = experiment("ratchet", "replicas=2", "time.generations=2000")
    clonal, sexual = (figures["divergence"].where(**{"outcrossing.rate": r}) for r in (0, 0.1))
    assert at(clonal, "derived", time=2000) > at(clonal, "derived", time=1000) + 4 > 14
    assert sexual["derived"][sexual["time"] > 500].mean() == pytest.approx(5, rel=0.2)
    fixed = quiet_table(run, "substitutions")
    assert len(fixed.where(**{"outcrossing.rate": 0})) > 20 and np.isnan(fixed["reverted"]).all()
    assert len(fixed.where(**{"outcrossing.rate": 0.1})) < 3
