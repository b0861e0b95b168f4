"""A run's arrays with labelled axes."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from draftmpi_analysis import AnalysisError, InputError, read_run, to_xarray
from tests.support.analysis_runs import ODD_NAMES, in_burn_in, quiet_table, record
from tests.support.launching import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")

# What the dataset has as coordinates, or leaves to the tables.
LABELS = ("edges/", "classes/", "thresholds", "z", "diversity/time", "snapshots/time")
LISTS = ("samples/", "trajectories/", "substitutions/", "genealogy", "serial_", "regions/")


def test_a_sweep_is_a_grid_whose_sums_give_the_tables():
    data = to_xarray(record("sweep"))
    assert data["blocks_fixed"].dims == ("N", "r_over_sigma", "replica", "block", "locus_class")
    for row in quiet_table(record("sweep"), "fixation"):
        point = data.sel(N=row["N"], r_over_sigma=row["r_over_sigma"])
        assert point["blocks_fixed"].sel(locus_class=f"s={row['s']:g}").sum() == row["fixed"]
    # The bins depend on N, and the smaller population has fewer.
    for size in (100, 200):
        rows = quiet_table(record("sweep"), "spectrum").where(N=size, r_over_sigma=8, s=0)
        point = data.sel(N=size, r_over_sigma=8, locus_class="s=0").isel(nu_bin=slice(len(rows)))
        assert point["nu_lo"].values.tolist() == rows["nu_lo"].tolist()
        assert (point["blocks_spectrum"].sum(["replica", "block"]) == rows["count"]).all()


def test_sites_are_labelled_by_time_and_region():
    pi = to_xarray(record("experiment"), "diversity/pi")["diversity_pi"]
    (row,) = quiet_table(record("experiment"), "diversity", time=140, region=ODD_NAMES[0])
    assert pi.sel(time=140, region=ODD_NAMES[0]).mean("replica") == pytest.approx(row["pi"])


@pytest.mark.parametrize("run", ["genome", "experiment"])
def test_every_array_is_there_with_named_axes_or_left_out_on_purpose(run):
    data, arrays = to_xarray(record(run)), record(run).units[0].arrays
    for name in arrays:
        if name.replace("/", "_") in data.data_vars:
            np.testing.assert_array_equal(data[name.replace("/", "_")][0], arrays[name])
        else:
            assert name.startswith(LABELS + LISTS)
    assert not [axis for axis in data.dims if "_axis" in axis]


def test_a_branching_run():
    run = read_run(ROOT / "tests/data/format-2/branching/results.h5")
    data = to_xarray(run)
    assert not [axis for axis in data.dims if "_axis" in axis]
    extinct = data["bubbles_histogram"].sel(fate="extinct").sum()
    assert extinct == quiet_table(run, "censoring")["extinct"].sum()


def test_points_off_a_grid_and_replicas_that_have_not_begun():
    run = record("sweep")
    three = to_xarray(replace(run, units=run.units[3:]), "blocks_fixed")
    assert three["blocks_fixed"].dims[:2] == ("point", "replica")
    assert three["N"].values.tolist() == [100, 200, 200]
    two = to_xarray(replace(run, units=run.units[6:]), "blocks_fixed")
    assert two["blocks_fixed"].dims[:2] == ("r_over_sigma", "replica")
    early = to_xarray(in_burn_in(record("experiment")))["series_size"]
    assert np.isnan(early.values[:, 0]).tolist() == [False, False, True]


def test_refusals_name_the_cure(monkeypatch):
    with pytest.raises(InputError, match=r"no array 'blocks_fxed'; choose from .*blocks_fixed"):
        to_xarray(record("sweep"), ["blocks/fxed"])
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(AnalysisError, match="pip install xarray"):
        to_xarray(record("sweep"))
