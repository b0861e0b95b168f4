"""A job as every rank runs it: work for a round, meet, save if it is time, and go on.

No rank is a mere master. Rank 0 works like the others, and plans while they meet.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py

from draftmpi.config import RunConfig
from draftmpi.driver.environment import launcher, signals
from draftmpi.driver.environment.placement import is_crowded, place_of_this_rank
from draftmpi.driver.environment.stopping import StopRequests
from draftmpi.driver.forecasting.cautions import cautions_of
from draftmpi.driver.job import inputs
from draftmpi.driver.job.coordinator import Coordinator
from draftmpi.driver.job.finishing import Finishing
from draftmpi.driver.job.messages import Decision
from draftmpi.driver.job.opening import Opener, StoppedEarly
from draftmpi.driver.job.worker import Worker
from draftmpi.driver.mpi.failure import SharedError, aborting, on_root
from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.reporting.quantities import show_count, show_duration
from draftmpi.driver.reporting.status import saved_status
from draftmpi.driver.scheduling import memory
from draftmpi.errors import InputError, SimulationError
from draftmpi.kernels.compiler import node_lock
from draftmpi.storage.checkpoints import Part, write_parts
from draftmpi.storage.files import names_in
from draftmpi.storage.inputs import StoredInputs
from draftmpi.storage.layout import CHECKPOINTS, RESULTS, numbered_path
from draftmpi.storage.lock import LOCK_NAME
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.results_writer import Contents, write_results
from draftmpi.storage.writer import Writer


@dataclass(frozen=True)
class Request:
    source: Path | Mapping[str, Any]
    overrides: Sequence[str]
    out: Path
    deadline: float | None
    quiet: bool


def _choose_writer(ranks: Ranks, choice: str, out: Path) -> Writer:
    if choice == "mpio" and ranks.comm is None:
        ranks = Ranks(launcher.connect(even_alone=True))
    parallel = choice == "mpio" or (choice == "auto" and h5py.get_config().mpi and ranks.size > 1)
    return Writer(ranks, bool(parallel), out / CHECKPOINTS)


class _Job:
    _coordinator: Coordinator  # on rank 0 alone

    def __init__(self, request: Request, ranks: Ranks, cleanup: ExitStack) -> None:
        self._request, self._ranks, self._cleanup = request, ranks, cleanup
        self._began = time.monotonic()
        self._log = Log(request.quiet)
        cleanup.callback(self._log.close)
        self._stop_requests = StopRequests(request.out, ranks.is_root)
        self._places = ranks.allgather(place_of_this_rank(request.out, memory.node_bytes()))
        config = on_root(ranks, self._load)
        self._writer = _choose_writer(ranks, config.checkpoint.writer, request.out)
        seed, self._early_outcome = on_root(ranks, lambda: self._open(config))
        self._config = config.with_seed(seed)

    def _load(self) -> RunConfig:
        if len({place.out for place in self._places}) > 1:
            raise InputError(
                "the ranks of one job were given different folders; give all one --out"
            )
        self._stored_inputs = StoredInputs(self._request.out)
        config = inputs.load(self._request.source, self._request.overrides, self._stored_inputs)
        if config.checkpoint.writer == "mpio" and not h5py.get_config().mpi:
            raise InputError(
                f"{config.locate('checkpoint.writer')}: 'checkpoint.writer' is mpio, but this h5py "
                "is built without MPI; build it with jobs/install_parallel_hdf5.sh, or use 'auto'"
            )
        for warning in config.warnings:
            self._log.warn(warning)
        return config

    def _reason_to_stop(self) -> str | None:
        is_late = time.monotonic() >= (self._request.deadline or float("inf"))
        return self._stop_requests.reason() or ("the walltime" if is_late else None)

    def _open(self, config: RunConfig) -> tuple[int, Status | None]:
        """The seed, and the status if there is nothing for this job to do."""
        out = self._request.out
        nodes = [(place.host, place.memory_bytes) for place in self._places]
        opener = Opener(config, self._writer, nodes, self._log, self._reason_to_stop)
        try:
            run = opener.open(self._cleanup)
        except StoppedEarly as stop:
            self._log.say(f"stopped before any work, after {stop.reason}; {out} is as it was")
            return 0, stop.status
        self._folder, seed = run.folder, run.description.config["seed"]
        if run.is_complete:
            self._log.say(f"finished already: {out / RESULTS}")
            return seed, saved_status(run.folder)
        for caution in cautions_of(config):
            self._log.warn(caution)
        self._stored_inputs.store(config.inputs, self._log.warn)
        self._coordinator = Coordinator(run, self._log, self._request.deadline)
        status = self._coordinator.ledger.status()
        start = f"resuming {out} at {status.fraction:.1%}" if self._folder.description else None
        self._log.say(
            f"{start or f'starting {out}'}: {show_count(status.units, 'unit')} on "
            f"{show_count(status.ranks, 'rank')}, seed {seed}, "
            f"{'mpio' if self._writer.parallel else 'serial'} HDF5 writer"
        )
        return seed, None

    def _require_shared_folder(self) -> None:
        seen = self._ranks.allgather(LOCK_NAME in names_in(self._writer.scratch))
        if not all(seen):
            host = self._places[seen.index(False)].host
            cure = "give --out a folder on a file system that all nodes share"
            raise SharedError(InputError(f"{self._request.out} is not visible on {host}; {cure}"))

    def run(self) -> Status:
        if self._early_outcome:
            return self._early_outcome
        self._require_shared_folder()
        ranks, status = self._ranks, None
        worker = Worker(self._config, ranks, is_crowded(self._places), self._stop_requests)
        # Writing the results can find a finished unit damaged, which sends it back to work.
        while status is None:
            self._simulate(worker)
            status = on_root(ranks, self._status_after_simulating)
            if status.units_finished == status.units:
                status = self._finish(status)
        if not status.finished and ranks.is_root:
            self._log.remove_bar()
            draft = f", with a part of {RESULTS}" if status.units_finished == status.units else ""
            self._log.say(
                f"{status}\nsaved after {self._coordinator.reason_to_stop}{draft}; "
                "the same command continues the run"
            )
        return status

    def _simulate(self, worker: Worker) -> None:
        ranks = self._ranks
        decision = ranks.broadcast(ranks.is_root and self._coordinator.first_decision())
        self._save(decision, worker)
        while not decision.stop:
            orders = ranks.scatter(self._coordinator.orders() if ranks.is_root else [])
            reports = ranks.gather(worker.work(orders))
            decision = ranks.broadcast(ranks.is_root and self._coordinator.decide(reports))
            self._save(decision, worker)
        worker.release()

    def _save(self, decision: Decision, worker: Worker) -> None:
        began = time.monotonic()
        # Rows come first, so that no checkpoint refers to rows that a kill has lost.
        rows = worker.take_rows() if decision.save_rows else []
        if decision.save_rows and any(self._ranks.allgather(bool(rows))):
            self._write(decision.sequence, "rows", rows)
        # Finished units go in a file of their own, which is never written again.
        if decision.save_finished:
            self._write(decision.sequence, "finished", worker.take_finished())
        if decision.save_running:
            self._write(decision.sequence, "running", worker.take_running())
        worker.release(decision.release)
        if self._ranks.is_root:
            self._coordinator.checkpoint_done(decision, time.monotonic() - began)

    def _write(self, sequence: int, kind: str, parts: list[Part]) -> None:
        path = numbered_path(self._request.out, sequence, kind)
        documents = self._coordinator.ledger.documents(kind) if self._ranks.is_root else {}
        label = "rows" if kind == "rows" else "checkpoint"
        index = write_parts(self._writer, path, label, documents, parts)
        if self._ranks.is_root:
            self._coordinator.ledger.saved(path, index)

    def _status_after_simulating(self) -> Status:
        if failures := self._coordinator.ledger.failures:
            more = f" (and {show_count(len(failures) - 1, 'more unit')})" if failures[1:] else ""
            raise SimulationError(f"{failures[0]}{more}. The work on the other units is saved")
        return self._coordinator.ledger.status(running=False)

    def _finish(self, status: Status) -> Status | None:
        """None if units have to be simulated again."""
        path, ranks = self._request.out / RESULTS, self._ranks
        while True:
            contents = self._results_contents() if ranks.is_root else None
            outcome = write_results(self._writer, path, contents)
            if outcome.is_whole:
                break
            if outcome.damage:
                for key, damage in outcome.damage.items() if ranks.is_root else ():
                    self._coordinator.ledger.fall_back(key, damage)
                return None
            if ranks.broadcast(ranks.is_root and self._coordinator.reason_to_stop):
                return status
            if ranks.is_root:
                self._coordinator.clock.saved(None)
        if ranks.is_root:
            self._folder.prune_all()
            self._log.remove_bar()
            self._log.say(f"finished in {show_duration(time.monotonic() - self._began)}: {path}")
        return replace(status, finished=True)

    def _results_contents(self) -> Contents:
        ledger = self._coordinator.ledger
        self._folder.sequence += 1
        finishing = Finishing(self._coordinator, self._folder, self._stop_requests, self._log)
        documents = ledger.documents("results")
        config, units = self._config, ledger.finished_units()
        return Contents(documents, config.inputs, units, finishing, config.is_compact)


def run_job(request: Request) -> Status:
    ranks = Ranks(launcher.connect())
    # Starting MPI may have put in handlers of its own.
    signals.listen()
    node_lock.set_in_use(ranks.size > 1)
    with aborting(ranks, request.out):
        with ExitStack() as cleanup:
            status = _Job(request, ranks, cleanup).run()
        # No rank returns before the lock is free.
        ranks.barrier()
    return status
