"""From a config's parameters and its sweep to the points of the run."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import permutations, product
from typing import Any

from pydantic import ValidationError

from draftmpi.config import limits
from draftmpi.config.document import KeyPath, Origins
from draftmpi.config.inputs import InputFiles, PointInputs
from draftmpi.config.keys import (
    all_keys,
    alternatives_of,
    is_within,
    paths_of,
    schema_path,
    section_at,
    value_at,
    with_value,
)
from draftmpi.config.messages import choose_from, explain, item_fault, key_fault
from draftmpi.config.run import Settings
from draftmpi.config.scalars import shown
from draftmpi.config.sections import Point
from draftmpi.errors import InputError

RUN_KEYS = (*(key for key in Settings.model_fields if key != "model"), "sweep")


def flatten_sweep(given: Any, origins: Origins, path: KeyPath = ("sweep",)) -> dict[str, Any]:
    """The sweep by dotted keys, whether it was written with those or with nested sections."""
    if given is None:
        return {}
    if not isinstance(given, dict):
        raise InputError(
            f"{origins.of(path)}: 'sweep' is {shown(given)}; "
            "give a list for each key, as in {population.size: [1000, 4000]}"
        )
    sweep: dict[str, Any] = {}
    written_at = {}
    for key, values in _leaves(given, path):
        name = ".".join(map(str, key[1:]))
        if name in sweep:
            raise InputError(f"{origins.of(key)}: {shown(name)} is swept twice; keep one list")
        if len(sweep) == limits.MAX_SWEPT_KEYS:
            raise InputError(f"{origins.of(key)}: sweep at most {limits.MAX_SWEPT_KEYS} keys")
        sweep[name], written_at[name] = values, key
    for name, key in written_at.items():
        origins.move(key, ("sweep", name))
    return sweep


def _leaves(section: dict[str, Any], path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    for key, value in section.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, (*path, key))
        else:
            yield (*path, key), value


def _count_values(data: Any) -> int:
    if isinstance(data, dict):
        data = list(data.values())
    return 1 + sum(map(_count_values, data)) if isinstance(data, list) else 1


class Sweep:
    def __init__(
        self,
        schema: type[Point],
        lists: dict[str, Any],
        together: Sequence[Sequence[str]],
        origins: Origins,
        files: InputFiles,
    ) -> None:
        self.files = files
        self.warnings: list[str] = []
        self.schema = schema
        self.lists = lists
        self.origins = origins
        for key, values in lists.items():
            self._check_list(key, values)
        for key, section in permutations(lists, 2):
            if is_within(key, section):
                raise self._refuse(key, f"'{key}' lies within '{section}'; sweep one of them")
        self._axes = self._group(together)

    def _group(self, together: Sequence[Sequence[str]]) -> dict[tuple[str, ...], int]:
        """The keys that vary in step, with the length of their lists, in the sweep's order."""
        start, group_of = f"{self.origins.of(('sweep_together',))}: in 'sweep_together',", {}
        for keys in together:
            for key in keys:
                if key not in self.lists:
                    cure = choose_from(key, self.lists) if self.lists else "give its list there"
                    raise InputError(f"{start} {shown(key)} is not in 'sweep'; {cure}")
                if key in group_of:
                    raise InputError(f"{start} '{key}' is named twice; name each key once")
                group_of[key] = tuple(keys)
                if (count := len(self.lists[key])) != (first := len(self.lists[keys[0]])):
                    raise InputError(
                        f"{start} the list of '{keys[0]}' has length {first} and that of '{key}' "
                        f"{count}; give them one length"
                    )
        return {group_of.get(key, (key,)): len(values) for key, values in self.lists.items()}

    def _refuse(self, key: str, message: str) -> InputError:
        return InputError(f"{self.origins.of(('sweep', key))}: {message}")

    def _check_list(self, key: str, values: Any) -> None:
        if key in all_keys(Settings):
            raise self._refuse(
                key,
                f"'{key}' holds for the whole run and cannot be swept; "
                "give it once, and use 'replicas' for independent repeats",
            )
        if fault := key_fault(self.schema, key):
            raise self._refuse(key, f"in 'sweep', {fault}")
        path = schema_path(self.schema, key)
        if (section_at(self.schema, path) and path[-1] == 0) or path[-2:] == (0, "name"):
            raise self._refuse(key, f"sweep a value of the item, or its whole list, not '{key}'")
        if not isinstance(values, list) or not values:
            raise self._refuse(key, f"give the swept '{key}' a list of one or more values, [a, b]")

    def check_size(self, parameters: dict[str, Any], replicas: int) -> None:
        points = math.prod(self._axes.values())
        place = self.origins.of(("sweep",))
        if points > limits.MAX_POINTS:
            raise InputError(
                f"{place}: 'sweep' has {points} points, and the limit is {limits.MAX_POINTS}; "
                "shorten its lists or split the run"
            )
        if points * replicas > limits.MAX_UNITS:
            raise InputError(
                f"{self.origins.of(('replicas',))}: {replicas} 'replicas' of {points} points are "
                f"over the limit of {limits.MAX_UNITS} units; split the run with 'first_replica'"
            )
        swept = sum(_count_values(values) / len(values) for values in self.lists.values())
        if points * (_count_values(parameters) + swept) > limits.MAX_VALUES_IN_ALL_POINTS:
            raise InputError(
                f"{place}: the {points} points of 'sweep' together are over the limit of "
                f"{limits.MAX_VALUES_IN_ALL_POINTS} values; shorten the lists or split the run"
            )

    def _choices(self) -> Iterator[dict[str, int]]:
        for indices in product(*map(range, self._axes.values())):
            index_of = {k: at for keys, at in zip(self._axes, indices, strict=True) for k in keys}
            yield {key: index_of[key] for key in self.lists}

    def _describe(self, choice: dict[str, int]) -> str:
        described = []
        for key, index in choice.items():
            value = self.lists[key][index]
            is_long = isinstance(value, dict | list)
            described.append(f"{key} = {f'item {index + 1}' if is_long else shown(value)}")
        return ", ".join(described)

    def _place(self, parameters: dict[str, Any], choice: dict[str, int], path: KeyPath) -> str:
        for key, index in choice.items():
            for swept in paths_of(parameters, key):
                if path[: len(swept)] == swept:
                    return self.origins.of(("sweep", key, index, *path[len(swept) :]))
        return self.origins.of(path)

    def _point(self, parameters: dict[str, Any], choice: dict[str, int]) -> Point:
        for key, index in choice.items():
            parameters = with_value(parameters, key, self.lists[key][index])
        place_of = partial(self._place, parameters, choice)
        inputs = PointInputs(
            self.files, lambda key: self.origins.folder_of(place_of(tuple(key.split("."))))
        )
        try:
            point = self.schema.model_validate(parameters, context=inputs)
        except ValidationError as failure:
            message = explain(failure, self.schema, place_of, RUN_KEYS)
            where = f" (at the sweep point {self._describe(choice)})" if choice else ""
            raise InputError(message + where) from None
        self.warnings += [f"{place_of(path)}: {remark}" for path, remark in point.remarks()]
        return point

    def points(self, parameters: dict[str, Any]) -> list[Point]:
        """Every combination, the last key or group of keys varying fastest."""
        for key in self.lists:
            if fault := item_fault(self.schema, parameters, key):
                raise self._refuse(key, f"in 'sweep', {fault}")
            for alternative in alternatives_of(self.schema, key):
                parameters = with_value(parameters, alternative, None)
        points = []
        seen: dict[str, dict[str, int]] = {}
        for choice in self._choices():
            points.append(self._point(parameters, choice))
            earlier = seen.setdefault(points[-1].key(), choice)
            if earlier is not choice:
                raise self._duplicate(earlier, choice)
        return points

    def _duplicate(self, first: dict[str, int], second: dict[str, int]) -> InputError:
        key = next(key for key in first if first[key] != second[key])
        message = f"items {first[key] + 1} and {second[key] + 1} of '{key}' give the same point"
        if is_within(self.schema.length_key, key) or is_within(key, "target"):
            message += ", since a longer run continues a shorter one; give the longest"
        else:
            message += "; list each value once, and use 'replicas' for repeats"
        return InputError(f"{self.origins.of(('sweep', key, second[key]))}: {message}")

    def resolved(self, points: list[Point]) -> dict[str, list[Any]]:
        """The lists as the schema reads them, so that 1e3 and "1000" are both 1000."""
        readings: dict[str, list[set[str]]] = {
            key: [set() for _ in values] for key, values in self.lists.items()
        }
        for choice, point in zip(self._choices(), points, strict=True):
            data = point.resolved()
            for key, index in choice.items():
                readings[key][index].add(json.dumps(value_at(data, key)))
        # A null stays as written where its default depends on another swept key.
        return {
            key: [
                json.loads(reading.pop()) if len(reading) == 1 else written
                for reading, written in zip(readings[key], values, strict=True)
            ]
            for key, values in self.lists.items()
        }
