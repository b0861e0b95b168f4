"""Validation errors in a user's words: the place, the key and the cure."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pydantic import ValidationError

from draftmpi.config.document import KeyPath
from draftmpi.config.keys import all_keys, is_number, schema_path, section_at, value_at
from draftmpi.config.scalars import shown
from draftmpi.config.sections import Refusal, Section

_MAX_REPORTED = 5
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "of at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "of at most"),
}
_WANTED = {
    "int_from_float": "a whole number",
    "int_parsing_size": "a smaller whole number",
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "tuple_type": "a list in square brackets",
    "dict_type": "pairs in braces, such as {700: 0.1}",
    "string_type": "text, in quotes if it looks like a number",
    "list_type": "a list in square brackets",
}
# What the paper and other simulators call our keys.
_OTHER_NAMES = {
    "n": "size",
    "l": "loci",
    "r": "rate",
    "s": "effects",
    "s0": "effect",
    "mu": "mutation_rate",
    "type": "kind",
    "recombination": "outcrossing",
    "repeats": "replicas",
    "start": "first",
    "end": "last",
    "generation": "at",
    "vcf": "genotypes",
    "fasta": "genotypes",
}


def dotted(path: KeyPath) -> str:
    key = ".".join(name for name in path if isinstance(name, str))
    items = ", ".join(f"item {index + 1}" for index in path if isinstance(index, int))
    return f"{shown(key)} ({items})" if items else shown(key)


def closest_match(word: str, choices: Collection[str]) -> str | None:
    word = word[:60].lower()
    if _OTHER_NAMES.get(word) in choices:
        return _OTHER_NAMES[word]
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word, by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[matches[0]] if matches else None


def choose_from(word: object, choices: Collection[str], did: str = "did") -> str:
    guess = closest_match(word, choices) if isinstance(word, str) else None
    return (f"{did} you mean '{guess}'? " if guess else "") + f"Choose from: {', '.join(choices)}"


def unknown_key(schema: type[Section], path: KeyPath, run_keys: Collection[str] = ()) -> str:
    """`path` is valid but for its last name. `run_keys` are also valid at the top level."""
    name = str(path[-1])
    section = section_at(schema, path[:-1])
    start = f"unknown key {shown(name)}" + (f" in {dotted(path[:-1])}" if path[:-1] else "")
    if section is None:
        return f"{start}, which takes a value and has no keys"
    if name in section.misplaced_keys:
        return f"{dotted(path)} {section.misplaced_keys[name]}"
    if re.search("[:=]", name):
        return f"{start}; write 'key: value', with a space after the colon"
    choices = [*section.model_fields, *(() if path[:-1] else run_keys)]
    full_keys = [key for key in (*all_keys(schema), *run_keys) if f".{key}".endswith(f".{name}")]
    if full_keys and ("." in name or not closest_match(name, choices)):
        parent, _, last = full_keys[0].rpartition(".")
        section_text = f"within the section '{parent}'" if parent else "at the top level"
        return f"{start}; '{last}' belongs {section_text}. Here, choose from: {', '.join(choices)}"
    return f"{start}. {choose_from(name, choices, 'Did')}"


def key_fault(schema: type[Section], key: str, run_keys: tuple[str, ...] = ()) -> str | None:
    """What is wrong with a dotted key, if the schema lacks it."""
    path = schema_path(schema, key)
    for depth, name in enumerate(path):
        section = section_at(schema, path[:depth])
        if isinstance(name, str) and (section is None or name not in section.model_fields):
            names = tuple(one for one in path[: depth + 1] if isinstance(one, str))
            return unknown_key(schema, names, run_keys)
    return None


def item_fault(schema: type[Section], data: Any, key: str) -> str | None:
    """What is wrong with a dotted key, if it selects an item that its list in `data` lacks."""
    names, path = key.split("."), schema_path(schema, key)
    for depth, name in enumerate(names):
        parent = ".".join(names[:depth])
        if isinstance(path[depth], str) or value_at(data, f"{parent}.{name}") is not None:
            continue
        if section_at(schema, path[:depth]) is None:
            return None if is_number(name) else f"{shown(name)} is no position; give plain digits"
        items = value_at(data, parent)
        if not items or not isinstance(items, list):
            return f"'{parent}' has no items; set it as a whole, as a list in square brackets"
        known = [str(one["name"]) for one in items if isinstance(one, dict) and "name" in one]
        by_name = (
            f", or its name. {choose_from(name, dict.fromkeys(known), 'Did')}" if known else ""
        )
        return (
            f"'{parent}' has no item {shown(name)}; "
            f"give an item's number, from 1 to {len(items)}{by_name}"
        )
    return None


def _wanted(schema: type[Section], error: Mapping[str, Any]) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        bound = context[name]
        return f"give a number {words} {int(bound) if bound == int(bound) else bound}"
    if kind in _WANTED:
        return f"give {_WANTED[kind]}"
    if kind == "too_short":
        return f"give at least {context['min_length']} item{'s' * (context['min_length'] > 1)}"
    if kind == "too_long":
        return f"give at most {context['max_length']} items"
    if kind == "literal_error":
        choices = re.findall("'([^']*)'", context["expected"])
        return choose_from(error["input"], choices).replace("Choose", "choose")
    if kind == "model_type" and (section := section_at(schema, error["loc"])):
        return f"give a section, {{key: value}}, with keys from: {', '.join(section.model_fields)}"
    return str(context.get("error", error["msg"]))


def _describe(
    schema: type[Section], error: Mapping[str, Any], run_keys: Collection[str]
) -> tuple[KeyPath, str]:
    path, cause = error["loc"], error.get("ctx", {}).get("error")
    if isinstance(cause, Refusal):
        path = (*path, *cause.path)
        return path, f"{dotted(path)}: {cause}" if path else str(cause)
    if error["type"] == "extra_forbidden":
        return path, unknown_key(schema, path, run_keys)
    if error["type"] == "missing" and isinstance(path[-1], int):
        return path, f"{dotted(path[:-1])} is too short; give {path[-1] + 1} values"
    if error["type"] == "missing":
        section = section_at(schema, path)
        keys = f", with keys from: {', '.join(section.model_fields)}" if section else ""
        return path, f"{dotted(path)} is missing; add it{keys}"
    given = "has no value" if error["input"] is None else f"is {shown(error['input'])}"
    return path, f"{dotted(path)} {given}; {_wanted(schema, error)}"


def _follows_from(error: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """A misspelt key is also missing, and a list of refused items is also too short."""
    if error["type"] == "missing":
        return other["type"] == "extra_forbidden" and other["loc"][:-1] == error["loc"][:-1]
    is_inside = other is not error and other["loc"][: len(error["loc"])] == error["loc"]
    return error["type"] == "too_short" and is_inside


def explain(
    failure: ValidationError,
    schema: type[Section],
    place_of: Callable[[KeyPath], str],
    run_keys: Collection[str] = (),
) -> str:
    """One line for each of the first few faults."""
    errors = failure.errors(include_url=False)[:100]
    causes = [error for error in errors if not any(_follows_from(error, other) for other in errors)]
    described = [_describe(schema, error, run_keys) for error in causes[:_MAX_REPORTED]]
    lines = [f"{place_of(path)}: {message}" for path, message in described]
    return "\n".join(lines + ["and more"] * (len(causes) > _MAX_REPORTED))
