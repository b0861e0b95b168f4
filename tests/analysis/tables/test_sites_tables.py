"""The tables of sites, against closed forms and against the sampled genomes."""

import csv
import io
import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from draftmpi_analysis import InputError, export_samples, read_run
from draftmpi_analysis.cli import main
from draftmpi_analysis.tables import sites, wright_fisher
from tests.support.analysis_runs import (
    ODD_NAMES,
    SITES_CONFIGS,
    folder,
    in_burn_in,
    quiet_table,
    record,
    sampled_sites,
    simulate,
    topics,
    with_arrays,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def region_of(positions):
    names = np.where((positions >= 101) & (positions <= 400), ODD_NAMES[0], "other")
    return np.where(np.isin(positions, [1, 250, 701, 1001]), ODD_NAMES[1], names)


def assert_mean(row, column, values):
    assert row[column] == pytest.approx(np.mean(values))
    assert row[f"{column}_se"] == pytest.approx(np.std(values, ddof=1) / np.sqrt(len(values)))


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("diversity", "region time derived derived_se pi pi_se segregating segregating_se"),
        ("trajectories", "replica time position effect frequency"),
        ("substitutions", "replica position effect time"),
    ],
)
def test_the_command_prints_the_public_columns_first_and_names_as_text(name, columns, capsys):
    assert main(["table", str(folder("experiment")), name]) == 0
    reader = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert " ".join(reader.fieldnames).startswith(f"N r_over_sigma {columns} ")
    assert {row["region"] for row in reader} == {"'" + ODD_NAMES[0], ODD_NAMES[1], "other"}


@pytest.mark.parametrize("run", SITES_CONFIGS)
def test_every_table_of_every_run_has_its_declared_columns(run):
    for name, spec in sites.TABLES.items():
        if name != "trajectories" or name in SITES_CONFIGS[run]:
            for source in (record(run), in_burn_in(record(run))):
                header, *rows = csv.reader(io.StringIO(quiet_table(source, name).to_csv()))
                assert header == ["N", "r_over_sigma", *spec.columns]
                assert all(len(row) == len(header) for row in rows)


def test_each_model_has_every_table_or_the_reason_why_not():
    for model, other, run in ((sites, wright_fisher, "long"), (wright_fisher, sites, "drift")):
        assert set(model.UNAVAILABLE) == set(other.TABLES) - set(model.TABLES)
        for name, reason in model.UNAVAILABLE.items():
            with pytest.raises(InputError) as refusal:
                quiet_table(record(run), name)
            assert reason in str(refusal.value)


@pytest.mark.parametrize(("index", "time"), [(0, 0), (1, 140), (2, 333)])
def test_diversity_is_that_of_the_whole_populations_genomes(index, time):
    run = record("experiment")
    samples = [sampled_sites(unit, index) for unit in run.units]
    samples = [(positions, genomes.mean(axis=0)) for positions, genomes in samples]
    regions, windows = (quiet_table(run, t, time=time) for t in ("diversity", "window_diversity"))
    assert regions["sites"].tolist() == [299, 4, 698]
    for row in regions:
        own = [nu[region_of(positions) == row["region"]] for positions, nu in samples]
        assert_mean(row, "derived", [nu.sum() for nu in own])
        assert_mean(row, "pi", [np.sum(2 * nu * (1 - nu)) for nu in own])
        assert_mean(row, "segregating", [np.sum(nu < 1) for nu in own])
    assert windows["first_position"].tolist() == [1, *(windows["last_position"][:-1] + 1)]
    assert (windows["last_position"][-1], windows["sites"].sum()) == (1001, 1001)
    for row in windows:
        own = [nu[(p >= row["first_position"]) & (p <= row["last_position"])] for p, nu in samples]
        assert_mean(row, "derived", [nu.sum() for nu in own])
        assert_mean(row, "pi", [np.sum(2 * nu * (1 - nu)) for nu in own])
    for row in quiet_table(run, "sample_spectrum").where(time=time):
        copies = (np.rint(60 * nu[region_of(p) == row["region"]]) for p, nu in samples)
        assert row["count"] == sum(np.sum(k == row["k"]) for k in copies)


def test_the_last_generation_is_measured_though_it_is_no_sampled_time():
    run = record("experiment")
    times = quiet_table(run, "diversity", region="other")["time"]
    assert times.tolist() == [*range(0, 333, 20), 333]
    (row,) = quiet_table(run, "mean_fitness", last=True)
    assert (row["time"], row["size"], row["replicas"]) == (333, 60, 3)
    assert_mean(row, "mean_fitness", [unit.arrays["latest/mean_fitness"][0] for unit in run.units])


def test_positions_average_the_windows_and_count_the_substitutions():
    run = record("experiment")
    windows, fixed = quiet_table(run, "window_diversity"), quiet_table(run, "substitutions")
    for row in quiet_table(run, "positions"):
        sampled = [r["pi"] for r in windows.where(window=row["window"]) if r["time"] % 20 == 0]
        assert row["heterozygosity"] * row["loci"] == pytest.approx(np.mean(sampled[1:]))
        inside = (fixed["position"] >= row["first_locus"]) & (
            fixed["position"] <= row["last_locus"]
        )
        assert row["fixed"] == np.sum(inside & (fixed["time"] > 0))


def test_trajectories_are_the_stored_rows_of_each_replica():
    run = record("experiment")
    rows, stored = quiet_table(run, "trajectories", replica=2), run.units[2].arrays
    names = ("time", "position", "effect", "frequency")
    expected = sorted(zip(*(stored[f"trajectories/{name}"] for name in names), strict=True))
    assert list(zip(*(rows[name] for name in names), strict=True)) == expected
    assert rows["region"].tolist() == region_of(rows["position"]).tolist()
    chosen = quiet_table(run, "trajectories", region=ODD_NAMES[1])
    assert chosen.where(time=0)["frequency"].tolist() == [0.5] * 3


def test_a_substitution_says_when_it_reverted():
    history = [(-5, 7, 1), (10, 900, 0), (20, 7, 0), (20, 3, 1), (30, 7, 1), (40, 900, 1)]
    time, position, derived = np.array(history).T
    columns = {"time": time, "position": position, "derived": derived, "effect": time / 100}
    run = with_arrays(
        record("experiment"), lambda _: {f"substitutions/{k}": v for k, v in columns.items()}
    )
    assert quiet_table(run, "substitutions", replica=1).to_csv().splitlines()[1:] == [
        "60,,1,7,-0.05,-5,20,other,1",
        "60,,1,900,0.1,,10,other,1",
        "60,,1,3,0.2,20,,other,1",
        "60,,1,7,0.3,30,,other,1",
        "60,,1,900,0.4,40,,other,1",
    ]


def test_rows_do_not_depend_on_how_replicas_are_split_over_folders(tmp_path):
    config = SITES_CONFIGS["experiment"]
    late = read_run(simulate(config, tmp_path / "a", replicas=2, first_replica=1))
    first = read_run(simulate(config, tmp_path / "b", replicas=1))
    for name in sites.TABLES:
        whole = quiet_table(record("experiment"), name).to_csv()
        assert quiet_table([late, first], name).to_csv() == whole and whole.count("\n") > 1


def test_replicas_of_other_lengths_count_at_the_times_that_they_reached(tmp_path):
    config = SITES_CONFIGS["long"] | {"samples": None}
    runs = [
        simulate(config, tmp_path / f"{seed}", seed=seed, time={"generations": length})
        for seed, length in ((1, 150), (2, 200))
    ]
    rows = quiet_table(runs, "diversity")
    assert (rows["time"].tolist(), rows["replicas"].tolist()) == ([0, 100, 150, 200], [4, 4, 2, 2])


def test_neutral_sites_meet_the_closed_forms(tmp_path):
    changes = {
        "replicas": 8,
        "population": {"size": 10},
        "sites": {"length": 200, "mutation_rate": 0.005, "back_mutation_rate": 0.015},
        "time": {"burn_in": 300, "generations": 1500, "sample_every": 5},
    }
    run = read_run(simulate(SITES_CONFIGS["neutral"], tmp_path, **changes))
    (row,) = quiet_table(run, "heterozygosity")
    assert abs(row["coalescence_time"] - 10) < 4 * row["coalescence_time_se"] < 0.8
    assert row["frequency"] == pytest.approx(1 / 4, rel=0.05)
    (pair,) = quiet_table(run, "projected_spectrum", sample_size=2)
    assert pair["per_locus"] == pytest.approx(row["heterozygosity"], rel=0.015)
    assert np.isnan(quiet_table(record("experiment"), "heterozygosity")["coalescence_time"]).all()


def linear(a, b):
    morgans = np.diff(np.interp([a, b], [1, 300, 1001], [0, 0.1, 2]))[0]
    return (b - a, morgans) if (a <= 700) == (b <= 700) else (np.inf, np.inf)


def circular(a, b):
    return min(b - a, 10**8 - (b - a)), np.nan


@pytest.mark.parametrize(
    ("run", "index", "apart"), [("experiment", 1, linear), ("long", 0, circular)]
)
def test_linkage_is_that_of_a_plain_loop_over_true_positions(run, index, apart):
    pairs = []
    for unit in record(run).units:
        positions, genomes = sampled_sites(unit, index)
        common = np.flatnonzero(np.abs(genomes.mean(axis=0) - 0.5) < 0.39)
        for a, b in itertools.combinations(common, 2):
            r2 = np.corrcoef(genomes[:, a], genomes[:, b])[0, 1] ** 2
            pairs.append((*apart(positions[a], positions[b]), r2))
    distance, morgans, r2 = np.array(pairs).T
    time = SITES_CONFIGS[run]["samples"]["times"][index]
    rows = quiet_table(record(run), "linkage", min_frequency=0.11, time=time)
    assert rows["pairs"].sum() == len(pairs) > 100
    for row in rows:
        lo, hi = row["distance_lo"], row["distance_hi"]
        inside = (distance == lo) | ((distance >= lo) & (distance < hi))
        expected = [values[inside].mean() for values in (distance, morgans, r2)]
        assert [row["distance"], row["morgans"], row["r2"]] == pytest.approx(expected, nan_ok=True)


def test_nothing_is_as_long_as_the_genome(tmp_path):
    run = record("long")
    quiet_table(run, "spectrum")  # imports are not to be counted
    tracemalloc.start()
    for name in sites.TABLES:
        quiet_table(run, name)
    export_samples(run, tmp_path / "sample.vcf", replica=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**8 / 8


def test_a_sweep_within_a_list_is_labelled_by_its_key(tmp_path):
    region = {"name": "pol", "positions": [1]}
    config = SITES_CONFIGS["single"] | {
        "sites": {"length": 1, "mutation_rate": 0, "regions": [region]},
        "events": [{"at": 1, "position": 1, "copies": 1}],
        "sweep": {"sites.regions.pol.effect": [0.2, 0.1], "events.1.at": [5]},
    }
    rows = quiet_table(simulate(config, tmp_path), "substitutions")
    assert rows.columns[2:5] == ["events.1.at", "sites.regions.pol.effect", "replica"]
    assert (
        rows["sites.regions.pol.effect"].tolist() == rows["effect"].round(6).tolist() == [0.1, 0.2]
    )
    assert rows["events.1.at"].tolist() == rows["time"].tolist() == [5, 5]


def test_points_that_differ_only_in_a_files_content_are_told_apart():
    run, digests = record("single"), {"sites.effects_file": "0123"}
    other = replace(run, units=[replace(run.units[0], point_key="other", inputs=digests)])
    assert "shared random streams" not in topics([run, other])
    keys = quiet_table([run, other], "population")["point_key"]
    assert sorted(keys) == sorted([run.units[0].point_key, "other"])


@pytest.mark.parametrize(
    ("run", "name", "options", "cause"),
    [
        ("neutral", "trajectories", {}, "add 'trajectories"),
        ("neutral", "diversity", {"region": "pol"}, "the regions are other"),
        ("neutral", "spectrum", {"loci": "focal"}, "--region"),
        ("neutral", "diversity", {"time": 14}, "nearest time is 10"),
        ("neutral", "diversity", {"time": 10, "last": True}, "not both"),
        ("neutral", "substitutions", {"replica": 3}, "from 0 to 2"),
        ("drift", "spectrum", {"region": "other"}, "--loci"),
    ],
)
def test_a_bad_request_names_its_cause(run, name, options, cause):
    with pytest.raises(InputError, match=cause):
        quiet_table(record(run), name, **options)


def test_sites_are_not_pooled_with_the_papers_model():
    with pytest.raises(InputError, match="each model on its own"):
        quiet_table([record("neutral"), record("drift")], "spectrum")
