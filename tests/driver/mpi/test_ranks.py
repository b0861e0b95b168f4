"""Several ranks with the toy model. The tests that take `stack` run with both writers."""

import re
import signal

import pytest

import draftmpi
from draftmpi_analysis.reader import read_run
from tests.support.launching import own_stack, parallel_stack, wait_for
from tests.support.peak import peaks_in
from tests.support.toy_runs import (
    SMALL_AND_LARGE,
    checkpoints,
    contents,
    expected_contents,
    flip_in_dataset,
    saved_as,
    starts,
    toy_config,
)

OFTEN = {"every_seconds": 0.05}


@pytest.fixture(params=["serial", pytest.param("mpio", marks=pytest.mark.mpio)])
def writer(request):
    return request.param


@pytest.fixture
def stack(writer):
    return parallel_stack() if writer == "mpio" else own_stack()


@pytest.fixture(autouse=True)
def with_rows(monkeypatch):
    monkeypatch.setenv("TOY_ROWS", "2")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def command(tmp_path, out, writer):
    def arguments(config):
        path = saved_as(tmp_path / "config.yaml", config)
        return ["run", path, "--out", out, "--set", f"checkpoint.writer={writer}"]

    return arguments


@pytest.mark.parametrize(("ranks", "replicas"), [(2, 1), (2, 5), (4, 3)])
def test_ranks_share_units_and_some_have_nothing_to_write(
    stack, writer, command, out, ranks, replicas
):
    config = toy_config(2000, steps=60, replicas=replicas, checkpoint=OFTEN)
    log = stack.finish(ranks, *command(config))
    assert log.count(f"on {ranks} ranks, seed 5, {writer} HDF5 writer") == 1
    assert contents(out / "results.h5") == expected_contents(config)


def test_teams_of_sharded_units_resume_on_other_ranks(stack, command, out, tmp_path):
    config = toy_config(20_000, shards=5, replicas=2, kilobytes=1500)
    log = str(tmp_path / "starts")
    for ranks in (4, 1):
        assert stack.run(ranks, *command(config), "--walltime", 0.01, TOY_LOG=log).code == 75
    assert sorted(start[3] for start in starts(tmp_path / "starts")) == [1, 1, 3]
    stack.finish(3, *command(config), TOY_LOG=log)
    assert all(start[2] > 0 for start in starts(tmp_path / "starts")[2:])
    assert contents(out) == expected_contents(config)


def test_a_team_falls_back_together_if_one_shard_is_damaged(stack, command, out):
    config = toy_config(10_000, shards=2, replicas=1)
    for _ in range(2):
        assert stack.run(2, *command(config), "--walltime", 0.01).code == 75
    flip_in_dataset(max(out.glob("checkpoints/*running.h5")), "data", 0.9)
    assert stack.finish(2, *command(config)).count("is damaged") == 1
    assert contents(out) == expected_contents(config)


def test_no_rank_holds_a_whole_sharded_unit(stack, command, out, tmp_path):
    def peak(kilobytes, steps):
        config = toy_config(steps=steps, shards=2, replicas=1, kilobytes=kilobytes)
        return max(peaks_in(stack.finish(2, *command(config), TOY_PEAK="1")))

    small = peak(8, steps=2)
    out.rename(tmp_path / "small")
    # The second job restores the unit too.
    for steps in (2, 4):
        assert peak(50_000, steps) - small < 1.5 * 50e6


@pytest.mark.parametrize("writer", ["serial"])
def test_a_started_unit_moves_so_that_three_equal_ones_share_two_ranks(
    stack, command, out, tmp_path
):
    config = toy_config(10_000, steps=200)
    stack.finish(2, *command(config), TOY_LOG=str(tmp_path / "starts"))
    assert any(start[2] > 0 for start in starts(tmp_path / "starts"))
    assert contents(out) == expected_contents(config)


def test_a_running_job_is_watched_guarded_and_stopped_by_usr1(stack, command, out, monkeypatch):
    monkeypatch.delenv("TOY_ROWS")
    arguments = command(toy_config(1000, steps=10**6, checkpoint=OFTEN))
    with stack.start(2, *arguments) as job:
        job.wait_for_output("starting")
        wait_for(lambda: checkpoints(out) and draftmpi.status(out).fraction > 0)
        status = draftmpi.status(out)
        assert (status.running, status.ranks) == (True, 2)
        assert 1000 < status.seconds_left < 100_000
        steps = [sum(unit.steps_done for unit in read_run(out).units) for _ in range(100)]
        assert steps == sorted(steps)

        second = stack.run(2, *arguments)
        assert (second.code, second.output.count("in use by another job")) == (2, 1)

        job.process.send_signal(signal.SIGUSR1)
        assert job.wait() == 75
        assert job.output.count("saved after SIGUSR1") == 1
    assert not draftmpi.status(out).running
    assert draftmpi.status(out).fraction > status.fraction


def test_large_results_are_written_by_several_jobs_and_survive_damage(
    stack, command, out, monkeypatch
):
    monkeypatch.setenv("TOY_ROWS", "20000")
    config = toy_config(steps=120, shards=2, replicas=2)
    stack.finish(2, *command(config))
    (out / "results.h5").unlink()
    rows = sorted(out.glob("checkpoints/*rows.h5"))
    assert len(rows) > 1
    flip_in_dataset(rows[-1], "data", 1)
    for ranks in (3, 2):
        stopped = stack.run(ranks, *command(config), "--walltime", 0.01, TOY_HASTY="1")
        assert (stopped.code, "with a part of results.h5" in stopped.output) == (75, True)
    assert stack.finish(2, *command(config)).count("is damaged") == 1
    assert contents(out / "results.h5") == expected_contents(config)


@pytest.mark.mpio
def test_all_ranks_add_large_units_to_the_small_ones_of_rank_0(out, tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_ROWS", "4000")
    parallel_stack().finish(3, "run", saved_as(tmp_path / "c.yaml", SMALL_AND_LARGE), "--out", out)
    assert contents(out / "results.h5") == expected_contents(SMALL_AND_LARGE)


@pytest.mark.parametrize(("culprit", "shards"), [("1", 1), ("0", 3), ("all", 1)])
def test_an_exception_ends_all_ranks_with_one_message(stack, command, culprit, shards):
    config = toy_config(1000, steps=10**7, shards=shards, replicas=3 // shards)
    outcome = stack.run(3, *command(config), TOY_RAISE=culprit)
    assert outcome.code == 1
    assert outcome.output.count("ZeroDivisionError: a toy fault") == 1, outcome.output


def test_a_failed_write_ends_all_ranks_and_leaves_the_last_checkpoint(stack, command, out):
    config = toy_config(5000, steps=50, replicas=2, kilobytes=600)
    assert stack.run(2, *command(config), "--walltime", 0.01).code == 75
    before = contents(out)
    outcome = stack.run(2, *command(config), TOY_FILE_BYTES="900000")
    assert outcome.code == 1
    assert len(re.findall("error: cannot write .* intact", outcome.output)) == 1, outcome.output
    assert contents(out) == before
    stack.finish(2, *command(config))
    assert contents(out) == expected_contents(config)


@pytest.mark.parametrize("writer", ["serial"])
@pytest.mark.parametrize(
    "fault", ["--out=/proc/nowhere", "--set=population.sise=5", "--no-such-flag"]
)
def test_bad_input_exits_2_with_one_message(stack, command, fault):
    outcome = stack.run(3, *command(toy_config()), fault)
    assert (outcome.code, outcome.output.count("error:")) == (2, 1), outcome.output
    assert "Traceback" not in outcome.output
