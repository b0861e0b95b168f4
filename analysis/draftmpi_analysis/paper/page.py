"""Writes the page, the figures and the table of claims."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import resources
from pathlib import Path

from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.paper import claims, figures
from draftmpi_analysis.paper.evidence import EXPERIMENTS, Evidence, Unmeasured
from draftmpi_analysis.paper.fixation_claims import neutral
from draftmpi_analysis.report.page import csv_link, environment, write_page
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.tables import cautions

_PAPER_SIZE = 32000
# Nothing here uses the branching runs' bubbles, or a time with few survivors.
_IRRELEVANT_TOPICS = ("censored bubbles", "few survivors")


def _own_cautions(evidence: Evidence) -> Iterator[str]:
    if missing := [name for name in EXPERIMENTS if name not in evidence.studies]:
        yield f"missing experiments: what rests on {', '.join(missing)} is left out"
    with suppress(Unmeasured):
        if (size := max(neutral(evidence)["N"])) < _PAPER_SIZE:
            yield (
                f"small populations: N is at most {size}, smaller than the paper's {_PAPER_SIZE}, "
                "so the verdicts are no test of it"
            )


def _as_one_study(evidence: Evidence) -> Study:
    """A study holds one model's points, so the other model adds only its warnings."""
    pools: list[Pool] = []
    notes = list(_own_cautions(evidence))
    for name, study in evidence.studies.items():
        if study.model == "wright_fisher":
            pools += [replace(p, labels={"experiment": name} | p.labels) for p in study.pools]
            study = replace(study, pools=[])
        for topic, details in cautions(study).items():
            if topic not in _IRRELEVANT_TOPICS:
                notes += [f"{topic}: in {name}, {detail}" for detail in details]
    runs = [run for study in evidence.studies.values() for run in study.runs]
    return Study(runs, "wright_fisher", [], pools, notes)


def _largest_tfix_error(evidence: Evidence) -> float:
    errors: list[float] = []
    for group in ("sweeps", "selection", "purifying", "floating_sigma"):
        with suppress(Unmeasured):
            errors += [row["tfix_se"] / row["tfix"] for row in neutral(evidence, group)]
    return math.nan if any(map(math.isnan, errors)) else max(errors, default=math.nan)


def summary(evidence: Evidence, table: Table) -> str:
    counts = Counter(row["verdict"] for row in table).most_common()
    verdicts = "; ".join(f"{verdict}, {count}" for verdict, count in counts)
    error = _largest_tfix_error(evidence)
    size = "not known" if math.isnan(error) else f"{error:.1%}"
    return f"Of {len(table)} claims: {verdicts}. The largest error of a neutral T_fix is {size}."


def write_paper(evidence: Evidence, folder: Path) -> tuple[Path, str]:
    """The page's path, and its summary."""
    for name in figures.FIGURES:
        # Remove old figures, so that one not drawn this time is not taken for current.
        for ending in (".png", ".pdf", ".csv", "_theory.csv"):
            (folder / "paper_figures" / f"{name}{ending}").unlink(missing_ok=True)
    table = claims.claims_table(evidence)
    source = resources.files(__package__).joinpath("paper.html.j2").read_text(encoding="utf-8")
    said = summary(evidence, table)
    page = write_page(
        folder / "paper.html",
        _as_one_study(evidence),
        figures.charts(evidence),
        environment().from_string(source),
        model="Wright-Fisher runs",
        summary=said,
        headings=claims.HEADINGS,
        claims=claims.by_topic(table),
        cells=claims.cells,
        download=csv_link(table),
    )
    (folder / "claims.csv").write_text(table.to_csv(), encoding="utf-8")
    (folder / "claims.md").write_text(claims.markdown(table), encoding="utf-8")
    return page, said
