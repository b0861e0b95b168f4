"""Genealogies of units that run without a driver, read in the plainest way."""

from pathlib import Path

import numpy as np

from draftmpi.models.base import Solo
from draftmpi.models.wright_fisher import start
from draftmpi_analysis.runs.genealogies import NO_NODE
from draftmpi_analysis.runs.records import RunRecord, UnitRecord


def record_of(point, unit, replica=0):
    return UnitRecord(
        point.key(),
        point.resolved(),
        point.rate,
        point.r_over_sigma,
        point.reference_sigma,
        1,
        replica,
        unit.steps_done,
        point.steps,
        (),
        unit.summary(),
    )


def finished_units(point, replicas):
    for replica in replicas:
        unit = start(point, 1, replica, Solo(), None)
        unit.advance(point.steps)
        yield record_of(point, unit, replica)


def run_of(point, replicas=range(1)):
    """What the tables take in place of a folder."""
    return RunRecord(Path(), point.resolved(), [], list(finished_units(point, replicas)))


def ancestors(genealogy, coordinate):
    """[genome, node]: whether the node is that genome, or an ancestor of it there."""
    edges = genealogy.edges.at(coordinate)
    parents = dict(zip(edges.child.tolist(), edges.parent.tolist(), strict=True))
    assert len(parents) == len(edges.child), "a node has two parents at one position"
    found = np.zeros((genealogy.size, len(genealogy.ages)), bool)
    for genome in range(genealogy.size):
        node = genome
        while node != NO_NODE:
            found[genome, node], node = True, parents.get(node, NO_NODE)
    return found


def pair_ages(genealogy, coordinate):
    """[genome, genome]: the age of their latest common ancestor, or else of the founders."""
    above = ancestors(genealogy, coordinate)
    used = above.any(axis=0)
    above, ages = above[:, used], genealogy.ages[used]
    return np.where(above[:, None] & above, ages, ages.max()).min(axis=2)
