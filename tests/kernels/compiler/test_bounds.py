"""The checking mode catches what the kernels would otherwise do in silence."""

import json
import subprocess
import sys

import pytest

from tests.support.launching import environment

# Each access gets the first 32 elements of a longer array, so an unchecked one harms nothing.
PLANTED = """
import json
import numpy as np
from draftmpi.kernels.compiler.decorators import kernel, step
from draftmpi.kernels.vectors.operations import append, load, splat, store, total

@step
def touch(array, access, at):
    if access == 0:
        store(array, at, 1)
    elif access == 1:
        array[0] = total(load(array, at))
    elif access == 2:
        append(array, at, splat(1), splat(1) > 0)
    else:
        array[at + 15] = 1

@kernel
def call(array, access, at):
    touch(array, access, at)

def fails(access, at):
    try:
        call(np.zeros(64, np.int64)[1:33], access, at)
    except IndexError:
        return True
    return False

print(json.dumps({at: [fails(access, at) for access in range(4)] for at in (-1, 0, 16, 17)}))
"""


@pytest.mark.parametrize("checking", [True, False])
def test_an_access_past_either_end_fails_in_the_checking_mode(tmp_path, checking):
    (tmp_path / "planted.py").write_text(PLANTED)
    variables = environment(DRAFTMPI_CHECK_BOUNDS="1" * checking, NUMBA_CACHE_DIR=str(tmp_path))
    failed = json.loads(
        subprocess.check_output([sys.executable, tmp_path / "planted.py"], env=variables)
    )
    assert failed["0"] == failed["16"] == [False] * 4
    assert failed["17"] == [checking] * 4
    assert failed["-1"] == [checking] * 3 + [False]
