"""Turn a point's parameters into the kernels' `World`."""

import math

import numpy as np

from draftmpi.config.background import Distribution
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.random.poisson import PoissonScratch
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher import state
from draftmpi.kernels.wright_fisher.state import DELETERIOUS, DRIVER, FOCAL, TILE
from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher.cost import genome_words
from draftmpi.models.wright_fisher.layout import Layout
from draftmpi.models.wright_fisher.memory import record, zeros
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds

SERIES_LENGTH = 512
# Beyond this many distinct effects, summing locus by locus is the faster way.
_MAX_MASKS = 16
_MASK_WORDS = 1024


def _gamma_shape(distribution: Distribution | None) -> float:
    if distribution is None or distribution.kind == "list":
        return 0.0
    return distribution.shape or 1.0


def _deleterious_effects(point: WrightFisherPoint, seeds: Seeds) -> np.ndarray | float:
    section = point.background.purifying
    if section is None:
        return 0.0
    mean, distribution = section.mean_effect or 0.0, section.distribution
    if distribution is None:
        return mean
    generator, count = seeds.generator(Purpose.EFFECTS), point.deleterious_loci
    if shape := _gamma_shape(distribution):
        return mean * generator.standard_gamma(shape, count) / shape
    return generator.choice(distribution.values or (), count, p=distribution.shares)


def _with_masks(drive: np.ndarray, load: np.ndarray) -> state.Effects:
    """Group the loci of equal effect. There are no masks where that would make too many."""
    # As complex numbers, the pairs are sorted far faster than as rows.
    pairs = drive + 1j * load
    distinct = np.unique(pairs[pairs != 0])
    distinct = distinct[: len(distinct) * (len(distinct) <= _MAX_MASKS)]
    masks = zeros((len(distinct), len(drive) // 64))
    for mask, pair in zip(masks, distinct, strict=True):
        mask[:] = np.packbits(pairs == pair, bitorder="little").view(np.int64)
    return state.Effects(drive, load, masks, np.stack([distinct.real, distinct.imag], axis=1))


def initial_effects(
    point: WrightFisherPoint, layout: Layout, seeds: Seeds, saved: Saved | None
) -> state.Effects:
    padded = 64 * genome_words(point.population.loci)
    drive, load = zeros(padded, float), zeros(padded, float)
    focal = layout.loci_of(FOCAL)
    load[focal] = layout.effects[layout.classes[focal]]
    load[layout.loci_of(DELETERIOUS)] = _deleterious_effects(point, seeds)
    drive[layout.loci_of(DRIVER)] = 1.0
    if saved:
        # Another version of numpy may draw other effects, and the masks must fit the saved ones.
        saved.read_into("effects/load", load)
    return _with_masks(drive, load)


def _rules(point: WrightFisherPoint, effects: state.Effects) -> state.Record:
    background = point.background
    drivers = background.distribution if background.kind == "sweeps" else None
    mutation_rate = (background.purifying.mutation_rate or 0) if background.purifying else 0
    unmasked = not len(effects.masks) and (effects.drive.any() or effects.load.any())
    rules = record(
        state.RULES,
        linked=point.genome is not None,
        varied_drivers=drivers is not None,
        effects_by_locus=drivers is not None or unmasked,
        z_count=len(point.bubbles.z),
        rate=point.rate,
        sigma=background.sigma or 0.0,
        s0=background.mean_effect or 0.0,
        shape=_gamma_shape(drivers),
        flip_rate=-0.5 * math.log1p(-2 * mutation_rate) * point.deleterious_loci,
        thresholds=np.inf,
    )
    rules["thresholds"][: len(point.passage.thresholds)] = point.passage.thresholds
    rules["z"][: len(point.bubbles.z)] = point.bubbles.z
    return rules


def _schedule(point: WrightFisherPoint) -> np.ndarray:
    knots = [(0, point.population.size)]
    for change in point.population.changes or ():
        start = point.time.burn_in + change.at
        knots += [(start, knots[-1][1]), (start + change.over, change.size)]
    return np.array(knots, float).T.copy()


def _alleles(point: WrightFisherPoint, layout: Layout, padded: int) -> state.Alleles:
    """No locus has an allele yet."""
    records = zeros(point.population.loci, state.ALLELE)
    records["locus_class"], records["window"] = layout.classes, layout.windows
    classes = zeros(len(layout.kinds), state.LOCUS_CLASS)
    classes["kind"] = layout.kinds
    classes["vacant_start"] = np.cumsum(layout.class_loci) - layout.class_loci
    classes["vacant"] = np.where(layout.kinds == DELETERIOUS, 0, layout.class_loci)
    classes["supply"][layout.kinds == FOCAL] = point.focal.supply or 0.0
    classes["supply"][layout.kinds == DRIVER] = point.background.supply or 0.0
    threshold = zeros(padded, float)
    threshold[:] = np.inf
    vacant = np.argsort(layout.classes, kind="stable")
    return state.Alleles(records, zeros(padded, float), threshold, classes, vacant)


def _genetics(point: WrightFisherPoint, layout: Layout) -> state.Genetics:
    distribution = point.background.distribution
    multiples, shares = np.ones(1), np.ones(1)
    if distribution and distribution.values:
        multiples = np.array(distribution.values) / (point.background.mean_effect or 1)
        shares = np.array(distribution.shares)
    return state.Genetics(
        morgans=layout.morgans,
        chromosome_starts=np.flatnonzero(np.diff(layout.chromosomes)) + 1,
        deleterious=layout.loci_of(DELETERIOUS),
        listed_effects=multiples,
        listed_cumulative=np.cumsum(shares) - shares,
    )


class ReportBuffers:
    """The reports, laid end to end so that each round of them is one sum over the ranks.

    A real number travels as its bits. Only one shard writes it and the others add 0, so it
    arrives exactly, whatever the order of the sum.
    """

    def __init__(self, padded_loci: int, shards: int) -> None:
        self.moment_words = shards * state.MOMENTS.itemsize // 8
        self.gametes = zeros(padded_loci + shards * state.GAMETES.itemsize // 8)
        self.individuals = zeros(shards)
        self.offspring = zeros(self.moment_words + padded_loci)
        self.weights = zeros(shards * state.WEIGHT.itemsize // 8)
        self.reports = state.Reports(
            counts=self.gametes[:padded_loci],
            gametes=self.gametes[padded_loci:].view(state.GAMETES),
            individuals=self.individuals,
            moments=self.offspring[: self.moment_words].view(state.MOMENTS),
            origins=self.offspring[self.moment_words :].view(float),
            weights=self.weights.view(state.WEIGHT),
        )

    def clear(self) -> None:
        """Between the sum of the gametes and that of the offspring, no report is in use."""
        self.gametes[:] = self.offspring[:] = self.weights[:] = 0


def new_mutations(room: int) -> state.Mutations:
    return state.Mutations(zeros(room), zeros(room), zeros(room), zeros(room))


def new_matchmaking(first: int, sent: np.ndarray, received: np.ndarray) -> state.Matchmaking:
    shards = sent.shape[1]
    depth = 2 * shards.bit_length() + 1
    blocks, parents = zeros(depth, state.BLOCK), zeros((depth, 2, shards))
    return state.Matchmaking(first, sent, received, blocks, parents, zeros(4, np.uint64))


def new_world(
    point: WrightFisherPoint,
    layout: Layout,
    effects: state.Effects,
    reports: state.Reports,
    seeds: Seeds,
) -> state.World:
    """A monomorphic population, one generation before the first mutants."""
    padded, tile = len(effects.drive), TILE + 4 * LANES
    words, listed = padded // 64, padded + 2 * LANES
    rules = _rules(point, effects)
    return state.World(
        rules=rules,
        census=record(
            state.CENSUS,
            generation=-1,
            individuals=point.population.size,
            series_stretch=1,
            scale=rules["s0"] if point.driver_loci else 0.0,
        ),
        progress=record(state.PROGRESS),
        schedule=_schedule(point),
        effects=effects,
        alleles=_alleles(point, layout, padded),
        genetics=_genetics(point, layout),
        newborn=new_mutations(listed),
        events=zeros(len(layout.kinds), state.EVENTS),
        sums=record(state.SUMS),
        series=zeros(SERIES_LENGTH, state.SUMS),
        reports=reports,
        scratch=state.Scratch(
            clonal_means=zeros(tile, float),
            sexual_means=zeros(tile, float),
            parents=zeros(tile),
            shares=zeros(tile),
            masks=zeros((max(_MASK_WORDS // words, 1), words)),
            lost=zeros(listed),
            risen=zeros(listed),
            fixed=zeros(words),
        ),
        counting=state.Counting(zeros(tile), zeros(tile), zeros((68, words))),
        poisson=PoissonScratch(
            zeros(2 * tile), zeros(tile, float), zeros(tile), zeros(tile, float)
        ),
        stream=seeds.stream(Purpose.WORLD),
        lanes=seeds.lanes(Purpose.WORLD),
    )
