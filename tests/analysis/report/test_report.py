"""The report's page, and the figures that each kind of run gets."""

import base64
import csv
import re
from dataclasses import replace

import numpy as np
import pytest

import draftmpi
from draftmpi_analysis import InputError, Table, report
from draftmpi_analysis.cli import main
from draftmpi_analysis.output import style
from draftmpi_analysis.output.display import printed
from draftmpi_analysis.report import diversity_charts, drawing, wright_fisher
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sweeps import Sweep
from draftmpi_analysis.tables import load_study
from tests.support.analysis_runs import assert_drawable, folder, in_burn_in, quiet_table, record

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings(
        "error::RuntimeWarning", "error::UserWarning", "ignore::draftmpi_analysis.AnalysisWarning"
    ),
]


def shown(run):
    return {c.name: c for c in wright_fisher.charts(load_study(run)) if drawing.shows(c)}


def test_the_page_is_whole_and_offline(capsys):
    assert main(["report", str(folder("genome"))]) == 0
    path = folder("genome") / "report.html"
    assert capsys.readouterr().out == f"{path}\n"
    page, files = path.read_text(encoding="utf-8"), folder("genome") / "report_figures"
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page))
    names = re.findall('<figure id="(.*?)"', page)
    assert {"positions", "linkage", "effects", "snapshots", "sample_spectrum", "supply"} < {*names}
    for name in names:
        assert (files / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        for suffix in ("png", "csv"):
            assert base64.b64encode((files / f"{name}.{suffix}").read_bytes()).decode() in page
    with (files / "spectrum.csv").open() as file:
        counts = [int(row["count"]) for row in csv.DictReader(file)]
    assert counts == quiet_table(record("genome"), "spectrum")["count"].tolist()
    for text in ("Unmet supply", "seed: 1", "chromosomes: [70, 31]", "numpy: "):
        assert text in page


def test_a_sweep_shows_draft_with_errors_and_theory():
    charts = shown(record("sweep"))
    assert list(charts)[:3] == ["fixation_time", "spectrum", "fixation_probability"]
    curves = charts["fixation_time"].panels[0].curves
    assert {c.label for c in curves if c.kind == "theory"} == {"drift alone", "branching process"}
    assert all(np.isfinite(curve.y).all() for curve in curves)
    (larger,) = (curve for curve in curves if curve.label == "N = 200")
    neutral = quiet_table(record("sweep"), "fixation").where(N=200, s=0)
    assert larger.y == pytest.approx(neutral["tfix"] / 400)
    assert larger.se == pytest.approx(neutral["tfix_se"] / 400)
    assert larger.y[0] < larger.y[1] / 2


@pytest.mark.parametrize(
    ("run", "has", "lacks"),
    [
        ("sweep", {"effective_size", "quasineutrality"}, {"linkage", "positions", "supply"}),
        ("drivers_only", {"fixation_time", "spectrum"}, {"effective_size"}),
        ("young", {"spectrum", "bubbles"}, {"fixation_time", "fitness", "origins"}),
        ("one", {"population", "series"}, {"spectrum", "linkage"}),
        ("growth", {"series"}, {"fixation_probability", "origins", "spectrum_by_effect"}),
    ],
)
def test_each_run_gets_the_figures_that_it_has_data_for(run, has, lacks):
    charts = shown(record(run))
    assert has <= charts.keys() and not lacks & charts.keys()
    assert_drawable(charts.values())


def test_a_run_in_burn_in_has_a_page_and_users_text_stays_text(tmp_path):
    text = "<b>bold & $x_"
    run = in_burn_in(record("drift"))
    units = [replace(unit, warnings=(text,)) for unit in run.units]
    run = replace(run, path=tmp_path / text, provenance=[{"command": text}], units=units)
    stale = tmp_path / "out" / "early_figures" / "spectrum.pdf"
    stale.parent.mkdir(parents=True)
    stale.touch()
    page = report(run, tmp_path / "out" / "early.html").read_text(encoding="utf-8")
    assert re.findall('<figure id="(.*?)"', page) == ["series"] and not stale.exists()
    assert "partial results" in page and "Still in burn-in" in page
    assert "<b>" not in page and page.count("&lt;b&gt;bold &amp; $x_") >= 5


def test_a_run_that_has_not_started_has_a_page(tmp_path):
    run = record("drift")
    run = replace(run, units=[replace(unit, steps_done=0, arrays={}) for unit in run.units])
    assert "Nothing has been measured yet" in report(run, tmp_path).read_text(encoding="utf-8")


def test_a_large_sweep_is_thinned_to_what_can_be_read():
    run, unit = record("drivers_only"), record("drivers_only").units[0]
    units = [
        replace(
            unit,
            point_key=f"{size} {ratio}",
            r_over_sigma=ratio,
            parameters=unit.parameters | {"population": {"size": size}},
        )
        for size in range(100, 1100, 100)
        for ratio in range(20)
    ]
    sweep = Sweep(load_study(replace(run, units=units)))
    assert [len(pools) for pools in sweep.curves.values()] == [8] * 6
    assert [sweep.x(pool) for pool in sweep.examples][::2] == [0, 19]
    assert "Of 200 points, 3 are drawn" in sweep.note(sweep.examples, "spectrum")


def test_large_and_small_ticks_carry_their_own_power():
    panel = Panel(Axis("x"), Axis("y"), [Curve([0, 4e6], [-1e-5, 1e-5])])
    with style.styled():
        (axes,) = drawing.draw(Chart("name", "", "", Table([]), [panel])).axes
        x, y = ({text.get_text() for text in a.get_ticklabels()} for a in (axes.xaxis, axes.yaxis))
    assert {"0", "2·10⁶", "4·10⁶"} <= x and {"−1·10⁻⁵", "0", "10⁻⁵"} <= y


def test_a_place_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").write_text("keep")
    with pytest.raises(InputError, match="--out"):
        report(record("drift"), tmp_path / "file")
    assert (tmp_path / "file").read_text() == "keep"


@pytest.mark.parametrize(
    ("value", "se", "text"),
    [
        (436.93, 1.34, "436.9 ± 1.3"),
        (6803.0, 261.0, "6800 ± 260"),
        (9.737e-4, 4.37e-5, "(9.74 ± 0.44)e-4"),
        (0.25, np.nan, "0.25"),
        (np.nan, np.nan, ""),
    ],
)
def test_values_are_rounded_to_their_errors(value, se, text):
    assert printed(value, se) == text


def test_of_many_snapshots_only_those_drawn_are_computed(tmp_path):
    config = {
        "seed": 1,
        "population": {"size": 200, "loci": 64},
        "outcrossing": {"rate": 0.1},
        "time": {"burn_in": 0, "generations": 50},
        "spectrum": {"times": [*range(1, 51), 60]},
    }
    draftmpi.run(config, tmp_path / "run", quiet=True)
    chart = diversity_charts.snapshots(Sweep(load_study(tmp_path / "run")))
    assert set(chart.data["time"]) == set(range(1, 51, 7))
    assert "Of 50 times, 8 are drawn" in chart.caption
    assert set(quiet_table(tmp_path / "run", "snapshots")["time"]) == set(range(1, 51))
