"""`draftmpi check`: what a config will cost, before any work."""

from draftmpi.config import RunConfig
from draftmpi.driver.reporting.outcomes import Forecast
from draftmpi.driver.reporting.quantities import show_bytes
from draftmpi.driver.scheduling import memory
from draftmpi.driver.scheduling.cautions import cautions_of
from draftmpi.driver.scheduling.planner import SLACK


def forecast(config: RunConfig, ranks: int) -> Forecast:
    demands = memory.demands_of(config)
    core_seconds = config.replicas * sum(demand.seconds for demand in demands)
    seconds = even = core_seconds / ranks
    machine = memory.node_bytes()
    fullest = 0.0
    for index, demand in enumerate(demands):
        # The job may get many nodes like this one, but no shard can span two.
        if demand.memory_bytes / demand.shards + memory.RANK_BYTES > machine:
            limit = f"this machine has {show_bytes(machine)}"
            if demand.shards > 1:
                limit += f", too little for even one of the {demand.shards} shards"
            raise memory.too_large(config, index, demand, limit)
        share = demand.share(demand.width_within(SLACK * even / demand.seconds, ranks))
        seconds = max(seconds, demand.seconds * share)
        fullest = max(fullest, demand.memory_bytes * share)

    largest = max(demand.memory_bytes for demand in demands)
    others = config.replicas * sum(demand.memory_bytes for demand in demands) - largest
    # A saved unit lacks its working arrays and its zeros, which are most of it.
    held = min(memory.HELD_BYTES, others / ranks / 10)
    warnings = list(config.warnings)
    if largest + memory.RANK_BYTES > machine:
        warnings.append(
            f"one replica needs {show_bytes(largest)} across its ranks, and this machine has "
            f"{show_bytes(machine)}: the job needs several nodes, or a larger one"
        )
    return Forecast(
        config=config.resolved(),
        units=config.replicas * len(demands),
        core_seconds=core_seconds,
        seconds=seconds,
        memory_bytes=int(memory.RANK_BYTES + fullest + held),
        warnings=(*warnings, *cautions_of(config)),
    )
