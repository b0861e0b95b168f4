"""Under mpirun: the most memory that any rank needs for its shard of a population of 10^6."""

from mpi4py import MPI

from draftmpi.driver.mpi.team import MpiTeam
from draftmpi.models.wright_fisher import start
from tests.support.peak import own_bytes
from tests.support.workloads import Workload


def steady_unit(size, team):
    unit = start(Workload(0.6, size, burn_in=0).point(shards=team.size), 1, 0, team, None)
    unit.advance(600)
    return unit


if __name__ == "__main__":
    world = MPI.COMM_WORLD
    everyone = MpiTeam(world, tuple(range(world.size)), crowded=False)
    steady_unit(100, everyone)
    before = own_bytes()
    held = steady_unit(10**6, everyone)
    most = world.allreduce(own_bytes() - before, MPI.MAX)
    if world.rank == 0:
        print(most)
