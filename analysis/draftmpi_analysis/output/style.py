"""The style of every figure: colours that colour-blind readers can tell apart, and readable type.

Figures are made without pyplot, so they need no display and leave the user's backend alone.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, without the yellow that is lost on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
THEORY_COLOUR = "#333333"
THEORY_DASHES = ("--", ":", "-.", "-")
PANEL_INCHES = (4.0, 3.2)
_MAX_LETTERS = 120

_SETTINGS: dict[Any, Any] = {
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.labelsize": 10.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9.5,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "mathtext.default": "regular",  # as the other labels, and each more font slows a PDF
    "pdf.fonttype": 42,  # journals ask for fonts that can be edited
    "savefig.dpi": 180,
}


@contextmanager
def styled() -> Iterator[None]:
    """Make, draw and save figures inside this context. The user's own settings are set aside."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        yield


def literal(text: str) -> str:
    """A user's text as a title or label, in which matplotlib finds no markup and no gap."""
    font = get_font(findfont("DejaVu Sans"))
    if len(text) > _MAX_LETTERS:
        text = text[: _MAX_LETTERS - 1] + "…"
    drawable = "".join(c if font.get_char_index(ord(c)) else ascii(c)[1:-1] for c in text)
    # A legend skips labels that begin with an underscore.
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + drawable.replace("$", r"\$")


def ordered_colours(count: int) -> list[str]:
    """Dark to light, for curves along a parameter such as r/σ."""
    if count <= 2:
        return list(COLOURS[:count])
    return [to_hex(colour) for colour in mpl.colormaps["viridis"](np.linspace(0, 0.85, count))]


def new_figure(panels: int = 1, columns: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure with `panels` axes, at most `columns` to a row."""
    columns = min(panels, columns)
    rows = -(-panels // columns)
    size = (PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows)
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]


def save_figure(figure: Figure, stem: Path) -> None:
    """Write STEM.png and STEM.pdf. The same figure gives the same bytes."""
    figure.savefig(f"{stem}.png")
    figure.set_layout_engine("none")  # the layout is found once, since it costs as much as drawing
    figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
