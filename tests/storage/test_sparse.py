"""Bytes without their zeros come back whole, and in little more memory than their own."""

import tracemalloc

import numpy as np
import pytest

from draftmpi.storage import sparse


def mostly_zeros(size):
    random = np.random.default_rng(size)
    return random.integers(256, size=size, dtype=np.uint8) * (random.random(size) < 0.02)


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 1024, 5003])
def test_bytes_come_back_across_the_ends_of_stretches(size, monkeypatch):
    monkeypatch.setattr(sparse, "_WORDS_AT_ONCE", 8)
    plain = mostly_zeros(size)
    assert np.array_equal(sparse.decode(sparse.encode(plain), size), plain)


def test_decoding_makes_no_second_copy():
    plain = mostly_zeros(2**24)
    stored, target = sparse.encode(plain), np.ones_like(plain)
    tracemalloc.start()
    sparse.decode_into(stored, target)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(target, plain) and peak < plain.size / 4
