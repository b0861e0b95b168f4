"""How long a small run takes from start to end, with a cold and with a warm kernel cache.

python -m tests.benchmarks.startup
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.support.launching import REAL, ROOT, own_stack

CONFIG = ROOT / "tests/data/inputs/runs/scientific_notation.yaml"
COLD_TARGET, WARM_TARGET = 30, 2


def main():
    with tempfile.TemporaryDirectory() as folder:

        def seconds(ranks):
            out, cache = tempfile.mkdtemp(dir=folder), str(Path(folder, "cache"))
            started = time.perf_counter()
            own_stack().finish(
                ranks, "run", CONFIG, "--out", out, model=REAL, NUMBA_CACHE_DIR=cache
            )
            return time.perf_counter() - started

        cold = seconds(0)
        alone, launched = (median(seconds(ranks) for _ in range(7)) for ranks in (0, 2))
    print(f"cold: {cold:.1f} s; warm: {alone:.2f} s, and {launched:.2f} s under mpirun -n 2")
    return int(cold >= COLD_TARGET or max(alone, launched) >= WARM_TARGET)


if __name__ == "__main__":
    sys.exit(main())
