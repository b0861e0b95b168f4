"""The result arrays of genealogies, as docs/genealogies.md lists them."""

import numpy as np

from draftmpi.config.genealogy import Genealogy as Wanted
from draftmpi.kernels.wright_fisher.genealogy.state import EDGE, NO_NODE, NODE, Genealogy
from draftmpi.models.wright_fisher.genealogy.pedigree import Pedigree
from draftmpi.models.wright_fisher.rows import Rows

Columns = dict[str, np.ndarray]


def in_standard_order(genealogy: Genealogy, sampled: np.ndarray) -> tuple[Columns, Columns]:
    """The nodes and edges, in an order that does not show when the log was condensed.

    The sample comes first, and then its ancestors by age.
    """
    nodes, edges = genealogy
    ages = nodes["generation"][sampled].max(initial=0) - nodes["generation"]
    places = np.full(len(nodes), len(nodes))
    places[sampled] = np.arange(len(sampled))
    order = np.lexsort((nodes["individual"], ages, places))
    numbers = np.append(np.argsort(order), NO_NODE).astype(np.int32)
    columns = {
        "left": edges["left"],
        "right": edges["right"],
        "parent": numbers[edges["parent"]],
        "child": numbers[edges["child"]],
        "leaves": edges["leaves"],
    }
    rows = np.lexsort((columns["left"], columns["child"], columns["parent"]))
    return {"age": ages[order]}, {name: column[rows] for name, column in columns.items()}


def _no_rows() -> tuple[Columns, Columns]:
    nothing = Genealogy(np.zeros(0, NODE), np.zeros(0, EDGE))
    return in_standard_order(nothing, np.zeros(0, int))


def _named(group: str, columns: Columns) -> Columns:
    return {f"{group}/{name}": column for name, column in columns.items()}


class Genealogies:
    """When samples are due, and the rows that each appends."""

    def __init__(self, wanted: Wanted, pedigree: Pedigree, rows: Rows, has_alleles: bool) -> None:
        """`has_alleles` is false for a marker, which is no locus or site of the genome."""
        self._wanted, self._pedigree, self._rows = wanted, pedigree, rows
        self.has_alleles = has_alleles
        nothing, (nodes, edges) = np.zeros(0, np.int64), _no_rows()
        genomes = np.zeros((0, -(-wanted.sample_size // 8)), np.uint8)
        groups: dict[str, Columns] = {
            "genealogy": {"size": nothing},
            "genealogy_nodes": nodes,
            "genealogy_edges": edges,
            "genealogy_alleles": {"position": nothing, "genomes": genomes},
        }
        for group, columns in groups.items():
            rows.declare(_named(group, {"time": nothing} | columns))

    def is_due(self, time: int) -> bool:
        every = self._wanted.every
        return time > 0 and time % every == 0 if every else time in (self._wanted.times or ())

    def _add(self, group: str, time: int, columns: Columns) -> None:
        length = len(next(iter(columns.values())))
        self._rows.add(group, time=np.full(length, time), **columns)

    def add_sample(self, time: int, individuals: np.ndarray) -> None:
        nodes, edges = in_standard_order(*self._pedigree.genealogy_of(individuals))
        self._add("genealogy", time, {"size": np.array([len(individuals)])})
        self._add("genealogy_nodes", time, nodes)
        self._add("genealogy_edges", time, edges)
        if self._wanted.is_serial:
            self._pedigree.keep(individuals)

    def add_alleles(self, time: int, positions: np.ndarray, genomes: np.ndarray) -> None:
        """Those at the recorded positions, each with a bit for every sampled genome."""
        if recorded := self._wanted.positions:
            has_tree = np.isin(positions, recorded)
            positions, genomes = positions[has_tree], genomes[has_tree]
        self._add("genealogy_alleles", time, {"position": positions, "genomes": genomes})

    def summary(self) -> Columns:
        if not self._wanted.is_serial:
            return {}
        nodes, edges = in_standard_order(*self._pedigree.genealogy_of_kept())
        return _named("serial_nodes", nodes) | _named("serial_edges", edges)
