"""The .fs format of dadi and moments."""

from collections.abc import Iterator

import numpy as np


def fs_lines(counts: np.ndarray, folded: bool, comment: str, least: int = 1) -> Iterator[str]:
    """`counts` is for k from 0 to n. Fixed sites are masked, and alleles below `least` copies."""
    n = len(counts) - 1
    k = np.arange(n + 1)
    masked = (k < least) | (k > (n // 2 if folded else n - 1))
    yield f"# {comment}\n"
    yield f"{n + 1} {'folded' if folded else 'unfolded'}\n"
    yield " ".join(f"{count:.16g}" for count in counts) + "\n"
    yield " ".join(str(int(flag)) for flag in masked) + "\n"
