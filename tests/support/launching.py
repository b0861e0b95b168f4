"""Start, watch and kill `draftmpi` jobs, under the serial or the parallel HDF5 stack."""

import functools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
TOY = "tests.support.toy_model"
REAL = "draftmpi"

_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    # On one node Open MPI need not look for a network, nor linger after a rank has failed.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OPENBLAS_NUM_THREADS": "1",
}


def environment(**more):
    # Passed in full, since MPI_Init leaves variables behind that make a child mpirun exit.
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return dict(os.environ) | _SETTINGS | {"PYTHONPATH": paths} | more


def wait_for(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(pause)
    return outcome


def _descendants(pid):
    children = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, listing.read_text().split())
    return [process for child in children for process in (child, *_descendants(child))]


def _is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Job:
    """A command in the background. Leaving its `with` block kills what is left of it."""

    def __init__(self, command, env):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*map(str, command)],
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._log.close()

    @property
    def output(self):
        return os.pread(self._log.fileno(), 2**22, 0).decode(errors="replace")

    @property
    def ended(self):
        return self.process.poll() is not None

    def wait(self, seconds=180):
        try:
            return self.process.wait(seconds)
        except subprocess.TimeoutExpired:
            raise AssertionError(f"the job hangs:\n{self.output}") from None

    def wait_for_output(self, text):
        wait_for(lambda: text in self.output or self.ended)
        assert text in self.output, self.output

    def processes(self):
        """The launcher first, and a rank last."""
        return [] if self.ended else [self.process.pid, *_descendants(self.process.pid)]

    def send(self, number, processes=None):
        for pid in reversed(self.processes() if processes is None else processes):
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def kill(self, processes=None):
        processes = self.processes() if processes is None else processes
        self.send(signal.SIGKILL, processes)
        self.process.wait()
        wait_for(lambda: not any(map(_is_alive, processes)), pause=0.002)


@dataclass(frozen=True)
class Outcome:
    code: int
    output: str


@dataclass(frozen=True)
class Stack:
    """A Python with draftmpi installed, and the mpirun of its MPI."""

    python: Path
    mpirun: Path

    def command(self, ranks, *arguments, model=TOY):
        """With 0 ranks there is no launcher."""
        launcher = [self.mpirun, "-n", ranks] if ranks else []
        return [*launcher, self.python, "-m", model, *arguments]

    def start(self, ranks, *arguments, model=TOY, **variables):
        return Job(self.command(ranks, *arguments, model=model), environment(**variables))

    def run(self, ranks, *arguments, **options):
        with self.start(ranks, *arguments, **options) as job:
            return Outcome(job.wait(), job.output)

    def finish(self, ranks, *arguments, **options):
        outcome = self.run(ranks, *arguments, **options)
        assert outcome.code == 0, outcome.output
        return outcome.output


def _stack_of(python):
    if (python.parent / "mpirun").exists():
        return Stack(python, python.parent / "mpirun")
    # The mpirun of another virtual environment belongs to that one's MPI.
    folders = [f for f in os.get_exec_path() if not (Path(f).parent / "pyvenv.cfg").exists()]
    mpirun = shutil.which("mpirun", path=os.pathsep.join(folders))
    assert mpirun, "there is no mpirun: load an MPI, or install the mpich wheel"
    return Stack(python, Path(mpirun))


def own_stack():
    return _stack_of(Path(sys.executable))


@functools.cache
def parallel_stack():
    python = Path(os.environ.get("DRAFTMPI_MPIO_PYTHON", sys.executable)).absolute()
    probe = [python, "-c", "import h5py; assert h5py.get_config().mpi"]
    assert subprocess.run(probe, env=environment(), capture_output=True).returncode == 0, (
        f"{python} has no parallel h5py: make an environment with "
        "jobs/install_parallel_hdf5.sh, and set DRAFTMPI_MPIO_PYTHON to its python"
    )
    return _stack_of(python)


def intel_stack():
    python = Path(os.environ.get("DRAFTMPI_INTEL_PYTHON", sys.executable)).absolute()
    assert (python.parent / "impi_info").exists(), (
        f"{python} has no Intel MPI: install draftmpi and impi-rt into an environment of their "
        "own, and set DRAFTMPI_INTEL_PYTHON to its python"
    )
    return _stack_of(python)
