"""The table of claims."""

import math

from draftmpi_analysis.output.display import printed
from draftmpi_analysis.output.tabular import Row, Table
from draftmpi_analysis.paper import (
    branching_claims,
    bubble_claims,
    diversity_claims,
    fixation_claims,
    purifying_claims,
)
from draftmpi_analysis.paper.evidence import Evidence
from draftmpi_analysis.paper.verdicts import UNMEASURED, Claim, judge

_TOPICS = {
    "Fixation": fixation_claims,
    "Spectra and fitness": diversity_claims,
    "Bubbles and tunnelling": bubble_claims,
    "The branching process": branching_claims,
    "Purifying selection": purifying_claims,
}
CLAIMS = {
    name: (topic, claim)
    for topic, module in _TOPICS.items()
    for name, claim in vars(module).items()
    if isinstance(claim, Claim)
}
_COLUMNS = (
    "name topic source claim quantity criterion value value_se worst_case cases_met cases "
    "cases_unmeasured limit verdict marginal"
)
HEADINGS = ("source", "claim", "quantity", "criterion", "measured", "verdict")


def claims_table(evidence: Evidence) -> Table:
    rows = (
        {"name": name, "topic": topic} | judge(claim, evidence)
        for name, (topic, claim) in CLAIMS.items()
    )
    return Table(rows, _COLUMNS.split())


def _measured(row: Row) -> str:
    if row["verdict"] == UNMEASURED:
        return ""
    notes = [row["worst_case"]] if row["worst_case"] else []
    if row["cases"] > 1:
        notes.append(f"{row['cases_met']} of {row['cases']} met")
    if row["cases_unmeasured"]:
        notes.append(f"{row['cases_unmeasured']} not measured")
    if not math.isnan(row["limit"]):
        notes.append(f"limit {row['limit']:.3g}")
    return printed(row["value"], row["value_se"]) + (f" ({'; '.join(notes)})" if notes else "")


def cells(row: Row) -> list[str]:
    """A claim as the reader sees it, under `HEADINGS`."""
    verdict = row["verdict"] + (", marginally" if row["marginal"] is True else "")
    numbers = (text.replace("-", "−") for text in (row["criterion"], _measured(row)))
    return [row["source"], row["claim"], row["quantity"], *numbers, verdict]


def by_topic(claims: Table) -> dict[str, Table]:
    return {topic: claims.where(topic=topic) for topic in _TOPICS}


def _markdown_row(texts: list[str] | tuple[str, ...]) -> str:
    escaped = (text.replace("|", r"\|").replace("*", r"\*") for text in texts)
    return f"| {' | '.join(escaped)} |"


def markdown(claims: Table) -> str:
    lines = []
    for topic, rows in by_topic(claims).items():
        lines += [f"### {topic}", "", _markdown_row(HEADINGS)]
        lines += [_markdown_row(["---"] * len(HEADINGS)), *(_markdown_row(cells(r)) for r in rows)]
        lines.append("")
    return "\n".join(lines)
