"""Predict what a unit costs, from the number of clones that it will hold and what it measures.

The constants are fitted on the machine of docs/forecasts.md.
"""

import math

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Estimate
from draftmpi.models.wright_fisher import cost
from draftmpi.models.wright_fisher.approximations import morgans
from draftmpi.models.wright_fisher.loci.steady_state import SteadyState

_BYTES_PER_LOCUS = 200
_FIXED_BYTES = 1_500_000
# In seconds, for genomes of 1024 loci.
_PER_GENERATION, _PER_DIGIT, _PER_SHARD = 3e-6, 1.3e-7, 2e-5
_PER_SLOT, _PER_SLOT_COUNTED = 7e-9, 6e-9
_PER_RECYCLED, _PER_MUTATION = 6e-8, 1.1e-8
_PER_OUTCROSSER, _PER_OUTCROSSER_WITH_VARIED_EFFECTS, _PER_CROSSOVER = 8e-9, 6e-8, 1.3e-8
_PER_UNIT, _PER_SAMPLE, _PER_BLOCK, _PER_BYTE = 2e-3, 3e-5, 1e-5, 2e-9
# A class's numbers in a block that no key sets, and the sizes of bubbles that it counts one by one.
_FIXED_CELLS, _SMALL_BUBBLES = 230, 2048
_RESULT_ARRAYS = 58


def genome_words(loci: int) -> int:
    """Genomes are padded to whole vectors of 1024 loci."""
    return 16 * -(-loci // 1024)


class _Population:
    """In the steady state at one size."""

    def __init__(self, point: WrightFisherPoint, size: float) -> None:
        self._point, self._size = point, size
        self._state = state = SteadyState(point, size)
        self.recycled = sum(one.mutations(state.draft) for one in state.recycled)
        # New clones a generation, times their mean life.
        turnover = 1 - (1 - point.rate) * math.exp(-point.deleterious_mutation_rate)
        decline = turnover + 0.6 * state.draft.sigma + 1 / min(size, point.steps)
        clones = (turnover * size + self.recycled) * 2.3 * math.log1p(0.55 / decline)
        self.clones = 1 + clones / math.hypot(1, clones / size)
        # Parents wait for their offspring.
        self.slots = self.clones + 0.63 * point.rate**1.6 * size

    def stored_bytes(self) -> float:
        point, draft = self._point, self._state.draft
        # Alleles that will fix, by Fisher's theorem and the neutral rate, while they segregate.
        derived = self.recycled / self._size * draft.fixation_time()
        for one in self._state.recycled:
            if one.effect > 0:
                derived += draft.sigma**2 / one.effect * draft.fixation_time(one.effect) / 2
        if purifying := point.background.purifying:
            # Draft lets more of them in than the balance of mutation and selection would.
            derived += 2 * point.deleterious_mutation_rate / abs(purifying.mean_effect or 1)
        plain = self.slots * 8 * genome_words(point.population.loci)
        genomes = cost.stored_genomes(plain, self.slots * min(derived, point.population.loci / 8))
        return genomes + self.slots * cost.trait_bytes(point)

    def memory(self) -> float:
        point, size = self._point, self._size
        genome = 8 * genome_words(point.population.loci)
        in_transit = genome * (1 - 1 / point.shards)
        return (
            self.slots * (genome + cost.trait_bytes(point) + 8 * point.exact_size)
            + point.rate * size * (16 + in_transit)
            + point.deleterious_mutation_rate * size * 40
        )

    def generation_seconds(self) -> float:
        point, size = self._point, self._size
        length = genome_words(point.population.loci) / 16
        outcrosser = _PER_OUTCROSSER * length
        if point.background.distribution:
            outcrosser += _PER_OUTCROSSER_WITH_VARIED_EFFECTS * length
        if point.genome:
            outcrosser += _PER_CROSSOVER * (1 + morgans(point)) / 2
        # A genome is added once for each bit that is set in the size of its clone.
        additions = 1 + 0.15 * math.log2(1 + size / self.clones)
        counting = self.slots * length * additions * cost.slowing(128 * length * self.slots)
        sampled = point.time.generations / point.time.sample_every / point.steps
        return (
            _PER_GENERATION
            + (length * math.log2(2 * size) * _PER_DIGIT + counting * _PER_SLOT_COUNTED)
            * (1 + sampled)
            + self.slots * _PER_SLOT
            + self.recycled * _PER_RECYCLED * (3 + length) / 4
            + point.rate * size * outcrosser
            + point.deleterious_mutation_rate * size * _PER_MUTATION * (1 + length) / 2
            + sampled * _PER_SAMPLE
            + (point.shards > 1) * point.shards * _PER_SHARD
        )


class _Results:
    """Their bytes in memory, and in a checkpoint, where the zeros take little room."""

    def __init__(self, point: WrightFisherPoint) -> None:
        loci, bins = point.population.loci, cost.frequency_bins(point)
        self.classes = classes = (
            min(len(point.focal.effects), point.focal_loci)
            + bool(point.driver_loci)
            + bool(point.deleterious_loci)
        )
        windows = min(point.genome.windows, loci) if point.genome else 1
        listed = 3 * len(point.passage.thresholds) + len(point.bubbles.z)
        self.block = 8 * (classes * (_FIXED_CELLS + 4 * windows + listed + bins) + 60)
        # However many bins there are, no more of them than there are loci or counts can be filled.
        filled_bins = min(classes * min(bins, point.population.largest_size), loci)
        filled_block = classes * (150.0 + 5 * listed) + 14 * min(classes * windows, loci) + 300
        filled_block += 3 * filled_bins
        spectra = cost.count_reached(point, point.spectrum.times)
        samples = 0
        if point.samples:
            samples = (
                cost.count_reached(point, point.samples.times) * point.samples.size * loci // 8
            )
        blocks, series = cost.blocks_kept(point), 64 * cost.series_kept(point)
        self.snapshots = 8 * spectra * classes * bins + samples
        self.unpacked = blocks * self.block + self.snapshots + series + 24 * loci
        self.packed = 0.85 * blocks * filled_block + 1.5 * spectra * filled_bins + samples / 2
        self.packed += 0.8 * series + 2 * loci + self.unpacked / 64 + 3000


def estimate(point: WrightFisherPoint) -> Estimate:
    sizes, results, loci = cost.reached_sizes(point), _Results(point), point.population.loci
    # Closing a block reads each class's counts of small bubbles, and saving copies them twice.
    bubbles = 8 * results.classes * _SMALL_BUBBLES
    held = results.snapshots + 3 * (cost.blocks_kept(point) * results.block + bubbles)
    seconds = (
        cost.seconds_in_all(point, lambda size: _Population(point, size).generation_seconds())
        + _PER_UNIT
        + cost.blocks_closed(point) * (_PER_BLOCK + (bubbles / 16 + results.block) * _PER_BYTE)
        + cost.count_reached(point, point.spectrum.times) * _PER_SAMPLE
        + 2 * results.unpacked * _PER_BYTE
    )
    memory = _Population(point, max(sizes)).memory() + _BYTES_PER_LOCUS * loci + held + _FIXED_BYTES
    genomes = _Population(point, sizes[-1]).stored_bytes()
    return Estimate(
        seconds,
        int(memory),
        state_bytes=int(genomes + 25 * loci + results.packed),
        summary_bytes=int(results.packed),
        unpacked_bytes=int(results.unpacked),
        arrays=_RESULT_ARRAYS,
    )
