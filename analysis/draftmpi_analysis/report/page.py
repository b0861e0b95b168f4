"""Puts the report together."""

import base64
import importlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import yaml

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output import style
from draftmpi_analysis.output.display import printed, printed_cell
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report import drawing
from draftmpi_analysis.report.charts import Chart
from draftmpi_analysis.report.findings import findings
from draftmpi_analysis.runs.pooling import Sources, Study
from draftmpi_analysis.tables import (
    cautions,
    load_study,
    model_tables,
    tabulate,
    unavailable_tables,
    warn_of,
)

_MAX_PRINTED_ROWS = 200
_MODEL_NAMES = {
    "wright_fisher": "Wright-Fisher population",
    "sites": "Wright-Fisher population with sites",
    "branching": "Branching process",
}


def write_report(paths: Sources, out: Path | None) -> Path:
    study = load_study(paths)
    path = study.runs[0].path if out is None else out.expanduser()
    if out is None and path.is_file():
        path = path.parent
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        path = path / "report.html"
    model = importlib.import_module(f"{__package__}.{study.model}")
    tables = filter(None, (_summary(study, *request) for request in model.SUMMARY.items()))
    missing = defaultdict(list)
    for name, reason in unavailable_tables(study.model).items():
        missing[reason].append(name)
    context = {"tables": list(tables), "missing": missing, "found": findings(study)}
    return write_page(path, study, model.charts(study), None, **context)


def write_page(
    path: Path,
    study: Study,
    charts: Iterable[Chart],
    template: jinja2.Template | None = None,
    **context: Any,
) -> Path:
    """Draw the charts into STEM_figures/, and write the page. `context` adds to the template's."""
    folder = path.with_name(f"{path.stem}_figures")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write the report to {path.parent} ({error.strerror}); choose another --out"
        ) from None
    topics = cautions(study)
    warn_of(topics)
    with style.styled():
        figures = [shown for chart in charts if (shown := _figure(chart, folder))]
    units = [unit for pool in study.pools for unit in pool.planned]
    common = Path(os.path.commonpath([run.path.resolve() for run in study.runs]))
    variables = {
        "title": _readable(common.name),
        "model": _MODEL_NAMES[study.model],
        "study": study,
        "units": len(units),
        "finished": sum(unit.finished for unit in units),
        "topics": topics,
        "figures": figures,
        "figure_folder": _readable(folder.name),
        "tables": [],
        "missing": {},
        "found": None,
    }
    page = (template or environment().get_template("page.html.j2")).render(variables | context)
    path.write_text(page, encoding="utf-8", errors="replace")
    return path


def environment() -> jinja2.Environment:
    """It escapes all text, and finds "page.html.j2" for other templates to extend."""
    escaping = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    escaping.filters |= {"yaml": _yaml, "readable": _readable, "printed": printed}
    return escaping


def _readable(path: str | Path) -> str:
    return os.fsencode(path).decode(errors="replace")


def _yaml(data: Any) -> str:
    plain = json.loads(json.dumps(data, default=str))
    return yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _embedded(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def csv_link(data: Table) -> str:
    return _embedded(data.to_csv().encode(), "text/csv")


def _figure(chart: Chart, folder: Path) -> dict[str, Any] | None:
    # Files of an earlier report would pass for this one's.
    for ending in (".png", ".pdf", ".csv", "_theory.csv"):
        (folder / f"{chart.name}{ending}").unlink(missing_ok=True)
    if not drawing.shows(chart):
        return None
    figure = drawing.draw(chart)
    style.save_figure(figure, folder / chart.name)
    downloads = {}
    for suffix, data in (("", chart.data), ("_theory", drawing.theory_data(chart))):
        if len(data):
            name, content = f"{chart.name}{suffix}.csv", data.to_csv().encode()
            (folder / name).write_bytes(content)
            downloads[name] = _embedded(content, "text/csv")
    return {
        "chart": chart,
        "image": _embedded((folder / f"{chart.name}.png").read_bytes(), "image/png"),
        "inches": figure.get_figwidth(),
        "downloads": downloads,
    }


def _summary(study: Study, name: str, options: dict[str, Any]) -> dict[str, Any] | None:
    data = tabulate(study, name, **options)
    if not len(data):
        return None
    details = ("_se", "_lower", "_upper", "_df")
    columns = [
        column
        for column in data.columns
        if not column.endswith(details) and any(printed_cell(row, column) for row in data)
    ]
    return {
        "name": name,
        "flags": "".join(f" --{option}" for option in options),
        "summary": model_tables(study.model).TABLES[name].summary,
        "columns": columns,
        "rows": [[printed_cell(row, c) for c in columns] for row in data.rows[:_MAX_PRINTED_ROWS]],
        "left_out": max(len(data) - _MAX_PRINTED_ROWS, 0),
        "download": csv_link(data),
    }
