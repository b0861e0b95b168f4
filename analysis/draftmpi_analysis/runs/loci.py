"""Classes of loci in the paper's model, regions of sites, and a user's choice among them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.records import UnitRecord


class LocusKind(IntEnum):
    """The values of the array `classes/kind`."""

    FOCAL = 0
    DRIVER = 1
    DELETERIOUS = 2

    @property
    def label(self) -> str:
        return self.name.lower()


LOCI = {
    "focal": (LocusKind.FOCAL,),
    "background": (LocusKind.DRIVER, LocusKind.DELETERIOUS),
    "driver": (LocusKind.DRIVER,),
    "deleterious": (LocusKind.DELETERIOUS,),
    "all": tuple(LocusKind),
}


def has_sites(unit: UnitRecord) -> bool:
    return "sites" in unit.parameters


def region_names(parameters: dict[str, Any]) -> list[str]:
    """In the order of the arrays by region."""
    named = (region["name"] for region in parameters["sites"].get("regions", ()))
    return [*dict.fromkeys(named), "other"]


def check_choice(units: Sequence[UnitRecord], loci: str | None, region: str | None) -> None:
    """Refuse a choice that fits none of the units, which are of one model."""
    if not has_sites(units[0]):
        if region is not None:
            raise InputError("only a run with 'sites' has regions; choose loci with --loci")
        if loci not in (None, *LOCI):
            raise InputError(f"loci must be one of {', '.join(LOCI)}, not {loci!r}")
        return
    names = list(dict.fromkeys(name for unit in units for name in region_names(unit.parameters)))
    if loci not in (None, "all"):
        raise InputError(
            f"a run with 'sites' has no {loci} loci; choose with --region among {', '.join(names)}"
        )
    if region not in (None, *names):
        raise InputError(f"there is no region {region!r}; the regions are {', '.join(names)}")


def chosen_classes(unit: UnitRecord, loci: str = "all", region: str | None = None) -> np.ndarray:
    """A mask of the classes of `loci`, or of `region`: by default every region that has sites."""
    if not has_sites(unit):
        return np.isin(unit.arrays["classes/kind"], LOCI[loci])
    named = np.array([region in (None, name) for name in region_names(unit.parameters)])
    return named & (unit.arrays["regions/sites"] > 0)
