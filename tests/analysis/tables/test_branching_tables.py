"""The branching tables and figures, on small simulated runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.style import new_figure
from draftmpi_analysis.tables import cautions, load_study, tabulate
from draftmpi_analysis.tables.branching import TABLES

pytest.importorskip("numba", reason="the runs of these tests come from the simulator")

from draftmpi_analysis.report.branching import charts
from tests.support.branching_comparison import LIMIT, Comparison
from tests.support.branching_runs import point_of, run_of

DRIFT = {"background": {"sigma": 0}, "outcrossing": {"rate": 0.1}}
FILM = {"reach": 50, "duration": 40}


def study_of(*points, replicas=1):
    return load_study(run_of(*points, replicas=replicas))


@pytest.mark.parametrize("kernel", ["communal", "infinitesimal"])
def test_simulation_and_solver_agree(kernel):
    sections = {"background": {"sigma": 0.2}, "bubbles": {"z": [0.001, 0.01, 0.1]}}
    found = Comparison(point_of(0.5, kernel=kernel, horizon=20, lineages=200_000, **sections))
    for deviations in (found.survival(), found.copy_numbers(2, every=2), found.tunnelling()):
        assert len(deviations) >= 3 and np.abs(deviations).max() < LIMIT
    other = "communal" if kernel == "infinitesimal" else "infinitesimal"
    found.process = replace(found.process, kernel=other)
    assert np.abs(found.survival()).max() > LIMIT


def test_errors_are_the_spread_between_independent_runs():
    point = point_of(horizon=10, lineages=4000, passage={"copies": [10]}, **DRIFT)
    run = run_of(point, replicas=150)
    studies = [load_study(replace(run, units=[unit])) for unit in run.units]
    for name, column, which in [
        ("survival", "survival", {"T": 10}),
        ("survival", "mean_copies", {"T": 10}),
        ("copy_numbers", "density", {"T": 5, "n_lo": 4}),
        ("passage", "time", {}),
        ("passage", "origin", {}),
        ("bubbles", "tail", {"w_lo": 4}),
        ("tunnelling", "probability", {"z": 0.1}),
        ("clones", "xi", {}),
    ]:
        rows = [tabulate(study, name).where(**which).rows[0] for study in studies]
        spread = np.std([row[column] for row in rows], ddof=1)
        error = np.mean([row[f"{column}_se"] for row in rows])
        # The spread of 150 values is itself known to 6%.
        assert spread == pytest.approx(error, rel=0.23), (name, column)


def test_replicas_pool_and_distributions_add_up():
    study = study_of(point_of(1, lineages=3000), replicas=3)
    (ends,) = tabulate(study, "censoring")
    assert ends["lineages"] == ends["extinct"] + ends["alive"] == 9000
    for row in tabulate(study, "survival"):
        bins = tabulate(study, "copy_numbers").where(T=row["T"])
        widths = bins["n_hi"] - bins["n_lo"]
        assert (bins["density"] * widths).sum() == pytest.approx(row["survival"])
    for name in ("bubbles", "xi", "recombinants"):
        rows = tabulate(study, name)
        assert (rows["count"] + rows["censored"]).sum() == 9000 and rows["tail"][0] == 1


def test_the_bounds_of_censored_estimates_hold_the_true_values():
    z = np.array([1e-4, 1e-3])
    sections = {"cap": {"copies": 30}, "bubbles": {"z": list(z)}, **DRIFT}
    study = study_of(point_of(horizon=20, lineages=200_000, **sections))
    end = tabulate(study, "survival").rows[-1]
    assert end["survival_least"] < 0.8 / 21 and end["survival"] > 1 / 21
    rows, whole = tabulate(study, "tunnelling"), (np.sqrt(z**2 + 4 * z) - z) / 2
    assert np.all((rows["probability"] < whole) & (whole < rows["probability_most"]))
    passage = tabulate(study, "passage").where(threshold=30).rows[0]
    assert passage["probability"] < 1 / 30 < passage["probability_most"]
    tail = tabulate(study, "bubbles").where(w_lo=256).rows[0]
    assert tail["tail"] < (256 * np.pi) ** -0.5 < tail["tail_most"]
    assert {"capped lineages", "censored bubbles"} <= cautions(study).keys()


def test_an_uncensored_run_has_no_open_bounds():
    study = study_of(point_of(1, horizon=10**4, lineages=2000, focal={"effect": -0.2}))
    rows = tabulate(study, "tunnelling")
    assert np.array_equal(rows["probability"], rows["probability_most"])
    assert cautions(study).keys() == {"few survivors"}
    end = tabulate(study, "survival").rows[-1]
    assert end["survival"] == 0 and np.isnan(end["survival_se"])


def test_trajectories_number_the_clones_as_they_appear():
    study = study_of(point_of(1, lineages=2000, trajectories=FILM), replicas=2)
    rows = tabulate(study, "trajectories", replica=1)
    assert (rows["replica"][0], rows["t"][0], rows["clone"][0], rows["copies"][0]) == (1, 0, 0, 1)
    clones = range(rows["clone"].max() + 1)
    assert np.all(np.diff([rows["t"][rows["clone"] == clone].min() for clone in clones]) >= 0)
    assert len(set(zip(rows["clone"], rows["fitness"], strict=True))) == len(clones) > 1
    assert rows["mean_fitness"] == pytest.approx(0.05 * rows["t"])
    with pytest.raises(InputError, match="0, 1 have"):
        tabulate(study, "trajectories", replica=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sections",
    [
        {"lineages": 1},
        {"lineages": 50, "focal": {"effect": -2}, **DRIFT},
        {"lineages": 50, "outcrossing": {"rate": 0}, "process": "effective_clones"},
        {"lineages": 50, "cap": {"copies": 2}, "focal": {"founder_fitness": 2}},
    ],
)
def test_runs_with_almost_nothing_in_them_give_tables_and_charts(sections):
    study = study_of(point_of(1, horizon=5, **sections))
    assert all(tabulate(study, name).to_csv().startswith("N,r_over_sigma") for name in TABLES)
    assert len(list(charts(study))) == 7


def test_charts_lay_the_solution_of_the_same_process_over_each_point():
    sections = {"horizon": 5, "lineages": 100_000, "trajectories": FILM}
    study = study_of(point_of(1, focal={"s_over_sigma": -2}, **sections))
    found = {chart.name: chart for chart in charts(study)}
    for name in ("survival", "copy_numbers", "bubbles", "tunnelling", "xi"):
        points, line = found[name].panels[0].curves
        inside = (points.x >= line.x[0]) & (points.x <= line.x[-1]) & (points.se < 0.03 * points.y)
        smooth = PchipInterpolator(np.log(line.x), np.log(line.y + 1e-99))
        solved = np.exp(smooth(np.log(points.x[inside])))
        assert np.median(np.abs(points.y[inside] / solved - 1)) < 0.03, name
    _, (axes,) = new_figure()
    found["trajectories"].panels[0].draw(axes)
    assert len(axes.collections[0].get_segments()) == len(found["trajectories"].data)
