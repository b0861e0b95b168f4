"""Genealogies as Newick: a line for each tree, with branch lengths in generations."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from draftmpi_analysis.runs.genealogies import Coordinates, Genealogy, Tree


def newick_lines(genealogies: list[Genealogy], position: int | None) -> Iterator[str]:
    """Refuses a wrong position at once, before a file is opened."""
    if position is None:
        return (line for genealogy in genealogies for line in _all_trees(genealogy))
    coordinates = [Coordinates(one.unit.parameters).of_position(position) for one in genealogies]
    return map(_newick, genealogies, coordinates)


def _all_trees(genealogy: Genealogy) -> Iterator[str]:
    """Where several positions have trees, each tree starts with a comment that names its own."""
    coordinates = Coordinates(genealogy.unit.parameters)
    starts = genealogy.edges.left if coordinates.is_whole else np.arange(coordinates.count)
    for left, right in pairwise(np.union1d(starts, [0, coordinates.count]).tolist()):
        first, last = coordinates.position_of(left), coordinates.position_of(right - 1)
        comment = f"[{first}-{last}]" if last > first else f"[{first}]"
        yield (comment if coordinates.count > 1 else "") + _newick(genealogy, left)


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
