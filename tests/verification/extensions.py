"""The options beyond the paper's model, against closed forms, msprime and FFPopSim."""

import argparse
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.support import extension_checks as checks
from tests.support import ffpopsim
from tests.support.agreement import between, point_of, ratio, report, simulate
from tests.support.twin import DRIVER, FOCAL

FFPOPSIM_SCRIPT = Path(ffpopsim.__file__).with_name("ffpopsim_chromosome.py")


def linkage():
    return [one for genome in checks.GENOMES for one in checks.linkage_decay(genome, replicas=64)]


def coalescent_spectra(point, time, replicates):
    """From msprime: the expected sites with 1 to n − 1 copies on each of many genealogies."""
    import msprime

    history = [(-math.inf, point.population.size, 0.0)]
    for change in point.population.changes:
        before = history[-1][1]
        growth = math.log(change.size / before) / change.over
        history += [(change.at, before, growth), (change.at + change.over, change.size, 0.0)]

    # msprime goes back in time, and wants each epoch's size at its recent end.
    demography = msprime.Demography()
    demography.add_population(initial_size=1)
    end = time
    for start, size, growth in reversed([epoch for epoch in history if epoch[0] < time]):
        recent_size = size * math.exp(growth * (end - start)) if growth else size
        demography.add_population_parameters_change(
            time - end, initial_size=recent_size, growth_rate=growth, population=0
        )
        end = start
    genealogies = msprime.sim_ancestry(
        checks.SAMPLE_SIZE,
        demography=demography,
        ploidy=1,
        num_replicates=replicates,
        random_seed=time,
    )
    lengths = [one.allele_frequency_spectrum(mode="branch", polarised=True) for one in genealogies]
    return np.array(lengths)[:, 1:-1] * point.focal.supply / point.population.size


def changing_size():
    point = point_of(checks.changing_size_config(burn_in=5000))
    simulated = checks.simulated_spectra(point, replicas=250)
    coalescent = [coalescent_spectra(point, time, 20_000) for time in checks.SPECTRUM_TIMES]
    expected = dict(checks.by_time_and_copies(np.stack(coalescent, axis=1)))
    return checks.spectra_against_diffusion(simulated, point) + [
        between(f"msprime: sites in samples, {name}", ratio(sites, 1), ratio(expected[name], 1))
        for name, sites in checks.by_time_and_copies(simulated["samples"])
    ]


def effects():
    return [one for name in checks.DISTRIBUTIONS for one in checks.fixation_by_effect(name, 10**6)]


def _our_blocks(result):
    sums = {name: result[f"blocks/{name}"] for name in ("generations", "sigma")}
    sums["introduced"] = result["blocks/introduced"].sum(axis=1)
    for label, kind in (("driver", DRIVER), ("neutral", FOCAL)):
        index = list(result["classes/kind"]).index(kind)
        sums[f"{label}_fixed"] = result["blocks/fixed"][:, index]
        sums[f"{label}_age"] = result["blocks/fixation_age"][:, index]
    return sums


def _ffpopsim_blocks(given):
    command = [ffpopsim.python(), str(FFPOPSIM_SCRIPT), json.dumps(given)]
    blocks = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return {name: [block[name] for block in blocks] for name in blocks[0]}


def adaptation(size, rate, crossovers):
    effect, burn_in = 0.02, 2000
    config = {
        "population": {"size": size, "loci": 128},
        "outcrossing": {"rate": rate},
        "background": {"effect": effect},
        "genome": {"crossovers": crossovers},
        "time": {"burn_in": burn_in, "generations": 500_000},
    }
    (result,) = simulate(point_of(config), 1)
    is_driver = result["classes/kind"][result["loci/class"]] == DRIVER
    given = {"size": size, "rate": rate, "crossovers": crossovers, "effect": effect, "seed": 1}
    given |= {"is_driver": is_driver.tolist(), "burn_in": burn_in}
    ours = _our_blocks(result)
    theirs = _ffpopsim_blocks(given | {"generations": 60_000, "blocks": 30})
    quantities = {
        "σ": ("sigma", "generations"),
        "new mutants per generation": ("introduced", "generations"),
        "driver fixations per generation": ("driver_fixed", "generations"),
        "driver tfix": ("driver_age", "driver_fixed"),
        "neutral fixations per generation": ("neutral_fixed", "generations"),
        "neutral tfix": ("neutral_age", "neutral_fixed"),
    }
    return [
        between(
            f"r = {rate}, {crossovers} crossovers: {name}",
            ratio(ours[above], ours[below]),
            ratio(theirs[above], theirs[below]),
        )
        for name, (above, below) in quantities.items()
    ]


def chromosome():
    return adaptation(500, rate=0.1, crossovers=2) + adaptation(500, rate=0.5, crossovers=0.1)


CHECKS = {
    "linkage": ("Linkage disequilibrium against Ohta and Kimura", linkage),
    "size": ("Spectra under changing size against the diffusion and msprime", changing_size),
    "effects": ("Fixation under distributions of effects against Kimura", effects),
    "chromosome": ("Adaptation on a linear chromosome against FFPopSim", chromosome),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=CHECKS, action="append", help="run just these checks")
    missed = 0
    for name in parser.parse_args().only or CHECKS:
        title, check = CHECKS[name]
        missed += report(title, check())
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
