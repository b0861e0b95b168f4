"""What the user is told when a job is silent, killed or short of memory, and where it goes."""

import logging
import os
import re
import time

import pytest

import draftmpi
from draftmpi.driver.reporting.status import write_live_report
from draftmpi.driver.scheduling import memory
from draftmpi.storage import lock
from tests.support import toy_model
from tests.support.toy_runs import flip_in_dataset, run_one_step, run_toy, toy_config

SWEEP = {"outcrossing.rate": [0.1, 0.2]}


def _aged(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


@pytest.fixture
def out(tmp_path, monkeypatch):
    """A stopped run, with the report that a job leaves while it runs."""
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.2)
    write_live_report(tmp_path, run_one_step(toy_config(), tmp_path), 20, "replica 7")
    return tmp_path


def test_a_job_whose_node_has_died_is_not_running(out):
    path = out / "checkpoints" / lock.LOCK_NAME
    path.write_text("process 1 on far-node")
    assert draftmpi.status(out).running
    _aged(path, 15)
    status = draftmpi.status(out)
    assert not status.running
    assert re.match(r"stopped: .*\nwarning: .*far-node.* no sign of life for 1\d s", str(status))


def test_a_job_that_waits_for_a_lost_rank_is_not_running(out):
    held = lock.Lock(out / "checkpoints", print)
    assert (draftmpi.status(out).running, draftmpi.status(out).problem) == (True, None)
    _aged(out / "checkpoints/.draftmpi-progress", 30)
    status = draftmpi.status(out)
    held.release()
    assert not status.running
    assert re.search("no progress for 3. s; a node or a link may be down", status.problem)


def test_a_kill_is_reported_with_the_unit_and_the_cure(out, capsys):
    told = "killed while it worked on replica 7. If it ran out of memory, ask for more"
    assert told in draftmpi.status(out).problem
    run_toy(toy_config(), out)
    assert told in capsys.readouterr().err
    assert draftmpi.status(out).problem is None


def test_damaged_results_are_not_finished(tmp_path):
    run_toy(toy_config(), tmp_path)
    flip_in_dataset(tmp_path / "results.h5", "units/point-0000/replica-0001/value")
    status = draftmpi.status(tmp_path)
    assert (status.finished, status.units_finished) == (False, 3)
    assert "results.h5 is damaged" in status.problem


@pytest.mark.parametrize("method", ["__init__", "advance", "state"])
def test_running_out_of_memory_names_the_unit_and_the_cure(tmp_path, monkeypatch, method):
    monkeypatch.setattr(toy_model.ToyUnit, method, lambda *_: bytearray(2**60))
    told = r"replica 0 of outcrossing.rate=0.1 .* out of memory; .*lower 'population.size'"
    with pytest.raises(draftmpi.DraftError, match=told):
        run_one_step(toy_config(sweep=SWEEP), tmp_path)


def test_a_node_that_is_nearly_full_is_reported_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(memory, "private_bytes", lambda: 0.95 * memory.node_bytes())
    run_toy(toy_config(1000, checkpoint={"every_seconds": 0.01}), tmp_path)
    told = r"warning: node .* memory are in use, and the largest unit is replica \d.* fewer ranks"
    assert len(re.findall(told, capsys.readouterr().err)) == 1


def test_a_caller_can_redirect_or_silence_the_messages(tmp_path, monkeypatch, capsys, caplog):
    monkeypatch.setenv("TOY_WARN", "1")
    logger = logging.getLogger("draftmpi")
    monkeypatch.setattr(logger, "handlers", [logging.NullHandler()])
    run_toy(toy_config(), tmp_path / "redirected")
    assert [record.levelname for record in caplog.records] == ["INFO", "WARNING", "INFO"]
    logger.handlers.clear()
    with caplog.at_level(logging.ERROR, "draftmpi"):
        run_toy(toy_config(), tmp_path / "silenced")
    assert capsys.readouterr().err == ""
    run_toy(toy_config(), tmp_path / "printed")
    assert "\nwarning: the run: toy warning" in capsys.readouterr().err
    assert len(caplog.records) == 3
    assert (logger.handlers, logger.level, logger.propagate) == ([], logging.NOTSET, True)
