"""The code of the README, the tutorial and the gallery runs, and shows what their text says."""

import functools
import shutil

import pytest
import yaml
from jsonschema import Draft7Validator

import draftmpi
from docs.tools.gallery import DOCS, PAGES, figures_of
from docs.tools.pages import blocks_of, run_page
from draftmpi.config.json_schema import json_schema

pytestmark = [
    pytest.mark.manual,
    pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning"),
]

# To save time. `python -m docs.tools.gallery` runs them whole, and
# tests/analysis/test_experiments.py checks what they find.
SHORTER = {
    "hiv-escape": ["replicas=1", "population.changes.1.size=2000"],
    "serial-passage": ["replicas=1"],
    "hard-sweep": ["replicas=2", "time.burn_in=300"],
    "ratchet": ["replicas=1", "time.generations=1000"],
    "coalescent": [
        "time={burn_in: 3000, generations: 3000}",
        "sweep={outcrossing.r_over_sigma: [0.1, 0.8]}",
    ],
}


def test_the_readme_steps_a_population_and_runs_a_job(reader, capfd):
    assert run_page(DOCS.parent / "README.md")["pop"].generation == 1000
    assert draftmpi.status("runs/mine").finished
    assert capfd.readouterr().out.startswith("N,r_over_sigma,")


def test_the_tutorial_finds_draft(reader):
    found = run_page(PAGES["tutorial"])
    assert all((reader / name).exists() for name in figures_of(PAGES["tutorial"]))
    rare, *_, frequent = found["fixation"]["tfix"]
    assert frequent == pytest.approx(2000, rel=0.25) and rare < frequent / 4
    assert "<img" in (reader / "runs/draft/report.html").read_text(encoding="utf-8")
    assert draftmpi.status("runs/draft").units_finished == 12


@pytest.mark.parametrize("name", [name for name in PAGES if name != "tutorial"])
def test_a_study_of_the_gallery_draws_its_figures(name, reader, monkeypatch):
    if name in SHORTER:
        monkeypatch.setattr(
            draftmpi, "run", functools.partial(draftmpi.run, overrides=SHORTER[name])
        )
    run_page(PAGES[name])
    drawn = {path.name for path in reader.glob("*.png")}
    assert drawn and drawn == set(figures_of(PAGES[name]))


@pytest.mark.parametrize(
    ("name", "made"),
    [("python", "pop"), ("data-frames", "tfix_by_replica"), ("slim-and-ffpopsim", "frequencies")],
)
def test_the_pages_on_python_run(name, made, example_runs, reader):
    shutil.copytree(example_runs, "runs")
    assert made in run_page(DOCS / f"{name}.md")


def test_the_yaml_of_every_page_has_only_known_keys_and_values():
    schema = json_schema()
    models = (schema["then"], schema["else"]["then"], schema["else"]["else"])
    editors = [Draft7Validator(model) for model in models]
    blocks = [(page, block) for page in DOCS.rglob("*.md") for block in blocks_of(page)]
    configs = [(page, yaml.safe_load(one.code)) for page, one in blocks if one.language == "yaml"]
    assert len(configs) > 30
    for page, config in configs:
        assert any(editor.is_valid(config or {}) for editor in editors), (page, config)
