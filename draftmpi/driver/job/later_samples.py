"""A run that is extended with samples at later times.

The times are part of a point's key, but measuring leaves the history as it is. So up to the first
time at which two such points differ, one's checkpoints serve the other.
"""

import json
from collections import Counter, defaultdict
from typing import Any

from draftmpi.config.keys import value_at, with_value
from draftmpi.storage.catalog import Catalog

Described = dict[str, Any]

# Not those of genealogies: a later sample joins the tree of the earlier ones, which must be kept.
_TIME_KEYS = ("samples.times", "spectrum.times")
_LENGTH_KEYS = ("time.generations", "target.relative_error", "target.max_generations")


def _without_times(point: Described) -> str:
    parameters = point["parameters"]
    for key in ("samples", *_LENGTH_KEYS, *_TIME_KEYS):
        parameters = with_value(parameters, key, None)
    return json.dumps([parameters, point.get("inputs")], sort_keys=True)


def _shortest_burn_in(point: Described) -> int:
    if "target" not in point["parameters"]:
        return point["parameters"]["time"]["burn_in"]
    # A replica without a pilot is still in its burn-in, however far it has come.
    pilots = point.get("pilots", {}).values()
    return min((pilot["burn_in"] for pilot in pilots), default=point["steps"] + 1)


def _last_common_step(stored: Described, new: dict[str, Any]) -> int:
    old = stored["parameters"]
    sizes = {one["samples"]["size"] for one in (old, new) if "samples" in one}
    differing: set[int] = set()
    for key in _TIME_KEYS:
        differing |= set(value_at(old, key) or ()) ^ set(value_at(new, key) or ())
    return _shortest_burn_in(stored) + min(differing) - 1 if differing and len(sizes) < 2 else -1


def link_later_samples(points: list[Described], stored: list[Described], catalog: Catalog) -> None:
    """Note in each of `points` which stored ones it `continues`, and give it their work."""
    known = {point["key"]: point for point in stored}
    for point in points:
        if continued := known.get(point["key"], {}).get("continues"):
            point["continues"] = continued
    new = [point for point in points if point["key"] not in known]
    if not new or "population" not in new[0]["parameters"]:
        return
    alike = defaultdict(list)
    for point in stored:
        alike[_without_times(point)].append(point)
    furthest: Counter[str] = Counter()
    for key in catalog.keys:
        furthest[key[0]] = max([furthest[key[0]], *catalog.lengths(key)])
    inherited = {}
    for point in new:
        for old in alike[_without_times(point)]:
            last = _last_common_step(old, point["parameters"])
            if last >= furthest[old["key"]]:
                earlier = {key: min(last, step) for key, step in old.get("continues", {}).items()}
                earlier.pop(point["key"], None)
                point["continues"] = earlier | {old["key"]: last}
                inherited[point["key"]] = {old["key"]: last}
    catalog.inherit(inherited)
