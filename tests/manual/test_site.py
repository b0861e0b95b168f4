"""The manual builds as a site, and its plain pages are current."""

import re
import subprocess
import sys

import pytest

from docs.tools import reference
from tests.support.launching import ROOT

pytestmark = pytest.mark.manual


def test_the_site_builds_without_warnings_and_loads_nothing_from_elsewhere(tmp_path):
    build = [
        sys.executable,
        "-m",
        "sphinx",
        "--quiet",
        "--fail-on-warning",
        ROOT / "docs",
        tmp_path,
    ]
    done = subprocess.run(build, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for page in reference.API:
        html = (tmp_path / f"reference/{page}.html").read_text(encoding="utf-8")
        assert [name for name in reference.public_names(page) if f'id="{name}"' not in html] == []
    for page in tmp_path.rglob("*.html"):
        assert not re.search(r'(src=|<link [^>]*href=)"(https?:)?//', page.read_text("utf-8")), page


def test_the_reference_is_that_of_the_source():
    pages = reference.pages()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert stale == [], "run python -m docs.tools.reference"


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_the_links_outside_the_site_lead_to_files(name):
    links = re.findall(r"\]\(([^)#:]+)[)#]", (ROOT / name).read_text(encoding="utf-8"))
    assert links and [link for link in links if not (ROOT / link).exists()] == []
