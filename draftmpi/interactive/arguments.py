"""Checks of what Python passes in. The kernels check nothing, so all must be checked here."""

import numbers
import os
import secrets
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from draftmpi import errors
from draftmpi.config import RunConfig
from draftmpi.config.limits import MAX_EFFECT
from draftmpi.driver.job import inputs
from draftmpi.driver.reporting.quantities import show_bytes
from draftmpi.driver.scheduling.memory import node_bytes
from draftmpi.errors import InputError, naming_arguments
from draftmpi.interactive.history import History
from draftmpi.models.wright_fisher import estimate

# As in a config.
MAX_COUNT, MAX_SEED, MAX_REPLICA = 10**12, 2**63 - 1, 10**9
# A pedigree is kept for a genealogy that is never due.
_PEDIGREE = f"genealogy.times=[{MAX_COUNT}]"


def _refusal(name: str, value: Any, cure: str) -> InputError:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return InputError(f"{name}={text if len(text) <= 60 else text[:57] + '...'}: {cure}")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: Any, least: int, most: int, reason: str = "") -> int:
    """1e5 counts as whole, as it does in a config."""
    if (type(value) is int or _is_number(value)) and least <= value <= most and value % 1 == 0:
        return int(value)
    raise _refusal(name, value, f"give a whole number from {least} to {most}{reason}")


def seed_or_none(seed: Any) -> int | None:
    return None if seed is None else whole("seed", seed, 0, MAX_SEED)


def effect(value: Any) -> float:
    if _is_number(value) and abs(value) <= MAX_EFFECT:
        return float(value)
    raise _refusal("effect", value, f"give a number from {-MAX_EFFECT} to {MAX_EFFECT}")


def positions(given: Any, length: int) -> np.ndarray:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise _refusal("positions", given, f"give whole numbers from 1 to {length}")
    if len(wrong := array[(array < 1) | (array > length) | (array % 1 != 0)]):
        raise InputError(f"positions holds {wrong[0]}: give whole numbers from 1 to {length}")
    return array.astype(np.int64)


def region(name: str, known: list[str]) -> str:
    if name not in known:
        regions = (
            f"one of the regions {', '.join(known)}" if known else "list it in 'sites.regions'"
        )
        raise _refusal("position", name, f"no region has this name; give a number, or {regions}")
    return name


def path(given: Any) -> Path:
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    if not text or not isinstance(text, str) or "\0" in text:
        raise _refusal("path", given, "give the name of a file")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises for an unknown user)


def require_memory(subject: str, needed: float, cure: str) -> None:
    """Beyond the machine's memory, the system would end the interpreter without an exception."""
    if needed > 2**28 and needed > (limit := node_bytes()):
        raise InputError(
            f"{without_flags(subject)} needs an estimated {show_bytes(needed)} of memory, "
            f"but this machine has {show_bytes(limit)}; {cure}"
        )


def require_room(subject: str, history: History) -> None:
    cure = "make it smaller, or use draftmpi.run with shards on several nodes"
    require_memory(subject, estimate(history.point()).memory_bytes, cure)


def warn(messages: Sequence[str], stacklevel: int) -> None:
    """Those about the end of a run are left out, since a population has none."""
    for message in messages:
        if "'time.generations'" not in message:
            warnings.warn(without_flags(message), RuntimeWarning, stacklevel=stacklevel + 1)


def without_flags(message: str) -> str:
    return errors.without_flags(message.replace(f"--set {_PEDIGREE}", "genealogy=True"))


def config(given: Any, overrides: Any, seed: Any, genealogy: bool) -> RunConfig:
    """Of one Wright-Fisher point, with a seed."""
    if not isinstance(given, str | os.PathLike | Mapping):
        raise _refusal("config", given, "give the path of a YAML file, or a dict of the same keys")
    texts = [overrides] if isinstance(overrides, str) else overrides
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise _refusal("overrides", overrides, "give a list such as ['population.size=1000']")
    source, seed = given if isinstance(given, Mapping) else Path(given), seed_or_none(seed)
    with naming_arguments():
        found = inputs.load(source, list(texts))
    if found.model != "wright_fisher":
        raise InputError(
            f"{found.origins.name}: the model '{found.model}' has no population to step; "
            "use draftmpi.run"
        )
    if len(found.points) > 1:
        first = [f"{key}={values[0]}" for key, values in found.sweep.items()]
        raise InputError(
            f"{found.origins.name}: the sweep has {len(found.points)} points, and a Population "
            f"is one; choose it, as in overrides={first}"
        )
    if found.points[0].has_target:
        raise InputError(
            f"{found.locate('target')}: a Population runs for as long as `evolve` says, and has no "
            "target; remove it, as in overrides=['target=null'], or use draftmpi.run"
        )
    if genealogy and not getattr(found.points[0], "genealogy", None):
        with naming_arguments(without_flags):
            found = inputs.load(source, [*texts, _PEDIGREE])
    seeds = (seed, found.seed, secrets.randbits(48))
    return found.with_seed(next(one for one in seeds if one is not None))
