"""Sums over blocks of time, in memory that does not grow with the run."""

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.wright_fisher import surveys
from draftmpi.kernels.wright_fisher.state import (
    BUBBLE_EDGES,
    DRIVER,
    FITNESS_EDGES,
    SMALL_BUBBLE,
    World,
)
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.layout import Layout

MAX_BLOCKS = 32
_LONGEST_FIRST_BLOCK = 1000
_SMALL_SIZES = np.arange(SMALL_BUBBLE)
_SMALL_BIN_STARTS = BUBBLE_EDGES[BUBBLE_EDGES < SMALL_BUBBLE].astype(int)


def halve(rows: np.ndarray) -> None:
    """Add neighbours, which leaves the second half free."""
    merged = rows[0::2] + rows[1::2]
    rows[: len(merged)], rows[len(merged) :] = merged, 0


def new_survey(layout: Layout, frequency_bins: int) -> surveys.Survey:
    classes = len(layout.kinds)
    return surveys.Survey(
        samples=np.zeros((), np.int64),
        spectrum=np.zeros((classes, frequency_bins), np.int64),
        absent=np.zeros(classes, np.int64),
        saturated=np.zeros(classes, np.int64),
        frequency=np.zeros(classes),
        window_heterozygosity=np.zeros((classes, layout.window_count)),
        fitness=np.zeros(len(FITNESS_EDGES) - 1),
    )


class Blocks:
    """The closed blocks, and the open one that the kernels add to.

    Block ends depend on the time alone, never on the run's length, so a run can be extended.
    """

    def __init__(
        self, point: WrightFisherPoint, layout: Layout, world: World, frequency_bins: int
    ) -> None:
        self._point, self._layout, self._world = point, layout, world
        self.survey = new_survey(layout, frequency_bins)
        self._small_transforms = -np.expm1(-np.outer(point.bubbles.z, _SMALL_SIZES))
        self._closed = {
            name: np.zeros((MAX_BLOCKS, *value.shape), value.dtype)
            for name, value in self._open_block().items()
        }
        self._count = np.zeros((), np.int64)
        self._length = np.array(min(point.time.sample_every, _LONGEST_FIRST_BLOCK))

    @property
    def open_until(self) -> int:
        return (int(self._count) + 1) * int(self._length)

    def clear_open(self) -> None:
        self._world.events.view(np.uint8)[:] = 0
        self._world.sums.base[...] = 0
        for sums in self.survey:
            sums[...] = 0

    def close(self) -> None:
        for name, value in self._open_block().items():
            self._closed[name][self._count] = value
        self.clear_open()
        self._count += 1
        if self._count == MAX_BLOCKS:
            for rows in self._closed.values():
                halve(rows)
            self._count //= 2
            self._length *= 2

    def results(self, measuring: bool) -> dict[str, np.ndarray]:
        partial = measuring and self._world.sums["generations"] > 0
        blocks = {
            name: np.concatenate([self._closed[name][: self._count], value[None][: int(partial)]])
            for name, value in self._open_block().items()
        }
        for name in ("introduced", "fixed", "fixation_age"):
            blocks[name] = blocks[f"window_{name}"].sum(axis=-1)
        blocks["lost"] = blocks["bubble_sizes"].sum(axis=-1)
        return {f"blocks/{name}": value for name, value in blocks.items()}

    def state(self) -> dict[str, np.ndarray]:
        return {
            "blocks/count": self._count,
            "blocks/length": self._length,
            **{f"blocks/{name}": rows for name, rows in self._closed.items()},
            **{f"open/{name}": sums for name, sums in self.survey._asdict().items()},
            **{f"open/{name}": sums for name, sums in self._events().items()},
            **saving.fields("open", self._world.sums),
            **saving.fields("open", self._world.events, "small_bubbles"),
        }

    def _events(self) -> dict[str, np.ndarray]:
        """Views of the kernels' tallies, cut to what this point uses."""
        events, point = self._world.events, self._point
        whole = "unmet fixation_ages fixation_origin fixation_origins bubble_size bubble_sizes"
        views = {name: events[name] for name in whole.split()}
        for names, used in (
            ("window_introduced window_fixed window_fixation_age", self._layout.window_count),
            ("passed passage_age passage_origin", len(point.passage.thresholds)),
            ("bubble_transform", len(point.bubbles.z)),
        ):
            views |= {name: events[name][:, :used] for name in names.split()}
        if self._world.rules["varied_drivers"]:
            drivers = self._layout.kinds.tolist().index(DRIVER)
            by_effect = ("effect_introduced", "effect_fixed", "effect_sum")
            views |= {name: events[name][drivers] for name in by_effect}
        return views

    def _open_block(self) -> dict[str, np.ndarray]:
        block = self._events() | self.survey._asdict()
        for name in ("generations", "size", "clones", "sigma", "s0", "fitness_gain", "damped"):
            block[name] = np.asarray(self._world.sums[name])
        small = self._world.events["small_bubbles"]
        block["bubble_size"] = block["bubble_size"] + small @ _SMALL_SIZES
        block["bubble_sizes"] = block["bubble_sizes"].copy()
        binned = np.add.reduceat(small, _SMALL_BIN_STARTS, axis=1)
        block["bubble_sizes"][:, : binned.shape[1]] += binned
        # Not a matrix product, whose rounding would depend on the number of BLAS threads.
        transforms = (small[:, None, :] * self._small_transforms).sum(axis=-1)
        block["bubble_transform"] = block["bubble_transform"] + transforms
        return block
