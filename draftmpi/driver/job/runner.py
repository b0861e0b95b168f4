"""A job as every rank runs it: work for a round, meet, save if it is time, and go on.

No rank is a mere master. Rank 0 works like the others, and plans while they meet.
"""

import os
import socket
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py

from draftmpi.config import RunConfig, load_config
from draftmpi.driver.environment import launcher, signals
from draftmpi.driver.job.coordinator import Coordinator
from draftmpi.driver.job.messages import Decision
from draftmpi.driver.job.opening import open_run
from draftmpi.driver.job.worker import Worker
from draftmpi.driver.mpi.failure import SharedError, aborting, on_leader
from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.reporting.quantities import show_count, show_duration
from draftmpi.driver.reporting.status import saved_status
from draftmpi.driver.scheduling import memory
from draftmpi.errors import InputError, SimulationError
from draftmpi.storage.checkpoints import Part, write_checkpoint
from draftmpi.storage.folder import checkpoint_path
from draftmpi.storage.layout import CHECKPOINTS, RESULTS
from draftmpi.storage.lock import LOCK_NAME
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.results import write_results
from draftmpi.storage.writer import Writer


@dataclass(frozen=True)
class Request:
    source: Path | Mapping[str, Any]
    overrides: Sequence[str]
    out: Path
    deadline: float | None
    quiet: bool


@dataclass(frozen=True)
class _Place:
    """Where a rank runs, and where it was told to write."""

    host: str
    memory_bytes: int
    cores: frozenset[int]
    out: str


def _place(out: Path) -> _Place:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = os.sched_getaffinity(0) if has_affinity else range(os.cpu_count() or 1)
    return _Place(socket.gethostname(), memory.node_bytes(), frozenset(cores), str(out))


def _is_crowded(places: list[_Place]) -> bool:
    """The same on all ranks, since a blocking collective does not match a nonblocking one."""
    by_host: dict[str, list[frozenset[int]]] = {}
    for place in places:
        by_host.setdefault(place.host, []).append(place.cores)
    return any(len(ranks) > len(frozenset().union(*ranks)) for ranks in by_host.values())


def _load(request: Request, places: list[_Place]) -> RunConfig:
    if len({place.out for place in places}) > 1:
        raise InputError("the ranks of one job were given different folders; give all one --out")
    config = load_config(request.source, request.overrides)
    if config.checkpoint.writer == "mpio" and not h5py.get_config().mpi:
        raise InputError(
            f"{config.locate('checkpoint.writer')}: 'checkpoint.writer' is mpio, but this h5py is "
            "built without MPI; build it with jobs/install_parallel_hdf5.sh, or use 'auto'"
        )
    return config


def _choose_writer(ranks: Ranks, choice: str, out: Path) -> Writer:
    if choice == "mpio" and ranks.comm is None:
        ranks = Ranks(launcher.connect(even_alone=True))
    parallel = choice == "mpio" or (choice == "auto" and h5py.get_config().mpi and ranks.size > 1)
    return Writer(ranks, bool(parallel), out / CHECKPOINTS)


class _Job:
    _coordinator: Coordinator  # on rank 0 alone

    def __init__(self, request: Request, ranks: Ranks, cleanup: ExitStack) -> None:
        self._request = request
        self._ranks = ranks
        self._cleanup = cleanup
        self._began = time.monotonic()
        self._log = Log(request.quiet)
        cleanup.callback(self._log.close)
        self._places = ranks.allgather(_place(request.out))
        config = on_leader(ranks, lambda: _load(request, self._places))
        self._writer = _choose_writer(ranks, config.checkpoint.writer, request.out)
        seed, self._complete = on_leader(ranks, lambda: self._open(config))
        self._config = config.with_seed(seed)

    def _open(self, config: RunConfig) -> tuple[int, Status | None]:
        out = self._request.out
        nodes = [(place.host, place.memory_bytes) for place in self._places]
        opening = open_run(config, self._writer, nodes, self._log, self._cleanup)
        self._folder, seed = opening.folder, opening.description.config["seed"]
        if opening.is_complete:
            self._log.say(f"finished already: {out / RESULTS}")
            return seed, saved_status(opening.folder)
        self._coordinator = Coordinator(opening, self._log, self._request.deadline)
        status = self._coordinator.status()
        start = f"resuming {out} at {status.fraction:.1%}" if self._folder.description else None
        self._log.say(
            f"{start or f'starting {out}'}: {show_count(status.units, 'unit')} on "
            f"{show_count(status.ranks, 'rank')}, seed {seed}, "
            f"{'mpio' if self._writer.parallel else 'serial'} HDF5 writer"
        )
        return seed, None

    def _require_shared_folder(self) -> None:
        seen = self._ranks.allgather((self._writer.scratch / LOCK_NAME).exists())
        if not all(seen):
            host = self._places[seen.index(False)].host
            cure = "give --out a folder on a file system that all nodes share"
            raise SharedError(InputError(f"{self._request.out} is not visible on {host}; {cure}"))

    def run(self) -> Status:
        if self._complete:
            return self._complete
        self._require_shared_folder()
        ranks = self._ranks
        worker = Worker(self._config, ranks, _is_crowded(self._places))
        decision = ranks.broadcast(ranks.leads and self._coordinator.first_decision())
        self._save(decision, worker)
        while not decision.stop:
            orders = ranks.scatter(self._coordinator.orders() if ranks.leads else [])
            reports = ranks.gather(worker.work(orders))
            decision = ranks.broadcast(ranks.leads and self._coordinator.decide(reports))
            self._save(decision, worker)
        worker.set_down(None)
        self._log.close()
        status = on_leader(ranks, self._verdict)
        return self._finish(status) if status.units_finished == status.units else status

    def _documents(self) -> dict[str, Any]:
        return self._coordinator.documents() if self._ranks.leads else {}

    def _save(self, decision: Decision, worker: Worker) -> None:
        began = time.monotonic()
        # Finished units go in a file of their own, which is never written again.
        if decision.save_finished:
            self._write(decision.sequence, "finished", worker.hand_over_finished())
        if decision.save_running:
            self._write(decision.sequence, "running", worker.hand_over_running())
        worker.set_down(decision.set_down)
        if self._ranks.leads:
            self._coordinator.checkpoint_done(decision, time.monotonic() - began)

    def _write(self, sequence: int, kind: str, parts: list[Part]) -> None:
        path = checkpoint_path(self._request.out, sequence, kind)
        records = write_checkpoint(self._writer, path, self._documents(), parts)
        if self._ranks.leads:
            self._coordinator.saved(path, records, finished=kind == "finished")

    def _verdict(self) -> Status:
        status = self._coordinator.status(running=False)
        if failures := self._coordinator.failures:
            more = f" (and {show_count(len(failures) - 1, 'more unit')})" if failures[1:] else ""
            raise SimulationError(f"{failures[0]}{more}. The work on the other units is saved")
        if status.units_finished < status.units:
            self._log.say(
                f"{status}\nsaved after {self._coordinator.reason_to_stop}; "
                "the same command continues the run"
            )
        return status

    def _finish(self, status: Status) -> Status:
        path = self._request.out / RESULTS
        units = []
        if self._ranks.leads:
            units = self._coordinator.finished_units()
            if stranger := self._folder.make_way_for_results():
                self._log.warn(f"a file was put at {path} during the job; it is now {stranger}")
        write_results(self._writer, path, self._documents(), units)
        if self._ranks.leads:
            self._folder.prune(spare=0)
            self._log.say(f"finished in {show_duration(time.monotonic() - self._began)}: {path}")
        return replace(status, finished=True)


def run_job(request: Request) -> Status:
    ranks = Ranks(launcher.connect())
    # Starting MPI may have put in handlers of its own.
    signals.listen()
    with aborting(ranks, request.out):
        with ExitStack() as cleanup:
            status = _Job(request, ranks, cleanup).run()
        # No rank returns before the lock is free.
        ranks.barrier()
    return status
