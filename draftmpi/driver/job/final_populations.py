"""The founders of `start.run`: the end of a finished run of sites, or a saved population."""

from pathlib import Path
from typing import Any

from draftmpi.config.founders import FinalPopulations, Founders
from draftmpi.errors import InputError
from draftmpi.models import model_named
from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.files import DamagedFileError
from draftmpi.storage.folder import Folder
from draftmpi.storage.layout import RESULTS, UnitKey
from draftmpi.storage.populations import open_population


def _final_population(folder: Folder, key: UnitKey, steps: int) -> Founders:
    entry = folder.catalog.furthest(key, steps)
    if not entry or entry.steps_done < steps:
        raise InputError(
            f"replica {key[1]} of {folder.path} has not finished; finish that run first"
        )
    if not isinstance(entry, CheckpointEntry):
        raise InputError(
            f"{folder.path} has lost the checkpoint of replica {key[1]}, and {RESULTS} holds no "
            "populations; run its config again in a new folder"
        )
    model: Any = model_named("wright_fisher")
    try:
        with entry.open_state() as saved:
            return model.final_population(saved)
    except DamagedFileError as error:
        raise InputError(f"{error}; run that config again in a new folder") from None


def _saved_population(path: Path) -> FinalPopulations:
    model: Any = model_named("wright_fisher")
    try:
        with open_population(path) as saved:
            if "sites" not in (config := saved.description["config"]):
                raise InputError(f"{path} is no population of 'sites'; give one that is")
            return FinalPopulations(
                config["sites"]["length"], [model.final_population(saved.state)]
            )
    except DamagedFileError as error:
        raise InputError(f"{error}; save that population again") from None


def read_final_populations(path: Path) -> FinalPopulations:
    if path.is_file() and path.name != RESULTS:
        return _saved_population(path)
    folder = Folder(path.parent if path.name == RESULTS else path).read()
    if (description := folder.description) is None:
        damage = next(iter(folder.damaged.values()), None)
        raise InputError(f"{damage or f'{path} holds no run'}; give the --out folder of a run")
    parameters = description.points[0]["parameters"]
    if "sites" not in parameters:
        raise InputError(f"{path} is no run of 'sites'; give the folder of one that is")
    if (points := len(description.points)) > 1:
        raise InputError(f"{path} has {points} sweep points; give a run that has only one")
    replicas = [_final_population(folder, key, steps) for _, key, steps in description.units()]
    return FinalPopulations(parameters["sites"]["length"], replicas)
