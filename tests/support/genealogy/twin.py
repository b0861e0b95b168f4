"""Genealogies against those of twins that keep every parent of every individual at every site."""

import numpy as np

from draftmpi_analysis.runs.genealogies import Coordinates, serial_genealogy
from tests.support.agreement import between, point_of, ratio
from tests.support.genealogy.reading import finished_units, pair_ages
from tests.support.sites.twin import SitesTwin
from tests.support.twin import Twin

SAMPLE, TIMES = 8, [25, 60]
POSITIONS = [2, 5, 12]
# Its carriers' ancestors are compared too, which ties the trees to the alleles.
SELECTED = 5
_SITES = {
    "population": {"size": 40},
    "outcrossing": {"rate": 0.3},
    "genome": {"crossovers": 0.6},
    "sites": {
        "length": 12,
        "mutation_rate": 0.02,
        "regions": [
            {"name": "load", "first": 1, "last": 12, "effect": -0.15},
            {"name": "gain", "positions": [SELECTED], "effect": 0.25, "mutation_rate": 0.001},
        ],
    },
    "events": [
        {"at": 15, "position": SELECTED, "copies": 4},
        {"at": 35, "bottleneck": 10, "regrowth": 6},
    ],
    "time": {"generations": TIMES[-1]},
    "genealogy": {"sample_size": SAMPLE, "times": TIMES},
}
_AT_POSITIONS = {"genealogy": _SITES["genealogy"] | {"positions": POSITIONS}}
SCENARIOS = {
    "sites, crossovers": _SITES,
    "sites, tracts": _SITES | {"genome": {"tracts": {"count": 0.7, "mean_length": 4}}},
    "sites, free, poisson": {key: _SITES[key] for key in _SITES.keys() - {"genome"}}
    | _AT_POSITIONS
    | {"population": {"size": 60, "regulation": "poisson"}}
    | {"sites": _SITES["sites"] | {"mutation_rate": 0.004}}
    | {"events": [_SITES["events"][0], {"at": 35, "bottleneck": 30, "regrowth": 6}]},
    "loci, crossovers": {
        "population": {"size": 60, "loci": 12, "changes": [{"at": 30, "size": 30, "over": 10}]},
        "outcrossing": {"rate": 0.2},
        "genome": {"crossovers": 0.6},
        "background": {"sigma": 0.15, "fraction": 0.5},
        "time": {"burn_in": 20, "generations": TIMES[-1]},
    }
    | _AT_POSITIONS,
}


class _WithPedigree:
    """While a generation is made, each allele carries its parent's number in its higher bits."""

    parents = ()

    @property
    def fitness(self):
        return (self.genomes & 1) @ self.effects

    def reproduce(self):
        self.genomes = 2 * np.arange(len(self.genomes))[:, None] + self.genomes
        super().reproduce()

    def outcross(self):
        super().outcross()
        self.parents += (self.genomes[:, np.subtract(POSITIONS, 1)] >> 1,)
        self.genomes = self.genomes & 1 == 1


class _SitesTwin(_WithPedigree, SitesTwin):
    pass


class _LociTwin(_WithPedigree, Twin):
    pass


def _twin_sample(point, rng):
    """[position, genome, genome] of `pair_ages`, and who carries the selected allele."""
    twin = (_SitesTwin if hasattr(point, "sites") else _LociTwin)(point, rng)
    samples, carriers = {}, []
    for time in TIMES:
        while twin.time < time:
            twin.step()
        chosen = samples[TIMES[-1] - time] = rng.permutation(len(twin.genomes))[:SAMPLE]
        carriers += list(twin.genomes[chosen, SELECTED - 1])
    starts = np.repeat(list(samples), SAMPLE)
    sampled = np.concatenate(list(samples.values()))[:, None].repeat(len(POSITIONS), axis=1)
    paths = [sampled]
    for age, parents in enumerate(twin.parents[::-1]):
        paths.append(paths[-1].copy())
        paths[-1][starts <= age] = np.take_along_axis(parents, paths[-1][starts <= age], axis=0)
    paths = np.transpose(paths, (2, 1, 0))
    has_met = paths[:, :, None] == paths[:, None]
    has_met &= np.arange(len(twin.parents) + 1) >= np.maximum.outer(starts, starts)[..., None]
    has_met[..., -1] = True
    return has_met.argmax(axis=-1), np.array(carriers)


def _our_sample(unit):
    genealogy, coordinates = serial_genealogy(unit), Coordinates(unit.parameters)
    ages = np.array([pair_ages(genealogy, coordinates.of_position(one)) for one in POSITIONS])
    positions, genotypes = genealogy.alleles()
    return ages, genotypes[positions == SELECTED].any(axis=0)


def _statistics(ages, carriers, has_sites):
    found, distinct = {}, ~np.eye(SAMPLE, dtype=bool)
    late = ages[:, SAMPLE:, SAMPLE:]
    for index, position in enumerate(POSITIONS):
        found |= {
            f"early T2 at {position}": ages[index, :SAMPLE, :SAMPLE][distinct].mean()
            - np.ptp(TIMES),
            f"T2 at {position}": late[index][distinct].mean(),
            f"height at {position}": late[index].max(),
            f"outer branches at {position}": np.where(distinct, late[index], np.inf).min(0).mean(),
            f"T2 between times at {position}": ages[index, :SAMPLE, SAMPLE:].mean() - np.ptp(TIMES),
            f"T2 is the same at {position} and the last listed": np.mean(
                (late[index] == late[index - 1])[distinct]
            ),
        }
    if has_sites:
        early = ages[POSITIONS.index(SELECTED), :SAMPLE, :SAMPLE] - np.ptp(TIMES)
        found["summed T2 of carriers"] = carriers[:SAMPLE] @ early @ carriers[:SAMPLE]
    return found


def _means(samples, config):
    rows = [_statistics(*sample, "sites" in config) for sample in samples]
    return {name: ratio([row[name] for row in rows], 1) for name in rows[0]}


def twin_results(config, replicas):
    point, rng = point_of(config), np.random.default_rng(1)
    return _means((_twin_sample(point, rng) for _ in range(replicas)), config)


def our_results(config, replicas, overrides=()):
    units = finished_units(point_of(config, overrides), range(replicas))
    return _means(map(_our_sample, units), config)


def compare(ours, theirs):
    return [between(name, ours[name], theirs[name]) for name in theirs]
