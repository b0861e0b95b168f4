"""How long a small run of each model takes, with a cold and with a warm kernel cache.

python -m tests.benchmarks.startup
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.sites import verdict
from tests.support.launching import REAL, own_stack
from tests.support.toy_runs import saved_as

POPULATION = {"population": {"size": 1000}, "outcrossing": {"rate": 0.03}}
CONFIGS = {
    "loci": POPULATION | {"time": {"burn_in": 50, "generations": 200, "sample_every": 10}},
    "sites": POPULATION
    | {"sites": {"length": 10**4, "mutation_rate": 1e-5}, "time": {"generations": 200}},
    "branching": {"model": "branching", "outcrossing": {"r_over_sigma": 0.6}, "lineages": 1000},
}
COLD_TARGET, WARM_TARGET = 40, 2


def row(name, keys):
    with tempfile.TemporaryDirectory() as folder:
        config = saved_as(Path(folder, "config.yaml"), keys | {"seed": 1})
        # Kernels are looked for in all these places, and beside their source.
        places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"), folder)

        def seconds(ranks):
            out, started = tempfile.mkdtemp(dir=folder), time.perf_counter()
            own_stack().finish(ranks, "run", config, "--out", out, model=REAL, **places)
            return time.perf_counter() - started

        cold = seconds(0)
        if not list(Path(folder).glob("draftmpi-*/*-*")):
            sys.exit("no start is cold until you delete draftmpi/kernels/__pycache__")
        alone, launched = (median(seconds(ranks) for _ in range(3)) for ranks in (0, 2))
    is_met = cold < COLD_TARGET and max(alone, launched) < WARM_TARGET
    print(f"| {name} | {cold:.1f} | {alone:.2f} | {launched:.2f} | {verdict(is_met)} |", flush=True)
    return is_met


def main():
    print(f"| model | cold, under {COLD_TARGET} s | warm, under {WARM_TARGET} s | on two ranks | |")
    missed = [name for name, keys in CONFIGS.items() if not row(name, keys)]
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
