"""A slow, plain twin of the Wright-Fisher model: one row of booleans for each individual.

It shares nothing with the simulator but the parsed config, and numpy draws its random numbers.
"""

from dataclasses import dataclass, field

import numpy as np

from tests.support.twin_lines import Lines

FOCAL, DRIVER, DELETERIOUS = range(3)


@dataclass
class LocusClass:
    kind: int
    # None for drivers that are rescaled to a fixed σ.
    effect: float | None
    distribution: object = None
    supply: float | None = None
    loci: list = field(default_factory=list)


@dataclass
class Allele:
    locus: int
    born: int
    multiple: float
    origin: float = 0.0
    bubble: int = 0
    # The time at which it first reached each threshold so far.
    passages: list = field(default_factory=list)
    ended: int | None = None
    fixed: bool = False


def lay_out_classes(point):
    """Focal classes, drivers, deleterious loci; each kind spread evenly along the genome."""
    background, harmful = point.background, point.background.purifying
    counts = {
        FOCAL: point.focal_loci,
        DRIVER: point.driver_loci,
        DELETERIOUS: point.deleterious_loci,
    }
    slots = sorted(((rank + 0.5) / n, kind) for kind, n in counts.items() for rank in range(n))
    loci = {kind: [at for at, slot in enumerate(slots) if slot[1] == kind] for kind in counts}
    effects = point.focal.effects
    classes = [
        LocusClass(FOCAL, effect, None, point.focal.supply, loci[FOCAL][turn :: len(effects)])
        for turn, effect in enumerate(effects)
    ]
    effect = None if background.sigma else background.mean_effect
    classes.append(
        LocusClass(DRIVER, effect, background.distribution, background.supply, loci[DRIVER])
    )
    if harmful:
        classes.append(
            LocusClass(
                DELETERIOUS, harmful.mean_effect, harmful.distribution, None, loci[DELETERIOUS]
            )
        )
    return [one for one in classes if one.loci]


def switch_chances(point):
    """The chance that a locus comes from another parent than the locus before it."""
    loci, genome = point.population.loci, point.genome
    chances = np.full(loci, 0.5)
    if genome is None:
        return chances
    linked = np.ones(loci, bool)
    linked[np.cumsum([0, *(genome.chromosomes or [loci])])[:-1]] = False
    if genome.map:
        morgans = np.diff(np.interp(np.arange(1, loci + 1), *zip(*genome.map, strict=True)))
        morgans = morgans[linked[1:]]
    else:
        morgans = genome.crossovers / linked.sum()
    # Haldane: a Poisson number of crossovers is odd with this chance.
    chances[linked] = (1 - np.exp(-2 * morgans)) / 2
    return chances


def target_size(population, time):
    size = population.size
    for change in population.changes or ():
        if time > change.at:
            size *= (change.size / size) ** min(1, (time - change.at) / change.over)
    return size


class Twin:
    def __init__(self, point, rng):
        self.point = point
        self.rng = rng
        self.classes = lay_out_classes(point)
        self.switch_chances = switch_chances(point)
        self.time = -point.time.burn_in
        loci = point.population.loci
        self.genomes = np.zeros((point.population.size, loci), bool)
        self.lines = Lines(point, rng, self.genomes)
        self.open = {}
        self.closed = []
        self.unmet = np.zeros(len(self.classes), int)

        # A locus has the effect `fixed_effects + s0 * driver_multiples`.
        self.fixed_effects = np.zeros(loci)
        self.driver_multiples = np.zeros(loci)
        self.deleterious = []
        for one in self.classes:
            if one.kind != DRIVER:
                multiples = [self.draw_multiple(one.distribution) for _ in one.loci]
                self.fixed_effects[one.loci] = one.effect * np.array(multiples)
            if one.kind == DELETERIOUS:
                self.deleterious = one.loci
        self.mutate()

    def step(self):
        self.reproduce()
        self.outcross()
        self.time += 1
        self.mutate()

    def reproduce(self):
        now = target_size(self.point.population, self.time)
        then = target_size(self.point.population, self.time + 1)
        means = np.exp(self.relative_fitness + 1 - len(self.genomes) / now) * then / now
        offspring = self.rng.poisson(means)
        self.genomes = np.repeat(self.genomes, offspring, axis=0)
        self.lines.reproduce(offspring)

    def outcross(self):
        size = len(self.genomes)
        pairs = min(int(self.point.rate * size / 2 + self.rng.random()), size // 2)
        mothers, fathers = self.rng.permutation(size)[: 2 * pairs].reshape(2, pairs)
        switches = self.rng.random((pairs, len(self.switch_chances))) < self.switch_chances
        swapped = np.logical_xor.accumulate(switches, axis=1)
        mother, father = self.genomes[mothers], self.genomes[fathers]
        self.genomes[mothers] = np.where(swapped, father, mother)
        self.genomes[fathers] = np.where(swapped, mother, father)
        self.lines.outcross(mothers, fathers)

    def mutate(self):
        if self.deleterious:
            rate = self.point.background.purifying.mutation_rate
            flips = self.rng.random((len(self.genomes), len(self.deleterious))) < rate
            self.genomes[:, self.deleterious] ^= flips
            self.lines.start_clones(np.flatnonzero(flips.any(axis=1)))
        self.close_monomorphic()
        mutants = [
            self.introduce(locus, one)
            for index, one in enumerate(self.classes)
            if one.kind != DELETERIOUS
            for locus in self.loci_to_mutate(index, one)
        ]
        self.compute_fitness()
        for allele, carrier in mutants:
            background = self.relative_fitness[carrier] - self.effects[allele.locus]
            allele.origin = background / self.sigma if self.sigma else 0.0
        self.follow_alleles()

    def close_monomorphic(self):
        self.gain_from_fixed = 0.0
        counts = self.genomes.sum(axis=0).tolist()
        for locus, allele in list(self.open.items()):
            if counts[locus] in (0, len(self.genomes)):
                allele.ended, allele.fixed = self.time, counts[locus] > 0
                if allele.fixed:
                    self.note_passages(allele, 1.0)
                    self.gain_from_fixed += self.effects[locus]
                self.genomes[:, locus] = False
                self.closed.append(self.open.pop(locus))

    def loci_to_mutate(self, index, one):
        free = [locus for locus in one.loci if locus not in self.open]
        if one.supply is None:
            return free
        population = self.point.population
        wanted = self.rng.poisson(one.supply * target_size(population, self.time) / population.size)
        if self.time > 0:
            self.unmet[index] += max(wanted - len(free), 0)
        self.rng.shuffle(free)
        return free[:wanted]

    def introduce(self, locus, one):
        carrier = self.rng.integers(len(self.genomes))
        self.genomes[carrier, locus] = True
        self.lines.start_clones([carrier])
        allele = self.open[locus] = Allele(locus, self.time, self.draw_multiple(one.distribution))
        if one.kind == DRIVER:
            self.driver_multiples[locus] = allele.multiple
        return allele, carrier

    def draw_multiple(self, distribution):
        """An effect as a multiple of the mean effect."""
        if distribution is None:
            return 1.0
        if distribution.kind == "list":
            values = np.array(distribution.values)
            mean = np.average(values, weights=distribution.weights)
            return self.rng.choice(values, p=distribution.shares) / mean
        shape = distribution.shape or 1.0
        return self.rng.gamma(shape, 1 / shape)

    def compute_fitness(self):
        background, carried = self.point.background, self.genomes.astype(float)
        if background.sigma:
            self.s0 = background.sigma / max((carried @ self.driver_multiples).var(), 1) ** 0.5
        else:
            self.s0 = background.mean_effect or 0.0
        self.effects = self.fixed_effects + self.s0 * self.driver_multiples
        self.additive_fitness = carried @ self.effects
        fitness = self.additive_fitness + self.lines.deviates
        self.mean_fitness = fitness.sum() / len(fitness)
        self.relative_fitness = fitness - self.mean_fitness
        self.sigma = (self.relative_fitness @ self.relative_fitness / len(fitness)) ** 0.5

    def follow_alleles(self):
        self.counts = self.genomes.sum(axis=0)
        counts = self.counts.tolist()
        for locus, allele in self.open.items():
            allele.bubble += counts[locus]
            self.note_passages(allele, counts[locus] / len(self.genomes))

    def note_passages(self, allele, frequency):
        for threshold in self.point.passage.thresholds[len(allele.passages) :]:
            if frequency < threshold:
                break
            allele.passages.append(self.time)
