"""A slow, plain twin of a population of sites: one row of booleans for each individual.

It shares nothing with the simulator but the parsed config, and numpy draws its random numbers.
"""

import numpy as np

from tests.support.twin import target_size
from tests.support.twin_lines import Lines

# Beyond this σ the Poisson regulation divides fitness by its mean, as docs/population-size.md says.
DAMPED_SIGMA = 0.25


def happens(event, time):
    if event.every is None:
        return time == event.at
    has_ended = event.until is not None and time > event.until
    return time >= event.first and (time - event.first) % event.every == 0 and not has_ended


class SitesTwin:
    """`founders` are haplotypes as rows of booleans, or a twin whose population is taken over."""

    def __init__(self, point, rng, founders=None, file_effects=None):
        self.point, self.rng = point, rng
        self.time = -point.time.burn_in
        self.lay_out_sites(founders.multiples if isinstance(founders, SitesTwin) else None)
        for position, effect in (file_effects or {}).items():
            self.effects[position - 1] = effect
        self.genomes = self.found(founders)
        self.lines = Lines(point, rng, self.genomes)
        self.quadratic = point.epistasis.quadratic if point.epistasis else 0.0
        self.interactions = [
            (np.array(one.positions) - 1, one.effect)
            for one in (point.epistasis.interactions if point.epistasis else ())
        ]
        self.last_fixed = self.genomes.all(axis=0)
        if isinstance(founders, SitesTwin):
            self.last_fixed = founders.last_fixed.copy()
        self.substitutions = []
        self.apply_events()

    def lay_out_sites(self, multiples):
        sites, length = self.point.sites, self.point.length
        names = [*sites.region_names, "other"]
        self.regions = np.full(length, len(names) - 1)
        self.region_count = len(names)
        self.forward = np.full(length, sites.mutation_rate)
        back = sites.back_mutation_rate
        self.back = np.full(length, sites.mutation_rate if back is None else back)
        # A site has `multiples` times its region's mean effect, unless its effect is listed.
        self.multiples, self.effects = np.zeros(length), np.zeros(length)
        for region in sites.regions:
            at = np.array(region.positions or range(region.first, region.last + 1)) - 1
            self.regions[at] = names.index(region.name)
            own = region.mutation_rate
            self.forward[at] = forward = sites.mutation_rate if own is None else own
            rates = (region.back_mutation_rate, back, forward)
            self.back[at] = next(rate for rate in rates if rate is not None)

            is_selected = np.diff(np.floor(np.arange(len(at) + 1) * region.share + 0.5))
            kind = region.distribution.kind if region.distribution else None
            self.multiples[at] = is_selected
            if kind in ("exponential", "gamma"):
                shape = region.distribution.shape or 1.0
                self.multiples[at] *= self.rng.gamma(shape, 1 / shape, len(at))
            if multiples is not None:
                self.multiples[at] = multiples[at]
            effect = region.effect
            if kind == "list":
                listed = region.distribution
                effect = self.rng.choice(listed.values, len(at), p=listed.shares)
            self.effects[at] = effect * self.multiples[at]

    def found(self, founders):
        size = self.point.population.size
        if isinstance(founders, SitesTwin):
            assert len(founders.genomes) == size
            return founders.genomes.copy()
        if founders is not None:
            assert size % len(founders) == 0
            return np.repeat(founders, size // len(founders), axis=0)
        genomes = np.zeros((size, self.point.length), bool)
        for position, frequency in (
            self.point.start.frequencies if self.point.start else {}
        ).items():
            genomes[self.rng.permutation(size)[: round(frequency * size)], position - 1] = True
        return genomes

    @property
    def fitness(self):
        z = self.genomes @ self.effects
        joint = sum(effect * self.genomes[:, at].all(axis=1) for at, effect in self.interactions)
        return z + self.quadratic * z**2 + joint + self.lines.deviates

    @property
    def additive_fitness(self):
        """The linear expansion about the allele frequencies, less its constant."""
        frequencies = self.genomes.mean(axis=0)
        slopes = self.effects * (1 + 2 * self.quadratic * (frequencies @ self.effects))
        for at, effect in self.interactions:
            for site in at:
                slopes[site] += effect * frequencies[at[at != site]].prod()
        return self.genomes @ slopes

    def target(self, time):
        size = target_size(self.point.population, time)
        for event in self.point.events or ():
            for since in range(event.regrowth if event.bottleneck else 0):
                if happens(event, time - since):
                    return event.bottleneck * (size / event.bottleneck) ** (since / event.regrowth)
        return size

    def step(self):
        before = self.fitness.mean()
        self.reproduce()
        self.outcross()
        rates = np.where(self.genomes, self.back, self.forward)
        flips = self.rng.random(self.genomes.shape) < rates
        self.genomes ^= flips
        self.lines.start_clones(np.flatnonzero(flips.any(axis=1)))
        self.fitness_gain = self.fitness.mean() - before
        self.time += 1
        # An allele that has just fixed did so under the effect that it had before any event.
        self.note_substitutions()
        self.apply_events()

    def reproduce(self):
        weights = np.exp(self.fitness - self.fitness.mean())
        now, then = self.target(self.time), self.target(self.time + 1)
        if self.point.population.regulation == "exact":
            offspring = self.rng.multinomial(round(then), weights / weights.sum())
        else:
            if self.fitness.std() > DAMPED_SIGMA:
                weights /= weights.mean()
            offspring = self.rng.poisson(weights * np.exp(1 - len(weights) / now) * then / now)
        self.genomes = np.repeat(self.genomes, offspring, axis=0)
        self.lines.reproduce(offspring)

    def outcross(self):
        size = len(self.genomes)
        pairs = min(int(self.point.rate * size / 2 + self.rng.random()), size // 2)
        mothers, fathers = self.rng.permutation(size)[: 2 * pairs].reshape(2, pairs)
        genome = self.point.genome
        swapped = self.draw_tracts(pairs) if genome and genome.tracts else self.draw_switches(pairs)
        mother, father = self.genomes[mothers], self.genomes[fathers]
        self.genomes[mothers] = np.where(swapped, father, mother)
        self.genomes[fathers] = np.where(swapped, mother, father)
        self.lines.outcross(mothers, fathers)

    def draw_switches(self, pairs):
        genome, length = self.point.genome, self.point.length
        switches = self.rng.integers(2, size=(pairs, length))
        if genome:
            linked = np.ones(length, bool)
            linked[np.cumsum([0, *(genome.chromosomes or [length])])[:-1]] = False
            if genome.map:
                along = np.interp(np.arange(1, length + 1), *zip(*genome.map, strict=True))
                morgans = np.diff(along)[linked[1:]]
            else:
                morgans = genome.crossovers / linked.sum()
            switches[:, linked] = self.rng.poisson(morgans, (pairs, linked.sum()))
        return switches.cumsum(axis=1) % 2 == 1

    def draw_tracts(self, pairs):
        tracts, length = self.point.genome.tracts, self.point.length
        swapped = np.zeros((pairs, length), bool)
        for pair in np.repeat(np.arange(pairs), self.rng.poisson(tracts.count, pairs)):
            sites = self.rng.integers(length) + np.arange(
                self.rng.geometric(1 / tracts.mean_length)
            )
            swapped[pair, sites % length] = True
        return swapped

    def apply_events(self):
        for event in self.point.events or ():
            if not happens(event, self.time) or event.bottleneck:
                continue
            if event.quadratic is not None:
                self.quadratic = event.quadratic
            elif event.region:
                at = self.regions == self.point.sites.region_names.index(event.region)
                self.effects[at] = event.effect * self.multiples[at]
            elif event.copies:
                lacking = np.flatnonzero(~self.genomes[:, event.position - 1])
                self.genomes[self.rng.permutation(lacking)[: event.copies], event.position - 1] = (
                    True
                )
            else:
                self.effects[event.position - 1] = event.effect
        self.note_substitutions()

    def note_substitutions(self):
        for site in np.flatnonzero((self.genomes != self.last_fixed).all(axis=0)):
            self.last_fixed[site] ^= True
            self.substitutions.append(
                (self.time, site + 1, self.effects[site], self.last_fixed[site])
            )
