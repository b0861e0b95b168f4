"""What the figures of sites share: their points, their regions' colours and their events."""

from collections.abc import Iterable
from typing import Any

from draftmpi_analysis.output import style
from draftmpi_analysis.report.charts import Marks
from draftmpi_analysis.report.sweeps import Sweep, thinned
from draftmpi_analysis.runs.events import Event, EventKind
from draftmpi_analysis.runs.labels import describe
from draftmpi_analysis.runs.loci import region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.tables.timescales import events_so_far

_MAX_POINTS = 8
_MAX_MARKS = 200
_GREY = "#8C8C8C"


def point_name(sweep: Sweep, pool: Pool) -> str:
    """Only what tells the point from the others, so nothing in a run of one point."""
    labels = {
        key: value
        for key, value in pool.labels.items()
        if any(other.labels[key] != value for other in sweep.pools)
    }
    return style.literal(describe(labels) or ", ".join(f"no {key}" for key in labels))


def drawn_points(sweep: Sweep) -> dict[Pool, dict[str, Any]]:
    """The points that get a curve, each with its label, colour and marker."""
    pools = thinned(sweep.pools, _MAX_POINTS)
    colours = style.ordered_colours(len(pools))
    return {
        pool: {"label": point_name(sweep, pool), "colour": colours[index], "style": index}
        for index, pool in enumerate(pools)
    }


def region_appearances(pools: Iterable[Pool]) -> dict[str, dict[str, Any]]:
    """Label, colour and marker of each region. Colours repeat, and `other` is grey."""
    names = dict.fromkeys(name for pool in pools for name in region_names(pool.parameters)[:-1])
    colours = [style.COLOURS[index % len(style.COLOURS)] for index in range(len(names))]
    pairs = zip([*names, "other"], [*colours, _GREY], strict=True)
    return {
        name: {"label": style.literal(name), "colour": colour, "style": index}
        for index, (name, colour) in enumerate(pairs)
    }


def time_marks(pools: Iterable[Pool]) -> list[Marks]:
    """The times of the points' events. Of an event that recurs very often, only some."""

    def times(event: Event) -> range:
        return event.times[:: -(-len(event.times) // _MAX_MARKS)]

    events = [event for pool in pools for event in events_so_far(pool)]
    return _by_kind([(event.kind, time) for event in events for time in times(event)])


def position_marks(pool: Pool) -> list[Marks]:
    """The sites that events name, themselves or as the listed positions of a region."""
    marked = []
    for event in events_so_far(pool):
        entries = (r for r in pool.parameters["sites"]["regions"] if r["name"] == event.region)
        listed = [position for entry in entries for position in entry.get("positions", ())]
        marked += [(event.kind, site) for site in ([event.position] if event.position else listed)]
    return _by_kind(marked)


def _by_kind(marked: list[tuple[EventKind, int]]) -> list[Marks]:
    return [
        Marks(thinned(places, _MAX_MARKS), kind.value, index)
        for index, kind in enumerate(EventKind)
        if (places := sorted({place for of_kind, place in marked if of_kind == kind}))
    ]
