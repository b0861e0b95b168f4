"""The entry that each job adds to the record of a run."""

import os
import platform
import shlex
import sys
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import h5py

from draftmpi import __version__
from draftmpi.storage.writer import Writer


def _processor() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()


def _versions(writer: Writer) -> dict[str, str]:
    versions = {"draftmpi": __version__, "python": platform.python_version()}
    for package in ("numpy", "numba", "mpi4py"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    versions |= {"h5py": h5py.__version__, "hdf5": h5py.version.hdf5_version}
    if writer.ranks.comm is not None:
        from mpi4py import MPI

        vendor, numbers = MPI.get_vendor()
        versions["mpi"] = f"{vendor} {'.'.join(map(str, numbers))}"
    return versions


def describe_job(writer: Writer) -> dict[str, Any]:
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": shlex.join([Path(sys.argv[0]).name, *sys.argv[1:]]) if sys.argv else "",
        "host": platform.node(),
        "cpu": _processor(),
        "slurm_job": os.environ.get("SLURM_JOB_ID"),
        "ranks": writer.ranks.size,
        "writer": "mpio" if writer.parallel else "serial",
        "versions": _versions(writer),
    }
