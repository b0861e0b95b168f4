"""A config as plain data, with the place where each key was written."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import yaml

from draftmpi.config.limits import DEEPEST_NESTING, MAX_VALUES
from draftmpi.config.scalars import read_scalar, shown
from draftmpi.config.text import clean_lines, find_fault
from draftmpi.errors import InputError

KeyPath = tuple[str | int, ...]

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG_PREFIX = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG_PREFIX + name for name in ("map", "seq", "str", "int", "float", "bool", "null")}


@dataclass
class Origins:
    """Where values come from: a line of the file `name`, or an override."""

    name: str
    places: dict[KeyPath, str] = field(default_factory=dict)
    folder: Path = Path()

    def of(self, path: KeyPath) -> str:
        """The place of the key or, if it was not written, of the nearest section around it."""
        for length in range(len(path), 0, -1):
            if path[:length] in self.places:
                return self.places[path[:length]]
        return self.name

    def folder_of(self, place: str) -> Path:
        """Where a relative path starts, if it was written at `place`."""
        return Path() if place.startswith("--set ") else self.folder

    def replace(self, path: KeyPath, place: str) -> None:
        self.places = {old: at for old, at in self.places.items() if old[: len(path)] != path}
        self.places[path] = place

    def move(self, old: KeyPath, new: KeyPath) -> None:
        self.places[new] = self.of(old)
        for path in [path for path in self.places if path[: len(old)] == old]:
            self.places[new + path[len(old) :]] = self.places[path]


def _too_deep(place: str) -> InputError:
    return InputError(
        f"{place}: nesting goes past the limit of {DEEPEST_NESTING} levels; "
        "check the brackets and the indentation"
    )


class _SizeLimit:
    """Counts values and depth, so that an oversized config is refused before it is built."""

    def __init__(self) -> None:
        self.values = 0

    def count(self, depth: int, place: str) -> None:
        self.values += 1
        if depth > DEEPEST_NESTING:
            raise _too_deep(place)
        if self.values > MAX_VALUES:
            raise InputError(
                f"{place}: with its aliases expanded the config is past the limit of "
                f"{MAX_VALUES} values; shorten its lists"
            )

    def copy(self, value: Any, depth: int, place: str) -> Any:
        self.count(depth, place)
        if hasattr(value, "tolist") and not getattr(value, "ndim", 0):
            return value.tolist()
        if isinstance(value, PathLike):
            return fspath(value)
        if isinstance(value, Mapping):
            return {str(key): self.copy(item, depth + 1, place) for key, item in value.items()}
        if isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset):
            return [self.copy(item, depth + 1, place) for item in value]
        return value


def plain_copy(value: Any, name: str) -> Any:
    """Python data as YAML would give it: tuples, ranges and arrays become lists."""
    return _SizeLimit().copy(value, 0, name)


class _Reader:
    """Builds data from the parser's events. No YAML constructor runs, so no tag can run code."""

    def __init__(self, origins: Origins, numbered: bool) -> None:
        self.origins = origins
        self.numbered = numbered
        self.limit = _SizeLimit()
        self.anchors: dict[str, Any] = {}
        self.events: Iterator[Any] = iter(())
        self.last_scalar: Any = None

    def place(self, line: int) -> str:
        return f"{self.origins.name}, line {line + 1}" if self.numbered else self.origins.name

    def refuse(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.place(event.start_mark.line)}: {message}")

    def read(self, text: str) -> Any:
        lines = clean_lines(text)
        for number, line in enumerate(lines):
            if fault := find_fault(line):
                raise InputError(f"{self.place(number)}: {fault}")
        self.events = yaml.parse("\n".join(lines).replace("\t", " "), Loader=_PARSER)
        try:
            return self.only_document()
        except yaml.MarkedYAMLError as error:
            raise self.syntax_error(error, len(lines) - 1) from None

    def syntax_error(self, error: Any, last_line: int) -> InputError:
        line = min(error.problem_mark.line, last_line)
        # The parser reads ahead, and can meet its own limit before ours is checked.
        if "nesting depth" in error.problem:
            return _too_deep(self.place(line))
        context = ""
        if error.context_mark and self.numbered and error.context_mark.line != line:
            context = f" {error.context} that starts on line {error.context_mark.line + 1}"
        return InputError(
            f"{self.place(line)}: not valid YAML ({error.problem}{context}); "
            "check the indentation, the brackets and the space after each colon"
        )

    def only_document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = self.value(next(self.events), ())
                if data is not None and document is not None:
                    raise self.refuse(
                        event, "a second document starts here; remove '---', or use 'sweep'"
                    )
                data = data if document is None else document
        return data

    def value(self, event: Any, path: KeyPath) -> Any:
        place = self.place(event.start_mark.line)
        self.origins.places.setdefault(path, place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, f"the alias {shown(event.anchor)} has no anchor before it")
            return self.limit.copy(self.anchors[str(event.anchor)], len(path), place)
        self.limit.count(len(path), place)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            tag = event.tag.replace(_TAG_PREFIX, "!!")
            raise self.refuse(event, f"the tag {shown(tag)} is not allowed; write a plain value")
        value: Any
        if isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(path)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = enumerate(self.until(yaml.SequenceEndEvent))
            value = [self.value(item, (*path, index)) for index, item in items]
        else:
            self.check_comma(event, r"0[0-9].*")
            value = event.value if event.style else read_scalar(event.value)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def check_comma(self, event: Any, pattern: str) -> None:
        """Within brackets, YAML would take 0,001 or 16,000 for two values."""
        last, self.last_scalar = self.last_scalar, event
        if (
            last is not None
            and last.end_mark.index + 1 == event.start_mark.index
            and last.end_mark.line == event.start_mark.line
            and re.fullmatch("[-+]?[0-9]+", last.value)
            and re.fullmatch(pattern, event.value)
        ):
            raise self.refuse(
                event,
                f"a comma splits {shown(f'{last.value},{event.value}')} in two; "
                "write numbers as 0.03 or 16000, and put a space after a comma between values",
            )

    def mapping(self, path: KeyPath) -> dict[str, Any]:
        data: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self.until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(event, "a key must be a plain name; check the brackets")
            self.check_comma(event, "[0-9].*")
            key, line = event.value, event.start_mark.line  # type: ignore[union-attr]
            if key in lines:
                both = f", on lines {lines[key] + 1} and {line + 1}" if self.numbered else ""
                raise self.refuse(event, f"{shown(key)} is given twice{both}; keep one of them")
            lines[key] = line
            self.origins.places[(*path, key)] = self.place(line)
            self.last_scalar = None
            data[key] = self.value(next(self.events), (*path, key))
        if "<<" not in data:
            return data
        merged = data.pop("<<")
        for section in merged if isinstance(merged, list) else [merged]:
            if not isinstance(section, dict):
                raise InputError(f"{self.place(lines['<<'])}: '<<' merges sections; give it one")
            data.update({key: value for key, value in section.items() if key not in data})
        return data


def read_document(text: str, name: str) -> tuple[Any, Origins]:
    origins = Origins(name)
    return _Reader(origins, numbered=True).read(text), origins


def read_value(text: str, place: str) -> Any:
    """The value of an override."""
    return _Reader(Origins(place), numbered=False).read(text)
