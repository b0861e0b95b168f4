"""Draws a `Chart`."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from draftmpi_analysis.output import style
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report import scales
from draftmpi_analysis.report.charts import Chart, Curve, Marks, Panel

# Fixed margins, in inches: a layout engine would draw every figure twice more.
_LEFT, _RIGHT, _BELOW, _ABOVE, _TITLE_LINE = 0.95, 0.15, 0.55, 0.12, 0.18
_TITLE_LETTERS, _LEGEND_LETTERS = 42, 30
_MAX_MARKED_POINTS = 25
_MAX_MARK_LINES = 8
_MARK_STYLES = (("#AA3377", "-."), ("#228833", ":"), ("#555555", "-"))


def _shown(
    panel: Panel, curve: Curve, gaps: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, y and the error. With `gaps`, a y that cannot be shown is NaN and breaks the line."""
    given = (curve.x, curve.y, 0.0 if curve.se is None else curve.se)
    x, y, se = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, dtype=float)) for v in given))
    y = np.where(scales.visible(y, panel.y.scale), y, np.nan)
    kept = scales.visible(x, panel.x.scale) & (gaps | np.isfinite(y))
    return x[kept], y[kept], se[kept]


def _has_data(panel: Panel) -> bool:
    data = (curve for curve in panel.curves if curve.kind != "theory")
    return panel.draw is not None or any(len(_shown(panel, curve)[0]) for curve in data)


def shows(chart: Chart) -> bool:
    return any(map(_has_data, chart.panels))


def theory_data(chart: Chart) -> Table:
    return Table(
        {"panel": number, "title": panel.title, "curve": curve.label, "x": x, "y": y}
        for number, panel in enumerate(filter(_has_data, chart.panels), 1)
        for curve in panel.curves
        if curve.kind == "theory"
        for x, y, _ in zip(*_shown(panel, curve), strict=True)
    )


def draw(chart: Chart) -> Figure:
    """Call it within `style.styled()`."""
    panels = list(filter(_has_data, chart.panels))
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    titles = [_wrapped(panel.title, _TITLE_LETTERS) for panel in panels]
    above = _ABOVE + _TITLE_LINE * max(map(len, titles))
    width, height = style.PANEL_INCHES[0], style.PANEL_INCHES[1] - _TITLE_LINE - _ABOVE + above
    figure = Figure(figsize=(width * columns, height * rows))
    legend: dict[str, Any] = {}
    for index, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        row, column = divmod(index, columns)
        left = (column + _LEFT / width) / columns
        bottom = (rows - 1 - row + _BELOW / height) / rows
        extent = (1 - (_LEFT + _RIGHT) / width) / columns, (1 - (_BELOW + above) / height) / rows
        axes = figure.add_axes((left, bottom, *extent))
        axes.set_title("\n".join(title), y=1)
        _draw_panel(axes, panel)
        handles, labels = axes.get_legend_handles_labels()
        legend |= {k: v for k, v in zip(labels, handles, strict=True) if k not in legend}
    # Theory comes last, and in grey, since one entry stands for its curves of every colour.
    theory = {c.label: c for panel in panels for c in panel.curves if c.kind == "theory"}
    for label, curve in theory.items():
        if legend.pop(label, None):
            legend[label] = Line2D([], [], **_theory_appearance(replace(curve, colour=None)))
    if legend:
        _add_legend(figure, legend, above)
    return figure


def _wrapped(text: str, letters: int) -> list[str]:
    """In lines that keep each "key = value" together."""
    if "$" in text.replace(r"\$", ""):
        return [text]
    unbroken = text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    return textwrap.wrap(unbroken, letters, break_long_words=False, break_on_hyphens=False)


def _draw_panel(axes: Axes, panel: Panel) -> None:
    axes.set(xscale=panel.x.scale, yscale=panel.y.scale, xlabel=panel.x.label, ylabel=panel.y.label)
    if any(curve.kind != "theory" for curve in panel.curves) or panel.draw is None:
        _set_ranges(axes, panel)
    data = [curve for curve in panel.curves if curve.kind != "theory"]
    for index, curve in enumerate(data):
        colour = curve.colour or style.COLOURS[index % len(style.COLOURS)]
        _draw_data(axes, curve, _shown(panel, curve, gaps=True), colour)
    for curve in panel.curves:
        x, y, _ = _shown(panel, curve)
        if curve.kind == "theory" and len(x):
            if len(set(panel.x.covers)) == 1:  # a run of one point has its theory as a level
                x, y = np.array(axes.get_xlim()), np.repeat(y[:1], 2)
            axes.plot(x, y, label=curve.label, zorder=1.5, **_theory_appearance(curve))
    for marks in panel.marks:
        _draw_marks(axes, marks)
    if panel.draw:
        panel.draw(axes)


def _draw_marks(axes: Axes, marks: Marks) -> None:
    """Lines across the panel, or ticks along its top where so many lines would hide the data."""
    colour, dashes = _MARK_STYLES[marks.style % len(_MARK_STYLES)]
    few = len(marks.x) <= _MAX_MARK_LINES
    axes.vlines(
        marks.x,
        0 if few else 0.975,
        1,
        transform=axes.get_xaxis_transform(),
        colors=colour,
        linestyles=dashes if few else "-",  # type: ignore[arg-type]
        linewidth=0.8,
        label=marks.label,
        zorder=1,
    )


def _theory_appearance(curve: Curve) -> dict[str, Any]:
    dashes = style.THEORY_DASHES[curve.style % len(style.THEORY_DASHES)]
    return {"linestyle": dashes, "color": curve.colour or style.THEORY_COLOUR, "linewidth": 1.2}


def _set_ranges(axes: Axes, panel: Panel) -> None:
    nothing = (np.empty(0),) * 3
    data = [_shown(panel, curve) for curve in panel.curves if curve.kind != "theory"]
    theory = [_shown(panel, curve) for curve in panel.curves if curve.kind == "theory"]
    x, y, se = map(np.concatenate, zip(nothing, *data, strict=True))
    theory_x, theory_y, _ = map(np.concatenate, zip(nothing, *theory, strict=True))
    x_range = scales.limits(np.append(x, panel.x.covers), np.empty(0), panel.x.scale)
    within = (theory_x >= x_range[0]) & (theory_x <= x_range[1])
    # On a logarithmic axis a bar may reach down for ever.
    lowest = y - se if panel.y.scale == "linear" else np.maximum(y - se, y / 2)
    heights = np.concatenate([y, lowest, y + se, panel.y.covers])
    y_range = scales.limits(heights, theory_y[within], panel.y.scale)
    axes.set(xlim=x_range, ylim=y_range)
    scales.set_ticks(axes.xaxis, panel.x.scale, *x_range)
    if len(set(panel.x.covers)) == 1:
        axes.set_xticks(panel.x.covers[:1], [f"{panel.x.covers[0]:g}"])
    scales.set_ticks(axes.yaxis, panel.y.scale, *y_range)


def _draw_data(axes: Axes, curve: Curve, shown: tuple[np.ndarray, ...], colour: str) -> None:
    x, y, se = shown
    if np.isnan(y).all():
        return
    known = np.isfinite(y + se)
    lower, upper = np.maximum(y - se, axes.get_ylim()[0]), y + se
    if curve.kind == "line":
        stroke: dict[str, Any] = {"linewidth": curve.weight, "zorder": 1.9 + curve.weight / 10}
        axes.plot(x, y, color=colour, label=curve.label, marker="." * (len(x) == 1), **stroke)
        if curve.se is not None:
            axes.fill_between(x, lower, upper, where=known.tolist(), color=colour, alpha=0.25, lw=0)
        return
    appearance: dict[str, Any] = {
        "color": colour,
        "marker": style.MARKERS[curve.style % len(style.MARKERS)],
        "markersize": 4.5 if len(x) <= _MAX_MARKED_POINTS else 2.6,
        "markeredgewidth": 0.7,
        "linewidth": 0.9,
    }
    line = "-" if curve.kind == "points" else "none"
    face = colour if known.any() else "white"
    axes.plot(x, y, linestyle=line, label=curve.label, markerfacecolor=face, **appearance)
    axes.vlines(x[known], lower[known], upper[known], color=colour, linewidth=0.9)
    if np.isfinite(y[~known]).any():
        axes.plot(x[~known], y[~known], linestyle="none", markerfacecolor="white", **appearance)


def _add_legend(figure: Figure, entries: dict[str, Any], above: float) -> None:
    """Widen the figure for a legend on the right, where it hides no data."""
    width, height = figure.get_size_inches()
    labels = ["\n".join(_wrapped(text, _LEGEND_LETTERS)) for text in entries]
    lines = sum(label.count("\n") + 1 for label in labels)
    legend = figure.legend(
        list(entries.values()),
        labels,
        loc="upper right",
        bbox_to_anchor=(1, 1 - (above - 0.1) / height),
        ncols=1 + int(lines * 0.19 / (height - above)),
    )
    wider = width + legend.get_window_extent().width / figure.dpi + 0.1
    figure.set_figwidth(wider)
    for axes in figure.axes:
        left, bottom, across, up = axes.get_position(original=True).bounds
        axes.set_position((left * width / wider, bottom, across * width / wider, up))
