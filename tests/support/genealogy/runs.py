"""Small runs with genealogies for the tests of the analysis, each made once per test process."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

from tests.support.analysis_runs import simulate

_SITES = {
    "population": {"size": 80},
    "outcrossing": {"rate": 0.2},
    "sites": {
        "length": 2000,
        "mutation_rate": 1e-4,
        "regions": [{"name": "gene", "first": 501, "last": 900, "effect": 0.01}],
    },
    "time": {"generations": 900},
    "samples": {"size": 12, "times": [5, 800, 900]},
    "genealogy": {"sample_size": 12, "times": [5, 800, 900]},
}
_LOCI = {
    "population": {"size": 60, "loci": 100},
    "outcrossing": {"rate": 0.1},
    "time": {"burn_in": 1500, "generations": 3000},
    "samples": {"size": 12, "times": [3000]},
    "genealogy": {"sample_size": 12, "every": 100},
}
CONFIGS = {
    "sites": _SITES | {"genome": {"crossovers": 1, "chromosomes": [1200, 800]}},
    "tracts": _SITES | {"genome": {"tracts": {"count": 1, "mean_length": 300}}},
    "free sites": _SITES
    | {"genealogy": _SITES["genealogy"] | {"positions": list(range(481, 521))}},
    "loci": _LOCI | {"genome": {"crossovers": 1}},
    "positions": _LOCI
    | {"genome": {"crossovers": 1}}
    | {"genealogy": _LOCI["genealogy"] | {"positions": list(range(1, 101, 3))}},
    "marker": _LOCI | {"replicas": 2, "sweep": {"outcrossing.rate": [0.01, 0.5]}},
}


@cache
def folder(name):
    root = Path(tempfile.mkdtemp(prefix="draftmpi-tests-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return simulate(CONFIGS[name], root / "out")
