"""Turn a point's parameters into the kernels' `Loci`."""

import math

import numpy as np

from draftmpi.config.background import Distribution
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.loci.state import (
    Allele,
    Alleles,
    Counting,
    Effects,
    Events,
    Loci,
    LociParameters,
    LociScratch,
    LocusClass,
    LocusKind,
)
from draftmpi.kernels.wright_fisher.state import SLACK, TILE
from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher.global_state import Genetics
from draftmpi.models.wright_fisher.linkage import genetic_map
from draftmpi.models.wright_fisher.loci.cost import genome_words
from draftmpi.models.wright_fisher.loci.layout import Layout
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.models.wright_fisher.shard import new_mutations, whole_vectors

# Beyond this many distinct effects, summing locus by locus is the faster way.
_MAX_MASKS = 16
_MASK_WORDS = 1024
# A count's 64 binary digits, and the four above the last that an adder may touch.
_DIGITS = 68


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


def _with_masks(scores: np.ndarray, unscaled: np.ndarray) -> Effects:
    """Group the loci of equal effect. There are no masks where that would make too many."""
    # As complex numbers, the pairs are sorted far faster than as rows.
    pairs = scores + 1j * unscaled
    distinct = np.unique(pairs[pairs != 0])
    distinct = distinct[: len(distinct) * (len(distinct) <= _MAX_MASKS)]
    masks = zeros((len(distinct), len(scores) // 64))
    for mask, pair in zip(masks, distinct, strict=True):
        mask[:] = np.packbits(pairs == pair, bitorder="little").view(np.int64)
    return Effects(scores, unscaled, masks, np.stack([distinct.real, distinct.imag], axis=1))


def _effects(
    point: WrightFisherPoint, layout: Layout, seeds: Seeds, saved: Saved | None
) -> Effects:
    padded = 64 * genome_words(point.population.loci)
    scores, unscaled = zeros(padded, float), zeros(padded, float)
    focal = layout.loci_of(LocusKind.FOCAL)
    unscaled[focal] = layout.effects[layout.classes[focal]]
    unscaled[layout.loci_of(LocusKind.DELETERIOUS)] = _deleterious_effects(point, seeds)
    scores[layout.loci_of(LocusKind.DRIVER)] = 1.0
    if saved:
        # Another version of numpy may draw other effects, and the masks must fit the saved ones.
        saved.read_into("effects/unscaled_fitness", unscaled)
    return _with_masks(scores, unscaled)


def has_varied_drivers(point: WrightFisherPoint) -> bool:
    return point.background.kind == "sweeps" and point.background.distribution is not None


def _parameters(point: WrightFisherPoint, effects: Effects) -> LociParameters:
    drivers = point.background.distribution if has_varied_drivers(point) else None
    is_selected = effects.driver_score.any() or effects.unscaled_fitness.any()
    parameters = LociParameters.new(
        effects_by_locus=drivers is not None or (is_selected and not len(effects.masks)),
        varied_drivers=drivers is not None,
        driver_shape=_gamma_shape(drivers),
        z_count=len(point.bubbles.z),
        thresholds=np.inf,
    )
    parameters["thresholds"][: len(point.passage.thresholds)] = point.passage.thresholds
    parameters["z"][: len(point.bubbles.z)] = point.bubbles.z
    return parameters


def _alleles(point: WrightFisherPoint, layout: Layout, padded: int) -> Alleles:
    """No locus has an allele yet."""
    records = zeros(point.population.loci, Allele.dtype)
    records["locus_class"], records["window"] = layout.classes, layout.windows
    classes = zeros(len(layout.kinds), LocusClass.dtype)
    classes["kind"] = layout.kinds
    classes["vacant_start"] = np.cumsum(layout.class_loci) - layout.class_loci
    classes["vacant"] = np.where(layout.kinds == LocusKind.DELETERIOUS, 0, layout.class_loci)
    classes["supply"][layout.kinds == LocusKind.FOCAL] = point.focal.supply or 0.0
    classes["supply"][layout.kinds == LocusKind.DRIVER] = point.background.supply or 0.0
    threshold = zeros(padded, float)
    threshold[:] = np.inf
    vacant = np.argsort(layout.classes, kind="stable")
    return Alleles(records, zeros(padded, float), threshold, classes, vacant)


def _loci(point: WrightFisherPoint, layout: Layout, effects: Effects) -> Loci:
    padded = len(effects.driver_score)
    words, listed = padded // 64, padded + 2 * LANES
    distribution = point.background.distribution
    multiples, shares = np.ones(1), np.ones(1)
    if distribution and distribution.values:
        multiples = np.array(distribution.values) / (point.background.mean_effect or 1)
        shares = np.array(distribution.shares)
    return Loci(
        parameters=_parameters(point, effects),
        effects=effects,
        alleles=_alleles(point, layout, padded),
        deleterious=layout.loci_of(LocusKind.DELETERIOUS),
        listed_effects=multiples,
        listed_cumulative=np.cumsum(shares) - shares,
        new_mutations=new_mutations(listed),
        events=zeros(len(layout.kinds), Events.dtype),
        counting=Counting(zeros(TILE + SLACK), zeros(TILE + SLACK), zeros((_DIGITS, words))),
        scratch=LociScratch(
            masks=zeros((max(_MASK_WORDS // words, 1), words)),
            lost=zeros(listed),
            crossed_threshold=zeros(listed),
            fixed=zeros(words),
        ),
    )


def genetics_of(
    point: WrightFisherPoint, layout: Layout, seeds: Seeds, saved: Saved | None
) -> Genetics:
    background, words = point.background, genome_words(point.population.loci)
    rate = (background.purifying.mutation_rate or 0) if background.purifying else 0
    return Genetics(
        genome=_loci(point, layout, _effects(point, layout, seeds, saved)),
        words=words,
        genetic_map=genetic_map(point, every_locus=True),
        # At this rate of hits, an odd number of them has the chance `rate`.
        mutation_rate=-0.5 * math.log1p(-2 * rate) * point.deleterious_loci,
        sigma=background.sigma or 0.0,
        s0=background.mean_effect or 0.0,
        counted_loci=whole_vectors(point.population.loci),
    )
