"""The epistasis of a point, from its parameters."""

from typing import Any


def is_epistatic(parameters: dict[str, Any]) -> bool:
    terms = [*parameters.get("epistasis", {}).values()]
    terms += [event.get("quadratic") for event in parameters.get("events") or ()]
    return any(terms)


def random_sigma(parameters: dict[str, Any]) -> float:
    return parameters.get("epistasis", {}).get("random", 0.0)


def interacting_positions(parameters: dict[str, Any]) -> list[int]:
    interactions = parameters.get("epistasis", {}).get("interactions", ())
    return [position for one in interactions if one["effect"] for position in one["positions"]]
