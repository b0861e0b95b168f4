"""Fixations by the block in which the allele arose, from which the error of p_fix is taken.

Linked alleles fix in cohorts. One that fixes a little later moves from one block to the next, which
makes blocks differ far more than their total is uncertain. Counted at birth, it stays in place.
"""

import numpy as np

from draftmpi.kernels.wright_fisher.loci.state import Loci
from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import halve

_NAME = "classes/fixed_by_birth"


class Births:
    """Keeps the kernels' tally in step with the blocks."""

    def __init__(self, loci: Loci, start: int, length: int, saved: Saved | None) -> None:
        """The blocks are `length` long, and begin after generation `start`."""
        self._parameters, self._tally = loci.parameters, loci.alleles.classes["fixed_by_birth"]
        self.fixed: np.ndarray = self._tally.T  # by block and class
        # An older checkpoint does not say when its fixed alleles arose.
        self.is_known = not saved or _NAME in saved.names
        self._set_blocks(start, length)
        if saved:
            saving.restore(self.state(), saved)

    def _set_blocks(self, start: int, length: int) -> None:
        self._parameters["blocks_start"] = self._start = start
        self._parameters["block_length"] = self._length = length

    def align(self, start: int, length: int) -> None:
        """After the blocks have begun anew, or have been merged in pairs."""
        if start != self._start:
            self.fixed[:] = 0
        elif length != self._length:
            halve(self.fixed)
        else:
            return
        self._set_blocks(start, length)

    def state(self) -> dict[str, np.ndarray]:
        return {_NAME: self._tally} if self.is_known else {}

    def results(self, fixed: np.ndarray, first: int) -> dict[str, np.ndarray]:
        """`fixed` has the blocks from `first` on, by the time of fixation. The totals are equal."""
        if not self.is_known:
            return {}
        by_birth = self.fixed[first : first + len(fixed)].copy()
        # Those that arose before the first block stand in for the last ones, which are yet to fix.
        by_birth[-1:] += fixed.sum(axis=0) - by_birth.sum(axis=0)
        return {"blocks/fixed_by_birth": by_birth}
