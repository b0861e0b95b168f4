"""The random numbers of the branching process, drawn in batches by vector instructions."""

from typing import Any

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.random.streams import fill_random_bits, new_lanes, new_stream
from draftmpi.kernels.vectors.functions import log, to_uniform
from draftmpi.kernels.vectors.operations import append, load, sqrt, store, where
from draftmpi.kernels.vectors.types import LANES

BATCH = 256
KIND_RANGE = 2.0**53

# One record, so that the event loop reaches all of it from one pointer.
DRAWS = np.dtype(
    [
        ("waits", np.float64, (BATCH,)),  # exponential: when the next event is proposed
        ("picks", np.int64, (BATCH,)),  # random bits: to which copy
        ("fates", np.int64, (BATCH,)),  # uniform below KIND_RANGE: which event
        ("normals", np.float64, (BATCH + LANES,)),  # standard normal: the fitness of recombinants
        ("bits", np.int64, (2 * BATCH,)),  # scratch
        ("lanes", np.int64, (4, LANES)),  # the generators that fill the batches
        ("stream", np.uint64, (4,)),  # for draws that are taken one at a time
        ("used", np.int64),  # of the batch of proposals
        ("normals_left", np.int64),
    ]
)


def new_draws(seed: int, stream_key: int, replica: int, purpose: int) -> np.ndarray:
    """An array of one `DRAWS` record."""
    draws = np.zeros(1, DRAWS)
    draws["lanes"] = new_lanes(seed, stream_key, replica, purpose, 0)
    draws["stream"] = new_stream(seed, stream_key, replica, purpose, 1)
    draws["used"] = BATCH
    return draws


@kernel
def refill_proposals(draws: Any) -> None:
    fill_random_bits(draws.lanes, draws.picks, BATCH)
    fill_random_bits(draws.lanes, draws.bits, 2 * BATCH)
    for at in range(0, BATCH, LANES):
        store(draws.waits, at, -log(1.0 - to_uniform(load(draws.bits, at))))
        store(draws.fates, at, load(draws.bits, BATCH + at) >> 11)
    draws.used = 0


@kernel
def refill_normals(draws: Any) -> None:
    """Marsaglia's polar method: each point that falls in the unit disc gives two."""
    fill_random_bits(draws.lanes, draws.bits, BATCH)
    count = 0
    for at in range(0, BATCH, 2 * LANES):
        x = 2.0 * to_uniform(load(draws.bits, at)) - 1.0
        y = 2.0 * to_uniform(load(draws.bits, at + LANES)) - 1.0
        square = x * x + y * y
        inside = (square > 0.0) & (square < 1.0)
        scale = sqrt(-2.0 * log(where(inside, square, 1.0)) / square)
        count = append(draws.normals, count, x * scale, inside)
        count = append(draws.normals, count, y * scale, inside)
    draws.normals_left = count


@inlined
def ensure_normals(draws: Any) -> None:
    while draws.normals_left == 0:
        refill_normals(draws)


@inlined
def take_normal(draws: Any) -> float:
    """For the event loop, where the code of a refill would crowd its variables out of registers."""
    draws.normals_left -= 1
    return draws.normals[np.uint64(draws.normals_left)]


@inlined
def next_normal(draws: Any) -> float:
    ensure_normals(draws)
    return take_normal(draws)
