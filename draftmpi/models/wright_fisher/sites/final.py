"""A saved population as the founders of another run. Needs no numba."""

import numpy as np

from draftmpi.config.founders import Founders
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS
from draftmpi.models.base import Saved


def final_population(saved: Saved) -> Founders:
    """From the state of a unit of sites."""
    differences, lengths, weights = [], [], []
    for shard in range(sum(name.endswith("/sizes") for name in saved.names)):
        rising = saved.read(f"shards/{shard}/genomes")[:, ::-1]
        differences.append(rising[rising > 0] >> EFFECT_BITS)
        lengths.append(np.count_nonzero(rising, axis=1))
        weights.append(saved.read(f"shards/{shard}/sizes"))
    return Founders(
        consensus=saved.read("sites/consensus"),
        offsets=np.concatenate([[0], *lengths]).cumsum(),
        differences=np.concatenate(differences),
        weights=np.concatenate(weights),
        effect_key=saved.read("sites/effect_key"),
        last_fixed=saved.read("sites/last_fixed"),
    )
