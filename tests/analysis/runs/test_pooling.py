"""Several folders as one study, and what the user is warned of."""

from dataclasses import replace

import pytest

from draftmpi_analysis import AnalysisWarning, InputError, read_run, table
from draftmpi_analysis.cli import main
from draftmpi_analysis.tables import wright_fisher
from tests.support.analysis_runs import (
    CONFIGS,
    folder,
    in_burn_in,
    quiet_table,
    record,
    simulate,
    topics,
    with_arrays,
)

GENOME = CONFIGS["genome"]
SMALL = CONFIGS["drivers_only"] | {"time": {"burn_in": 600, "generations": 500}}


def all_tables(source):
    return {name: quiet_table(source, name).to_csv() for name in wright_fisher.TABLES}


def test_a_job_array_gives_the_tables_of_one_run_in_any_order(tmp_path):
    tasks = [simulate(GENOME, tmp_path / f"{n}", replicas=1, first_replica=n) for n in (0, 1)]
    runs = [read_run(task) for task in tasks]
    assert all_tables(runs) == all_tables(runs[::-1]) == all_tables(record("genome"))
    assert "repeated replicas" not in topics(tasks)


def test_of_two_copies_of_a_replica_only_the_longer_counts(tmp_path):
    short = read_run(simulate(GENOME, tmp_path / "a", time=GENOME["time"] | {"generations": 900}))
    whole = record("genome")
    assert all_tables([short, whole]) == all_tables([whole, short]) == all_tables(whole)
    assert topics([short, whole])["repeated replicas"][0].startswith("2 of 4 units")


def test_a_folder_named_twice_counts_once():
    twice = [folder("drift"), folder("drift") / "." / "results.h5", str(folder("drift"))]
    assert quiet_table(twice, "population")["replicas"].tolist() == [4]


def test_other_seeds_and_lengths_add_to_a_point(tmp_path):
    longer = {"seed": 2, "time": SMALL["time"] | {"generations": 3000}}
    folders = [simulate(SMALL, tmp_path / "a"), simulate(SMALL, tmp_path / "b", **longer)]
    (row,) = quiet_table(folders, "population")
    assert (row["replicas"], row["generations"]) == (2, 3500)
    series = quiet_table(folders, "series")
    assert series["replicas"].tolist() == [1 + (time <= 500) for time in series["time"]]
    assert series["size"] == pytest.approx(100, rel=0.15)


def test_a_parameter_in_which_folders_differ_becomes_a_column(tmp_path):
    other = {"background": {"fraction": 1, "sigma": 0.02}}
    folders = [simulate(SMALL, tmp_path / "a"), simulate(SMALL, tmp_path / "b", **other)]
    rows = quiet_table(folders, "population")
    assert rows.columns[:4] == ["N", "r_over_sigma", "background.sigma", "clones"]
    assert rows["sigma"] == pytest.approx([0.02, 0.05], rel=0.05)
    assert "shared random streams" not in topics(folders)


@pytest.mark.parametrize(("seed", "shared"), [(1, True), (2, False)])
def test_points_that_differ_only_in_measuring_stay_apart(tmp_path, seed, shared):
    other = {"seed": seed, "time": SMALL["time"] | {"sample_every": 7}}
    folders = [simulate(SMALL, tmp_path / "a"), simulate(SMALL, tmp_path / "b", **other)]
    rows = quiet_table(folders, "population")
    assert rows["time.sample_every"].tolist() == [7, 100]
    assert (rows["clones"][0] == rows["clones"][1]) == shared
    assert ("shared random streams" in topics(folders)) == shared


def test_the_keys_that_only_measure_are_those_that_the_file_names():
    run = record("drift")
    parameters = run.units[0].parameters | {"probe": {"every": 2}}
    other = replace(run, units=[replace(run.units[0], point_key="other", parameters=parameters)])
    assert "shared random streams" not in topics([run, other])
    newer = replace(other, measuring_keys=(*run.measuring_keys, "probe"))
    assert "shared random streams" in topics([run, newer])


def test_two_models_are_not_pooled():
    other = replace(record("drift"), config={"model": "branching"})
    with pytest.raises(InputError, match="each model on its own"):
        table([record("drift"), other], "fixation")


def test_a_sound_run_has_no_warnings():
    assert topics(record("drift")) == {}


def test_a_run_in_burn_in_says_that_it_is_partial():
    with pytest.warns(AnalysisWarning) as caught:
        assert len(table(in_burn_in(record("drift")), "fixation")) == 0
    texts = [str(warning.message) for warning in caught]
    assert texts[0].startswith("partial run: 4 of 4 units")
    assert texts[1].startswith("still in burn-in")


def test_a_short_burn_in_is_noticed_before_anything_has_fixed(capsys):
    assert main(["table", str(folder("young")), "fixation"]) == 0
    out, err = capsys.readouterr()
    assert "warning" not in out
    for topic in ("short burn-in", "too few fixations", "censored bubbles", "no errors"):
        assert f"warning: {topic}: at N = 5000" in err


@pytest.mark.parametrize(("tfix", "short"), [(330, False), (340, True)])
def test_the_burn_in_must_be_three_fixation_times(tfix, short):
    run = with_arrays(record("drift"), lambda a: {"blocks/fixation_age": tfix * a["blocks/fixed"]})
    assert ("short burn-in" in topics(run)) == short


def test_the_simulations_own_warnings_are_passed_on():
    run = record("drift")
    run = replace(run, units=[replace(run.units[0], warnings=("take care",)), *run.units[1:]])
    assert topics(run) == {"from the simulation": ["at N = 100 (1 of 4 replicas), take care"]}
    assert "unmet supply" in topics(record("genome"))


def test_a_missing_folder_is_bad_input(tmp_path, capsys):
    assert main(["table", str(tmp_path / "nowhere"), "fixation"]) == 2
    assert "nowhere" in capsys.readouterr().err
