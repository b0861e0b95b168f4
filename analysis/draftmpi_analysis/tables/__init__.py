"""Tidy tables of a run, with replicas pooled."""

import importlib
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any, TextIO, TypeVar

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.output.columns import Chunk, held_if_within, text_rows
from draftmpi_analysis.output.tabular import Table, write_rows
from draftmpi_analysis.runs.loci import LOCI, LocusKind
from draftmpi_analysis.runs.pooling import Pool, Sources, Study, gather, listed, model_of, read_runs
from draftmpi_analysis.tables import genealogy
from draftmpi_analysis.tables.specs import TableSpec

MODELS = ("wright_fisher", "sites", "branching")
_MAX_WARNINGS_OF_A_TOPIC = 5
_MAX_ROWS_HELD = 100_000

_Result = TypeVar("_Result")


def table(paths: Sources, name: str, **options: Any) -> Table:
    """Give a tidy table of a run, with replicas pooled and an error for each estimate.

    Parameters
    ----------
    paths : str, path, run or list of them
        A run's folder, its ``results.h5``, or what `read_run` returns. Several are pooled.
    name : str
        The table, such as ``"fixation"``, ``"spectrum"`` or ``"diversity"``. ``draftmpi-analysis
        table --list`` shows them all, each with its options.
    **options
        The table's flags, with ``_`` for ``-``: such as ``loci="all"``, ``region="pol"``,
        ``time=500``, ``sample_size=50`` or ``between=(0.01, 0.1)``.

    Returns
    -------
    Table
        Its first columns are ``N``, ``r_over_sigma`` and any other swept parameter. The standard
        error of a column ``x`` is ``x_se``.

    Raises
    ------
    InputError
        If the run has no such table, or the table no such option.

    Warns
    -----
    AnalysisWarning
        For whatever limits the results, such as a short burn-in.

    Examples
    --------
    >>> from draftmpi_analysis import table
    >>> neutral = table("runs/quickstart", "fixation").where(N=1000, s=0)
    >>> neutral["r_over_sigma"]
    array([0.2, 0.6, 6.4])
    """
    return _computed(paths, name, options, TableSpec.table)


def write_table(paths: Sources, name: str, file: TextIO, **options: Any) -> None:
    """The CSV of `table`. A long one is computed again as it is written, and never held whole."""

    def rows(
        spec: TableSpec, pools: list[Pool], labels: list[str], **taken: Any
    ) -> tuple[list[str], Iterable[Chunk]]:
        # Printed rows cannot be taken back, so a first pass must meet any damage or refusal.
        held = held_if_within(_MAX_ROWS_HELD, spec.chunks(pools, **taken))
        return spec.columns_after(labels), spec.chunks(pools, **taken) if held is None else held

    columns, chunks = _computed(paths, name, options, rows)
    write_rows(file, columns, text_rows(chunks))


def _computed(
    paths: Sources, name: str, options: dict[str, Any], compute: Callable[..., _Result]
) -> _Result:
    """`compute` is called like `TableSpec.table`. Only the arrays that it asks for are read."""
    from draftmpi_analysis.reader.files import DamagedFileError, MissingFileError

    def read(checked_ahead: bool) -> tuple[_Result, dict[str, list[str]]]:
        spec = _find(study := load_study(sources, checked_ahead), name, options)
        result = compute(spec, study.pools, study.label_columns, **_taken_by(spec, options))
        return result, _absent_loci(study, spec.defaults | options) | cautions(study)

    sources = listed(paths)
    try:
        result, topics = read(checked_ahead=False)
    except (DamagedFileError, MissingFileError):
        # Only a reading of everything can tell which other files stand in.
        result, topics = read(checked_ahead=True)
    warn_of(topics, stacklevel=3)
    return result


def _absent_loci(study: Study, options: dict[str, Any]) -> dict[str, list[str]]:
    if study.model != "wright_fisher" or not (loci := options.get("loci")):
        return {}
    begun = (pool for pool in study.pools if pool.units)
    kinds = {LocusKind(kind) for pool in begun for kind in pool.axis("classes/kind")}
    if not kinds or not kinds.isdisjoint(LOCI[loci]):
        return {}
    present = " and ".join(kind.label for kind in sorted(kinds))
    why = f"the table is empty, since this run has {present} loci only; choose loci 'all' for those"
    return {f"no {loci} loci": [why]}


def model_tables(model: str) -> ModuleType:
    if model not in MODELS:
        raise InputError(f"this release knows the models {', '.join(MODELS)}, and not {model!r}")
    return importlib.import_module(f"{__name__}.{model}")


def load_study(paths: Sources, checked_ahead: bool = True) -> Study:
    runs = read_runs(paths, checked_ahead)
    model_tables(model_of(runs[0]))  # refuses a model that this release does not know
    return gather(runs)


def tabulate(study: Study, name: str, **options: Any) -> Table:
    """As `table`, without reading or warning again."""
    spec = _find(study, name, options)
    return spec.table(study.pools, study.label_columns, **_taken_by(spec, options))


def tabulate_points(study: Study, name: str, **options: Any) -> dict[Pool, Table]:
    """The table of each point that has rows in it."""
    spec = _find(study, name, options)
    options = _taken_by(spec, options)
    tables = {pool: spec.table([pool], study.label_columns, **options) for pool in study.pools}
    return {pool: rows for pool, rows in tables.items() if len(rows)}


def cautions(study: Study) -> dict[str, list[str]]:
    """All that the user should know before trusting the results, by topic."""
    topics = defaultdict(list)
    for text in study.cautions:
        topic, _, detail = text.partition(": ")
        topics[topic].append(detail)
    for pool in study.pools:
        for text in _cautions_of(study, pool) if pool.units else ():
            topic, _, detail = text.partition(": ")
            topics[topic].append(f"at {pool.name}, {detail}")
        for text, count in Counter(text for u in pool.planned for text in u.warnings).items():
            replicas = f"{count} of {len(pool.planned)} replicas"
            topics["from the simulation"].append(f"at {pool.name} ({replicas}), {text}")
    return dict(topics)


def _cautions_of(study: Study, pool: Pool) -> list[str]:
    return [*model_tables(study.model).cautions(pool), *genealogy.cautions(pool)]


def warn_of(topics: dict[str, list[str]], stacklevel: int = 2) -> None:
    for topic, details in topics.items():
        shown = details[:_MAX_WARNINGS_OF_A_TOPIC]
        if len(details) > len(shown):
            shown.append(f"{len(details) - len(shown)} more like these; the report lists them all")
        for detail in shown:
            warnings.warn(f"{topic}: {detail}", AnalysisWarning, stacklevel=stacklevel + 1)


def unavailable_tables(model: str) -> dict[str, str]:
    """Why the model lacks each table that its related model has."""
    return getattr(model_tables(model), "UNAVAILABLE", {})


def options_of(model: str, name: str) -> list[str]:
    module = model_tables(model)
    foreign = getattr(module, "FOREIGN_OPTION", None)
    return [option for option in module.TABLES[name].options if option != foreign]


def _taken_by(spec: TableSpec, options: dict[str, Any]) -> dict[str, Any]:
    """Without `loci="all"`, which any table of sites accepts, since it is their default."""
    return {option: value for option, value in options.items() if option in spec.options}


def _find(study: Study, name: str, options: dict[str, Any]) -> TableSpec:
    module = model_tables(study.model)
    if reason := unavailable_tables(study.model).get(name):
        raise InputError(f"this run has no table {name}: {reason}")
    if name not in module.TABLES:
        raise InputError(
            f"a {study.model} run has no table {name!r}; its tables are {', '.join(module.TABLES)}"
        )
    known = options_of(study.model, name)
    for option in options:
        if option not in known and option != getattr(module, "FOREIGN_OPTION", None):
            takes = f"it takes {', '.join(known)}" if known else "it takes none"
            raise InputError(f"the table {name} has no option {option!r}; {takes}")
    if name in genealogy.TABLES:
        genealogy.check_request(study, options)
    elif hasattr(module, "check_request"):
        module.check_request(study, name, options)
    return module.TABLES[name]
