"""Which of a study's genealogies an export holds."""

import warnings
from collections.abc import Iterable

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.export.choosing import listing, matching, stored_in
from draftmpi_analysis.runs.genealogies import (
    NONE_RECORDED,
    Genealogy,
    genealogies_of,
    serial_genealogy,
)
from draftmpi_analysis.runs.pooling import Study
from draftmpi_analysis.runs.records import UnitRecord


def choose_genealogies(
    study: Study, wanted: dict[str, int | None], only_one: bool
) -> list[Genealogy]:
    """Without a time, serial samples give their shared one, and others all, or else the last."""

    def offered(unit: UnitRecord) -> Iterable[Genealogy]:
        if wanted["time"] is not None:
            return genealogies_of(unit)
        if serial := serial_genealogy(unit):
            return [serial]
        return list(genealogies_of(unit))[-1 if only_one else 0 :]

    if not any("genealogy" in pool.parameters for pool in study.pools):
        raise InputError(NONE_RECORDED)
    if not (stored := stored_in(study, offered)):
        raise InputError("the run has not yet reached the time of its first genealogy")
    found = matching(stored, wanted)
    if only_one and len(found) > 1:
        raise InputError(f"a tree sequence holds one replica; choose among:{listing(found)}")
    genealogies = [entry.sample for entry in found]
    if uncoalesced := sum(not genealogy.has_coalesced for genealogy in genealogies):
        form = "several roots, for msprime to recapitate" if only_one else "the root 'uncoalesced'"
        warnings.warn(
            f"uncoalesced trees: {uncoalesced} of {len(genealogies)} genealogies reach the "
            f"founders without a common ancestor, and have {form}",
            AnalysisWarning,
            stacklevel=3,
        )
    return genealogies
