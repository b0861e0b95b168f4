"""Under mpirun: ask a team for shared memory of each size in bytes, and print what all then see."""

import json
import sys

import numpy as np
from mpi4py import MPI

from draftmpi.driver.mpi.team import MpiTeam


def last_words(team, words):
    shared = team.allocate_shared(words)
    if shared:
        assert shared.words.ctypes.data % 64 == 0
        segments = shared.words.reshape(len(shared.sharers), words)
        segments[shared.sharers.index(team.rank)] = words + team.rank
    team.allreduce_sum(np.zeros(1, np.int64))
    return shared and (segments[:, -1] - words).tolist()


if __name__ == "__main__":
    world = MPI.COMM_WORLD
    team = MpiTeam(world, tuple(range(world.size)), crowded=True)
    seen = world.gather([last_words(team, int(size) // 8) for size in sys.argv[1:]])
    team.disband()
    if seen:
        print(json.dumps(seen))
