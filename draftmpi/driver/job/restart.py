"""Which configs may continue a stored run: the same one, or one that only asks for more."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from draftmpi.config import RunConfig
from draftmpi.errors import InputError
from draftmpi.storage.layout import Description

_MAX_SHOWN = 12


def describe_points(config: RunConfig) -> list[dict[str, Any]]:
    return [
        {
            "key": point.key(),
            "steps": point.steps,
            "rate": point.rate,
            "r_over_sigma": point.r_over_sigma,
            "reference_sigma": point.reference_sigma,
            "parameters": point.resolved(),
        }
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


def _differences(stored: Description, given: Description, length_key: str) -> Iterator[str]:
    old, new = stored.config, given.config
    for key in ("model", "seed"):
        if old[key] != new[key]:
            yield _change(key, old[key], new[key])
    if old["model"] != new["model"]:
        return
    if stored.replicas[0] not in given.replicas or stored.replicas[-1] not in given.replicas:
        keys = ("replicas", "first_replica")
        yield from (_change(key, old[key], new[key]) for key in keys if old[key] != new[key])
    wanted = {point["key"]: point for point in given.points}
    lost = [point for point in stored.points if point["key"] not in wanted]
    for point in stored.points:
        if point["key"] in wanted and wanted[point["key"]]["steps"] < point["steps"]:
            yield _changes(point["parameters"], wanted[point["key"]]["parameters"])[length_key]
    if lost:
        # The nearest of the new points shows what became of the first that is missing.
        candidates = (_changes(lost[0]["parameters"], p["parameters"]) for p in given.points)
        nearest = min(candidates, key=lambda changes: len(changes.keys() - {length_key}))
        sweeps = _changes({"sweep": old.get("sweep", {})}, {"sweep": new.get("sweep", {})})
        for key, text in nearest.items():
            if key != length_key:
                yield sweeps.get(f"sweep.{key}", text) if key in old.get("sweep", {}) else text


def require_continuation(
    folder: Path, stored: Description, given: Description, length_key: str
) -> None:
    differences = list(dict.fromkeys(_differences(stored, given, length_key)))
    if differences:
        shown = "".join(f"  {line}\n" for line in differences[:_MAX_SHOWN])
        raise InputError(
            f"{folder} holds a different run, and is left as it is:\n{shown}"
            f"Only '{length_key}', the replicas and the sweep may grow. "
            "For anything else, choose another folder for --out"
        )
