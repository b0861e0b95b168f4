"""What is kept of single generations: spectra and sampled genomes at chosen times."""

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.wright_fisher.surveys import add_frequencies
from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import new_survey
from draftmpi.models.wright_fisher.layout import Layout
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds


class Snapshots:
    """They only read the population, and draw from streams of their own: the run is unchanged."""

    def __init__(
        self, point: WrightFisherPoint, layout: Layout, edges: np.ndarray, seeds: Seeds, keeps: bool
    ) -> None:
        self._layout, self._edges, self._seeds, self._keeps = layout, edges, seeds, keeps
        self._spectrum_times = point.spectrum.times or ()
        self._sample_times = point.samples.times if point.samples else ()
        self.times = sorted({*self._spectrum_times, *self._sample_times})
        self._groups: dict[str, dict[str, np.ndarray]] = {}
        self._add_group(
            "snapshots",
            self._spectrum_times,
            "spectrum",
            (len(layout.kinds), len(edges) - 1),
            np.int64,
        )
        if point.samples:
            shape = (point.samples.size, -(-point.population.loci // 8))
            self._add_group("samples", self._sample_times, "genomes", shape, np.uint8)

    def _add_group(
        self, group: str, times: tuple[int, ...], name: str, shape: tuple[int, int], dtype: type
    ) -> None:
        if times:
            values = zeros((len(times), *shape), dtype)
            self._groups[group] = {"time": np.array(times), "size": zeros(len(times)), name: values}

    def take(self, population: Population, time: int) -> None:
        if time in self._spectrum_times:
            group, index = self._groups["snapshots"], self._spectrum_times.index(time)
            survey = new_survey(self._layout, len(self._edges) - 1)
            counts, _ = population.count()
            add_frequencies(
                survey, population.world.alleles.records, counts, population.size, self._edges
            )
            group["size"][index], group["spectrum"][index] = population.size, survey.spectrum
        if time in self._sample_times:
            group, index = self._groups["samples"], self._sample_times.index(time)
            _, wanted, width = group["genomes"].shape
            size = min(wanted, population.size)
            generator = self._seeds.generator(Purpose.SAMPLES, time)
            genomes = population.genomes_of(generator.choice(population.size, size, replace=False))
            if self._keeps:
                group["size"][index] = size
                group["genomes"][index, :size] = genomes.view(np.uint8)[:, :width]

    def results(self, time: int) -> dict[str, np.ndarray]:
        """Views of all that was taken up to `time`."""
        return {
            f"{name}/{part}": values[: np.searchsorted(group["time"], time, "right")]
            for name, group in self._groups.items()
            for part, values in group.items()
        }

    def restore(self, saved: Saved, time: int) -> None:
        if self._keeps:
            saving.restore(self.results(time), saved)
