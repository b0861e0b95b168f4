"""What started this process, and whether it matches the MPI library. Imports nothing slow."""

import importlib
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from draftmpi.errors import InputError

# The first that is set counts: mpirun within a SLURM step inherits that step's variables.
# SLURM_NTASKS is no guide, since every command of a batch script sees it.
_SIZE_AND_RANK = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_OTHER_RANKS = ("PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE")
_LAUNCHER_PREFIXES = ("OMPI_COMM_", "PMI_", "PMIX_RANK", "PMIX_NAMESPACE", "MPI_LOCAL", "PALS_")


def _number(name: str) -> int | None:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else None


def _launcher_variables(variables: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {name: value for name, value in variables if name.startswith(_LAUNCHER_PREFIXES)}


def _is_typed_in_slurm_shell() -> bool:
    """Within `srun --pty bash` a command inherits the variables of a rank, and is none."""
    task = _number("SLURM_TASK_PID")
    if task is None or "SLURM_PTY_PORT" not in os.environ:
        return False
    try:
        # A shell on a terminal gives each command a process group of its own.
        has_terminal = str(Path(f"/proc/{task}/fd/0").readlink()).startswith("/dev/pts/")
        if not has_terminal or os.getpgid(task) == os.getpgid(0):
            return False
        lines = os.fsdecode(Path(f"/proc/{task}/environ").read_bytes()).split("\0")
    except OSError:
        return False
    # An mpirun that was typed there has set variables of its own.
    inherited = _launcher_variables(line.partition("=")[::2] for line in lines)
    return _launcher_variables(os.environ.items()) == inherited


def _announced() -> tuple[int | None, int | None]:
    """The launcher's count of ranks and its number for this one, where it gives them."""
    if _is_typed_in_slurm_shell():
        return None, None
    for size, rank in _SIZE_AND_RANK:
        if _number(size) is not None:
            return _number(size), _number(rank)
    return None, next((_number(name) for name in _OTHER_RANKS if name in os.environ), None)


def is_first_rank() -> bool:
    """Whether this is the one process of the job that talks to the user."""
    return not _announced()[1]


def is_connected() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    return bool(mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1)


def wait_for_first_rank() -> None:
    """A failed rank must not exit, and so have the job killed, before the cause is printed."""
    # Connected ranks leave together. Open MPI ends the wait as soon as the first rank has exited.
    if not is_connected():
        time.sleep(60 if "OMPI_COMM_WORLD_SIZE" in os.environ else 2)


def _load_mpi() -> ModuleType:
    """mpi4py's MPI module, not yet started."""
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:
            mpi4py.rc(initialize=False, finalize=True)
        return importlib.import_module("mpi4py.MPI")
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"this job needs MPI, but mpi4py cannot load it ({str(error).splitlines()[0]}). "
            "Load your cluster's MPI module, or on a laptop run 'pip install mpich'"
        ) from None


def _would_abort(mpi: ModuleType) -> bool:
    """An MPICH built without PMIx aborts on every rank under a launcher that speaks it."""
    lacks_pmix = mpi.get_vendor()[0] == "MPICH" and "pmix" not in mpi.Get_library_version().lower()
    return lacks_pmix and "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ


def _mismatch(mpi: ModuleType, size: int | None) -> InputError:
    return InputError(
        f"the launcher started {size or 'several'} processes, but {mpi.get_vendor()[0]}, which "
        "mpi4py loaded, cannot join them. Use the mpirun of that MPI, or give srun --mpi=pmix "
        "for Open MPI and --mpi=pmi2 for MPICH"
    )


def connect(even_alone: bool = False) -> object:
    """The job's communicator. A lone process gets None, and needs no MPI library."""
    size, rank = _announced()
    launched = rank is not None if size is None else size > 1
    if not (launched or even_alone or is_connected()):
        return None
    mpi = _load_mpi()
    if not mpi.Is_initialized():
        if _would_abort(mpi):
            raise _mismatch(mpi, size)
        # The only other thread keeps the lock alive, and never calls MPI.
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    if size is not None and mpi.COMM_WORLD.size != size:
        raise _mismatch(mpi, size)
    return mpi.COMM_WORLD
