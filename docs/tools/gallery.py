"""Run the tutorial and the gallery as they are written, and keep the figures that they draw.

python -m docs.tools.gallery [NAME]...
"""

import argparse
import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

from docs.tools.pages import run_page

DOCS = Path(__file__).resolve().parents[1]
PAGES = {page.stem: page for page in [DOCS / "tutorial.md", *sorted(DOCS.glob("gallery/*.md"))]}


def figures_of(page: Path) -> list[str]:
    """The names of the files that the page shows, and that its code is to save."""
    return re.findall(r"\]\((?:\.\./)?figures/([\w.-]+)\)", page.read_text(encoding="utf-8"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PAGES)}")
    names = parser.parse_args().names or PAGES
    if unknown := [name for name in names if name not in PAGES]:
        parser.error(f"there is no page {unknown[0]}; choose from {', '.join(PAGES)}")
    matplotlib.rcParams.update({"backend": "agg", "savefig.dpi": 130})
    for page in map(PAGES.get, names):
        print(f"\n== {page.relative_to(DOCS)}", flush=True)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            run_page(page)
            for name in figures_of(page):
                # A palette makes the file a third of the size.
                image = Image.open(name).convert("RGB").quantize(128, dither=Image.Dither.NONE)
                image.save(DOCS / "figures" / name, optimize=True)


if __name__ == "__main__":
    main()
