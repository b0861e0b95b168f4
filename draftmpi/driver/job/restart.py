"""Which configs may continue a stored run: the same one, or one that asks for more or less."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from draftmpi.config import RunConfig
from draftmpi.errors import InputError
from draftmpi.storage.layout import Description, UnitKey

_MAX_SHOWN = 12
_TARGET_ERROR = "target.relative_error"


def describe_points(config: RunConfig) -> list[dict[str, Any]]:
    return [
        {
            "key": point.key(),
            "steps": point.steps,
            "rate": point.rate,
            "r_over_sigma": point.r_over_sigma,
            "reference_sigma": point.reference_sigma,
            "parameters": point.resolved(),
            "length_key": "target.max_generations" if point.has_target else point.length_key,
            "measuring_keys": point.measuring_keys,
        }
        | ({"inputs": point.input_digests} if point.input_digests else {})
        for point in config.points
    ]


def _flat(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _change(key: str, stored: Any, given: Any) -> str:
    was, now = ("not set" if value is None else json.dumps(value) for value in (stored, given))
    return f"{key}: was {was}, now {now}"


def _changes(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, str]:
    old, new = dict(_flat(stored)), dict(_flat(given))
    changed = (key for key in old | new if old.get(key) != new.get(key))
    return {key: _change(key, old.get(key), new.get(key)) for key in changed}


def _point_differences(stored: Description, given: Description) -> Iterator[str]:
    """The nearest of the new points shows what became of the first stored one."""
    old, new, first = stored.config, given.config, stored.points[0]
    free = {given.points[0]["length_key"], _TARGET_ERROR}
    candidates = (_changes(first["parameters"], point["parameters"]) for point in given.points)
    nearest = min(candidates, key=lambda changes: len(changes.keys() - free))
    nearest = {key: text for key, text in nearest.items() if key not in free}
    sweeps = _changes({"sweep": old.get("sweep", {})}, {"sweep": new.get("sweep", {})})
    for key, text in nearest.items():
        yield sweeps.get(f"sweep.{key}", text) if key in old.get("sweep", {}) else text
    if not nearest:
        yield f"{' or '.join(first.get('inputs', ['an input']))}: the content has changed"


def _differences(stored: Description, given: Description, saved: set[UnitKey]) -> Iterator[str]:
    old, new = stored.config, given.config
    for key in ("model", "seed"):
        if old[key] != new[key]:
            yield _change(key, old[key], new[key])
    if old["model"] != new["model"]:
        return
    # Sharing a point and a replica tells a changed plan from a mistaken folder.
    known = saved | {key for _, key, _ in stored.units()}
    if not any(replica in given.replicas for _, replica in known):
        keys = ("replicas", "first_replica")
        yield from (_change(key, old[key], new[key]) for key in keys if old[key] != new[key])
    points = (key for point in given.points for key in (point["key"], *point.get("continues", ())))
    if {key for key, _ in known}.isdisjoint(points):
        yield from _point_differences(stored, given)


def require_continuation(
    folder: Path, stored: Description, given: Description, saved: set[UnitKey]
) -> None:
    """`saved` has the units of which the folder holds work, also outside the stored plan."""
    differences = list(dict.fromkeys(_differences(stored, given, saved)))
    if differences:
        shown = "".join(f"  {line}\n" for line in differences[:_MAX_SHOWN])
        target = f"'{_TARGET_ERROR}', " if "target" in given.points[0]["parameters"] else ""
        is_about_samples = re.search(r"samples\.|spectrum\.times", shown)
        later = ", and samples may be added after the work so far" if is_about_samples else ""
        raise InputError(
            f"{folder} holds a different run, and is left as it is:\n{shown}"
            f"Only {target}'{given.points[0]['length_key']}', the replicas and the sweep may grow "
            f"or shrink{later}. For anything else, choose another folder for --out"
        )
