"""`draftmpi check`: what a config will cost, before any work."""

from collections.abc import Iterator
from dataclasses import replace

from draftmpi.config import RunConfig
from draftmpi.driver.forecasting.analysing import analysis_costs
from draftmpi.driver.forecasting.cautions import cautions_of
from draftmpi.driver.forecasting.storing import saving_seconds, stored
from draftmpi.driver.forecasting.trial import Trial, try_out
from draftmpi.driver.reporting.outcomes import Forecast
from draftmpi.driver.reporting.quantities import show_bytes
from draftmpi.driver.scheduling import memory
from draftmpi.driver.scheduling.memory import Demand
from draftmpi.driver.scheduling.planner import SLACK
from draftmpi.models import model_named

# On the machine of docs/forecasts.md, where the other constants were fitted too.
START_SECONDS = 1.0
_MPI_BYTES = 15_000_000
# A job keeps two checkpoints of a unit under way while it writes the next.
_COPIES_UNDER_WAY = 3


def _require_room(config: RunConfig, demands: list[Demand]) -> None:
    machine = memory.node_bytes()
    for index, demand in enumerate(demands):
        # The job may get many nodes like this one, but no shard can span two.
        if demand.memory_bytes / demand.shards + memory.RANK_BYTES > machine:
            limit = f"this machine has {show_bytes(machine)}"
            if demand.shards > 1:
                limit += f", too little for even one of the {demand.shards} shards"
            raise memory.too_large(config, index, demand, limit)


def _warnings(config: RunConfig, demands: list[Demand]) -> Iterator[str]:
    yield from config.warnings
    largest, machine = max(demand.memory_bytes for demand in demands), memory.node_bytes()
    if largest + memory.RANK_BYTES > machine:
        yield (
            f"one replica needs {show_bytes(largest)} across its ranks, and this machine has "
            f"{show_bytes(machine)}: the job needs several nodes, or a larger one"
        )
    yield from cautions_of(config)


def _on_ranks(demands: list[Demand], even: float, ranks: int) -> tuple[float, float]:
    """The time of the slowest rank, and the memory of the fullest. `even` is an even share."""
    seconds, fullest = even, 0.0
    for demand in demands:
        share = demand.share(demand.width_within(SLACK * even / demand.seconds, ranks))
        seconds = max(seconds, demand.seconds * share)
        fullest = max(fullest, demand.memory_bytes * share)
    return seconds, fullest


def _at_cap(config: RunConfig, demands: list[Demand]) -> float | None:
    if not any(point.has_target for point in config.points):
        return None
    pairs = zip(config.points, demands, strict=True)
    return config.replicas * sum(one.seconds * point.steps / one.steps for point, one in pairs)


def forecast(config: RunConfig, ranks: int, trial: Trial | None) -> Forecast:
    """Makes a trial, unless one is given."""
    model, estimates = model_named(config.model), memory.estimates_of(config)
    _require_room(config, memory.demands_of(config, estimates))
    trial = trial or try_out(config, estimates)
    estimates = [trial.corrected(*pair) for pair in enumerate(estimates)]
    timings, files = trial.timings, stored(config, estimates)

    start = (timings and timings.start_seconds) or START_SECONDS
    slowness = trial.slowness(START_SECONDS)
    saved = [replace(e, seconds=e.seconds + slowness * saving_seconds(e)) for e in estimates]
    demands = memory.demands_of(config, saved)
    compiling = None
    if timings and not timings.is_cached:
        compiling = model.compiling(config.points[0], timings.lacks_only_genealogy)
    compile_seconds = compiling.seconds if compiling else 0.0
    alone = start + compile_seconds + slowness * files.finishing_seconds
    shared = config.replicas * sum(one.seconds for one in demands)
    seconds, fullest = _on_ranks(demands, shared / ranks, ranks)

    idle = (timings and timings.idle_bytes) or memory.RANK_BYTES
    if compiling:
        idle += compiling.memory_bytes
    held = min(memory.HELD_BYTES, files.checkpoint_bytes / ranks)
    under_way = max(one.state_bytes + one.summary_bytes for one in estimates)
    under_way *= min(ranks, config.replicas * len(estimates))
    is_checkpointed = seconds > config.checkpoint.every_seconds
    disk = files.results_bytes + files.checkpoint_bytes
    table, report = analysis_costs(config, estimates, slowness)
    return Forecast(
        config=config.resolved(),
        units=config.replicas * len(demands),
        core_seconds=alone + shared,
        seconds=alone + seconds,
        memory_bytes=int(idle + (ranks > 1) * _MPI_BYTES + fullest + held),
        warnings=tuple(_warnings(config, demands)),
        compile_seconds=compile_seconds,
        cap_core_seconds=_at_cap(config, demands),
        is_timed=bool(trial.factors),
        disk_bytes=int(disk),
        peak_disk_bytes=int(disk + is_checkpointed * (_COPIES_UNDER_WAY - 1) * under_way),
        results_bytes=int(files.results_bytes),
        table=table,
        report=report,
    )
