"""`draftmpi-analysis paper`, on the paper's configs cut down to a tiny size."""

import csv
import math
import re
import shutil
from pathlib import Path

import pytest

from draftmpi_analysis import cli
from draftmpi_analysis.paper import figures, verdicts
from draftmpi_analysis.paper.claims import CLAIMS
from draftmpi_analysis.paper.evidence import EXPERIMENTS

pytestmark = pytest.mark.slow

pytest.importorskip("numba")

CONFIGS = Path(__file__).parents[3] / "configs" / "paper"
FIGURES = "2a 2b 3a 3b 4b 5a 5b 6 7 8a 8b 8c S1 S2a S2b S3"
SHORT = ["population.loci=64", "time={burn_in: 1000, generations: 6000, sample_every: 20}"]
TINY = {
    "trajectory": ["trajectories.reach=100", "lineages=2000"],
    "survival": ["lineages=3000", "time={horizon: 200}"],
    "selection_drift": [*SHORT, "population.size=200"],
    "purifying_selection": [*SHORT, "population.size=200"],
    "floating_sigma": [*SHORT, "population.size=200"],
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    import draftmpi

    folder = tmp_path_factory.mktemp("paper")
    for name in EXPERIMENTS:
        overrides = TINY.get(name, [*SHORT, "sweep.population.size=[50, 200]"])
        draftmpi.run(CONFIGS / f"{name}.yaml", folder / name, overrides=overrides, quiet=True)
    return folder


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_alleles(path):
    """Frequencies at the quantiles of ν⁻², from 0.01 upwards."""
    sites = range(1, 301)
    lines = ["sample,position,A,C,G,T", *(f"early,{site},1,0,0,0" for site in sites)]
    for site in sites:
        nu = 1 / (100 - 98 * (site - 0.5) / 300)
        lines.append(f"late,{site},{1 - nu},0,{nu},0")
    path.write_text("\n".join(lines))
    return path


def test_every_figure_and_claim_is_written(runs, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(verdicts, "_limit", lambda _: math.nan)  # the solver takes a minute
    alleles = write_alleles(tmp_path / "alleles.csv")
    assert cli.main(["paper", str(runs), "--out", str(tmp_path), "--alleles", str(alleles)]) == 0
    assert capsys.readouterr().out.strip() == str(tmp_path / "paper.html")

    page = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert re.findall(r'<figure id="fig(\w+)"', page) == FIGURES.split()
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert "smaller than the paper" in page
    for name in FIGURES.split():
        stem = tmp_path / "paper_figures" / f"fig{name}"
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert rows_of(stem.with_suffix(".csv"))

    claims = {row["name"]: row for row in rows_of(tmp_path / "claims.csv")}
    assert list(claims) == list(CLAIMS)
    assert claims["hiv_draft"]["verdict"] == claims["early_survival"]["verdict"] == "holds"
    assert claims["quasi_neutral_window"]["verdict"] == "does not hold"  # Ns is at most 1 here
    points = rows_of(tmp_path / "paper_figures" / "fig2a.csv")
    ratios = [float(p["tfix"]) / (2 * int(p["N"])) for p in points if p["r_over_sigma"] == "1"]
    assert float(claims["tfix_short_at_sigma"]["value"]) == pytest.approx(max(ratios))
    lines = (tmp_path / "claims.md").read_text(encoding="utf-8").splitlines()
    cells = [re.split(r"(?<!\\)\|", line) for line in lines if line.startswith("|")]
    assert {len(row) for row in cells} == {8}
    assert sum(row[1].strip() not in ("source", "---") for row in cells) == len(CLAIMS)


def test_missing_experiments_are_named_and_the_rest_is_drawn(runs, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("draftmpi_analysis.paper.claims.CLAIMS", dict(list(CLAIMS.items())[:2]))
    names = ("fig2a", "fig6", "fig7")
    monkeypatch.setattr(figures, "FIGURES", {k: figures.FIGURES[k] for k in names})
    shutil.copytree(runs / "sweeps_draft", tmp_path / "sweeps_draft")
    (tmp_path / "paper_figures").mkdir()
    (tmp_path / "paper_figures" / "fig7.png").touch()
    assert cli.main(["paper", str(tmp_path)]) == 0
    assert re.search("missing experiments.*sweeps_drift", capsys.readouterr().err)
    drawn = {path.stem for path in (tmp_path / "paper_figures").glob("*.png")}
    assert drawn == {"fig2a"}
    assert [row["verdict"] for row in rows_of(tmp_path / "claims.csv")][1] == "not measured"


def test_bad_input_is_refused(runs, tmp_path, capsys):
    def refusal(*arguments):
        assert cli.main(["paper", *map(str, arguments)]) == 2
        return capsys.readouterr().err

    assert "none of the paper's experiments" in refusal(tmp_path)
    assert "need --alleles" in refusal(runs, "--coding-start", 1)
    shutil.copytree(runs / "survival", tmp_path / "sweeps_draft")
    assert "holds a branching run" in refusal(tmp_path)
