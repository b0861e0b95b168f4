"""Set a population of sites beside its twin, through the same statistics of their results."""

import math
from dataclasses import dataclass

import numpy as np

import draftmpi
from draftmpi_analysis.reader import read_run
from tests.support.agreement import Comparison, point_of, simulate
from tests.support.sites.twin import SitesTwin
from tests.support.sites.twin_results import run_twin
from tests.support.twin_comparison import ERRORS

# A statistic that has one value in nearly all replicas is too far from normal to be judged.
FEWEST_DEPARTURES = 15
# The simulator rounds effects to 2^-31, and may sum them in single precision.
ROUNDING = 1e-5

SUMS = ("sigma", "fitness_gain")
LENGTH = 48
SAMPLE_SIZE = 8
SMALL = {
    "population": {"size": 60},
    "outcrossing": {"rate": 0.3},
    "sites": {
        "length": LENGTH,
        "mutation_rate": 0.002,
        "regions": [
            {"name": "gene", "first": 1, "last": 24, "effect": -0.08},
            {"name": "escape", "positions": [10, 30, 31], "effect": 0.3, "mutation_rate": 0.01},
            {"name": "gene", "first": 41, "last": 44, "effect": -0.2, "back_mutation_rate": 0},
        ],
    },
    "genome": {"crossovers": 1, "windows": 4},
    "time": {"generations": 48, "sample_every": 8},
    "trajectories": {"every": 4, "min_frequency": 0.1},
    "samples": {"size": SAMPLE_SIZE, "times": [0, 4, 48]},
}
# Four haplotypes in strong disequilibrium, with site 48 fixed.
HAPLOTYPES = np.zeros((4, LENGTH), bool)
HAPLOTYPES[0, ::2] = HAPLOTYPES[1, 1::2] = HAPLOTYPES[2, ::3] = HAPLOTYPES[:, -1] = True
FILE_EFFECTS = {3: 0.25, 20: -0.5, 35: 0.15, 48: -0.1}


@dataclass(frozen=True)
class Scenario:
    """Overrides of `SMALL`, and a mistake that each statistic in `noticed_in` must expose."""

    overrides: list
    mistake: list
    noticed_in: str
    # Whether the founders are `HAPLOTYPES`, and the effects in part `FILE_EFFECTS`.
    from_files: bool = False
    # The overrides of the run that `start.run` names.
    source: list | None = None


GAMMA = "sites.regions.1.distribution={kind: gamma, shape: 0.5}"
SCENARIOS = {
    "regions": Scenario(
        [
            "genome=null",
            "time.burn_in=12",
            "sites.back_mutation_rate=0.02",
            GAMMA,
            "sites.regions.2={name: escape, first: 25, last: 32, effect: 0.3, share: 0.5}",
            "sites.regions.3.effect=null",
            "sites.regions.3.distribution={kind: list, values: [0.2, -0.3], weights: [1, 3]}",
            "population.changes=[{at: 10, size: 100, over: 20}]",
        ],
        ["sites.regions.escape.share=1"],
        "derived mean_fitness fitness_gain",
    ),
    "events": Scenario(
        [
            GAMMA,
            "start.frequencies={5: 0.5, 30: 0.1, 36: 1, 37: 0.25}",
            "events=[{at: 24, region: escape, effect: -0.3}, {at: 16, region: gene, effect: 0.03},"
            " {at: 0, position: 45, copies: 6}, {at: 8, position: 45, effect: 0.4},"
            " {every: 8, until: 30, position: 42, copies: 20}, {at: 20, position: 47, copies: 60}]",
        ],
        ["events.1.at=25", "events.5.until=48"],
        "derived mean_fitness trajectory_effect",
    ),
    "serial_passage": Scenario(
        [
            "outcrossing.rate=0",
            "population.size=120",
            "events=[{at: 8, every: 13, bottleneck: 5, regrowth: 9}, {at: 44, bottleneck: 1}]",
        ],
        ["events.1.bottleneck=20"],
        "size pi segregating derived",
    ),
    "poisson": Scenario(
        [
            "population={size: 80, regulation: poisson}",
            "start.frequencies={5: 0.5, 37: 0.25}",
            "events=[{every: 16, bottleneck: 25, regrowth: 12}, {at: 8, position: 45, copies: 9}]",
        ],
        ["population.regulation=exact"],
        "size_changes",
    ),
    "genotypes": Scenario(
        [
            "outcrossing.rate=0.8",
            "genome={chromosomes: [36, 12], windows: 4}",
            "genome.map=[[1, 0], [20, 0.05], [24, 1], [48, 1.3]]",
            "events=[{at: 30, region: gene, effect: -0.02}]",
        ],
        ["genome.crossovers=10"],
        "linkage",
        from_files=True,
    ),
    "tracts": Scenario(
        ["outcrossing.rate=0.8", "genome.tracts={count: 1.5, mean_length: 6}"],
        ["genome.tracts={count: 4.5, mean_length: 2}"],
        "linkage",
        from_files=True,
    ),
    "earlier_run": Scenario(
        [GAMMA, "sites.regions.escape.effect=-0.2"],
        ["start=null"],
        "derived mean_fitness substitutions",
        source=[GAMMA, "sites.regions.1.effect=-0.3"],
    ),
}


def _write_files(folder):
    sequences = np.where([np.zeros(LENGTH, bool), *HAPLOTYPES], "G", "A")
    fasta = "".join(f">h{number}\n{''.join(one)}\n" for number, one in enumerate(sequences))
    (folder / "founders.fasta").write_text(fasta)
    (folder / "effects.txt").write_text("".join(f"{p} {s}\n" for p, s in FILE_EFFECTS.items()))
    return {
        "start": {"genotypes": folder / "founders.fasta", "ancestor": "h0"},
        "sites": SMALL["sites"] | {"effects_file": folder / "effects.txt"},
    }


def model_results(scenario, replicas, folder, changes=()):
    overrides = [*scenario.overrides, *changes]
    if scenario.source is None:
        config = SMALL | (_write_files(folder) if scenario.from_files else {})
        return list(simulate(point_of(config, overrides), replicas))
    config = SMALL | {"seed": 1, "replicas": replicas}
    draftmpi.run(config, folder / "source", overrides=scenario.source, quiet=True)
    config |= {"seed": 2, "start": {"run": folder / "source"}}
    draftmpi.run(config, folder / "out", overrides=overrides, quiet=True)
    return [unit.arrays for unit in read_run(folder / "out").units]


def twin_results(scenario, replicas):
    point, rng = point_of(SMALL, scenario.overrides), np.random.default_rng(1)
    source = scenario.source and point_of(SMALL, scenario.source)
    results = []
    for _ in range(replicas):
        founders, effects = (HAPLOTYPES, FILE_EFFECTS) if scenario.from_files else (None, None)
        if source:
            run_twin(founders := SitesTwin(source, rng))
        results.append(run_twin(SitesTwin(point, rng, founders, effects)))
    return results


def _linkage(result):
    """By sample and distance: how often two genomes differ at both of two sites, or at neither."""
    times = np.repeat(np.arange(len(result["samples/sites"])), result["samples/sites"])
    bits = np.unpackbits(result["samples/genomes"], axis=1, count=SAMPLE_SIZE, bitorder="little")
    genomes = np.zeros((len(result["samples/sites"]), LENGTH, SAMPLE_SIZE), bool)
    genomes[times, result["samples/positions"] - 1] = bits
    differ = genomes[..., None] != genomes[:, :, None]
    # The last distance joins the two ends, which are neighbours on a circle.
    pairs = [
        (differ[:, :-gap] == differ[:, gap:]).mean(axis=(1, 2, 3)) for gap in (1, 2, 6, 18, 46)
    ]
    return np.array(pairs).T


def _statistics(result, sums):
    """Arrays of one shape in every replica."""
    names = "derived pi segregating window_derived window_pi mean_fitness size"
    found = {name: result[f"diversity/{name}"] for name in names.split()}
    found["size_changes"] = np.abs(np.diff(found["size"]))
    found["fitness_squared"] = found["mean_fitness"] ** 2
    found |= {name: result[f"blocks/{name}"].sum() for name in sums}
    found["summed_size"] = result["blocks/size"].sum()

    times, frequencies = result["trajectories/time"].astype(int), result["trajectories/frequency"]
    weights = {
        "rows": None,
        "ends": frequencies % 1 == 0,
        "frequency": frequencies,
        "effect": result["trajectories/effect"],
        "position": result["trajectories/position"],
    }
    for name, weight in weights.items():
        found[f"trajectory_{name}"] = np.bincount(times // 12, weight, 5)

    derived = result["substitutions/derived"].astype(int)
    found["substitutions"] = np.bincount(derived, minlength=2)
    for name in ("time", "position", "effect"):
        found[f"substitution_{name}"] = np.bincount(derived, result[f"substitutions/{name}"], 2)

    found |= {"sampled_sites": result["samples/sites"], "linkage": _linkage(result)}
    return found | {"sampled_effects": result["samples/effects"].sum()}


def compare(model, twin, sums=SUMS):
    """If the two are one model their replicas scatter alike, so together they give the error."""
    model, twin = ([_statistics(result, sums) for result in side] for side in (model, twin))
    comparisons = []
    for name in model[0]:
        ours, theirs = (np.array([one[name] for one in side], float) for side in (model, twin))
        for index in np.ndindex(ours.shape[1:]):
            a, b = ours[:, *index], theirs[:, *index]
            both = np.concatenate([a, b])
            departs = np.abs(both - np.median(both)) > ROUNDING
            if 0 < departs.mean() * len(b) < FEWEST_DEPARTURES:
                continue
            se = both.std(ddof=1) * math.sqrt(1 / len(a) + 1 / len(b)) + ROUNDING / ERRORS
            label = f"{name} {list(index)}"
            comparisons.append(Comparison(label, a.mean(), b.mean(), se, ERRORS, slack=0))
    return comparisons
