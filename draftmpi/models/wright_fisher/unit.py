"""One replica: when its population is measured, and what it reports for any kind of genome."""

import bisect
from abc import ABC, abstractmethod

import numpy as np

from draftmpi.config.population import PopulationPoint
from draftmpi.kernels.wright_fisher.census import DAMPED_SIGMA
from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES
from draftmpi.models.base import Arrays, Saved
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import Blocks, Sums
from draftmpi.models.wright_fisher.genealogy.results import Genealogies
from draftmpi.models.wright_fisher.observables import OBSERVABLES
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.rows import Rows
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.models.wright_fisher.snapshots import Snapshots

_BINS_PER_DECADE = 6
# Those of the kernels' sums that the blocks of every kind of genome keep.
_KEPT_SUMS = ("generations", "damped", "size", "clones", "sigma", "fitness_gain")


def frequency_edges(point: PopulationPoint, saved: Saved | None) -> np.ndarray:
    """By default logarithmic towards both 0 and 1, and halfway between whole numbers of copies."""
    if saved:
        return saved.read("edges")
    if point.spectrum.edges:
        return np.array(point.spectrum.edges, float)
    size = max(point.population.largest_size, 2)
    bins = max(round(_BINS_PER_DECADE * np.log10(size / 2)), 2)
    copies = np.unique(np.round(np.geomspace(1, size / 2, bins + 1)[:-1]))
    lower = (copies - 0.5) / size
    return np.concatenate([lower, [0.5], 1 - lower[::-1]])


class WrightFisherUnit(ABC):
    """Measuring only reads the population, and has random streams of its own."""

    def __init__(
        self,
        point: PopulationPoint,
        seeds: Seeds,
        population: Population,
        edges: np.ndarray,
        genome_sums: Sums,
        saved: Saved | None,
    ) -> None:
        """`genome_sums` are the subclass's sums over the open block, with its `spectrum`."""
        self.population, self._point, self.seeds, self._edges = population, point, seeds, edges
        self._is_root = population.team.rank == 0
        # The generation of the next stop. Finding it takes as long as a small generation.
        self._stop_at = -1
        sums = {
            **saving.fields("", population.global_state.sums, *_KEPT_SUMS),
            "samples": np.zeros((), np.int64),
            **{name: np.zeros(observable.shape) for name, observable in OBSERVABLES.items()},
        }
        self._blocks = Blocks(sums | genome_sums, point.time.sample_every, saved)
        times, shape = point.spectrum.times or (), genome_sums["spectrum"].shape
        self._spectra = Snapshots("snapshots", "spectrum", times, shape, np.int64)
        self._sample_times = point.samples.times if point.samples else ()
        self._appended, self._genealogies, wanted = Rows({}), None, point.genealogy
        if wanted:
            pedigree = population.start_pedigree(point, seeds, saved)
            has_alleles = bool(point.genome or wanted.positions)
            self._genealogies = Genealogies(wanted, pedigree, self._appended, has_alleles)
        self._chosen_times = sorted(
            {*times, *self._sample_times, *((wanted and wanted.times) or ())}
        )
        self._intervals = [
            point.time.sample_every,
            *([wanted.every] if wanted and wanted.every else []),
        ]
        if saved:
            saving.restore(self._spectra.results(self._time), saved)

    @abstractmethod
    def _survey(self) -> None:
        """Add the alleles of a sampled generation to the open block."""

    @abstractmethod
    def _spectrum(self) -> np.ndarray:
        """The present generation's alone."""

    @abstractmethod
    def _variants(self, genomes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The positions that an export of the genomes lists, and a row of `size` bits for each."""

    @abstractmethod
    def _keep_sample(self, genomes: np.ndarray) -> None:
        """Only the team's rank 0 is asked to."""

    @abstractmethod
    def allele_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The rising positions of the derived alleles that are present, and their copies."""

    @abstractmethod
    def effects_at(self, positions: np.ndarray) -> np.ndarray:
        """Those of the derived alleles, as they are now."""

    @abstractmethod
    def genotypes_of(self, individuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rising positions at which any of them is derived, and a row of bits for each."""

    def found(self) -> None:  # noqa: B027
        """For a new unit, before its first step."""

    def _complete_block(self) -> None:  # noqa: B027
        """As the open block ends, add to its sums what the kernels have only counted."""

    def _completed_copy(self) -> Sums:
        """The open block's sums as they would be if it ended now. It is left as it is."""
        return self._blocks.open

    @property
    def steps_done(self) -> int:
        return max(self.population.generation, 0)

    @property
    def _burn_in(self) -> int:
        return self._point.time.burn_in

    @property
    def _time(self) -> int:
        return self.population.generation - self._burn_in

    @property
    def _blocks_start(self) -> int:
        """The generation after which the first block begins."""
        return self._burn_in

    @property
    def _block_time(self) -> int:
        return self.population.generation - self._blocks_start

    def advance(self, steps: int) -> None:
        generation = self.population.generation
        target = max(generation, 0) + steps
        while generation < target:
            if self._stop_at <= generation:
                self._stop_at = self._burn_in + self._next_stop()
            generation = min(target, self._stop_at)
            self.population.evolve(generation)
            if generation == self._stop_at:
                self._at_stop()

    def _next_stop(self) -> int:
        """The next time at which there is something to do."""
        time, chosen = self._time, self._chosen_times
        if time < 0:
            return 0
        stop = self._blocks.open_until
        for every in self._intervals:
            stop = min(stop, (time // every + 1) * every)
        if chosen and time < chosen[-1]:
            stop = min(stop, chosen[bisect.bisect(chosen, time)])
        return stop

    def _at_stop(self) -> None:
        time, population = self._time, self.population
        if time in self._spectra.times:
            self._spectra.keep(time, population.size, self._spectrum())
        if time in self._sample_times:
            self._take_sample()
        if self._genealogies and self._genealogies.is_due(time):
            self._take_genealogy(self._genealogies)
        self._add_to_blocks()

    def _add_to_blocks(self) -> None:
        time, population, blocks = self._block_time, self.population, self._blocks
        if time == 0:
            self._complete_block()
            blocks.clear_open()
        elif time > 0 and time % self._point.time.sample_every == 0:
            self._survey()
            # With the index, a single number is added to without the cost of a ufunc.
            blocks.open["samples"][()] += 1
            for name, observable in OBSERVABLES.items():
                blocks.open[name][()] += observable.measure(population)
        if time == blocks.open_until:
            self._complete_block()
            blocks.close()

    def _choose(self, size: int) -> np.ndarray:
        """Individuals in random order: the same ones for the same size and time."""
        everyone = self.population.size
        generator = self.seeds.generator(Purpose.SAMPLES, self._time)
        return generator.choice(everyone, min(size, everyone), replace=False)

    def _take_sample(self) -> None:
        assert self._point.samples
        genomes = self.population.genomes_of(self._choose(self._point.samples.size))
        if self._is_root:
            self._keep_sample(genomes)

    def _take_genealogy(self, genealogies: Genealogies) -> None:
        """Of the first genomes of this time's sample, where that has enough."""
        assert self._point.genealogy
        size, samples = self._point.genealogy.sample_size, self._point.samples
        stored = samples.size if samples and self._time in samples.times else 0
        chosen = self._choose(max(size, stored))[:size]
        genealogies.add_sample(self._time, chosen)
        if genealogies.has_alleles:
            variants = self._variants(self.population.genomes_of(chosen), size)
            genealogies.add_alleles(self._time, *variants)

    def before_save(self) -> None:  # noqa: B027
        """Sums over blocks are always up to date."""

    @property
    def appended_bytes(self) -> int:
        return self._appended.nbytes

    def take_appended(self) -> Arrays:
        return self._appended.take() if self._is_root else {}

    def state(self) -> Arrays:
        arrays = self.population.state()
        if self._is_root:
            arrays |= saving.contiguous(self._blocks.state()) | self._spectra.results(self._time)
            arrays["edges"] = self._edges
        return arrays

    @property
    def _open_block_counts(self) -> bool:
        return self._block_time > 0 and self._blocks.open["generations"].item() > 0

    def _block_results(self) -> Sums:
        return self._blocks.results(self._completed_copy() if self._open_block_counts else None)

    def summary(self) -> dict[str, np.ndarray]:
        series = self.population.used_series()
        arrays = {
            "edges/frequency": self._edges,
            "edges/fitness": FITNESS_EDGES,
            **self._block_results(),
            **saving.fields("series", series),
            **self._spectra.results(self._time),
            **self._appended.arrays(),
            **(self._genealogies.summary() if self._genealogies else {}),
        }
        del arrays["series/damped"]
        return saving.contiguous(arrays)

    def warnings(self) -> list[str]:
        point, found = self._point, []
        if damped := self.population.used_series()["damped"].sum():
            found.append(
                f"selection is very strong: σ was over {DAMPED_SIGMA} in {damped} generations, "
                "in which fitness was divided by its mean to hold the size"
            )
        changes = [change.at + 1 for change in point.population.changes or ()]
        if (
            last := max([0, *self._chosen_times, *self._intervals[1:], *changes])
        ) > point.time.generations:
            found.append(
                f"the run ends at time {point.time.generations}, before a sample, spectrum or "
                f"change of size that is due at {last}; raise 'time.generations'"
            )
        return found
