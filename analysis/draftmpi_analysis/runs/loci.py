"""The kinds of loci of the paper's model, and the names by which a user chooses them."""

from enum import IntEnum

from draftmpi_analysis.errors import InputError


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


def kinds_of(loci: str) -> tuple[LocusKind, ...]:
    if loci not in LOCI:
        raise InputError(f"loci must be one of {', '.join(LOCI)}, not {loci!r}")
    return LOCI[loci]
