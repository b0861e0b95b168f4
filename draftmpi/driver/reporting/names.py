"""What messages call a point and a unit."""

import json

from draftmpi.config import RunConfig
from draftmpi.config.keys import value_at


def point_name(config: RunConfig, point: int) -> str:
    parameters = config.points[point].resolved()
    values = (f"{key}={json.dumps(value_at(parameters, key))}" for key in config.sweep)
    return ", ".join(values) or "the run"


def unit_name(config: RunConfig, point: int, replica: int) -> str:
    return f"replica {replica} of {point_name(config, point)}"
