"""The genomes that a population of sites starts from."""

from typing import NamedTuple

import numpy as np


class Founders(NamedTuple):
    """Haplotypes, each as its differences from a consensus. All arrays are int64.

    Haplotype h has the derived allele at the positions that are in just one of `consensus` and
    `differences[offsets[h]:offsets[h + 1]]`. Both rise, and positions count from 1.
    """

    consensus: np.ndarray
    offsets: np.ndarray
    differences: np.ndarray
    # The haplotypes' shares of the population are in proportion to these.
    weights: np.ndarray
    # The two words from which an earlier run drew its sites' effects.
    effect_key: np.ndarray | None = None
    # The positions at which the derived allele was the last to be fixed in that run.
    last_fixed: np.ndarray | None = None


class FinalPopulations(NamedTuple):
    """What `start.run` takes from a finished run: its length, and each replica's population."""

    length: int
    replicas: list[Founders]


def as_arrays(replicas: list[Founders]) -> dict[str, np.ndarray]:
    """The founders of each replica as named arrays, which a run can store."""
    arrays = {"replicas": np.array([len(replicas)], np.int64)}
    for number, founders in enumerate(replicas):
        for name, array in founders._asdict().items():
            if array is not None:
                arrays[f"{name}_{number}"] = np.ascontiguousarray(array, np.int64)
    return arrays


def founders_from(arrays: dict[str, np.ndarray], replica: int) -> Founders:
    number = replica % int(arrays["replicas"][0])
    names = [name for name in Founders._fields if f"{name}_{number}" in arrays]
    return Founders(**{name: arrays[f"{name}_{number}"] for name in names})
