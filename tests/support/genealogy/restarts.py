"""Runs with genealogies, killed on several ranks, to compare with an unbroken run."""

import random
import time

import draftmpi
from tests.support.launching import REAL, own_stack
from tests.support.sites.restarts import everything_in, newest_checkpoint, wait_for_checkpoint
from tests.support.toy_runs import saved_as

CONFIG = {
    "seed": 1,
    "replicas": 2,
    "population": {"size": 300},
    "outcrossing": {"rate": 0.1},
    "genome": {"crossovers": 1},
    "sites": {"length": 5000, "mutation_rate": 1e-5},
    "events": [{"every": 70, "position": 80, "copies": 20}, {"every": 900, "bottleneck": 30}],
    "trajectories": {"every": 100},
    "time": {"generations": 12_000},
    "sweep": {"genealogy": [{"every": 200}, {"times": [0, 500, 700, 5000, 12_000]}]},
}


def differs_after_kills(folder, rank_counts):
    """Whether any table or array does. A job is killed for each count but the last."""
    config, out, chance = saved_as(folder / "config.yaml", CONFIG), folder / "out", random.Random(1)
    draftmpi.run(config, folder / "unbroken", quiet=True)
    command = ["run", config, "--out", out]
    for ranks in rank_counts[:-1]:
        wanted, often = newest_checkpoint(out) + 3, ["--set", "checkpoint.every_seconds=0.01"]
        with own_stack().start(ranks, *command, *often, model=REAL) as job:
            wait_for_checkpoint(job, out, wanted)
            time.sleep(chance.uniform(0, 0.02))
            assert not job.ended, f"the job ended before it could be killed:\n{job.output}"
    own_stack().finish(rank_counts[-1], *command, model=REAL)
    return everything_in(out) != everything_in(folder / "unbroken")
