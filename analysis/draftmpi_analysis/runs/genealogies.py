"""The genealogies that a run has recorded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.records import UnitRecord

# The parent of a founder in which a lineage ends without having met all the others.
NO_NODE = -1
NONE_RECORDED = (
    "this run recorded no genealogy; add 'genealogy: {sample_size: 10, every: 50}' to the config, "
    "and run it into a new folder. With the same seed it has the same history"
)


class Edges(NamedTuple):
    """From coordinate `left` up to `right`, the child and its `leaves` descend from the parent."""

    left: np.ndarray
    right: np.ndarray
    parent: np.ndarray
    child: np.ndarray
    leaves: np.ndarray

    def where(self, rows: np.ndarray | slice) -> "Edges":
        return Edges(*(column[rows] for column in self))

    def at(self, coordinate: int) -> "Edges":
        return self.where((self.left <= coordinate) & (coordinate < self.right))


class Coordinates:
    """What has a tree: each listed position, or each one of a linked genome, or one marker."""

    def __init__(self, parameters: dict[str, Any]) -> None:
        self.positions = np.array(parameters["genealogy"].get("positions", ()), np.int64)
        self.is_whole = "genome" in parameters and not len(self.positions)
        self.is_marker = "genome" not in parameters and not len(self.positions)
        sites = parameters.get("sites")
        whole = sites["length"] if sites else parameters["population"]["loci"]
        self.genome_length = 1 if self.is_marker else whole
        self.count = len(self.positions) or self.genome_length

    def of_position(self, position: int) -> int:
        if self.is_marker:
            raise InputError(
                "this run has trees only at a neutral marker, which has no position; "
                "to get others, list 'genealogy.positions' in the config"
            )
        if self.is_whole and 1 <= position <= self.count:
            return position - 1
        if position in self.positions:
            return int(np.searchsorted(self.positions, position))
        known = f"1 to {self.count}" if self.is_whole else ", ".join(map(str, self.positions))
        raise InputError(f"there is no tree at position {position}; the positions are {known}")

    def position_of(self, coordinate: int) -> int:
        return int(self.positions[coordinate]) if len(self.positions) else coordinate + 1


def rows_at(times: np.ndarray, time: int) -> slice:
    return slice(*np.searchsorted(times, [time, time + 1]))


def edges_of(unit: UnitRecord, group: str = "genealogy_edges") -> Edges:
    return Edges(*(unit.arrays[f"{group}/{name}"] for name in Edges._fields))


@dataclass(frozen=True)
class Genealogy:
    """Of one sample, or of serial ones. Its first nodes are the sampled genomes, time by time."""

    unit: UnitRecord
    sizes: dict[int, int]  # by time
    ages: np.ndarray  # of the nodes, in generations before the last sample
    edges: Edges

    @property
    def time(self) -> int:
        return max(self.sizes)

    @property
    def size(self) -> int:
        return sum(self.sizes.values())

    @property
    def names(self) -> list[str]:
        """As in a VCF. Serial samples have their time in front."""
        prefix = "time{}_" if len(self.sizes) > 1 else ""
        return [
            f"{prefix.format(time)}genome{number + 1}"
            for time, size in self.sizes.items()
            for number in range(size)
        ]

    @property
    def has_coalesced(self) -> bool:
        return not (self.edges.parent == NO_NODE).any()

    def alleles(self) -> tuple[np.ndarray, np.ndarray]:
        """The rising positions of derived alleles, and [position, genome]: 1 for the carriers."""
        times, positions, packed = (
            self.unit.arrays[f"genealogy_alleles/{name}"]
            for name in ("time", "position", "genomes")
        )
        rows = [rows_at(times, time) for time in self.sizes]
        listed = np.unique(np.concatenate([positions[part] for part in rows]))
        blocks = [np.zeros((len(listed), size), np.uint8) for size in self.sizes.values()]
        for part, block in zip(rows, blocks, strict=True):
            block[np.searchsorted(listed, positions[part])] = np.unpackbits(
                packed[part], axis=1, count=block.shape[1], bitorder="little"
            )
        return listed, np.hstack(blocks)


def _sizes(unit: UnitRecord) -> dict[int, int]:
    columns = (unit.arrays.get(f"genealogy/{name}", ()) for name in ("time", "size"))
    return {int(time): int(size) for time, size in zip(*columns, strict=True)}


def genealogies_of(unit: UnitRecord) -> Iterator[Genealogy]:
    """That of each sample so far."""
    if not (sizes := _sizes(unit)):
        return
    node_times, ages = unit.arrays["genealogy_nodes/time"], unit.arrays["genealogy_nodes/age"]
    edge_times, edges = unit.arrays["genealogy_edges/time"], edges_of(unit)
    for time, size in sizes.items():
        own = ages[rows_at(node_times, time)], edges.where(rows_at(edge_times, time))
        yield Genealogy(unit, {time: size}, *own)


def serial_genealogy(unit: UnitRecord) -> Genealogy | None:
    """The one that all samples share, if the config lists several `times` and one is reached."""
    if "serial_nodes/age" not in unit.arrays or not (sizes := _sizes(unit)):
        return None
    return Genealogy(unit, sizes, unit.arrays["serial_nodes/age"], edges_of(unit, "serial_edges"))


class Tree:
    """The edges of one coordinate. It has several roots where it has not coalesced."""

    def __init__(self, edges: Edges) -> None:
        self.children: dict[int, list[int]] = {}
        for parent, child in zip(edges.parent.tolist(), edges.child.tolist(), strict=True):
            self.children.setdefault(parent, []).append(child)
        founders = self.children.pop(NO_NODE, None)
        # A sample of one genome has no edge.
        self.roots = founders or sorted(set(self.children) - set(edges.child.tolist())) or [0]

    def children_first(self) -> list[int]:
        """All nodes, with the leaves from left to right."""
        order, waiting = [], list(self.roots)
        while waiting:
            order.append(waiting.pop())
            waiting += self.children.get(order[-1], ())
        return order[::-1]
