"""What an individual of either twin inherits beside its genome: its clone and random deviate."""

import numpy as np


class Lines:
    def __init__(self, point, rng, genomes):
        self.rng, self.random = rng, point.epistasis.random if point.epistasis else 0.0
        self.clones = np.unique(np.packbits(genomes, axis=1), axis=0, return_inverse=True)[1]
        self.deviates = np.zeros(len(genomes))

    def reproduce(self, offspring):
        self.clones = np.repeat(self.clones, offspring)
        self.deviates = np.repeat(self.deviates, offspring)

    def start_clones(self, individuals):
        self.clones[individuals] = self.clones.max() + 1 + np.arange(len(individuals))

    def outcross(self, mothers, fathers):
        mated = np.concatenate([mothers, fathers])
        self.start_clones(mated)
        if self.random:
            self.deviates[mated] = self.rng.normal(0, self.random, len(mated))

    @property
    def identity(self):
        """Of all pairs of different individuals."""
        size = len(self.clones)
        return ((self.clones[:, None] == self.clones).sum() - size) / max(size * (size - 1), 1)
