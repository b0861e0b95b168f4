"""The measured spectrum against ν^-1, ν^-2 and simulations."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from draftmpi_analysis.empirical.overlay import SimulatedSpectrum
from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output import style
from draftmpi_analysis.output.tabular import Row, Table

_SUFFIXES = (".png", ".pdf", ".svg")
_LAWS = {-1: "drift", -2: "draft"}
_CLASS_COLOURS = ("#000000", *style.COLOURS)
_SIMULATION_COLOURS = style.COLOURS[2:6]


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"the plot's name must end in {', '.join(_SUFFIXES)}, unlike {path}")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent} for the plot")


def save(spectrum: EmpiricalSpectrum, simulations: list[SimulatedSpectrum], path: Path) -> None:
    with style.styled():
        draw(spectrum, simulations).savefig(path)


def draw(spectrum: EmpiricalSpectrum, simulations: list[SimulatedSpectrum]) -> Figure:
    everything = _occupied(spectrum, "all")
    if not len(everything):
        raise InputError("no allele lies within --edges, so there is nothing to plot")
    figure, (axes,) = style.new_figure()
    figure.set_size_inches(7.6, max(4.0, 0.36 * (len(simulations) + 5)))
    axes.set(
        xscale="log",
        yscale="log",
        xlabel=f"{'minor' if spectrum.folded else 'derived'} allele frequency ν",
        ylabel="density f(ν)",
    )
    handles: list[Any] = []
    for fit, colour, marker in zip(spectrum.slopes, _CLASS_COLOURS, style.MARKERS, strict=False):
        rows = _occupied(spectrum, fit["class"])
        if len(rows):
            points = rows["nu"], rows["density"], rows["density_se"]
            handles.append(
                axes.errorbar(
                    *points, fmt=marker, color=colour, label=_label(fit), fillstyle="none"
                )
            )
    for index, curve in enumerate(simulations):
        turn, shade = divmod(index, len(_SIMULATION_COLOURS))
        colour, dashes = _SIMULATION_COLOURS[shade], ("-", "-.", "--", ":")[turn % 4]
        label = f"simulation, {style.literal(curve.label)}"
        handles += axes.plot(curve.nu, curve.density, dashes, color=colour, label=label, zorder=1)
        band = curve.density - curve.density_se, curve.density + curve.density_se
        axes.fill_between(curve.nu, *band, color=colour, alpha=0.2, linewidth=0)
    measured = spectrum.table["density"][spectrum.table["count"] > 0]
    densities = np.concatenate([measured, *(curve.density for curve in simulations)])
    handles += _draw_laws(axes, everything, spectrum.folded)
    axes.set_ylim(densities.min() / 5, densities.max() * 4)
    _label_ticks(axes)
    figure.legend(handles=handles, loc="outside right upper", labelspacing=0.9)
    return figure


def _label_ticks(axes: Axes) -> None:
    """Plain numbers, and more than the decades where the range is narrow."""
    for axis in (axes.xaxis, axes.yaxis):
        lo, hi = axis.get_view_interval()
        if hi / lo < 300:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def _occupied(spectrum: EmpiricalSpectrum, name: str) -> Table:
    return Table(row for row in spectrum.table.where(**{"class": name}) if row["count"])


def _label(fit: Row) -> str:
    name = str(fit["class"]).replace("nonsyn", "non-syn")
    if math.isnan(fit["slope"]):
        return name
    interval = f"{fit['slope_lower']:.2f} to {fit['slope_upper']:.2f}"
    return f"{name}\n" + f"slope {fit['slope']:.2f} ({interval})".replace("-", "−")


def _draw_laws(axes: Axes, rows: Table, folded: bool) -> list[Line2D]:
    """Through the first point, so that the eye compares the decay from there."""
    first = rows.rows[0]
    end = max(0.5 if folded else 1, rows["nu"].max())
    nu = np.geomspace(first["nu"] / 1.3, end, 100)

    def law(nu: np.ndarray, exponent: int) -> np.ndarray:
        relative = (nu / first["nu"]) ** exponent
        return relative + ((1 - nu) / first["nu"]) ** exponent if folded else relative

    lines = []
    for (exponent, name), dashes in zip(_LAWS.items(), style.THEORY_DASHES, strict=False):
        density = first["density"] * law(nu, exponent) / law(first["nu"], exponent)
        label = rf"$\nu^{{{exponent}}}$, {name}" + (", folded" if folded else "")
        lines += axes.plot(nu, density, dashes, color=style.THEORY_COLOUR, label=label, zorder=0)
    return lines
