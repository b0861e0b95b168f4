"""Genealogies as Newick: a line for each tree, with branch lengths in generations."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from draftmpi_analysis.runs.genealogies import Coordinates, Genealogy, Tree


def newick_lines(genealogies: list[Genealogy], position: int | None) -> Iterator[str]:
    """Where a genealogy has trees at several positions, each starts with a comment of its own."""
    for genealogy in genealogies:
        coordinates, edges = Coordinates(genealogy.unit.parameters), genealogy.edges
        if position is not None or coordinates.count == 1:
            yield _newick(genealogy, 0 if position is None else coordinates.of_position(position))
            continue
        breaks = np.arange(coordinates.count + 1) if len(coordinates.positions) else edges.left
        for left, right in pairwise(np.union1d(breaks, [0, coordinates.count]).tolist()):
            first, last = coordinates.position_of(left), coordinates.position_of(right - 1)
            yield f"[{first}{f'-{last}' * (last > first)}]{_newick(genealogy, left)}"


def _newick(genealogy: Genealogy, coordinate: int) -> str:
    tree, names, ages = Tree(genealogy.edges.at(coordinate)), genealogy.names, genealogy.ages
    texts: dict[int, str] = {}
    for node in tree.children_first():
        children = tree.children.get(node, ())
        below = ",".join(f"{texts.pop(child)}:{ages[node] - ages[child]}" for child in children)
        texts[node] = (below and f"({below})") + (names[node] if node < len(names) else "")
    if len(texts) == 1:
        return f"{texts[tree.roots[0]]};\n"
    # Newick has one root, so its name says that the founders are not related.
    return f"({','.join(f'{text}:0' for text in texts.values())})uncoalesced;\n"
