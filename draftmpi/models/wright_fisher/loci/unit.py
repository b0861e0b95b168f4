"""A replica of the paper's model: the fates of its alleles, and their frequencies."""

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher.loci.fates import add_small_bubbles
from draftmpi.kernels.wright_fisher.loci.state import (
    AGE_EDGES,
    BUBBLE_EDGES,
    EFFECT_EDGES,
    LocusKind,
)
from draftmpi.kernels.wright_fisher.loci.surveys import Survey, add_frequencies
from draftmpi.models.base import Arrays, Saved, Team
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import Sums
from draftmpi.models.wright_fisher.loci.births import Births
from draftmpi.models.wright_fisher.loci.genetics import has_varied_drivers
from draftmpi.models.wright_fisher.loci.layout import Layout, lay_out
from draftmpi.models.wright_fisher.loci.population import LociPopulation
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.models.wright_fisher.snapshots import Snapshots
from draftmpi.models.wright_fisher.unit import WrightFisherUnit, frequency_edges

_add_small_bubbles = with_fixed_types(add_small_bubbles)
_add_frequencies = with_fixed_types(add_frequencies)


def _new_survey(layout: Layout, frequency_bins: int) -> Survey:
    classes = len(layout.kinds)
    return Survey(
        spectrum=np.zeros((classes, frequency_bins), np.int64),
        absent=np.zeros(classes, np.int64),
        saturated=np.zeros(classes, np.int64),
        frequency=np.zeros(classes),
        window_heterozygosity=np.zeros((classes, layout.window_count)),
    )


def _event_sums(point: WrightFisherPoint, layout: Layout, events: np.ndarray) -> Sums:
    """Views of the kernels' tallies, cut to what this point uses."""
    views = saving.fields("", events)
    del views["small_bubbles"]
    for names, used in (
        (("window_introduced", "window_fixed", "window_fixation_age"), layout.window_count),
        (("passed", "passage_age", "passage_origin"), len(point.passage.thresholds)),
        (("bubble_transform",), len(point.bubbles.z)),
    ):
        views |= {name: views[name][:, :used] for name in names}
    for name in ("effect_introduced", "effect_fixed", "effect_sum"):
        by_class = views.pop(name)
        if has_varied_drivers(point):
            views[name] = by_class[layout.kinds.tolist().index(LocusKind.DRIVER)]
    return views


def _alleles_at(mask: np.ndarray, genomes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the loci in `mask`, and a row of `size` bits for each."""
    loci = np.flatnonzero(np.unpackbits(mask.view(np.uint8), bitorder="little"))
    shifts = (loci[:, None] & 7).astype(np.uint8)
    alleles = np.zeros((len(loci), size), np.uint8)
    alleles[:, : len(genomes)] = genomes.view(np.uint8)[:, loci >> 3].T >> shifts & 1
    return loci + 1, np.packbits(alleles, axis=1, bitorder="little")


class LociUnit(WrightFisherUnit):
    population: LociPopulation
    _point: WrightFisherPoint

    def __init__(
        self, point: WrightFisherPoint, seeds: Seeds, team: Team, saved: Saved | None
    ) -> None:
        self._layout = layout = lay_out(point)
        population = LociPopulation(point, layout, seeds, team, saved)
        edges = frequency_edges(point, saved)
        self._open_survey = _new_survey(layout, len(edges) - 1)
        sums = {
            **saving.fields("", population.global_state.sums, "s0"),
            **_event_sums(point, layout, population.loci.events),
            **self._open_survey._asdict(),
        }
        super().__init__(point, seeds, population, edges, sums, saved)
        self._births = Births(population.loci, self._blocks_start, self._blocks.length, saved)
        shape = (point.samples.size if point.samples else 0, -(-point.population.loci // 8))
        self._samples = Snapshots("samples", "genomes", self._sample_times, shape, np.uint8)
        if saved and self._is_root:
            saving.restore(self._samples.results(self._time), saved)

    def _add_small_bubbles(self, events: np.ndarray) -> None:
        _add_small_bubbles(events, self.population.loci.parameters["z"], len(self._point.bubbles.z))

    def _complete_block(self) -> None:
        self._add_small_bubbles(self.population.loci.events)

    def _completed_copy(self) -> Sums:
        # Adding the small bubbles early would make the rounding depend on the time of a checkpoint.
        self._add_small_bubbles(events := self.population.loci.events.copy())
        return self._blocks.open | _event_sums(self._point, self._layout, events)

    def _add_to_blocks(self) -> None:
        super()._add_to_blocks()
        self._births.align(self._blocks_start, self._blocks.length)

    def _block_results(self, first: int = 0) -> Sums:
        blocks = {name: rows[first:] for name, rows in super()._block_results().items()}
        for name in ("introduced", "fixed", "fixation_age"):
            blocks[f"blocks/{name}"] = blocks[f"blocks/window_{name}"].sum(axis=-1)
        blocks["blocks/lost"] = blocks["blocks/bubble_sizes"].sum(axis=-1)
        return blocks | self._births.results(blocks["blocks/fixed"], first)

    def _add_frequencies(self, survey: Survey) -> None:
        population, alleles = self.population, self.population.loci.alleles.records
        _add_frequencies(survey, alleles, population.count_alleles(), population.size, self._edges)

    def _survey(self) -> None:
        self._add_frequencies(self._open_survey)

    def _spectrum(self) -> np.ndarray:
        survey = _new_survey(self._layout, len(self._edges) - 1)
        self._add_frequencies(survey)
        return survey.spectrum

    def _variants(self, genomes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        varying = np.bitwise_or.reduce(genomes) & ~np.bitwise_and.reduce(genomes)
        return _alleles_at(varying, genomes, size)

    def allele_counts(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.population.count_alleles()
        loci = np.flatnonzero(counts)
        return loci + 1, counts[loci]

    def effects_at(self, positions: np.ndarray) -> np.ndarray:
        effects, scale = self.population.loci.effects, self.population.global_state.census["scale"]
        return scale * effects.driver_score[positions - 1] + effects.unscaled_fitness[positions - 1]

    def genotypes_of(self, individuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        genomes = self.population.genomes_of(individuals)
        return _alleles_at(np.bitwise_or.reduce(genomes), genomes, len(genomes))

    def _keep_sample(self, genomes: np.ndarray) -> None:
        width = -(-self._point.population.loci // 8)
        self._samples.keep(self._time, len(genomes), genomes.view(np.uint8)[:, :width])

    def state(self) -> Arrays:
        own = self._samples.results(self._time) | saving.contiguous(self._births.state())
        return {**super().state(), **(own if self._is_root else {})}

    def summary(self) -> dict[str, np.ndarray]:
        layout, arrays = self._layout, super().summary()
        genome, morgans = self._point.genome, self.population.global_state.genetic_map.morgans
        followed = np.isfinite(self.population.loci.alleles.threshold[: len(layout.classes)])
        arrays |= {
            "classes/kind": layout.kinds,
            "classes/effect": layout.effects,
            "classes/loci": layout.class_loci,
            "loci/class": layout.classes,
            "loci/chromosome": layout.chromosomes,
            "loci/window": layout.windows,
            **({"loci/morgans": morgans} if genome and not genome.tracts else {}),
            "edges/age": AGE_EDGES,
            "edges/bubble": BUBBLE_EDGES,
            "edges/effect": EFFECT_EDGES,
            "thresholds": np.array(self._point.passage.thresholds),
            "z": np.array(self._point.bubbles.z),
            "segregating": np.bincount(layout.classes[followed], minlength=len(layout.kinds)),
            **self._samples.results(self._time),
        }
        return saving.contiguous(arrays)

    def warnings(self) -> list[str]:
        found, unmet = [], self._blocks.closed("unmet").sum()
        if self._open_block_counts:
            unmet += self._blocks.open["unmet"].sum()
        if unmet:
            found.append(
                f"the genome ran out of free loci: {unmet} mutations of the supply were not made; "
                "raise 'population.loci' or lower the supply"
            )
        return found + super().warnings()
