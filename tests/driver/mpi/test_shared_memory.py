"""The ranks of a node share memory where they can, and do without it where they cannot."""

import json
import shutil

import pytest

from tests.support.launching import own_stack, parallel_stack

STACKS = [own_stack, pytest.param(parallel_stack, marks=pytest.mark.mpio)]


def seen_by_ranks(stack, ranks, *sizes, **variables):
    output = stack.finish(ranks, *sizes, model="tests.support.sharing", **variables)
    return json.loads(output.splitlines()[-1])


@pytest.mark.parametrize("stack", STACKS)
def test_ranks_see_what_the_others_wrote_unless_it_would_not_fit(stack):
    too_much = shutil.disk_usage("/dev/shm").total // 2
    everyone = [0, 1, 2]
    assert seen_by_ranks(stack(), 3, 8, too_much, 100_008) == [[everyone, None, everyone]] * 3


@pytest.mark.mpio
def test_an_open_mpi_without_shared_windows_is_no_error():
    assert seen_by_ranks(parallel_stack(), 2, 800, OMPI_MCA_osc="^sm") == [[None]] * 2
