"""Which of a study's samples an export holds."""

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.runs.samples import Sample, samples_of

_MAX_LISTED = 12


def choose_samples(study: Study, wanted: dict[str, int | None], only_one: bool) -> list[Sample]:
    """`wanted` has a point, seed, replica and time, each of which may be None for any."""
    stored = [
        (number, pool, sample)
        for number, pool in enumerate(study.pools, 1)
        for unit in pool.units
        for sample in samples_of(unit)
    ]
    if not stored:
        raise InputError(
            "this run holds no samples: they need 'samples: {size: n, times: [...]}' in the "
            "config, and a run that has reached those times"
        )

    def address(number: int, sample: Sample) -> dict[str, int]:
        unit = sample.unit
        return {"point": number, "seed": unit.seed, "replica": unit.replica, "time": sample.time}

    def listing(entries: list[tuple[int, Pool, Sample]]) -> str:
        lines = [
            " ".join(f"--{key} {value}" for key, value in address(number, sample).items())
            + f"   ({pool.name})"
            for number, pool, sample in entries[:_MAX_LISTED]
        ]
        more = [f"and {len(entries) - _MAX_LISTED} more"] if entries[_MAX_LISTED:] else []
        return "".join(f"\n  {line}" for line in lines + more)

    matching = [
        (number, pool, sample)
        for number, pool, sample in stored
        if all(wanted[key] in (None, value) for key, value in address(number, sample).items())
    ]
    if not matching:
        raise InputError(f"no sample matches; the run holds:{listing(stored)}")
    if only_one and len(matching) > 1:
        raise InputError(f"a VCF holds one sample; choose among:{listing(matching)}")
    if len({(number, sample.size) for number, _, sample in matching}) > 1:
        raise InputError(
            f"an ms file holds samples of one point and one size; choose among:{listing(matching)}"
        )
    return [sample for _, _, sample in matching]
