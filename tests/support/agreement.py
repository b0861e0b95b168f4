"""Statistical comparisons, and replicas of a model to compare."""

import math
from dataclasses import dataclass

import numpy as np

from draftmpi.config import load_config
from draftmpi.models import model_named
from draftmpi.models.base import Solo


@dataclass(frozen=True)
class Comparison:
    """Agreement is within `errors` combined standard errors plus `slack` of the reference."""

    name: str
    value: float
    reference: float
    se: float
    errors: float = 4.0
    slack: float = 0.01

    @property
    def allowed(self):
        return self.errors * self.se + self.slack * abs(self.reference)

    @property
    def agrees(self):
        """False also where a figure is NaN or the error is unbounded."""
        return math.isfinite(self.se) and abs(self.value - self.reference) <= self.allowed

    @property
    def z(self):
        return (self.value - self.reference) / self.se if self.se else 0.0

    def __str__(self):
        return (
            f"{'ok  ' if self.agrees else 'MISS'} {self.name:<62} {self.value:>11.5g} "
            f"expected {self.reference:>11.5g} ± {self.allowed:<9.2g} z = {self.z:+.1f}"
        )


def misses(comparisons):
    return [str(one) for one in comparisons if not one.agrees]


def report(title, comparisons, every_row=True):
    """Print the comparisons, and return the number of misses."""
    print(f"\n{title}")
    for one in comparisons:
        if every_row or not one.agrees:
            print(one)
    z = np.array([one.z for one in comparisons])
    missed = len(misses(comparisons))
    print(
        f"{len(z) - missed} of {len(z)} agree; "
        f"root mean square of z {np.sqrt(np.mean(z**2)):.2f}, largest |z| {np.abs(z).max():.1f}",
        flush=True,
    )
    return missed


def ratio(numerators, denominators):
    """The ratio of sums over independent batches, and its standard error."""
    numerators = np.asarray(numerators, float)
    denominators = np.broadcast_to(np.asarray(denominators, float), numerators.shape)
    value = numerators.sum() / denominators.sum()
    residuals = (numerators - value * denominators) / denominators.mean()
    return value, residuals.std(ddof=1) / math.sqrt(len(numerators))


def against(name, numerators, denominators, reference):
    value, se = ratio(numerators, denominators)
    return Comparison(name, value, reference, se)


def between(name, ours, theirs):
    """Compare two results of `ratio`."""
    return Comparison(name, ours[0], theirs[0], math.hypot(ours[1], theirs[1]))


def point_of(config, overrides=()):
    return load_config(config, overrides).points[0]


def simulate(point, replicas, seed=1):
    """The result arrays of each replica, run in this process."""
    for replica in range(replicas):
        unit = model_named(point.model).start(point, seed, replica, Solo(), None)
        unit.advance(point.steps)
        yield {name: np.array(array) for name, array in unit.summary().items()}
