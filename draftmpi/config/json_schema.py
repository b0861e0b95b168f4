"""The keys of a config as a JSON Schema, with which editors complete and explain them.

It has each key's type, range and description. Rules between keys are left to `draftmpi check`.
"""

from collections.abc import Iterator
from typing import Any

from draftmpi.config.branching import BranchingPoint
from draftmpi.config.descriptions import description_of
from draftmpi.config.keys import section_at
from draftmpi.config.run import Settings
from draftmpi.config.sections import Point, Section
from draftmpi.config.sites import SitesPoint
from draftmpi.config.wright_fisher import WrightFisherPoint

Schema = dict[str, Any]

SWEEP = (
    "A list of values for any parameter of the model, under its dotted name. "
    "The run has a point for every combination, and the last key varies fastest."
)
# pydantic keeps its own names for the bounds of a number that has a validator.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
# Numbers such as 1_000_000 are text to an editor.
_NUMERAL = r"^\s*[-+]?[.0-9][-+._0-9a-fA-Fox]*\s*$"


def schema_of(section: type[Section]) -> Schema:
    """The section's schema without references, and with a description for each key."""
    generated = section.model_json_schema()
    return _described(_inlined(generated, generated.get("$defs", {})), section)


def _inlined(node: Schema, definitions: Schema) -> Schema:
    if "$ref" in node:
        return _inlined(definitions[node["$ref"].rpartition("/")[2]], definitions)
    node = {_BOUNDS.get(word, word): value for word, value in node.items()}
    for word in ("title", "description", "$defs"):
        node.pop(word, None)
    if choices := node.pop("anyOf", None) or node.pop("allOf", None):
        options = [_inlined(one, definitions) for one in choices if one.get("type") != "null"]
        node |= options[0] if len(options) == 1 else {"anyOf": options}
    if isinstance(node.get("items"), dict):
        node["items"] = _inlined(node["items"], definitions)
    if "prefixItems" in node:
        node["items"] = [_inlined(one, definitions) for one in node.pop("prefixItems")]
    if isinstance(node.get("additionalProperties"), dict):
        node["additionalProperties"] = _inlined(node["additionalProperties"], definitions)
    if "properties" in node:
        keys = node["properties"]
        node["properties"] = {key: _inlined(one, definitions) for key, one in keys.items()}
        node.pop("default", None)
    if node.get("default", ...) is None:
        del node["default"]
    return node


def keys_within(node: Schema) -> Schema:
    """The keys of a section, or of the sections in a list. Empty for any other value."""
    items = node.get("items")
    return (items if isinstance(items, dict) else node).get("properties", {})


def _described(node: Schema, section: type[Section]) -> Schema:
    for key, value in keys_within(node).items():
        value["description"] = description_of(section, key)
        if inner := section_at(section, [key]):
            _described(value, inner)
    return node


def _lenient(node: Schema) -> Schema:
    """No key is required, since a sweep or an override may give it, and any may be left empty."""
    node = {word: value for word, value in node.items() if word != "required"}
    if "properties" in node:
        node["properties"] = {key: _lenient(one) for key, one in node["properties"].items()}
    for word in ("items", "additionalProperties"):
        if isinstance(node.get(word), dict):
            node[word] = _lenient(node[word])
    if node.get("type") in ("integer", "number"):
        node |= {"type": [node["type"], "string", "null"], "pattern": _NUMERAL}
    elif "type" in node:
        node["type"] = [node["type"], "null"]
    if "enum" in node:
        node["enum"] = [*node["enum"], None]
    return node


def _sweepable(keys: Schema, prefix: str = "") -> Iterator[tuple[str, Schema]]:
    for key, node in keys.items():
        yield prefix + key, node
        yield from _sweepable(node.get("properties", {}), f"{prefix}{key}.")


def _config_of(point: type[Point]) -> Schema:
    settings = _lenient(schema_of(Settings))["properties"]
    parameters = _lenient(schema_of(point))["properties"]
    del parameters["model"]
    lists = {
        # A sweep may also be written in nested sections.
        key: {"type": ["array", "object"], "description": node["description"]}
        for key, node in _sweepable(parameters)
    }
    sweep = {"type": ["object", "null"], "description": SWEEP, "properties": lists}
    return {"properties": settings | parameters | {"sweep": sweep}, "additionalProperties": False}


def json_schema() -> Schema:
    """For a config of any model."""
    loci, sites = _config_of(WrightFisherPoint), _config_of(SitesPoint)
    # So that an editor offers the key that selects the other genome.
    loci["properties"]["sites"] = {"description": sites["properties"]["sites"]["description"]}
    sweeps_sites = {"type": "object", "not": {"propertyNames": {"not": {"pattern": "^sites"}}}}
    has_sites = [
        {"required": ["sites"]},
        {"required": ["sweep"], "properties": {"sweep": sweeps_sites}},
    ]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A draftmpi config",
        "type": "object",
        "if": {"required": ["model"], "properties": {"model": {"const": "branching"}}},
        "then": _config_of(BranchingPoint),
        "else": {"if": {"anyOf": has_sites}, "then": sites, "else": loci},
    }
