"""Dotted keys, such as population.size: in the schema and in plain data.

Within a list of sections, a name is an item's number, from 1, or the `name` of items:
events.2.at, sites.regions.pol.effect. Within `start.frequencies` it is a position.
"""

from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from draftmpi.config.document import KeyPath
from draftmpi.config.scalars import read_number
from draftmpi.config.sections import Section


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _section_within(annotation: Any) -> type[Section] | None:
    found = (one for one in _parts(annotation) if isinstance(one, type) and not get_origin(one))
    return next((one for one in found if issubclass(one, Section)), None)


def section_at(schema: type[Section], path: Sequence[str | int]) -> type[Section] | None:
    """The section at `path`, or that of its items if it is a list. None for any other key."""
    for name in path:
        if isinstance(name, str):
            known = schema.model_fields.get(name)
            inner = _section_within(known.annotation) if known else None
            if inner is None:
                return None
            schema = inner
    return schema


def holds_items(schema: type[Section], path: KeyPath) -> bool:
    """Whether the key at `path` is a list of sections, or has values by position."""
    section = section_at(schema, path[:-1])
    known = section.model_fields.get(str(path[-1])) if section and path else None
    kinds = {get_origin(one) for one in _parts(known.annotation)} if known else set()
    return dict in kinds or (tuple in kinds and section_at(schema, path) is not None)


def schema_path(schema: type[Section], key: str) -> KeyPath:
    """The names of the key, with 0 in place of each that selects an item."""
    path: KeyPath = ()
    for name in key.split("."):
        path = (*path, 0 if holds_items(schema, path) else name)
    return path


def all_keys(schema: type[Section]) -> Iterator[str]:
    for name in schema.model_fields:
        yield name
        if inner := section_at(schema, [name]):
            yield from (f"{name}.{key}" for key in all_keys(inner))


def alternatives_of(schema: type[Section], key: str) -> list[str]:
    """The keys that cannot stand beside `key`, such as `r_over_sigma` beside `rate`."""
    names, path = key.split("."), schema_path(schema, key)
    alternatives = []
    for depth, name in enumerate(path):
        section = section_at(schema, path[:depth])
        if section and name in section.exclusive_keys:
            others = (alternative for alternative in section.exclusive_keys if alternative != name)
            alternatives += [".".join([*names[:depth], alternative]) for alternative in others]
    return alternatives


def is_within(key: str, section: str) -> bool:
    return f"{key}.".startswith(f"{section}.")


def is_number(name: str) -> bool:
    return name.isascii() and name.isdecimal() and len(name) < 20


def _selected(data: Any, name: str) -> list[Any]:
    """The keys or indices in `data` that one name of a dotted key stands for."""
    if isinstance(data, dict):
        same = (key for key in data if is_number(name) and read_number(key) == int(name))
        return [next(same, name)]
    if not isinstance(data, list):
        return []
    if is_number(name):
        return [int(name) - 1] if 0 < int(name) <= len(data) else []
    return [at for at, one in enumerate(data) if isinstance(one, dict) and one.get("name") == name]


def _child(data: Any, selected: Any) -> Any:
    return data.get(selected) if isinstance(data, dict) else data[selected]


def paths_of(data: Any, key: str) -> list[KeyPath]:
    """Where the key is, or would be set, in `data`. Empty if it selects no item of a list."""
    name, _, rest = key.partition(".")
    data = {} if data is None else data
    return [
        (selected, *inner)
        for selected in _selected(data, name)
        for inner in (paths_of(_child(data, selected), rest) if rest else [()])
    ]


def value_at(data: Any, key: str) -> Any:
    """Where a name selects several items, that of the first."""
    for name in key.split("."):
        data = next((_child(data, selected) for selected in _selected(data, name)), None)
    return data


def with_value(data: Any, key: str, value: Any) -> Any:
    """A copy of `data` with the key set, or removed if `value` is None.

    A value that stands where a section should is left, for the schema to refuse.
    """
    if not isinstance(data, dict | list) and (data is not None or value is None):
        return data
    changed: Any = {} if data is None else data.copy()
    name, _, rest = key.partition(".")
    for selected in reversed(_selected(changed, name)):
        changed[selected] = with_value(_child(changed, selected), rest, value) if rest else value
        if changed[selected] is None:
            del changed[selected]
    return changed
