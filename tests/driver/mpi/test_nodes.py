"""A sharded population over three nodes, of which one fails."""

import os
import time

import pytest

import draftmpi
from draftmpi.storage.lock import LOCK_NAME
from tests.support.launching import own_stack, parallel_stack, wait_for
from tests.support.nodes import NAMES, running_nodes
from tests.support.toy_runs import saved_as
from tests.verification.soak import everything_in

pytestmark = pytest.mark.nodes

CONFIG = {
    "seed": 1,
    "population": {"size": 1000, "loci": 128, "shards": 6},
    "outcrossing": {"r_over_sigma": 0.6},
    "time": {"burn_in": 100, "generations": 1500, "sample_every": 10},
    "checkpoint": {"every_seconds": 0.2},
}
ONE_EACH = dict.fromkeys(NAMES, 1)


@pytest.fixture
def nodes(tmp_path):
    with running_nodes(tmp_path) as running:
        yield running


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def command(tmp_path, out):
    return ["run", saved_as(tmp_path / "config.yaml", CONFIG), "--out", out]


def wait_for_work(job, out):
    job.wait_for_output("on 3 ranks")
    wait_for(lambda: job.ended or len(list(out.glob("checkpoints/*[2-9]-running.h5"))) > 1)
    assert not job.ended, job.output


@pytest.mark.parametrize("stack", [own_stack, parallel_stack])
def test_a_run_goes_on_from_another_node_when_one_dies(nodes, stack, command, out, tmp_path):
    draftmpi.run(CONFIG, tmp_path / "unbroken")
    with nodes.start(stack(), ONE_EACH, *command) as job:
        wait_for_work(job, out)
        nodes.kill("n2")
        assert job.wait() not in (0, 75)
    # As SLURM does with what is left of a job.
    for name in NAMES:
        nodes.kill(name)
    # The restart would wait a minute for the dead job's heartbeat.
    os.utime(out / "checkpoints" / LOCK_NAME, (time.time() - 50,) * 2)
    status = draftmpi.status(out)
    assert not status.running
    assert 0 < status.fraction < 1
    with nodes.start(stack(), {"n3": 1, "n1": 1}, *command) as job:
        assert job.wait() == 0, job.output
        assert "on n1; waiting up to" in job.output
        assert "resuming" in job.output
    assert everything_in(out) == everything_in(tmp_path / "unbroken")


def test_a_job_whose_link_has_dropped_is_not_called_running(nodes, command, out):
    with nodes.start(own_stack(), ONE_EACH, *command, "--set", "time.generations=1e9") as job:
        wait_for_work(job, out)
        time.sleep(1.5)
        assert draftmpi.status(out).running
        nodes.cut_link("n3")
        assert "a link may be down" in wait_for(lambda: draftmpi.status(out).problem, pause=1)
        assert not (draftmpi.status(out).running or job.ended)
