"""Schema, sweeps and validation of a run's config."""

from draftmpi.config.loader import load_config, parse_config
from draftmpi.config.run import RunConfig
from draftmpi.config.sections import Point

__all__ = ["Point", "RunConfig", "load_config", "parse_config"]
