"""Which locus is of which class, and where it lies on the genome."""

from dataclasses import dataclass

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.wright_fisher.loci.state import LocusKind


@dataclass(frozen=True)
class Layout:
    kinds: np.ndarray  # by class
    effects: np.ndarray  # by class; NaN for rescaled drivers
    classes: np.ndarray  # by locus, as are the rest
    chromosomes: np.ndarray
    windows: np.ndarray

    @property
    def class_loci(self) -> np.ndarray:
        return np.bincount(self.classes)

    @property
    def window_count(self) -> int:
        return int(self.windows[-1]) + 1

    def loci_of(self, kind: LocusKind) -> np.ndarray:
        return np.flatnonzero(self.kinds[self.classes] == kind)


def _classes(point: WrightFisherPoint) -> list[tuple[LocusKind, float, int]]:
    """Kind, effect and number of loci."""
    background, effects = point.background, point.focal.effects
    classes = [
        (LocusKind.FOCAL, effect, len(range(turn, point.focal_loci, len(effects))))
        for turn, effect in enumerate(effects)
    ]
    fixed_effect = None if background.sigma else background.mean_effect
    classes.append((LocusKind.DRIVER, fixed_effect or np.nan, point.driver_loci))
    if background.purifying:
        classes.append(
            (LocusKind.DELETERIOUS, background.purifying.mean_effect or 0, point.deleterious_loci)
        )
    return [entry for entry in classes if entry[2]]


def _interleave(counts: np.ndarray) -> np.ndarray:
    """Spread each class evenly over the genome."""
    places = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    return np.repeat(np.arange(len(counts)), counts)[np.argsort(places, kind="stable")]


def lay_out(point: WrightFisherPoint) -> Layout:
    loci, genome = point.population.loci, point.genome
    kinds, effects, counts = map(np.array, zip(*_classes(point), strict=True))
    lengths = genome.chromosomes if genome and genome.chromosomes else (loci,)
    chromosomes = np.repeat(np.arange(len(lengths)), lengths)
    windows = np.arange(loci) * (min(genome.windows, loci) if genome else 1) // loci
    return Layout(kinds, effects, _interleave(counts), chromosomes, windows)
