"""The Wright-Fisher tables, against closed forms and against plain sums of the stored arrays."""

import csv
import io
import itertools
from dataclasses import replace

import numpy as np
import pytest

from draftmpi_analysis import AnalysisWarning, InputError, table, tables
from draftmpi_analysis.cli import main
from draftmpi_analysis.tables import spectra
from draftmpi_analysis.tables.wright_fisher import TABLES
from tests.support.analysis_runs import (
    CONFIGS,
    folder,
    in_burn_in,
    quiet_table,
    record,
    total,
    with_arrays,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def agrees(row, column, expected, slack=0.0):
    return abs(row[column] - expected) <= 4 * row[f"{column}_se"] + slack * abs(expected)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("population", "clones± sigma± s0± nu_b± driver_fixations_per_generation± driver_tfix±"),
        ("fixation", "s introduced fixed pfix± tfix±"),
        ("spectrum", "s nu_lo nu_hi count density±"),
    ],
)
def test_the_command_prints_the_public_columns_first(name, columns, capsys):
    assert main(["table", str(folder("sweep")), name]) == 0
    reader = csv.DictReader(io.StringIO(capsys.readouterr().out))
    pairs = ([w[:-1], w[:-1] + "_se"] if w.endswith("±") else [w] for w in columns.split())
    expected = ["N", "r_over_sigma", *itertools.chain(*pairs)]
    assert reader.fieldnames[: len(expected)] == expected
    points = list(dict.fromkeys((row["N"], row["r_over_sigma"]) for row in reader))
    assert points == [("100", "0.2"), ("100", "8"), ("200", "0.2"), ("200", "8")]


@pytest.mark.parametrize("run", CONFIGS)
def test_every_table_of_every_run_has_its_declared_columns(run):
    for name, spec in TABLES.items():
        for source in (record(run), in_burn_in(record(run))):
            assert quiet_table(source, name).columns == ["N", "r_over_sigma", *spec.columns]


def test_neutral_alleles_under_drift_meet_the_closed_forms():
    run = record("drift")
    (row,) = quiet_table(run, "fixation")
    assert agrees(row, "N_pfix", 1) and row["N_pfix_se"] < 0.03
    assert agrees(row, "tfix", 200, slack=0.02)
    assert row["pfix"] == row["fixed"] / row["introduced"]
    assert agrees(quiet_table(run, "heterozygosity").rows[0], "coalescence_time", 100, 0.02)
    assert agrees(quiet_table(run, "spectrum_slope").rows[0], "slope", -1, slack=0.05)
    assert agrees(quiet_table(run, "bubble_slope", between=(10, 1000)).rows[0], "slope", -1.5, 0.02)
    (half,) = quiet_table(run, "passage").where(threshold=0.5)
    assert agrees(half, "time", 200 * (1 + np.log(0.5)), slack=0.08)  # ν overshoots by √(1/4N)
    # `drift_only` is for an infinite population, and a finite one adds up to its p_fix of 1/N.
    for row in quiet_table(run, "tunnelling"):
        assert 0 < row["probability"] - row["drift_only"] < 1 / 100 + 4 * row["probability_se"]


def test_spectra_have_unit_area_and_folding_loses_nothing():
    unfolded, folded = (quiet_table(record("drift"), n) for n in ("spectrum", "folded_spectrum"))
    for rows in (unfolded, folded):
        assert np.sum(rows["density"] * (rows["nu_hi"] - rows["nu_lo"])) == pytest.approx(1)
    counts = unfolded["count"]
    assert counts.tolist() == total(record("drift"), "spectrum")[0].tolist()
    assert folded["count"].tolist() == (counts + counts[::-1])[: len(counts) // 2].tolist()


def test_the_interval_of_a_density_reaches_further_up_than_down():
    rows = quiet_table(record("drift"), "spectrum")
    density, lower, upper = (
        rows[f"density{end}"][rows["count"] > 0] for end in ("", "_lower", "_upper")
    )
    assert len(density) > 5 and (upper - density > density - lower).all()
    assert (lower < density).all()


def test_a_sample_of_two_projects_to_the_exactly_measured_heterozygosity():
    run = record("sweep")
    projected = quiet_table(run, "projected_spectrum", sample_size=2, loci="all")
    exact = quiet_table(run, "heterozygosity", loci="all")["heterozygosity"]
    assert projected["per_locus"] == pytest.approx(exact, rel=0.015)
    assert projected["binning_error"].max() < 0.015


def test_fixed_alleles_count_as_endless_bubbles():
    run = record("drift")
    fixed, lost = total(run, "fixed")[0], total(run, "lost")[0]
    tail = quiet_table(run, "bubbles")["tail"]
    assert (tail[0], tail[-1]) == (1, fixed / (fixed + lost))
    rare = quiet_table(run, "tunnelling", mutation_rate=1e-5).rows[0]
    assert rare["probability"] - rare["before_loss"] == pytest.approx(tail[-1])
    assert rare["rate"] == pytest.approx(100 * 1e-5 * rare["probability"])
    assert rare["censored"] == 4 * 128


def test_the_background_has_rows_only_on_request():
    run = record("genome")
    assert set(quiet_table(run, "spectrum")["kind"]) == {"focal"}
    assert set(quiet_table(run, "spectrum", loci="background")["kind"]) == {"driver", "deleterious"}
    (drivers,) = quiet_table(run, "fixation", loci="background")
    (population,) = quiet_table(run, "population")
    assert drivers["tfix"] == population["driver_tfix"]
    assert drivers["introduced"] / 6000 == population["nu_b"]
    assert len(quiet_table(record("drivers_only"), "fixation")) == 0


def test_no_fixations_give_an_upper_limit_and_no_error():
    (row,) = quiet_table(record("young"), "fixation")
    assert (row["fixed"], row["pfix"], row["pfix_lower"]) == (0, 0, 0)
    assert row["pfix_upper"] == pytest.approx(3.689 / row["introduced"], rel=1e-3)
    assert np.isnan([row["pfix_se"], row["tfix"], row["tfix_se"]]).all()


@pytest.mark.parametrize(("tfix", "df"), [(100, 8), (600, 3), (1000, 1), (1500, 0)])
def test_batches_are_three_fixation_times_long_or_as_long_as_they_are_many(tfix, df):
    one = replace(record("drift"), units=record("drift").units[:1])
    slow = with_arrays(one, lambda arrays: {"blocks/fixation_age": tfix * arrays["blocks/fixed"]})
    (row,) = quiet_table(slow, "fixation")
    assert row["df"] == df
    assert np.isnan(row["pfix_se"]) == (df == 0)


def test_a_changing_size_has_no_errors_from_time_and_no_one_n():
    (row,) = quiet_table(record("growth"), "fixation")
    assert row["fixed"] > 20
    assert np.isnan([row["pfix_se"], row["N_pfix"]]).all()


def thresholds_if_tfix_ruled(tfix):
    def obey(arrays):
        introduced = np.full(arrays["blocks/introduced"].shape, 1e9)
        felt = tfix * np.nan_to_num(arrays["classes/effect"]) + 1e-9
        fixed = introduced * felt / -np.expm1(-felt) / 100
        counts = {"introduced": introduced, "fixed": fixed, "fixed_by_birth": fixed}
        return {f"blocks/{name}": blocks for name, blocks in counts.items()}

    rows = quiet_table(with_arrays(record("sweep"), obey), "quasineutrality")
    return rows.where(N=100, r_over_sigma=8)


def test_s_c_is_where_pfix_has_changed_by_a_factor_of_e():
    rows = thresholds_if_tfix_ruled(300)
    assert rows["side"].tolist() == ["deleterious", "beneficial"]
    felt = 300 * rows["s_c"] * [-1, 1]
    assert felt / -np.expm1(-felt) == pytest.approx([1 / np.e, np.e])


def test_s_c_beyond_the_measured_effects_is_bounded_and_not_extrapolated():
    rows = thresholds_if_tfix_ruled(50)
    assert np.isnan(rows["s_c"]).all()
    assert (rows["bracket_lo"].tolist(), set(rows["bracket_hi"])) == ([0.02, 0.03], {np.inf})


def test_windows_and_effects_add_up_to_the_whole():
    run = record("genome")
    (drivers,) = quiet_table(run, "fixation", loci="driver")
    windows, effects = quiet_table(run, "positions", loci="driver"), quiet_table(run, "effects")
    for rows in (windows, effects):
        assert rows["fixed"].sum() == drivers["fixed"]
        assert rows["introduced"].sum() == drivers["introduced"]
    assert windows["first_locus"].tolist() == [1, *(windows["last_locus"][:-1] + 1)]
    assert (windows["last_locus"][-1], windows["loci"].sum()) == (101, 30)
    assert np.nansum(effects["s"] * effects["introduced"]) / drivers["introduced"] == pytest.approx(
        0.02, rel=0.03
    )
    (supply,) = quiet_table(run, "supply", loci="driver")
    assert supply["unmet"] > 0
    assert (supply["unmet"] + supply["introduced"]) / 6000 == pytest.approx(5, rel=0.03)


def test_linkage_is_that_of_a_plain_loop_over_pairs():
    run = record("genome")
    rows = quiet_table(run, "linkage", loci="all", min_frequency=0.1, time=1500)
    pairs = []
    for unit in run.units:
        genomes = np.unpackbits(unit.arrays["samples/genomes"][1], axis=1, bitorder="little")
        common = [locus for locus in range(101) if 0.1 <= genomes[:, locus].mean() <= 0.9]
        for a, b in itertools.combinations(common, 2):
            r2 = np.corrcoef(genomes[:, a], genomes[:, b])[0, 1] ** 2
            weight = genomes[:, a].var() * genomes[:, b].var()
            pairs.append((b - a if (a < 70) == (b < 70) else np.inf, r2, weight))
    distance, r2, weight = np.array(pairs).T
    assert rows["pairs"].sum() == len(pairs) and rows["distance"][-1] == np.inf
    for row in rows:
        lo, hi = row["distance_lo"], row["distance_hi"]
        inside = (distance == lo) | ((distance >= lo) & (distance < hi))
        assert row["r2"] == pytest.approx(r2[inside].mean())
        assert row["sigma_d2"] == pytest.approx(np.average(r2[inside], weights=weight[inside]))


def test_with_tracts_distances_are_round_the_circle():
    rows = quiet_table(record("tracts"), "linkage", min_frequency=0)
    expected = []
    for packed in record("tracts").units[0].arrays["samples/genomes"]:
        genomes = np.unpackbits(packed, axis=1, bitorder="little")
        pairs = itertools.combinations(np.flatnonzero(genomes.var(axis=0)), 2)
        expected += [min(b - a, 60 - (b - a)) for a, b in pairs]
    assert np.sum(rows["pairs"] * rows["distance"]) == pytest.approx(sum(expected))
    assert rows["distance_hi"][-1] == 31
    assert np.isnan(
        [*rows["morgans"], *quiet_table(record("tracts"), "positions")["morgans"]]
    ).all()


def test_in_a_population_of_one_every_mutation_fixes():
    (row,) = quiet_table(record("one"), "fixation")
    assert (row["N"], row["pfix"], row["lost"]) == (1, 1, 0)
    assert quiet_table(record("one"), "population")["size"].tolist() == [1]


def test_snapshots_pool_the_replicas_at_each_time():
    run = record("genome")
    rows = quiet_table(run, "snapshots").where(time=3000)
    expected = sum(unit.arrays["snapshots/spectrum"][1, 0] for unit in run.units)
    assert rows["count"].tolist() == expected.tolist()
    assert set(rows["replicas"]) == {2}


@pytest.mark.parametrize("name", ["snapshots", "sample_spectrum"])
def test_one_time_can_be_asked_for(name):
    whole = quiet_table(record("genome"), name)
    time = whole["time"][0]
    assert len(set(whole["time"])) > 1
    assert (
        quiet_table(record("genome"), name, time=time).to_csv() == whole.where(time=time).to_csv()
    )
    with pytest.raises(InputError, match=f"taken at time {time + 1}; the nearest time is {time}"):
        quiet_table(record("genome"), name, time=time + 1)


def test_a_long_table_is_written_in_stretches_and_is_the_same(monkeypatch, capsys):
    whole = quiet_table(record("genome"), "snapshots", loci="all").to_csv()
    monkeypatch.setattr(tables, "_MAX_ROWS_HELD", 5)
    monkeypatch.setattr(spectra, "_SNAPSHOT_COUNTS_AT_ONCE", 1)
    assert main(["table", str(folder("genome")), "snapshots", "--loci=all"]) == 0
    assert capsys.readouterr().out == whole


def test_a_long_table_prints_nothing_if_a_late_row_fails(monkeypatch, capsys):
    def failing(pool):
        yield from spectra.snapshots(pool)
        raise InputError("late")

    monkeypatch.setattr(tables, "_MAX_ROWS_HELD", 5)
    monkeypatch.setitem(TABLES, "snapshots", replace(TABLES["snapshots"], compute=failing))
    assert main(["table", str(folder("genome")), "snapshots"]) == 2
    assert capsys.readouterr() == ("", "error: late\n")


def test_a_table_without_the_chosen_loci_says_why_it_is_empty():
    with pytest.warns(AnalysisWarning) as caught:
        assert not len(table(record("drivers_only"), "fixation"))
        assert len(table(record("drivers_only"), "fixation", loci="all"))
    (warning,) = (one for one in caught if "is empty" in str(one.message))
    assert "no focal loci" in str(warning.message) and warning.filename == __file__


def test_the_series_runs_from_the_start_of_the_burn_in():
    rows = quiet_table(record("growth"), "series")
    assert rows["time"][0] - rows["generations"][0] == -500 and rows["time"][-1] == 3000
    assert rows["size"][rows["time"] <= 0].mean() == pytest.approx(50, rel=0.03)
    assert rows["size"][rows["time"] > 100].mean() == pytest.approx(500, rel=0.01)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("fixations", {}, "its tables are population, "),
        ("population", {"loci": "all"}, "no option 'loci'"),
        ("spectrum", {"loci": "neutral"}, "one of focal, background"),
        ("projected_spectrum", {"sample_size": 1}, "from 2 to"),
        ("spectrum_slope", {"between": (0.3, 0.1)}, "LO < HI"),
        ("tunnelling", {"mutation_rate": -1}, "above 0"),
        ("linkage", {"min_frequency": 0.7}, "from 0 to 0.5"),
        ("linkage", {"time": 7}, "no sample at time 7"),
    ],
)
def test_a_bad_request_names_its_cause(name, options, cause):
    with pytest.raises(InputError, match=cause):
        quiet_table(record("genome"), name, **options)
