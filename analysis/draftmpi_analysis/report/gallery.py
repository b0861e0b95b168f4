"""The report's figures, as figures of matplotlib."""

import importlib
import io
from collections.abc import Iterator, Mapping
from functools import partial

from matplotlib.figure import Figure

from draftmpi_analysis.output import style
from draftmpi_analysis.report import drawing
from draftmpi_analysis.report.charts import Chart
from draftmpi_analysis.runs.pooling import Sources
from draftmpi_analysis.tables import cautions, load_study, warn_of

_NOTEBOOK_DPI = 100


def figures(paths: Sources) -> Mapping[str, Figure]:
    """Give the figures of a run's report, to change and save as any of matplotlib's.

    They are made without pyplot, and so need no display. A notebook shows them as they are.

    Parameters
    ----------
    paths : str, path or list of them
        A run's folder, or several to be pooled.

    Returns
    -------
    mapping of str to matplotlib.figure.Figure
        In the report's order, by the names of their files in ``report_figures/``. Each is drawn
        when it is first asked for.

    Examples
    --------
    >>> from draftmpi_analysis import figures
    >>> figure = figures("runs/sites")["diversity"]
    >>> _ = figure.axes[0].set_title("My experiment")
    >>> figure.savefig("diversity.svg")
    """
    study = load_study(paths)
    charts = importlib.import_module(f"{__package__}.{study.model}").charts(study)
    warn_of(cautions(study))
    with style.styled():
        return _Figures({chart.name: chart for chart in charts if drawing.shows(chart)})


def _png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=_NOTEBOOK_DPI)
    return content.getvalue()


class _Figures(Mapping[str, Figure]):
    def __init__(self, charts: dict[str, Chart]) -> None:
        self._charts = charts
        self._drawn: dict[str, Figure] = {}

    def __len__(self) -> int:
        return len(self._charts)

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __contains__(self, name: object) -> bool:
        return name in self._charts

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(self) or 'none yet'}>"

    def __getitem__(self, name: str) -> Figure:
        if name not in self:
            raise KeyError(f"this run has no figure {name!r}; it has {', '.join(self) or 'none'}")
        if name not in self._drawn:
            with style.styled():
                figure = self._drawn[name] = drawing.draw(self._charts[name])
                # Ticks take their style when they are first drawn.
                figure.draw_without_rendering()
            figure.set_label(self._charts[name].title)
            # Until pyplot has been used, a notebook does not know how to show a figure.
            figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
        return self._drawn[name]
