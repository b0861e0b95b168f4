"""Linkage, changing size and distributions of effects against closed forms.

Each check takes the expectation from its own config, so `mistake` (overrides for the simulator
alone) shows that it can fail.
"""

from itertools import pairwise

import numpy as np
from scipy import special, stats

from tests.support import closed_forms
from tests.support.agreement import against, point_of, simulate
from tests.support.twin import switch_chances, target_size

GENOMES = {
    "uniform": {"crossovers": 0.2},
    "map": {"chromosomes": [192, 64], "map": [[1, 0], [120, 0.02], [130, 0.15], [256, 0.2]]},
}
RHO_EDGES = (0, 1, 3, 10, 30, 100, np.inf)

BOTTLENECK_AND_GROWTH = [{"at": 0, "size": 200}, {"at": 100, "size": 2000, "over": 200}]
SAMPLE_SIZE = 10
SPECTRUM_TIMES = (60, 200, 400)
# Fine in both tails, so that the middle of a bin can stand for its alleles.
FINE_EDGES = special.expit(np.linspace(-9, 9, 512))
COPY_CLASSES = ((1, 2), (2, 3), (3, 6), (6, 10))

DISTRIBUTIONS = {
    "exponential": ({"kind": "exponential"}, 1.0),
    "gamma": ({"kind": "gamma", "shape": 0.5}, 0.5),
}


def genotypes(result, point):
    """Booleans by time, individual and locus."""
    bits = np.unpackbits(result["samples/genomes"], axis=-1, bitorder="little")
    return bits[..., : point.population.loci].astype(bool)


def _two_locus_moments(sample):
    """Estimates of D² and p(1 − p)q(1 − q) for each pair of loci, times a common factor.

    Both count ordered sets of four distinct genomes, so that the sample's size adds no bias.
    """
    carried = sample.astype(float)
    size, first = len(carried), carried.sum(axis=0)[:, None]
    second = first.T
    both = carried.T @ carried
    only_first, only_second = first - both, second - both
    neither = size - both - only_first - only_second
    coupled, repulsed = both * neither, only_first * only_second
    d_squared = (
        coupled * (both - 1) * (neither - 1)
        + repulsed * (only_first - 1) * (only_second - 1)
        - 2 * coupled * repulsed
    )
    one_shared = (size - first) * (both * (size - second) + only_first * second)
    one_shared += first * (only_second * (size - second) + neither * second)
    diversity = first * (size - first) * second * (size - second) - one_shared + coupled + repulsed
    return d_squared, diversity


def linkage_decay(genome, replicas, mistake=()):
    """σ_d² by recombination distance, against the formula of Ohta and Kimura."""
    size, rate = 400, 0.5
    config = {
        "population": {"size": size, "loci": 256},
        "outcrossing": {"rate": rate},
        "background": {"kind": "none"},
        "focal": {"supply": 8},
        "genome": GENOMES[genome],
        "time": {"burn_in": 6 * size, "generations": 10_000, "sample_every": 10_000},
        "samples": {"size": 100, "times": range(100, 10_001, 100)},
    }
    # A pair of loci stays together if the intervals between them switch an even number of times.
    kept = np.cumsum(np.log(np.maximum(1 - 2 * switch_chances(point_of(config)), 1e-300)))
    rho = closed_forms.rho(size, rate * (1 - np.exp(-np.abs(kept[:, None] - kept))) / 2)
    point = point_of(config, mistake)

    moments = []
    for result in simulate(point, replicas):
        sums = np.zeros((2, *rho.shape))
        for sample in genotypes(result, point):
            varies = np.flatnonzero(sample.any(axis=0) & ~sample.all(axis=0))
            sums[:, *np.ix_(varies, varies)] += _two_locus_moments(sample[:, varies])
        moments.append(sums)
    d_squared, diversity = np.array(moments).swapaxes(0, 1)

    comparisons = []
    for low, high in pairwise(RHO_EDGES):
        pairs = np.triu((low <= rho) & (rho < high), k=1)
        if pairs.any():
            weights = diversity[:, pairs]
            expected = np.average(closed_forms.ohta_kimura(rho[pairs]), weights=weights.sum(axis=0))
            name = f"σ_d², {genome}, {low} ≤ ρ < {high}"
            above = d_squared[:, pairs].sum(axis=1)
            comparisons.append(against(name, above, weights.sum(axis=1), expected))
    return comparisons


def changing_size_config(burn_in):
    return {
        "population": {"size": 500, "loci": 1024, "changes": BOTTLENECK_AND_GROWTH},
        "outcrossing": {"rate": 0.2},
        "background": {"kind": "none"},
        "focal": {"supply": 10},
        "time": {"burn_in": burn_in, "generations": SPECTRUM_TIMES[-1]},
        "samples": {"size": SAMPLE_SIZE, "times": SPECTRUM_TIMES},
        "spectrum": {"times": SPECTRUM_TIMES, "edges": FINE_EDGES},
    }


def simulated_spectra(point, replicas):
    """Sites with 1 to n − 1 copies in a sample, by replica and time, obtained in two ways."""
    copies = np.arange(1, SAMPLE_SIZE)
    sampled, projected = [], []
    for result in simulate(point, replicas):
        counts = genotypes(result, point).sum(axis=1)
        sampled.append((counts[..., None] == copies).sum(axis=1))
        edges = result["edges/frequency"]
        chances = stats.binom.pmf(copies, SAMPLE_SIZE, (edges[1:] + edges[:-1])[:, None] / 2)
        projected.append(result["snapshots/spectrum"][:, 0] @ chances)
    return {"samples": np.array(sampled), "snapshots": np.array(projected)}


def diffusion_spectra(point):
    times = range(1 - point.time.burn_in, point.time.generations + 1)
    sizes = [target_size(point.population, time) for time in times]
    rate = point.focal.supply / point.population.size
    spectra = closed_forms.sample_spectra(SAMPLE_SIZE, sizes, rate)
    return spectra[[times.index(time) for time in SPECTRUM_TIMES]]


def by_time_and_copies(spectra):
    """Names, and the sums of the last axis over each class of copy numbers."""
    for row, time in enumerate(SPECTRUM_TIMES):
        for low, high in COPY_CLASSES:
            name = f"time {time}, {low} ≤ copies < {high}"
            yield name, spectra[..., row, low - 1 : high - 1].sum(axis=-1)


def spectra_against_diffusion(simulated, point):
    expected = dict(by_time_and_copies(diffusion_spectra(point)))
    return [
        against(f"sites in {source}, {name}", sites, 1, expected[name])
        for source, spectra in simulated.items()
        for name, sites in by_time_and_copies(spectra)
    ]


def fixation_by_effect(name, generations, mistake=()):
    """Rare, unlinked drivers: the share of each range of effects, and Kimura's formula in it."""
    size, mean = 300, 0.01
    distribution, shape = DISTRIBUTIONS[name]
    config = {
        "population": {"size": size, "loci": 64},
        "outcrossing": {"rate": 1},
        "background": {"fraction": 1, "effect": mean, "distribution": distribution, "supply": 2},
        "time": {"burn_in": 10 * size, "generations": generations, "sample_every": generations},
    }
    (result,) = simulate(point_of(config, mistake), 1)
    introduced, fixed = result["blocks/effect_introduced"], result["blocks/effect_fixed"]
    edges, effects = mean * result["edges/effect"], stats.gamma(shape, scale=mean / shape)
    supplied = introduced.sum(axis=1)
    cuts = [0, *np.searchsorted(edges, [0.5 * mean, 1.5 * mean]), len(edges) - 1]

    comparisons = [against(f"{name}: supply", supplied, result["blocks/generations"], 2)]
    for first, end in pairwise(cuts):
        low, high = edges[first], edges[end]
        label = f"{name}, {low:.3g} ≤ s < {high:.3g}"
        tried, won = introduced[:, first:end].sum(axis=1), fixed[:, first:end].sum(axis=1)
        chance = closed_forms.mean_kimura(effects, low, min(high, 1), size)
        comparisons += [
            against(f"{label}: share", tried, supplied, effects.cdf(high) - effects.cdf(low)),
            against(f"{label}: p_fix", won, tried, chance),
        ]
    return comparisons
