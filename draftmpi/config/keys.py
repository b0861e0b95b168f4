"""Dotted keys, such as population.size: in the schema and in plain data."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from draftmpi.config.sections import Section


def _section_within(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_within, get_args(annotation))), None)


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


def all_keys(schema: type[Section]) -> Iterator[str]:
    for name in schema.model_fields:
        yield name
        if inner := section_at(schema, [name]):
            yield from (f"{name}.{key}" for key in all_keys(inner))


def rivals_of(schema: type[Section], key: str) -> list[str]:
    """The keys that say the same thing in another way, and so give way to `key`."""
    *parents, name = key.split(".")
    section = section_at(schema, parents)
    if section is None or name not in section.exclusive_keys:
        return []
    return [".".join([*parents, rival]) for rival in section.exclusive_keys if rival != name]


def is_within(key: str, section: str) -> bool:
    return f"{key}.".startswith(f"{section}.")


def value_at(data: Any, key: str) -> Any:
    for name in key.split("."):
        data = data.get(name) if isinstance(data, dict) else None
    return data


def with_value(data: Any, key: str, value: Any) -> Any:
    """A copy of `data` with the key set, or removed if `value` is None.

    A value that stands where a section should is left, for the schema to refuse.
    """
    if not isinstance(data, dict) and (data is not None or value is None):
        return data
    changed = dict(data or {})
    name, _, rest = key.partition(".")
    changed[name] = with_value(changed.get(name), rest, value) if rest else value
    if changed[name] is None:
        del changed[name]
    return changed
