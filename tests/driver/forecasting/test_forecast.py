"""The parts of a forecast that need no clock. tests/benchmarks/forecasts.py judges the times."""

import re
import sys
from dataclasses import astuple

import llvmlite.binding
import pytest

import draftmpi
from draftmpi.cli import main
from draftmpi.config import load_config
from draftmpi.driver.forecasting import timing, trial, wording
from draftmpi.driver.forecasting.analysing import analysis_costs
from draftmpi.driver.forecasting.forecast import START_SECONDS, forecast
from draftmpi.driver.forecasting.trial import Timings
from draftmpi.driver.reporting.outcomes import AnalysisCost
from draftmpi.driver.scheduling.memory import estimates_of
from draftmpi.models import model_named
from draftmpi.models.base import Estimate
from tests.benchmarks.forecasts import CONFIGS, bytes_in
from tests.support.launching import ROOT

LOCI = {"population": {"size": 500}, "outcrossing": {"rate": 0.1}}
SHORT = {"seed": 1, "time": {"burn_in": 0, "generations": 2000}}
SITES = LOCI | {"sites": {"length": 10**5, "mutation_rate": 1e-6}}


def test_every_point_has_a_miniature_that_is_quick_and_like_it():
    for path in CONFIGS:
        config = load_config(path)
        model = model_named(config.model)
        for point in (config.points[0], config.points[-1]):
            small = model.miniature(point, 0.25)
            assert model.estimate(small).seconds < 0.5, path
            assert small.rate == point.rate
            assert min(point.steps, 100) <= small.steps <= point.steps, path


def test_a_machine_that_is_twice_as_slow_doubles_the_forecast(monkeypatch):
    config = load_config(ROOT / "configs/paper/sweeps_draft.yaml")

    def twice_as_slow(request):
        costs = map(model_named(config.model).estimate, request[1])
        return Timings(True, 2 * START_SECONDS, None, [Estimate(2 * c.seconds, 0) for c in costs])

    monkeypatch.setattr(trial, "_time_in_own_process", twice_as_slow)
    typical, slow = forecast(config, 4, trial.Trial()), forecast(config, 4, None)
    assert (typical.is_timed, slow.is_timed) == (False, True)
    assert slow.seconds == pytest.approx(2 * typical.seconds)
    assert slow.report.seconds == pytest.approx(2 * typical.report.seconds)
    assert (slow.memory_bytes, slow.disk_bytes) == (typical.memory_bytes, typical.disk_bytes)


@pytest.mark.slow
def test_a_trial_measures_the_arrays_that_a_unit_stores(tmp_path, monkeypatch):
    draftmpi.run(SITES | SHORT, tmp_path / "out", quiet=True)
    # A user's own module must not shadow one that the trial needs.
    (tmp_path / "pickle.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [path for path in sys.path if path])
    config = load_config(SITES | SHORT)
    made = trial.try_out(config, estimates_of(config))
    (cost,) = made.timings.costs
    assert cost.seconds > 0
    assert min(astuple(cost)[2:]) > 0
    assert astuple(made.corrected(0, estimates_of(config)[0]))[2:] == astuple(cost)[2:]
    assert forecast(config, 1, made).is_timed


@pytest.mark.slow
def test_without_cached_kernels_check_compiles_nothing_and_counts_the_compiling(monkeypatch):
    # The same CPU by another description, for which no cache can have kernels.
    features = llvmlite.binding.get_host_cpu_features().flatten()
    monkeypatch.setenv("NUMBA_CPU_FEATURES", f"{features},{features}")
    cold, warm = draftmpi.check(LOCI), draftmpi.check(LOCI, trial=False)
    assert not cold.is_timed
    assert cold.seconds - warm.seconds == pytest.approx(cold.compile_seconds)
    assert cold.compile_seconds > 10
    assert cold.memory_bytes > warm.memory_bytes
    assert "not yet compiled" in "".join(wording.lines_of(cold, 1))


@pytest.mark.parametrize("has_life_cycle", [True, False])
def test_a_cached_life_cycle_is_not_counted_as_compiling(monkeypatch, has_life_cycle):
    def is_cached(point):
        return has_life_cycle and not point.genealogy

    monkeypatch.setattr(timing, "_steps_without_compiling", is_cached)
    monkeypatch.setattr(timing.event, "register", lambda *_: None)
    monkeypatch.setattr(trial, "_time_in_own_process", lambda request: timing._timings(*request))
    config = load_config(ROOT / "configs/tree_shape.yaml")
    cold = forecast(config, 1, trial.Trial(Timings(is_cached=False)))
    share = forecast(config, 1, None).compile_seconds / cold.compile_seconds
    assert 0 < share < 0.5 if has_life_cycle else share == 1


def test_a_trial_that_fails_leaves_the_estimates(monkeypatch):
    monkeypatch.setattr(trial, "_CHILD", "no_such_module")
    assert draftmpi.check(LOCI) == draftmpi.check(LOCI, trial=False)


@pytest.mark.parametrize(
    "config",
    [
        LOCI | SHORT | {"replicas": 3, "samples": {"size": 400, "times": [1000, 2000]}},
        SITES | SHORT | {"trajectories": {"every": 2}},
        {"model": "branching", "replicas": 3, "lineages": 1000, "outcrossing": {"rate": 0.3}},
    ],
    ids=["loci", "sites", "branching"],
)
def test_the_disk_is_forecast_within_a_factor_of_two(config, tmp_path):
    draftmpi.run(config, tmp_path, quiet=True)
    expected = draftmpi.check(config, trial=False)
    assert 0.5 < expected.disk_bytes / bytes_in(tmp_path) < 2
    assert 0.5 < expected.results_bytes / (tmp_path / "results.h5").stat().st_size < 2
    assert expected.peak_disk_bytes == expected.disk_bytes


def test_a_run_that_outlasts_its_checkpoint_interval_needs_more_disk_on_the_way():
    large = draftmpi.check(ROOT / "configs/hiv_scale.yaml", trial=False)
    assert large.peak_disk_bytes == pytest.approx(3 * large.disk_bytes, rel=0.01)


def test_a_target_is_forecast_at_its_expected_length_and_at_its_cap(capsys):
    path = ROOT / "configs/target.yaml"
    usual, further = (
        draftmpi.check(path, overrides=[f"target.max_generations={cap}"], trial=False)
        for cap in (10**7, 10**8)
    )
    assert further.seconds == pytest.approx(usual.seconds, rel=0.05)
    assert further.cap_core_seconds == pytest.approx(10 * usual.cap_core_seconds, rel=0.05)
    assert main(["check", str(path), "--no-trial"]) == 0
    assert "is a guess; up to 'target.max_generations'" in capsys.readouterr().err
    assert draftmpi.check(LOCI, trial=False).cap_core_seconds is None


def test_the_analysis_job_asks_for_enough_or_check_says_what_to_ask_for():
    script = (ROOT / "jobs/analyse.sbatch").read_text()
    assert int(re.search(r"^#SBATCH --mem=(\d+)G$", script, re.M)[1]) << 30 == wording.SBATCH_BYTES
    assert f"#SBATCH --time={wording.SBATCH_SECONDS // 3600:02}:00:00\n" in script
    for path in (ROOT / "configs").rglob("*.yaml"):
        assert not wording.sbatch_options(draftmpi.check(path, trial=False).report), path
    assert wording.sbatch_options(AnalysisCost(3600, 4 * 2**30)) == ["--mem=6G", "--time=120"]


# All in MB: a unit's results at each point as a trial finds them, and what the report then took.
@pytest.mark.parametrize(
    ("name", "replicas", "results", "memory", "disk"),
    [
        ("effective_clones", 2, [0.014] * 3, 159, 1.0),  # no theory of copy numbers to solve
        ("survival", 1, [0.015] * 10, 184, 2.4),  # many points, but no trajectories
        ("hard_sweep", 48, [1.48], 277, 7.3),  # only three replicas are drawn
        ("many_units", 5000, [0.107], 578, 2.8),
        ("wide", 1, [275], 855, 11.2),
        ("wide", 4, [275], 1631, 12.5),
    ],
)
def test_the_report_is_forecast_as_it_was_measured(name, replicas, results, memory, disk):
    [path] = [path for path in CONFIGS if path.stem == name]
    estimates = [Estimate(0, 0, unpacked_bytes=int(size * 1e6)) for size in results]
    _, report = analysis_costs(load_config(path, [f"replicas={replicas}"]), estimates, 1)
    assert report.memory_bytes / 1e6 == pytest.approx(memory, rel=0.25)
    assert 0.5 < report.disk_bytes / 1e6 / disk < 2
