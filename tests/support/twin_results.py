"""The twin's results, counted naively, as docs/wright-fisher-arrays.md defines them."""

from collections import defaultdict

import numpy as np

from tests.support.twin import DRIVER, Twin


def _histogram(values, edges):
    """Bins are lo ≤ value < hi, the last one too."""
    values = np.asarray(values, float)
    return np.diff([(values < edge).sum() for edge in edges])


def _spectrum(twin, edges):
    frequencies = twin.counts / len(twin.genomes)
    by_class = [frequencies[one.loci] for one in twin.classes]
    return np.array([_histogram(nu[(nu > 0) & (nu < 1)], edges) for nu in by_class])


def _sample(twin, axes):
    frequencies = twin.counts / len(twin.genomes)
    heterozygosity = 2 * frequencies * (1 - frequencies)
    windows = axes["loci/window"]
    scaled = twin.relative_fitness / twin.sigma if twin.sigma else 0 * twin.relative_fitness
    return {
        "samples": 1,
        "spectrum": _spectrum(twin, axes["edges/frequency"]),
        "absent": [(frequencies[one.loci] == 0).sum() for one in twin.classes],
        "saturated": [(frequencies[one.loci] == 1).sum() for one in twin.classes],
        "frequency": [frequencies[one.loci].sum() for one in twin.classes],
        "window_heterozygosity": [
            np.bincount(windows[one.loci], heterozygosity[one.loci], windows.max() + 1)
            for one in twin.classes
        ],
        "fitness": _histogram(scaled, axes["edges/fitness"]) / len(scaled),
        "fitness_variance": twin.sigma**2,
        "additive_variance": twin.additive_fitness.var(),
        "clone_identity": twin.lines.identity,
    }


def _events(alleles, point, axes):
    """The sums of one class of loci. An event counts if it happens after the burn-in."""
    introduced = [allele for allele in alleles if allele.born > 0]
    ended = [allele for allele in alleles if allele.ended is not None and allele.ended > 0]
    fixed = [allele for allele in ended if allele.fixed]
    ages = [allele.ended - allele.born for allele in fixed]
    origins = [allele.origin for allele in fixed]
    bubbles = np.array([allele.bubble for allele in ended if not allele.fixed])
    passed = [
        [(one, one.passages[k]) for one in alleles if one.passages[k:] and one.passages[k] > 0]
        for k in range(len(point.passage.thresholds))
    ]
    windows = axes["loci/window"]

    def by_window(group, weights=None):
        return np.bincount(windows[[allele.locus for allele in group]], weights, windows.max() + 1)

    return {
        "introduced": len(introduced),
        "lost": len(bubbles),
        "fixed": len(fixed),
        "segregating": sum(allele.ended is None for allele in alleles),
        "fixation_age": sum(ages),
        "fixation_ages": _histogram(ages, axes["edges/age"]),
        "passed": [len(group) for group in passed],
        "passage_age": [sum(time - allele.born for allele, time in group) for group in passed],
        "passage_origin": [sum(allele.origin for allele, _ in group) for group in passed],
        "fixation_origin": sum(origins),
        "fixation_origins": _histogram(origins, axes["edges/fitness"]),
        "bubble_size": bubbles.sum(),
        "bubble_sizes": _histogram(bubbles, axes["edges/bubble"]),
        "bubble_transform": [(1 - np.exp(-z * bubbles)).sum() for z in point.bubbles.z],
        "window_introduced": by_window(introduced),
        "window_fixed": by_window(fixed),
        "window_fixation_age": by_window(fixed, ages),
    }


def _driver_effects(alleles, edges):
    introduced = np.array([allele.multiple for allele in alleles if allele.born > 0])
    fixed = [allele.multiple for allele in alleles if allele.fixed and allele.ended > 0]
    return {
        "effect_introduced": _histogram(introduced, edges),
        "effect_fixed": _histogram(fixed, edges),
        "effect_sum": np.diff([introduced[introduced < edge].sum() for edge in edges]),
    }


def run_twin(point, rng, axes):
    """One replica's sums over the measuring window. `axes` gives the bin edges and the windows."""
    twin = Twin(point, rng)
    for _ in range(point.time.burn_in):
        twin.step()

    terms = defaultdict(list)
    snapshots = []
    for _ in range(point.time.generations):
        effects, mean_fitness = twin.effects, twin.mean_fitness
        twin.step()
        # Under the effects that selection acted on, which a rescaling then changes.
        gain = effects @ twin.counts / len(twin.genomes) + twin.gain_from_fixed - mean_fitness
        gain += twin.lines.deviates.mean()
        measured = {
            "generations": 1,
            "size": len(twin.genomes),
            "sigma": twin.sigma,
            "s0": twin.s0,
            "fitness_gain": gain,
        }
        if twin.time % point.time.sample_every == 0:
            measured |= _sample(twin, axes)
        if twin.time in (point.spectrum.times or ()):
            snapshots.append(_spectrum(twin, axes["edges/frequency"]))
        for name, value in measured.items():
            terms[name].append(value)

    sums = {name: np.sum(values, axis=0) for name, values in terms.items()}
    sums |= {"unmet": twin.unmet, "snapshots": np.array(snapshots)}
    by_class = []
    for one in twin.classes:
        alleles = [each for each in (*twin.closed, *twin.open.values()) if each.locus in one.loci]
        by_class.append(_events(alleles, point, axes))
        if one.kind == DRIVER and one.distribution:
            sums |= _driver_effects(alleles, axes["edges/effect"])
    return sums | {name: np.array([events[name] for events in by_class]) for name in by_class[0]}
