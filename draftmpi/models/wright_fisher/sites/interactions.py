"""Turn a point's interactions into the kernels' `Interactions`, and expand them to first order."""

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.epistasis import BLOCK
from draftmpi.kernels.wright_fisher.sites.state import Interactions
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.sites.tables import power_of_two_above, table_of

# Most positions that are looked up do not interact, and should meet an empty column at once.
_COLUMNS_PER_SITE = 16


class InteractingSites:
    """A member is one site of one interaction."""

    def __init__(self, point: SitesPoint) -> None:
        given = point.epistasis.interactions if point.epistasis else ()
        self._effects = np.array([one.effect for one in given], float)
        self._members = np.array([site for one in given for site in one.positions], np.int64)
        self._owners = np.repeat(np.arange(len(given)), [len(one.positions) for one in given])
        self._blocks, within = np.divmod(self._owners, BLOCK)
        self._lanes, self._ones = within % LANES, 1 << 8 * (within // LANES)
        # A site has a row of changes for each block that it is in.
        keys, rows = np.unique(self._blocks << 32 | self._members, return_inverse=True)
        self._rows, blocks = rows + 1, -(-len(given) // BLOCK)
        effects = zeros((blocks, BLOCK), float)
        effects.reshape(-1)[: len(given)] = self._effects
        self.arrays = Interactions(
            _tables(keys, blocks, point.length),
            zeros((len(keys) + 1, LANES)),
            zeros((blocks, LANES)),
            effects,
        )

    @property
    def positions(self) -> np.ndarray:
        return np.unique(self._members)

    def set_consensus(self, consensus: np.ndarray) -> None:
        if not len(self._members):
            return
        changes, counts = self.arrays.changes, self.arrays.consensus_bytes
        is_derived = np.isin(self._members, consensus)
        changes[:] = 0
        np.add.at(changes, (self._rows, self._lanes), np.where(is_derived, -1, 1) * self._ones)
        counts.view(np.uint8)[:] = 128
        np.subtract.at(counts, (self._blocks, self._lanes), ~is_derived * self._ones)

    def slopes(self, frequencies: np.ndarray) -> np.ndarray:
        """What each of `positions` adds through its interactions, with its partners at those."""
        sites = np.searchsorted(self.positions, self._members)
        own, count = frequencies[sites], len(self._effects)
        # The product over the others is that over all, less the member's own factor, even a 0.
        absent, products = np.bincount(self._owners, own == 0, count), np.ones(count)
        np.multiply.at(products, self._owners, factors := np.where(own == 0, 1.0, own))
        others = products[self._owners] / factors * (absent[self._owners] == (own == 0))
        return np.bincount(sites, self._effects[self._owners] * others, len(frequencies))


def _tables(keys: np.ndarray, blocks: int, length: int) -> np.ndarray:
    """All of one size."""
    places = [np.flatnonzero(keys >> 32 == block) for block in range(blocks)]
    most = max(map(len, places), default=0)
    size = power_of_two_above(max(min(_COLUMNS_PER_SITE * most, length), LANES))
    while True:
        tables = [table_of(keys[at] & 0xFFFFFFFF, at + 1, size) for at in places]
        if all(table.shape[1] == size for table in tables):
            return np.array(tables, np.int64).reshape(blocks, 2, size)
        size *= 2
