"""The parameters that tell the points of a study apart, which lead every row of its tables."""

import json
from collections.abc import Mapping
from typing import Any

from draftmpi_analysis.runs.records import RunRecord, UnitRecord

_LEADING_KEYS = {"population.size", "outcrossing.r_over_sigma"}
_SYMBOLS = {"r_over_sigma": "r/σ", "outcrossing.rate": "r"}


def describe(labels: Mapping[str, Any]) -> str:
    """Such as "N = 1000, r/σ = 0.6"."""
    return ", ".join(
        f"{_SYMBOLS.get(key, key)} = {format(value, '.6g' if isinstance(value, float) else '')}"
        for key, value in labels.items()
        if value is not None
    )


def flatten(section: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted keys, with each list as its JSON text."""
    flat: dict[str, Any] = {}
    for key, value in section.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = _scalar(value)
    return flat


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | tuple | Mapping) else value


def label_points(runs: list[RunRecord], points: list[UnitRecord]) -> list[dict[str, Any]]:
    """The labels of each point, which one of its units stands for. All have the same keys."""
    flat = [flatten(point.parameters) for point in points]
    length_keys = {run.length_key for run in runs}
    present = set().union(*flat)
    swept = {key for run in runs for key in run.config.get("sweep") or {}}
    # A swept key may reach into a list, as events.1.at does, and then stands for that list.
    inner = {key: outer for key in swept for outer in present if key.startswith(f"{outer}.")}
    for point, cells in zip(points, flat, strict=True):
        cells |= {key: _scalar(_value_at(point.parameters, key)) for key in inner}
    keys = [
        key
        for key in sorted({*present, *inner} - _LEADING_KEYS - {*length_keys, *inner.values()})
        if key in swept or len({cells.get(key) for cells in flat}) > 1
    ]
    labels = [
        {"N": cells.get("population.size"), "r_over_sigma": point.r_over_sigma}
        | {key: cells.get(key) for key in keys}
        for point, cells in zip(points, flat, strict=True)
    ]
    if len({tuple(cells.values()) for cells in labels}) < len(labels):
        # Points differ in something unseen, such as the content of an input file.
        for point, cells in zip(points, labels, strict=True):
            cells["point_key"] = point.point_key
    return labels


def _value_at(data: Any, key: str) -> Any:
    """An item of a list goes by its number from 1, or a region by its name."""
    for name in key.split("."):
        if isinstance(data, list | tuple) and name.isdigit():
            data = data[int(name) - 1] if int(name) <= len(data) else None
        elif isinstance(data, list | tuple):
            data = next((item for item in data if item.get("name") == name), None)
        elif data is not None:
            data = data.get(name)
    return data
