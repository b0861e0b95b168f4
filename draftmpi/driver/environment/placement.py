"""Where the ranks of a job run."""

import os
import socket
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Place:
    """Where a rank runs, and where it was told to write."""

    host: str
    memory_bytes: int
    cores: frozenset[int]
    out: str


def place_of_this_rank(out: Path, memory_bytes: int) -> Place:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = os.sched_getaffinity(0) if has_affinity else range(os.cpu_count() or 1)
    return Place(socket.gethostname(), memory_bytes, frozenset(cores), str(out))


def is_crowded(places: list[Place]) -> bool:
    """Whether ranks outnumber cores on any node.

    All ranks must agree on it, since a blocking collective does not match a nonblocking one.
    """
    by_host: dict[str, list[frozenset[int]]] = {}
    for place in places:
        by_host.setdefault(place.host, []).append(place.cores)
    return any(len(ranks) > len(frozenset().union(*ranks)) for ranks in by_host.values())
