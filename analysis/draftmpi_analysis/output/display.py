"""A table as people read it: rounded to its errors, in a terminal or a notebook."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

SHOWN_ROWS = 20


def printed(value: Any, se: float = math.nan) -> str:
    """The value, rounded to two digits of its error."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    if not (0 < se < math.inf and math.isfinite(value)):
        return f"{value:.4g}"
    power = math.floor(math.log10(max(abs(value), se)))
    decimals = 1 - math.floor(math.log10(se))
    if -2 <= power < 6:
        return " ± ".join(f"{round(x, decimals):.{max(decimals, 0)}f}" for x in (value, se))
    scaled = " ± ".join(f"{x / 10**power:.{decimals + power}f}" for x in (value, se))
    return f"({scaled})e{power}"


def printed_cell(row: Mapping[str, Any], column: str) -> str:
    se = row.get(f"{column}_se")
    return printed(row[column], se if isinstance(se, float) else math.nan)


def _lines(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """The header and the rows. An error stands beside its value, and not in a column."""
    errors = {f"{name}_se" for name in columns}
    shown = [name for name in columns if name not in errors]
    header = [f"{name} ± se" if f"{name}_se" in columns else str(name) for name in shown]
    return [header, *([printed_cell(row, name) for name in shown] for row in rows)]


def _footer(shown: int, total: int) -> str:
    return f"{f'{shown} of ' * (shown < total)}{total} {'row' if total == 1 else 'rows'}"


def as_text(columns: Sequence[str], rows: Sequence[Mapping[str, Any]], total: int) -> str:
    lines = _lines(columns, rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = ("  ".join(map(str.rjust, line, widths)) for line in lines)
    return "\n".join([*aligned, f"[{_footer(len(rows), total)}]"])


def as_html(columns: Sequence[str], rows: Sequence[Mapping[str, Any]], total: int) -> str:
    def line(tag: str, cells: list[str]) -> str:
        # Jupyter's own style would break a value from its error, unless each cell forbids it.
        opening = f'<{tag} style="white-space: nowrap">'
        return f"<tr>{''.join(f'{opening}{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    header, *body = _lines(columns, rows)
    # The classes keep a notebook from reading a user's "$" as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
        f"<table><thead>{line('th', header)}</thead>"
        f"<tbody>{''.join(line('td', cells) for cells in body)}</tbody></table></div>"
        f"<p>{_footer(len(rows), total)}</p>"
    )
