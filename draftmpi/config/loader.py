"""Read a config from a file, from bytes or from a mapping."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from draftmpi.config.document import Origins, plain_copy, read_document
from draftmpi.config.inputs import InputFiles, ParsedInput, RunReader
from draftmpi.config.keys import is_within
from draftmpi.config.limits import MAX_BYTES
from draftmpi.config.messages import explain
from draftmpi.config.overrides import Override, RawConfig
from draftmpi.config.run import RunConfig, Settings
from draftmpi.config.scalars import shown
from draftmpi.config.sections import Point
from draftmpi.config.sweep import Sweep, flatten_sweep
from draftmpi.config.text import decode
from draftmpi.errors import InputError


def load_config(
    source: str | Path | Mapping[str, Any],
    overrides: Sequence[str] = (),
    *,
    stored: Mapping[str, ParsedInput] | None = None,
    read_run: RunReader | None = None,
) -> RunConfig:
    """Validate the YAML file at `source`, or a mapping of the same keys.

    Each override is KEY=VALUE, with a dotted key and a YAML value. `stored` is the `inputs` of the
    config whose run is being continued, and `read_run` reads the folder of `start.run`.
    Raises `InputError` with the place, the key and the cure.
    """
    files = InputFiles(stored or {}, read_run)
    if isinstance(source, Mapping):
        return _build(plain_copy(source, "config"), Origins("config"), overrides, files)
    try:
        with Path(source).expanduser().open("rb") as file:
            text = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{source}: cannot read the config ({error.strerror}); give the path of a YAML file"
        ) from None
    data, origins = _read(text, str(source))
    origins.folder = Path(source).expanduser().parent
    return _build(data, origins, overrides, files)


def parse_config(text: bytes, name: str, overrides: Sequence[str] = ()) -> RunConfig:
    """As `load_config`, for the bytes of a file that messages call `name`."""
    return _build(*_read(text, name), overrides, InputFiles())


def _read(text: bytes, name: str) -> tuple[dict[str, Any], Origins]:
    data, origins = read_document(decode(text, name), name)
    if not isinstance(data, dict):
        found = "is empty" if data is None else f"holds only {shown(data)}"
        raise InputError(
            f"{name}: the config {found}; write lines of 'key: value', "
            "such as 'population: {size: 1000}' and 'outcrossing: {rate: 0.03}'"
        )
    return data, origins


def _has_sites(data: dict[str, Any], swept: Iterable[str], overrides: list[Override]) -> bool:
    found = "sites" in data or any(is_within(key, "sites") for key in swept)
    for override in overrides:
        keys = [override.key.removeprefix("sweep.")]
        if override.key == "sweep" and isinstance(override.value, dict):
            keys = list(override.value)
        if override.value is not None:
            found = found or any(is_within(key, "sites") for key in keys)
        elif override.key == "sites":
            found = False
    return found


def _schema_of(model: Any, has_sites: bool) -> type[Point]:
    # Building a schema takes time, so only the one in use is imported.
    if model == "branching":
        from draftmpi.config.branching import BranchingPoint

        return BranchingPoint
    if has_sites:
        from draftmpi.config.sites import SitesPoint

        return SitesPoint
    from draftmpi.config.wright_fisher import WrightFisherPoint

    return WrightFisherPoint


def _build(
    data: dict[str, Any], origins: Origins, texts: Sequence[str], files: InputFiles
) -> RunConfig:
    overrides = [Override.parse(text) for text in ([texts] if isinstance(texts, str) else texts)]
    models = [data.get("model"), *(one.value for one in overrides if one.key == "model")]
    lists = flatten_sweep(data.pop("sweep", None), origins)
    raw = RawConfig(
        _schema_of(models[-1], _has_sites(data, lists, overrides)), data, lists, origins
    )
    written = set(lists)
    for override in overrides:
        raw.apply(override)

    parameters = dict(raw.data)
    given = {key: parameters.pop(key) for key in Settings.model_fields if key in parameters}
    try:
        settings = Settings.model_validate(given)
    except ValidationError as failure:
        raise InputError(explain(failure, Settings, origins.of)) from None
    parameters["model"] = settings.model

    # A key that an override has fixed leaves its group.
    fixed = written - raw.sweep.keys()
    groups = (tuple(k for k in keys if k not in fixed) for keys in settings.sweep_together or ())
    together = tuple(filter(None, groups))
    sweep = Sweep(raw.schema, raw.sweep, together, origins, files)
    sweep.check_size(parameters, settings.replicas)
    points = sweep.points(parameters)
    return RunConfig(
        **dict(settings.model_copy(update={"sweep_together": together})),
        sweep=sweep.resolved(points),
        points=points,
        origins=origins,
        inputs=files.parsed,
        warnings=tuple(dict.fromkeys(sweep.warnings + files.warnings)),
    )
