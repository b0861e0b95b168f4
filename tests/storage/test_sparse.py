"""Bytes without their zeros come back whole, and in little more memory than their own."""

import tracemalloc

import numpy as np
import pytest

from draftmpi.storage import sparse
from draftmpi.storage.bundles import pack, unpack


def mostly_zeros(size):
    random = np.random.default_rng(size)
    return random.integers(256, size=size, dtype=np.uint8) * (random.random(size) < 0.02)


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 1024, 5003])
def test_bytes_come_back_across_the_ends_of_stretches(size, monkeypatch):
    monkeypatch.setattr(sparse, "_WORDS_AT_ONCE", 8)
    plain = mostly_zeros(size)
    stored, target = sparse.encode(plain), np.ones_like(plain)
    sparse.decode_into(stored, target)
    assert sparse.decode(stored, size) == target.tobytes() == plain.tobytes()


@pytest.mark.parametrize("sizes", [[], [1024], [1025, 4096, 1087, 5003, 1088]])
@pytest.mark.parametrize("filled", [0, 0.02, 0.5, 1])
def test_small_arrays_are_stored_together_as_each_would_be_alone(sizes, filled):
    random = np.random.default_rng(1)
    plains = [(random.random(size) < filled).astype(np.uint8) for size in sizes]
    plains += [mostly_zeros(size) for size in sizes]
    alone = [sparse.encode(p) if sparse.is_sparse(p) else p.tobytes() for p in plains]
    assert sparse.encode_small([plain.tobytes() for plain in plains]) == alone


def test_a_bundle_is_the_same_whatever_was_packed_before():
    first = {"same": mostly_zeros(2000), "other": mostly_zeros(3000), "gone": mostly_zeros(4000)}
    second = {"new": mostly_zeros(4000), "other": first["other"][::-1], "same": first["same"]}
    pack(first, known := {})
    bundle = pack(second, known)
    assert list(map(bytes, bundle.buffers)) == list(map(bytes, pack(second).buffers))
    assert {name: one.data for name, one in unpack(bundle).items()} == {
        name: array.tobytes() for name, array in second.items()
    }


def test_decoding_makes_no_second_copy():
    plain = mostly_zeros(2**24)
    stored, target = sparse.encode(plain), np.ones_like(plain)
    tracemalloc.start()
    sparse.decode_into(stored, target)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(target, plain) and peak < plain.size / 4
