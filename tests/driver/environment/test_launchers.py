"""Launchers and MPI libraries that are missing or do not match, and the two builds of h5py."""

import subprocess

import h5py
import pytest

from tests.support.launching import Job, Stack, environment, own_stack, parallel_stack
from tests.support.toy_runs import contents, expected_contents, saved_as, toy_config

CONFIG = toy_config(10_000, steps=30, shards=2)


@pytest.fixture
def command(tmp_path):
    return ["run", saved_as(tmp_path / "config.yaml", CONFIG), "--out", tmp_path / "out"]


@pytest.fixture
def without_mpi(tmp_path):
    """As mpi4py behaves where it finds no library."""
    (tmp_path / "mpi4py").mkdir()
    (tmp_path / "mpi4py/__init__.py").write_text("def rc(**options): pass")
    (tmp_path / "mpi4py/MPI.py").write_text("raise RuntimeError('cannot load MPI library')")
    return {"PYTHONPATH": f"{tmp_path}:{environment()['PYTHONPATH']}"}


def test_without_a_launcher_no_mpi_is_needed_even_in_a_batch_script(command, without_mpi):
    assert "on 1 rank" in own_stack().finish(0, *command, SLURM_NTASKS="8", **without_mpi)


def test_under_a_launcher_a_missing_mpi_says_what_to_install(command, without_mpi):
    outcome = own_stack().run(2, *command, **without_mpi)
    assert (outcome.code, outcome.output.count("pip install mpich")) == (2, 1), outcome.output


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_rank_that_finds_itself_alone_writes_nothing(command, tmp_path, without_mpi, variable):
    (tmp_path / "mpi4py/MPI.py").write_text(
        "class COMM_WORLD: size = 1\n"
        "def get_vendor(): return 'Some MPI', (1, 0)\n"
        "def Is_initialized(): return True"
    )
    outcome = own_stack().run(0, *command, **without_mpi, **{variable: "4"})
    assert outcome.code == 2
    assert "started 4 processes, but Some MPI" in outcome.output
    assert not (tmp_path / "out").exists()


def test_ranks_that_were_given_different_folders_are_refused(command, tmp_path):
    first = own_stack().command(1, *command)
    second = own_stack().command(1, *command, "--out", tmp_path / "other")
    with Job([*first, ":", *second[1:]], environment()) as job:
        assert (job.wait(), job.output.count("different folders")) == (2, 1)


def test_a_process_that_has_started_mpi_can_still_launch_a_job(command):
    arguments = [*map(str, command)]
    code = (
        "from mpi4py import MPI; from tests.support.launching import own_stack; "
        f"print(own_stack().finish(2, *{arguments}))"
    )
    with Job([own_stack().python, "-c", code], environment()) as job:
        assert job.wait() == 0, job.output
        assert "on 2 ranks" in job.output


@pytest.mark.mpio
@pytest.mark.parametrize("swapped", [False, True])
def test_the_mpirun_of_another_mpi_is_refused_once(command, tmp_path, swapped):
    one, other = [own_stack(), parallel_stack()][:: -1 if swapped else 1]
    assert one.mpirun != other.mpirun, "run the tests from an environment with the mpich wheel"
    outcome = Stack(one.python, other.mpirun).run(3, *command)
    assert outcome.code != 0
    assert outcome.output.count("error: the launcher started 3") == 1, outcome.output
    assert not (tmp_path / "out").exists()


@pytest.mark.mpio
def test_either_build_resumes_what_the_other_wrote(command, tmp_path):
    assert not h5py.get_config().mpi, "run the tests from an environment with the serial h5py"
    for stack, ranks, writer in [(parallel_stack(), 4, "mpio"), (own_stack(), 2, "serial")]:
        outcome = stack.run(ranks, *command, "--walltime", 0.01)
        assert (outcome.code, f"{writer} HDF5 writer" in outcome.output) == (75, True)
        assert "warning" not in outcome.output
    assert "warning" not in parallel_stack().finish(2, *command)
    assert contents(tmp_path / "out") == expected_contents(CONFIG)


@pytest.mark.mpio
def test_both_writers_make_the_same_datasets(command, tmp_path):
    own_stack().finish(2, *command)
    alone = ["--out", tmp_path / "alone", "--set", "checkpoint.writer=mpio"]
    assert "mpio HDF5 writer" in parallel_stack().finish(0, *command, *alone)
    files = [tmp_path / name / "results.h5" for name in ("out", "alone")]
    subprocess.run(["h5diff", *files, "/units"], check=True)
