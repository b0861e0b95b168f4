"""The Wright-Fisher model against its plain twin, in every scenario, whole and in shards."""

import argparse
import sys

from tests.support.agreement import report
from tests.support.twin_comparison import SCENARIOS, compare, model_sums, twin_sums


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicas", type=int, default=120, help="of the twin; default 120")
    parser.add_argument("--only", choices=SCENARIOS, help="run one scenario")
    parser.add_argument("--verbose", action="store_true", help="print every comparison")
    options = parser.parse_args()

    missed = 0
    for name in [options.only] if options.only else SCENARIOS:
        overrides = SCENARIOS[name].overrides
        twin = twin_sums(overrides, options.replicas, axes=model_sums(overrides, 1)[1])
        for shards, replicas in ((1, 4 * options.replicas), (3, options.replicas)):
            model, _ = model_sums([*overrides, f"population.shards={shards}"], replicas)
            missed += report(f"{name}, shards: {shards}", compare(model, twin), options.verbose)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
