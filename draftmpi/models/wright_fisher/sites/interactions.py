"""Turn a point's interactions into the kernels' `Interactions`, and expand them to first order."""

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.epistasis import BLOCK
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Interactions
from draftmpi.models.wright_fisher.memory import zeros


class InteractingSites:
    """A member is one site of one interaction."""

    def __init__(self, point: SitesPoint) -> None:
        given = point.epistasis.interactions if point.epistasis else ()
        self._effects = np.array([one.effect for one in given], float)
        self._members = np.array([site for one in given for site in one.positions], np.int64)
        self.positions = np.unique(self._members)
        self._owners = np.repeat(np.arange(len(given)), [len(one.positions) for one in given])
        self._blocks, within = np.divmod(self._owners, BLOCK)
        self._lanes, self._ones = within % LANES, 1 << 8 * (within // LANES)
        # A site has a row of changes for each block that it is in.
        keys, rows = np.unique(self._blocks << 32 | self._members, return_inverse=True)
        self._rows, blocks = rows + 1, -(-len(given) // BLOCK)
        effects = zeros((blocks, BLOCK), float)
        effects.reshape(-1)[: len(given)] = self._effects
        self.arrays = Interactions(
            *_pages(keys, blocks, point.length),
            zeros((len(keys) + 1, LANES)),
            zeros((blocks, LANES)),
            effects,
        )

    def set_consensus(self, consensus: np.ndarray) -> None:
        if not len(self._members):
            return
        changes, counts = self.arrays.changes, self.arrays.consensus_bytes
        is_derived = np.isin(self._members, consensus)
        changes[:] = 0
        np.add.at(changes, (self._rows, self._lanes), np.where(is_derived, -1, 1) * self._ones)
        counts.view(np.uint8)[:] = 128
        np.subtract.at(counts, (self._blocks, self._lanes), ~is_derived * self._ones)

    def slopes(self, frequencies: np.ndarray, consensus: np.ndarray) -> tuple[np.ndarray, float]:
        """What a site adds through its interactions, with its partners at their `frequencies`.

        Those are of `positions`. Gives the units that an entry adds by row of the changes, and
        those of the consensus. Whole units add exactly, so no sum depends on the consensus.
        """
        own, count = frequencies[self.positions.searchsorted(self._members)], len(self._effects)
        # The product over the others is that over all, less the member's own factor, even a 0.
        absent, products = np.bincount(self._owners, own == 0, count), np.ones(count)
        np.multiply.at(products, self._owners, factors := np.where(own == 0, 1.0, own))
        others = products[self._owners] / factors * (absent[self._owners] == (own == 0))
        units = np.rint(self._effects[self._owners] * others / EFFECT_UNIT)
        is_derived = np.isin(self._members, consensus)
        by_row = np.bincount(self._rows, np.where(is_derived, -units, units), 1)
        return by_row.astype(np.int64), units[is_derived].sum()


def _pages(keys: np.ndarray, blocks: int, length: int) -> tuple[int, np.ndarray, np.ndarray]:
    """The first three fields of `Interactions`, in pages that make both arrays about as large."""
    bits = (length * blocks // max(len(keys), 1)).bit_length() // 2
    positions, pages = keys & 0xFFFFFFFF, zeros((blocks, (length >> bits) + 1 if blocks else 0))
    cells = keys >> 32, positions >> bits
    used, which = np.unique(cells[0] << 32 | cells[1], return_inverse=True)
    pages[cells], rows = which + 1 << bits, zeros(len(used) + 1 << bits)
    rows[pages[cells] + positions % 2**bits] = LANES * np.arange(1, len(keys) + 1)
    return bits, pages, rows
