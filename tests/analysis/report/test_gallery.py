"""The report's figures as figures of matplotlib."""

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

from draftmpi_analysis import figures
from tests.support.analysis_runs import quiet_table, record

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning"),
]


def test_a_figure_shows_the_table_and_can_be_changed(tmp_path):
    settings = dict(mpl.rcParams)
    found = figures(record("long"))
    assert {"trajectories", "diversity"} < set(found)
    figure = found["diversity"]
    assert isinstance(figure, Figure)
    pi = quiet_table(record("long"), "diversity")
    drawn = figure.axes[0].lines[0].get_ydata()
    assert drawn == pytest.approx(pi["pi"])
    figure.axes[0].set_title("Mine")
    found["diversity"].savefig(tmp_path / "mine.svg")
    assert "Mine" in (tmp_path / "mine.svg").read_text("utf-8")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(mpl.rcParams) == settings
    with pytest.raises(KeyError, match=r"no figure 'fixation_time'; it has .*diversity"):
        found["fixation_time"]
