"""The report of a run of sites."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from draftmpi_analysis import report
from draftmpi_analysis.output import style
from draftmpi_analysis.report import drawing, sites
from draftmpi_analysis.tables import load_study
from tests.support.analysis_runs import (
    ODD_NAMES,
    assert_drawable,
    in_burn_in,
    quiet_table,
    record,
    with_arrays,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings(
        "error::RuntimeWarning", "error::UserWarning", "ignore::draftmpi_analysis.AnalysisWarning"
    ),
]


def shown(run):
    return {chart.name: chart for chart in sites.charts(load_study(run)) if drawing.shows(chart)}


def test_the_page_has_every_figure_and_names_stay_text(tmp_path):
    page = report(record("experiment"), tmp_path).read_text(encoding="utf-8")
    # The run has everything but epistasis.
    figures = re.findall('<figure id="(.*?)"', page)
    assert len(figures) == len(sites._CHARTS) - 1 and "epistasis" not in figures
    assert "<b>" not in page and "<td>=1+1, &lt;b&gt;$x^$;a=b</td>" in page
    assert "not followed one by one" in page and "burn-in</strong>" not in page


def test_regions_and_events_are_in_the_legend():
    with style.styled():
        figure = drawing.draw(shown(record("experiment"))["trajectories"])
    labels = [text.get_text() for text in figure.legends[0].findobj(Text) if text.get_text()]
    assert labels[:3] == [r"=1+1, <b>\$x^\$;a=b", "\N{ZERO WIDTH SPACE}_\\u57fa \\\\$", "other"]
    assert labels[3:] == ["effect changed", "mutation added", "bottleneck"]


def test_curves_are_the_tables_and_events_are_marked():
    run = record("experiment")
    charts = shown(run)
    panel = charts["diversity"].panels[1]
    rows = quiet_table(run, "diversity", region=ODD_NAMES[1])
    assert panel.curves[0].y.tolist() == rows["pi"].tolist()
    assert [marks.x for marks in panel.marks] == [[50], [60], [100, 200, 300]]
    (panel,) = charts["window_divergence"].panels
    rows = quiet_table(run, "window_diversity", last=True)
    assert panel.curves[-1].y == pytest.approx(rows["derived"] / rows["sites"])
    assert [marks.x for marks in panel.marks] == [[1, 250, 701, 1001], [701]]


def test_standing_alleles_have_their_mean_change_in_frequency():
    run = record("experiment")
    (row,) = shown(run)["frequency_changes"].data.where(position=250)
    rows = quiet_table(run, "trajectories").where(position=250)
    last = [rows.where(replica=replica)["frequency"][-1] for replica in range(3)]
    assert (row["change"], row["replicas"]) == (pytest.approx(np.mean(last) - 0.5), 3)


def test_the_neutral_expectation_of_divergence_is_met():
    measured, expected = shown(record("neutral"))["divergence"].panels[0].curves
    assert np.abs(measured.y / expected.y - 1).mean() < 0.05


def test_of_many_trajectories_the_few_of_a_small_region_are_drawn():
    def many(_):
        time, position = (axis.ravel() for axis in np.mgrid[0:1000:5, 1:1002])
        frequency = np.where(position == 250, 0.1, (1 + time) / 1001)
        columns = {"time": time, "position": position, "effect": 0.0 * time, "frequency": frequency}
        return {f"trajectories/{name}": values for name, values in columns.items()}

    run = record("experiment")
    chart = shown(with_arrays(replace(run, units=run.units[:1]), many))["trajectories"]
    assert len(set(chart.data["position"])) == 300 and 250 in chart.data["position"]
    assert len(chart.data) < 21_000 and "up to 300 alleles" in chart.caption


@pytest.mark.parametrize(
    ("run", "has", "lacks"),
    [
        ("long", {"trajectories", "window_diversity", "linkage"}, {"mean_fitness", "fitness"}),
        ("single", {"divergence", "substitutions"}, {"spectrum", "window_diversity"}),
    ],
)
def test_each_run_gets_the_figures_that_it_has_data_for(run, has, lacks):
    charts = shown(record(run))
    assert has <= charts.keys() and not lacks & charts.keys()
    assert_drawable(charts.values())


def test_a_run_in_burn_in_has_a_page(tmp_path):
    page = report(in_burn_in(record("neutral")), tmp_path).read_text(encoding="utf-8")
    assert "Still in burn-in" in page and 'id="diversity"' not in page
