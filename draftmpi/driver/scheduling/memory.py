"""How much memory a job has, and on which ranks a unit fits."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from draftmpi.config import RunConfig
from draftmpi.config.sections import Point
from draftmpi.driver.reporting.quantities import show_bytes
from draftmpi.errors import InputError
from draftmpi.models import model_named
from draftmpi.models.base import Estimate, TargetModel

# The peak of a rank that runs a tiny unit from cached kernels: about 180 MB, and more with MPI.
RANK_BYTES = 210_000_000
# Finished units wait in memory for the next checkpoint, until a rank holds this much of them.
HELD_BYTES = 16_000_000
# The appended rows of a unit under way are written once they take this much.
ROW_BYTES = 8_000_000


@dataclass(frozen=True)
class Demand:
    """What one unit of a point is expected to need."""

    steps: int
    shards: int
    seconds: float
    memory_bytes: int

    def share(self, width: int) -> float:
        """The part of the unit that falls to the fullest rank of a team."""
        return -(-self.shards // width) / self.shards

    def width_within(self, share: float, most: int) -> int:
        """The narrowest team of at most `most` ranks that comes nearest to `share` a rank."""
        fewest_shards = -(-self.shards // min(most, self.shards))
        return -(-self.shards // max(fewest_shards, int(min(share, 1) * self.shards)))


def expected_steps(config: RunConfig, point: Point) -> int:
    """With a target this is a guess, and `point.steps` is only the cap."""
    if not point.has_target:
        return point.steps
    model = cast(TargetModel, model_named(config.model))
    return point.steps_allowed(model.expected_pilot(point), config.replicas)


def estimates_of(config: RunConfig) -> list[Estimate]:
    estimates = []
    for point in config.points:
        whole = model_named(config.model).estimate(point)
        share = expected_steps(config, point) / point.steps
        rows = int(whole.row_bytes * share)
        unpacked = whole.unpacked_bytes - whole.row_bytes + rows
        estimates.append(
            replace(whole, seconds=whole.seconds * share, row_bytes=rows, unpacked_bytes=unpacked)
        )
    return estimates


def demands_of(config: RunConfig, estimates: Sequence[Estimate] = ()) -> list[Demand]:
    return [
        Demand(expected_steps(config, point), point.shards, max(e.seconds, 1e-6), e.memory_bytes)
        for point, e in zip(config.points, estimates or estimates_of(config), strict=True)
    ]


def _cgroup_limits(groups: Path, root: Path) -> Iterator[int]:
    for line in groups.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top = root / "memory" if controllers else root
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        inner = Path(group.lstrip("/"))
        for folder in (inner, *inner.parents):
            # "max" means no limit.
            with suppress(OSError, ValueError):
                yield int((top / folder / name).read_text())


def node_bytes(
    groups: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> int:
    """The machine's memory, or the limit that SLURM or a container sets."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        limits.extend(_cgroup_limits(groups, root))
    return min(limits)


def private_bytes() -> int:
    """This process's resident memory, without the libraries and windows that it shares."""
    with suppress(OSError):
        resident, shared = map(int, Path("/proc/self/statm").read_text().split()[1:3])
        return (resident - shared) * os.sysconf("SC_PAGE_SIZE")
    return 0


class MemoryBudget:
    """The memory that is left on each node, as units are booked on its ranks."""

    def __init__(self, nodes: Sequence[tuple[str, int]]) -> None:
        """`nodes` has the name and memory of each rank's node."""
        self._node = [name for name, _ in nodes]
        crowd = Counter(self._node)
        # Ranks share the libraries that make up about half of their memory.
        self._left = {name: size - RANK_BYTES * (1 + crowd[name]) / 2 for name, size in nodes}
        self._booked = [0.0] * len(nodes)

    def room(self, rank: int) -> float:
        """What is left on the rank's node."""
        return self._left[self._node[rank]]

    def fits(self, rank: int, size: float) -> bool:
        return size - self._booked[rank] <= self._left[self._node[rank]]

    def book(self, rank: int, size: float) -> None:
        """A rank runs one unit at a time, so only its largest counts."""
        more = max(size - self._booked[rank], 0)
        self._booked[rank] += more
        self._left[self._node[rank]] -= more

    def team(self, demand: Demand, free: Sequence[int], width: int) -> tuple[int, ...] | None:
        """Some of the `free` ranks with room for the unit: `width` of them, if that will do."""
        most = min(demand.shards, len(free))
        for tried in (*range(width, most + 1), *range(width - 1, 0, -1)):
            size = demand.memory_bytes * demand.share(tried)
            taken: Counter[str] = Counter()
            team = []
            for rank in free:
                node = self._node[rank]
                if (taken[node] + 1) * size <= self._left[node]:
                    taken[node] += 1
                    team.append(rank)
                    if len(team) == tried:
                        return tuple(team)
        return None


def _sizing_key(point: Point) -> str:
    return "population.size" if hasattr(point, "population") else "cap.copies"


def _ways_to_shrink(point: Point) -> str:
    cure = f"lower '{_sizing_key(point)}'"
    if hasattr(point, "population"):
        genome = "the mutation rates of 'sites'" if hasattr(point, "sites") else "'population.loci'"
        cure += f" or {genome}, or spread more 'population.shards' over more nodes"
    return cure


def cure_for(point: Point) -> str:
    return f"ask for more memory, put fewer ranks on a node, or {_ways_to_shrink(point)}"


def describe_lack(point: Point) -> str:
    return f"it ran out of memory; {cure_for(point)}"


def too_large(config: RunConfig, index: int, demand: Demand, limit: str) -> InputError:
    point = config.points[index]
    key = _sizing_key(point)
    return InputError(
        f"{config.locate(key)}: with this '{key}' one replica needs an estimated "
        f"{show_bytes(demand.memory_bytes + RANK_BYTES)} of memory, but {limit}; "
        f"{_ways_to_shrink(point)}"
    )


def require_room(
    config: RunConfig, demands: Sequence[Demand], nodes: Sequence[tuple[str, int]]
) -> None:
    budget = MemoryBudget(nodes)
    for index, demand in enumerate(demands):
        if budget.team(demand, range(len(nodes)), 1) is None:
            sizes = sorted(dict(nodes).values(), reverse=True)[: demand.shards]
            limit = f"this job can give it less than {show_bytes(sum(sizes))}"
            raise too_large(config, index, demand, limit)
