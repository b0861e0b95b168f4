"""Branching units run in this process, without the driver."""

import numpy as np

from draftmpi.config.branching import BranchingPoint
from draftmpi.models import branching
from draftmpi.models.base import Solo
from draftmpi.storage.layout import FORMAT_VERSION
from draftmpi_analysis.runs.records import RunRecord, UnitRecord


class SavedCopy:
    format_version = FORMAT_VERSION

    def __init__(self, state):
        self.arrays = {name: np.array(array) for name, array in state.items()}
        self.names = list(state)

    def read(self, name):
        return self.arrays[name].copy()

    def read_into(self, name, target):
        target[...] = self.arrays[name]


def point_of(r_over_sigma=None, *, horizon=100, **sections):
    given = {"outcrossing": {"r_over_sigma": r_over_sigma}, "time": {"horizon": horizon}}
    return BranchingPoint.model_validate(given | sections)


def start(point, seed=1, replica=0, saved=None):
    return branching.start(point, seed, replica, Solo(), saved)


def finished(point, seed=1, replica=0):
    unit = start(point, seed, replica)
    unit.advance(point.steps)
    return unit


def run_of(*points, replicas=1, seed=1):
    """The points' results, as the analysis would read them from a folder."""
    units = [_record(point, seed, replica) for point in points for replica in range(replicas)]
    keys = BranchingPoint.length_key, BranchingPoint.measuring_keys
    return RunRecord("memory", {"model": "branching", "seed": seed}, [], units, *keys)


def _record(point, seed, replica):
    unit = finished(point, seed, replica)
    return UnitRecord(
        point_key=point.key(),
        parameters=point.resolved(),
        rate=point.rate,
        r_over_sigma=point.r_over_sigma,
        reference_sigma=point.reference_sigma,
        seed=seed,
        replica=replica,
        steps_done=unit.steps_done,
        steps=point.steps,
        warnings=tuple(unit.warnings()),
        arrays=unit.summary(),
    )
