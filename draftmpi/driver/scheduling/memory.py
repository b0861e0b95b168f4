"""How much memory a job has, and on which ranks a unit fits."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from draftmpi.config import RunConfig
from draftmpi.driver.reporting.quantities import show_bytes
from draftmpi.errors import InputError
from draftmpi.models import model_named

# The peak of a rank that runs a tiny unit from cached kernels: 200 MB alone, 220 MB with MPI.
RANK_BYTES = 210_000_000
# Finished units wait in memory for the next checkpoint, until a rank holds this much of them.
HELD_BYTES = 16_000_000

# The first of these that a model has is the key to blame for its memory.
_SIZING_KEYS = ("population.size", "cap.copies")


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


def demands_of(config: RunConfig) -> list[Demand]:
    model = model_named(config.model)
    estimates = ((point, model.estimate(point)) for point in config.points)
    return [Demand(p.steps, p.shards, max(e.seconds, 1e-6), e.memory_bytes) for p, e in estimates]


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


class Room:
    """The memory that is left on each node, as units are booked on its ranks."""

    def __init__(self, nodes: Sequence[tuple[str, int]]) -> None:
        """`nodes` has the name and memory of each rank's node."""
        self._node = [name for name, _ in nodes]
        crowd = Counter(self._node)
        # Ranks share the libraries that make up about half of their memory.
        self._left = {name: size - RANK_BYTES * (1 + crowd[name]) / 2 for name, size in nodes}
        self._booked = [0.0] * len(nodes)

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


def too_large(config: RunConfig, index: int, demand: Demand, limit: str) -> InputError:
    parameters = config.points[index].resolved()
    key = next((k for k in _SIZING_KEYS if k.partition(".")[0] in parameters), "model")
    cure = f"lower '{key}'"
    if key.startswith("population"):
        cure += " or 'population.loci', or spread more 'population.shards' over more nodes"
    return InputError(
        f"{config.locate(key)}: with this '{key}' one replica needs an estimated "
        f"{show_bytes(demand.memory_bytes + RANK_BYTES)} of memory, but {limit}; {cure}"
    )


def require_room(
    config: RunConfig, demands: Sequence[Demand], nodes: Sequence[tuple[str, int]]
) -> None:
    room = Room(nodes)
    for index, demand in enumerate(demands):
        if room.team(demand, range(len(nodes)), 1) is None:
            sizes = sorted(dict(nodes).values(), reverse=True)[: demand.shards]
            limit = f"this job can give it less than {show_bytes(sum(sizes))}"
            raise too_large(config, index, demand, limit)
