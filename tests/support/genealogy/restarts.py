"""Runs with genealogies, killed on several ranks, to compare with an unbroken run."""

import random
import time

import draftmpi
from tests.support.launching import REAL, own_stack, wait_for
from tests.support.sites.restarts import everything_in, has_worked
from tests.support.toy_runs import checkpoints, saved_as

CONFIG = {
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
        known, often = set(checkpoints(out)), ["--set", "checkpoint.every_seconds=0.01"]
        with own_stack().start(ranks, *command, *often, model=REAL) as job:
            wait_for(lambda job=job, known=known: job.ended or has_worked(out, known), pause=0.002)
            time.sleep(chance.uniform(0, 0.02))
            assert not job.ended, f"the job ended before it could be killed:\n{job.output}"
    own_stack().finish(rank_counts[-1], *command, model=REAL)
    return everything_in(out) != everything_in(folder / "unbroken")
