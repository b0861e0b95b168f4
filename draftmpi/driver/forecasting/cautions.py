"""What `check` and `run` warn of before any work: each risk once, however many points have it."""

from collections import defaultdict

from draftmpi.config import RunConfig
from draftmpi.driver.reporting.names import point_name
from draftmpi.models import model_named
from draftmpi.models.base import Caution


def cautions_of(config: RunConfig) -> list[str]:
    """Each is worded for the point that needs the strongest cure, which then serves for all."""
    model = model_named(config.model)
    by_key: dict[str, dict[int, Caution]] = defaultdict(dict)
    for index, point in enumerate(config.points):
        for caution in model.cautions(point):
            by_key[caution.key][index] = caution
    lines = []
    for key, found in by_key.items():
        worst, caution = max(found.items(), key=lambda pair: pair[1].severity)
        among = f", the worst of {len(found)} such points" if len(found) > 1 else ""
        where = f" (at {point_name(config, worst)}{among})" if config.sweep else ""
        lines.append(f"{config.locate(key)}: {caution.text}{where}")
    return lines
