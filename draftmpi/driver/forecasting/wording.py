"""A forecast as `draftmpi check` prints it."""

import math
from collections.abc import Iterator

from draftmpi.driver.reporting.outcomes import AnalysisCost, Forecast
from draftmpi.driver.reporting.quantities import show_bytes, show_count, show_duration

# What jobs/analyse.sbatch asks for.
SBATCH_BYTES, SBATCH_SECONDS = 2 * 2**30, 3600
_MEMORY_MARGIN, _TIME_MARGIN = 1.5, 2


def _basis(forecast: Forecast) -> str:
    if forecast.is_timed:
        return "the times rest on a trial of the kernels on this CPU"
    if forecast.compile_seconds:
        return (
            "the kernels are not yet compiled for this CPU, so the times are those of a typical "
            f"one, and include {show_duration(forecast.compile_seconds)} of compiling"
        )
    return "the times are those of a typical CPU, with the kernels cached"


def _disk(forecast: Forecast) -> str:
    line = f"{show_bytes(forecast.disk_bytes)} ({show_bytes(forecast.results_bytes)} of results)"
    if forecast.peak_disk_bytes > 1.1 * forecast.disk_bytes:
        line += f", and up to {show_bytes(forecast.peak_disk_bytes)} while it runs"
    return line


def _analysis(cost: AnalysisCost) -> str:
    return f"{show_duration(cost.seconds)} and {show_bytes(cost.memory_bytes)} of memory"


def sbatch_options(report: AnalysisCost) -> list[str]:
    """Those that jobs/analyse.sbatch needs beyond its own."""
    memory, seconds = _MEMORY_MARGIN * report.memory_bytes, _TIME_MARGIN * report.seconds
    options = [f"--mem={math.ceil(memory / 2**30)}G"] if memory > SBATCH_BYTES else []
    return options + ([f"--time={math.ceil(seconds / 60)}"] if seconds > SBATCH_SECONDS else [])


def lines_of(forecast: Forecast, ranks: int) -> Iterator[str]:
    on_ranks, report = f"on {show_count(ranks, 'rank')}", forecast.report
    yield f"{show_count(forecast.units, 'unit')} of work"
    yield f"estimated peak memory: {show_bytes(forecast.memory_bytes)} a rank, {on_ranks}"
    yield (
        f"estimated time: {show_duration(forecast.seconds)} {on_ranks} "
        f"({show_duration(forecast.core_seconds)} of one core in all)"
    )
    if forecast.cap_core_seconds:
        yield (
            "the length that the target needs is a guess; up to 'target.max_generations', "
            f"the run would take {show_duration(forecast.cap_core_seconds)} of one core"
        )
    yield f"estimated disk: {_disk(forecast)}"
    yield f"analysis, a table: {_analysis(forecast.table)}"
    yield f"analysis, the report: {_analysis(report)}, and {show_bytes(report.disk_bytes)} on disk"
    if options := sbatch_options(report):
        yield f"submit jobs/analyse.sbatch with {' '.join(options)}"
    yield _basis(forecast)
    yield from (f"warning: {warning}" for warning in forecast.warnings)
