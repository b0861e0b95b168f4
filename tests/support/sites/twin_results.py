"""Run the twin of sites, and record what the simulator records, in arrays of the same names."""

from collections import defaultdict

import numpy as np


class Trajectories:
    def __init__(self, length, min_frequency):
        self.min_frequency = min_frequency
        self.followed = np.zeros(length, bool)
        # The frequency, 0 or 1, at which each site's last trajectory ended.
        self.ended_at = np.zeros(length)

    def sites_to_show(self, frequencies):
        at_an_end = frequencies % 1 == 0
        starts = np.where(
            at_an_end, frequencies != self.ended_at, frequencies >= self.min_frequency
        )
        shown = self.followed | starts
        self.followed = shown & ~at_an_end
        self.ended_at[shown & at_an_end] = frequencies[shown & at_an_end]
        return np.flatnonzero(shown)


def _diversity(twin):
    point, frequencies = twin.point, twin.genomes.mean(axis=0)
    pi = 2 * frequencies * (1 - frequencies)
    windows = np.arange(point.length) * point.windows // point.length
    return {
        "time": twin.time,
        "size": len(twin.genomes),
        "derived": np.bincount(twin.regions, frequencies, twin.region_count),
        "pi": np.bincount(twin.regions, pi, twin.region_count),
        "segregating": np.bincount(twin.regions, pi > 0, twin.region_count),
        "window_derived": np.bincount(windows, frequencies),
        "window_pi": np.bincount(windows, pi),
        "mean_fitness": twin.fitness.mean(),
    }


def _add_sample(rows, twin):
    sample = twin.rng.permutation(twin.genomes)[: twin.point.samples.size]
    sites = np.flatnonzero(sample.any(axis=0))
    rows["samples/sites"].append(len(sites))
    rows["samples/positions"].extend(sites + 1)
    rows["samples/effects"].extend(twin.effects[sites])
    rows["samples/genomes"].extend(np.packbits(sample[:, sites].T, axis=1, bitorder="little"))


def _measure(rows, twin, trajectories):
    point = twin.point
    if twin.time > 0:
        rows["blocks/sigma"].append(twin.fitness.std())
        rows["blocks/size"].append(len(twin.genomes))
        rows["blocks/fitness_gain"].append(twin.fitness_gain)
    if twin.time > 0 and twin.time % point.time.sample_every == 0:
        rows["blocks/fitness_variance"].append(twin.fitness.var())
        rows["blocks/additive_variance"].append(twin.additive_fitness.var())
        rows["blocks/clone_identity"].append(twin.lines.identity)
    if twin.time % point.time.sample_every == 0:
        for name, value in _diversity(twin).items():
            rows[f"diversity/{name}"].append(value)
    if twin.time % point.trajectories.every == 0:
        frequencies = twin.genomes.mean(axis=0)
        sites = trajectories.sites_to_show(frequencies)
        rows["trajectories/time"].extend([twin.time] * len(sites))
        rows["trajectories/position"].extend(sites + 1)
        rows["trajectories/effect"].extend(twin.effects[sites])
        rows["trajectories/frequency"].extend(frequencies[sites])
    if twin.time in point.samples.times:
        _add_sample(rows, twin)


def run_twin(twin):
    point, rows = twin.point, defaultdict(list)
    trajectories = Trajectories(point.length, point.trajectories.min_frequency)
    while twin.time < 0:
        twin.step()
    _measure(rows, twin, trajectories)
    while twin.time < point.time.generations:
        twin.step()
        _measure(rows, twin, trajectories)
    for column, name in enumerate(("time", "position", "effect", "derived")):
        rows[f"substitutions/{name}"] = [row[column] for row in twin.substitutions]
    return {name: np.array(values) for name, values in rows.items()}
