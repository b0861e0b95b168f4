"""Read a config from a file, from bytes or from a mapping."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from draftmpi.config.document import Origins, plain_copy, read_document
from draftmpi.config.limits import MAX_BYTES
from draftmpi.config.messages import explain
from draftmpi.config.overrides import Draft, Override
from draftmpi.config.run import RunConfig, Settings
from draftmpi.config.scalars import shown
from draftmpi.config.sections import Point
from draftmpi.config.sweep import Sweep, flatten_sweep
from draftmpi.config.text import decode
from draftmpi.errors import InputError


def load_config(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()) -> RunConfig:
    """Validate the YAML file at `source`, or a mapping of the same keys.

    Each override is KEY=VALUE, with a dotted key and a YAML value.
    Raises `InputError` with the place, the key and the cure.
    """
    if isinstance(source, Mapping):
        return _build(plain_copy(source, "config"), Origins("config"), overrides)
    try:
        with Path(source).expanduser().open("rb") as file:
            text = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{source}: cannot read the config ({error.strerror}); give the path of a YAML file"
        ) from None
    return parse_config(text, str(source), overrides)


def parse_config(text: bytes, name: str, overrides: Sequence[str] = ()) -> RunConfig:
    """As `load_config`, for the bytes of a file that messages call `name`."""
    data, origins = read_document(decode(text, name), name)
    if not isinstance(data, dict):
        found = "is empty" if data is None else f"holds only {shown(data)}"
        raise InputError(
            f"{name}: the config {found}; write lines of 'key: value', "
            "such as 'population: {size: 1000}' and 'outcrossing: {rate: 0.03}'"
        )
    return _build(data, origins, overrides)


def _schema_of(model: Any) -> type[Point]:
    # Building a schema takes time, so only the one in use is imported.
    if model == "branching":
        from draftmpi.config.branching import BranchingPoint

        return BranchingPoint
    from draftmpi.config.wright_fisher import WrightFisherPoint

    return WrightFisherPoint


def _build(data: dict[str, Any], origins: Origins, texts: Sequence[str]) -> RunConfig:
    overrides = [Override.parse(text) for text in ([texts] if isinstance(texts, str) else texts)]
    models = [data.get("model"), *(one.value for one in overrides if one.key == "model")]
    lists = flatten_sweep(data.pop("sweep", None), origins)
    draft = Draft(_schema_of(models[-1]), data, lists, origins)
    for override in overrides:
        draft.apply(override)

    parameters = dict(draft.data)
    given = {key: parameters.pop(key) for key in Settings.model_fields if key in parameters}
    try:
        settings = Settings.model_validate(given)
    except ValidationError as failure:
        raise InputError(explain(failure, Settings, origins.of)) from None
    parameters["model"] = settings.model

    sweep = Sweep(draft.schema, draft.sweep, origins)
    sweep.check_size(parameters, settings.replicas)
    points = sweep.points(parameters)
    return RunConfig(**dict(settings), sweep=sweep.resolved(points), points=points, origins=origins)
