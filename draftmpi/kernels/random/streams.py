"""Random streams: Chris Doty-Humphrey's SFC64, the generator that numpy ships under that name.

Its state holds a counter, so two differently seeded streams cannot meet within 2^64 draws.
"""

import struct

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.operations import load, store
from draftmpi.kernels.vectors.types import LANES

_UNIT = 2.0**-53
_MIXING_ROUNDS = 18


def _seed_sequence(
    seed: int, stream_key: int, replica: int, *purpose: int
) -> np.random.SeedSequence:
    # Fixed widths keep the parts from running into each other. numpy reads one array of words as
    # it would a seed with so many numbers in its spawn key, and far sooner.
    words = int(seed).to_bytes(16, "little") + stream_key.to_bytes(16, "little")
    words += struct.pack(f"<{2 + len(purpose)}I", *divmod(replica, 2**32), *purpose)
    return np.random.SeedSequence(np.frombuffer(words, "<u4"))


def new_stream(seed: int, stream_key: int, replica: int, *purpose: int) -> np.ndarray:
    """The four words of state of one stream. Every distinct `purpose` gives another."""
    sequence = _seed_sequence(seed, stream_key, replica, *purpose)
    return np.array(np.random.SFC64(sequence).state["state"]["state"], dtype=np.uint64)


def new_lanes(seed: int, stream_key: int, replica: int, *purpose: int) -> np.ndarray:
    """Sixteen streams side by side, one in each lane of a vector."""
    sequence = _seed_sequence(seed, stream_key, replica, *purpose, 0)
    lanes = sequence.generate_state(4 * LANES, np.uint64).reshape(4, LANES).view(np.int64)
    # With equal counters, streams that start apart stay apart.
    lanes[3] = 1
    return lanes


@inlined
def fill_random_bits(lanes: np.ndarray, target: np.ndarray, length: int) -> None:
    """`random_bits` in every lane, until `length` words, rounded up to whole vectors, are full."""
    a, b, c = load(lanes, (0, 0)), load(lanes, (1, 0)), load(lanes, (2, 0))
    counter = load(lanes, (3, 0))
    for at in range(0, length, LANES):
        result = a + b + counter
        a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + result
        counter += 1
        store(target, at, result)
    store(lanes, (0, 0), a)
    store(lanes, (1, 0), b)
    store(lanes, (2, 0), c)
    store(lanes, (3, 0), counter)


@inlined
def random_bits(stream: np.ndarray) -> np.uint64:
    a, b, c, counter = stream[0], stream[1], stream[2], stream[3]
    result = a + b + counter
    stream[0] = b ^ (b >> np.uint64(11))
    stream[1] = c + (c << np.uint64(3))
    stream[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + result
    stream[3] = counter + np.uint64(1)
    return result


@inlined
def reseed(stream: np.ndarray, a: np.uint64, b: np.uint64, c: np.uint64) -> None:
    """Start the stream that three words name, however little they differ from another's."""
    stream[0], stream[1], stream[2], stream[3] = a, b, c, np.uint64(1)
    for _ in range(_MIXING_ROUNDS):
        random_bits(stream)


@inlined
def uniform_from(bits: int | np.uint64) -> float:
    return np.int64(np.uint64(bits) >> np.uint64(11)) * _UNIT


@inlined
def uniform(stream: np.ndarray) -> float:
    """Uniform on [0, 1)."""
    return uniform_from(random_bits(stream))


@inlined
def exponential(stream: np.ndarray) -> float:
    return -np.log(1.0 - uniform(stream))


@inlined
def normal(stream: np.ndarray) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2.0 * uniform(stream) - 1.0, 2.0 * uniform(stream) - 1.0
        square = x * x + y * y
        if 0.0 < square < 1.0:
            return x * np.sqrt(-2.0 * np.log(square) / square)
