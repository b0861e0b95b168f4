"""The scripts in jobs/, submitted as users submit them."""

import os
import pty
import select
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

import draftmpi
from docs.tools.pages import blocks_of
from draftmpi_analysis.reader import read_run
from draftmpi_analysis.tables import table
from tests.support.launching import (
    ROOT,
    environment,
    intel_stack,
    own_stack,
    parallel_stack,
    wait_for,
)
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
    assert "after SIGUSR1" in _log(job)
    assert "saved after the stop file" in _log(job)
    assert cluster.field(analysis, "JobState") == "PENDING"
    cluster.hasten_requeued(job)
    assert cluster.wait_until_ended(job) == "COMPLETED", _log(job)
    assert cluster.field(job, "Restarts") == "1"
    assert _log(job).count("on 2 ranks, seed 2, mpio HDF5 writer") == 2
    assert everything_in(Path("my run")) == everything_in(unbroken)
    assert cluster.wait_until_ended(analysis) == "COMPLETED", _log(analysis)
    assert "<html" in Path("my run/report.html").read_text()


def test_the_tutorials_script_runs_its_config(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codes = [block.code for block in blocks_of(ROOT / "docs/tutorial.md")]
    Path("draft.yaml").write_text(next(one for one in codes if one.startswith("# draft.yaml")))
    cluster.call("bash", "-c", next(one for one in codes if one.startswith("cat > draft.sbatch")))
    job = cluster.submit("--ntasks=2", "draft.sbatch", "--set", "time.generations=100")
    assert cluster.wait_until_ended(job) == "COMPLETED", _log(job)
    assert "6 units on 2 ranks" in _log(job)
    assert draftmpi.status("runs/large").finished


def test_a_signal_before_the_ranks_are_up_is_held_back(cluster, config):
    slow = Path("slow-mpirun").absolute()
    slow.write_text('#!/bin/sh\necho launching\nsleep 2\nexec mpirun "$@"\n')
    slow.chmod(0o755)
    command = [*ONE_NODE, JOBS / "run.sbatch", config, "out", "--set", "time.generations=1e9"]
    job = cluster.submit(*command, DRAFTMPI_LAUNCHER=str(slow))
    _wait_for_line(cluster, job, "launching")
    cluster.call("scancel", "--batch", "--signal=USR1", job)
    cluster.hasten_requeued(job)
    assert "after SIGUSR1" in _log(job)
    assert "saved after the stop file" in _log(job)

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


@pytest.mark.intel
def test_under_intel_mpi_the_job_saves_and_requeues(cluster, config, unbroken):
    stack = intel_stack()
    home = stack.python.parents[1]
    variables = {"PATH": _path_for(stack), "I_MPI_ROOT": str(home), "I_MPI_FABRICS": "shm"}
    job = cluster.submit(*ONE_NODE, JOBS / "run.sbatch", config, "out", **variables)
    _wait_for_line(cluster, job, "starting")
    cluster.call("scancel", "--batch", "--signal=USR1", job)
    _wait_for_line(cluster, job, "requeueing")
    assert "saved after the stop file" in _log(job)
    cluster.hasten_requeued(job)
    assert cluster.wait_until_ended(job) == "COMPLETED", _log(job)
    jobs = read_run("out").provenance
    assert [(one["ranks"], one["versions"]["mpi"][:9]) for one in jobs] == [(2, "Intel MPI")] * 2
    assert everything_in(Path("out")) == everything_in(unbroken)


def test_jobs_of_one_minute_work_for_most_of_it(cluster, config):
    endless = ["--set", "time.generations=1e9", "--set", "replicas=1"]
    one_core = ["--nodes=1", "--ntasks-per-node=1", "--time=1"]
    job = cluster.submit(*one_core, JOBS / "run.sbatch", config, "run", *endless)
    array = cluster.submit("--array=0", "--time=1", JOBS / "array.sbatch", config, "out", *endless)
    began = time.monotonic()
    for one in (job, f"{array}_0"):
        _wait_for_line(cluster, one, "requeueing")
        assert "after most of its time" in _log(one)
        assert "saved after the stop file" in _log(one)
        assert time.monotonic() - began > 45
        wait_for(lambda one=one: cluster.field(one, "JobState") == "PENDING", pause=0.3)
        cluster.call("scancel", one)


@pytest.mark.parametrize(
    ("protocol", "launcher", "ranks"),
    [
        ("none", "", "1 rank"),
        ("pmi2", "", "1 rank"),
        ("pmi2", "mpirun -launcher fork -n 2", "2 ranks"),
    ],
)
def test_a_run_typed_into_a_shell_of_srun_works(cluster, config, protocol, launcher, ranks):
    ours, theirs = pty.openpty()
    shell = ["srun", "--ntasks=2", f"--mpi={protocol}", "--pty", "bash", "--norc"]
    variables = cluster.environment | {"PATH": _path_for(own_stack())}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen([*cluster.inside, *shell], env=variables, **streams) as srun:
        shown = b""
        while b"# " not in shown and select.select([ours], [], [], 60)[0]:
            shown += os.read(ours, 4096)
        run = f"draftmpi run '{config}' --out out --set time.generations=10"
        os.write(ours, f"{launcher} {run} </dev/null >log 2>&1; exit\n".encode())
        srun.wait(120)
    os.close(ours), os.close(theirs)
    assert f"on {ranks}," in Path("log").read_text()
    assert draftmpi.status("out").finished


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
