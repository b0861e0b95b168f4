"""Which of a study's samples an export holds."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.runs.records import UnitRecord
from draftmpi_analysis.runs.samples import Sample, samples_of

_MAX_LISTED = 12


class Entry(NamedTuple):
    address: dict[str, int]  # its point, seed, replica and time
    pool: Pool
    sample: Any  # its genomes, or its genealogy


def stored_in(study: Study, offered: Callable[[UnitRecord], Iterable[Any]]) -> list[Entry]:
    return [
        Entry(
            {"point": number, "seed": unit.seed, "replica": unit.replica, "time": sample.time},
            pool,
            sample,
        )
        for number, pool in enumerate(study.pools, 1)
        for unit in pool.units
        for sample in offered(unit)
    ]


def listing(entries: list[Entry]) -> str:
    lines = [
        " ".join(f"--{key} {value}" for key, value in address.items()) + f"   ({pool.name})"
        for address, pool, _ in entries[:_MAX_LISTED]
    ]
    more = [f"and {len(entries) - _MAX_LISTED} more"] if entries[_MAX_LISTED:] else []
    return "".join(f"\n  {line}" for line in lines + more)


def matching(stored: list[Entry], wanted: dict[str, int | None]) -> list[Entry]:
    """`wanted` has a point, seed, replica and time, each of which may be None for any."""
    found = [
        entry
        for entry in stored
        if all(wanted[key] in (None, value) for key, value in entry.address.items())
    ]
    if not found:
        raise InputError(f"no sample matches; the run holds:{listing(stored)}")
    return found


def choose_samples(study: Study, wanted: dict[str, int | None], only_one: bool) -> list[Sample]:
    if not (stored := stored_in(study, samples_of)):
        raise InputError(
            "this run holds no samples: they need 'samples: {size: n, times: [...]}' in the "
            "config, and a run that has reached those times"
        )
    found = matching(stored, wanted)
    if only_one and len(found) > 1:
        raise InputError(f"a VCF holds one sample; choose among:{listing(found)}")
    if len({(entry.address["point"], entry.sample.size) for entry in found}) > 1:
        raise InputError(
            f"the file holds samples of one point and one size; choose among:{listing(found)}"
        )
    return [entry.sample for entry in found]
