"""The config of a job, with what it takes from other runs and from the run's own folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from draftmpi.config import RunConfig, load_config
from draftmpi.config.founders import FinalPopulations
from draftmpi.config.inputs import ParsedInput


def _read_run(path: Path) -> FinalPopulations:
    # Imported late: only `start.run` makes `check` wait for h5py and numba.
    from draftmpi.driver.job.final_populations import read_final_populations

    return read_final_populations(path)


def load(
    source: Path | Mapping[str, Any],
    overrides: Sequence[str],
    stored: Mapping[str, ParsedInput] | None = None,
) -> RunConfig:
    return load_config(source, overrides, stored=stored, read_run=_read_run)
