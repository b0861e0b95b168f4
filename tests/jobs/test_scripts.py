"""The scripts in jobs/, submitted as users submit them."""

import os
import tempfile
from pathlib import Path

import pytest

import draftmpi
from draftmpi_analysis.tables import table
from tests.support.launching import ROOT, environment, own_stack, parallel_stack, wait_for
from tests.support.slurm import running_cluster
from tests.support.toy_runs import saved_as
from tests.verification.soak import everything_in

pytestmark = [pytest.mark.slurm, pytest.mark.filterwarnings("ignore::UserWarning")]

JOBS = ROOT / "jobs"
ONE_NODE = ("--nodes=1", "--ntasks-per-node=2")
CONFIG = {
    "seed": 2,
    "replicas": 4,
    "population": {"size": 1000, "loci": 256},
    "outcrossing": {"r_over_sigma": 0.6},
    "time": {"burn_in": 2000, "generations": 200_000},
}


def _path_for(stack):
    folders = [stack.python.parent, stack.mpirun.parent, *os.get_exec_path(), "/usr/sbin"]
    return os.pathsep.join(map(str, folders))


@pytest.fixture(scope="module")
def cluster():
    # munged wants a short path that everyone may enter, which pytest's is not.
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o755)
        with running_cluster(Path(home), environment(PATH=_path_for(parallel_stack()))) as running:
            yield running


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    draftmpi.run(CONFIG, out)
    return out


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved_as(Path("my config.yaml"), CONFIG)


def _log(job):
    path = Path(f"slurm-{job}.out")
    return path.read_text() if path.exists() else ""


def _wait_for_line(cluster, job, text):
    wait_for(lambda: text in _log(job) or cluster.has_ended(job), pause=0.1)
    assert text in _log(job), _log(job)


def test_the_mpi_job_is_signalled_requeues_itself_and_is_analysed(cluster, config, unbroken):
    job = cluster.submit(*ONE_NODE, JOBS / "run.sbatch", config, "my run")
    analysis = cluster.submit(f"--dependency=afterok:{job}", JOBS / "analyse.sbatch", "my run")
    _wait_for_line(cluster, job, "starting")
    cluster.call("scancel", "--batch", "--signal=USR1", job)
    _wait_for_line(cluster, job, "requeueing")
    assert "saved after SIGUSR1" in _log(job)
    assert cluster.field(analysis, "JobState") == "PENDING"
    cluster.hasten_requeued(job)
    assert cluster.wait_until_ended(job) == "COMPLETED", _log(job)
    assert cluster.field(job, "Restarts") == "1"
    assert _log(job).count("on 2 ranks, seed 2, mpio HDF5 writer") == 2
    assert everything_in(Path("my run")) == everything_in(unbroken)
    assert cluster.wait_until_ended(analysis) == "COMPLETED", _log(analysis)
    assert "<html" in Path("my run/report.html").read_text()


def test_a_signal_before_the_ranks_are_up_is_held_back(cluster, config):
    slow = Path("slow-mpirun").absolute()
    slow.write_text('#!/bin/sh\necho launching\nsleep 2\nexec mpirun "$@"\n')
    slow.chmod(0o755)
    command = [*ONE_NODE, JOBS / "run.sbatch", config, "out", "--set", "time.generations=1e9"]
    job = cluster.submit(*command, DRAFTMPI_LAUNCHER=str(slow))
    _wait_for_line(cluster, job, "launching")
    cluster.call("scancel", "--batch", "--signal=USR1", job)
    cluster.hasten_requeued(job)
    assert "saved after SIGUSR1" in _log(job)

    _wait_for_line(cluster, job, "resuming")
    cluster.call("scancel", job)
    assert cluster.wait_until_ended(job) == "CANCELLED"
    assert _log(job).count("requeueing") == 1


@pytest.mark.parametrize(("stack", "protocol"), [(parallel_stack, "pmix"), (own_stack, "pmi2")])
def test_under_srun_the_walltime_requeues_too(cluster, config, stack, protocol):
    command = [*ONE_NODE, JOBS / "run.sbatch", config, "out", "--walltime", "0.01"]
    launcher = f"srun --mpi={protocol}"
    job = cluster.submit(*command, DRAFTMPI_LAUNCHER=launcher, PATH=_path_for(stack()))
    _wait_for_line(cluster, job, "requeueing")
    assert "on 2 ranks" in _log(job)
    assert "saved after the walltime" in _log(job)
    wait_for(lambda: cluster.field(job, "JobState") == "PENDING")
    cluster.call("scancel", job)


def test_an_error_is_never_requeued_nor_analysed(cluster, config):
    job = cluster.submit(*ONE_NODE, JOBS / "run.sbatch", config, "out", "--set", "sead=1")
    analysis = cluster.submit(f"--dependency=afterok:{job}", JOBS / "analyse.sbatch", "out")
    assert cluster.wait_until_ended(job) == "FAILED"
    assert (cluster.field(job, "ExitCode"), cluster.field(job, "Restarts")) == ("2:0", "0")
    assert _log(job).count("error:") == 1
    assert cluster.wait_until_ended(analysis) == "CANCELLED"


def test_an_array_pools_to_the_tables_of_one_run(cluster, config, unbroken):
    job = cluster.submit("--array=0-1", JOBS / "array.sbatch", config, "out", REPLICAS_PER_TASK="2")
    analysis = cluster.submit(f"--dependency=afterok:{job}", JOBS / "analyse.sbatch", "out")
    _wait_for_line(cluster, f"{job}_0", "starting")
    cluster.call("scancel", "--signal=USR1", f"{job}_0")
    cluster.hasten_requeued(f"{job}_0")
    assert cluster.wait_until_ended(analysis) == "COMPLETED", _log(analysis)
    assert "saved after SIGUSR1" in _log(f"{job}_0")
    assert Path("out/report.html").exists()
    for name in ("population", "fixation", "spectrum"):
        expected = table(unbroken, name).to_csv()
        assert table(["out/task-0", "out/task-1"], name).to_csv() == expected
        assert table(["out/task-1", unbroken, "out/task-0"], name).to_csv() == expected
