"""Sphinx's settings. The pages are plain Markdown, and what Sphinx needs is added as it reads."""

import re
import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1]))

import draftmpi
from docs.tools.reference import API, public_names

project = "draftmpi"
release = draftmpi.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
highlight_language = "text"
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"draftmpi {release}"
html_show_copyright = False
html_static_path = ["tools/manual.css"]
html_css_files = ["manual.css"]


def _toctree(text: str, link: str, caption: str = "") -> str:
    pages = dict.fromkeys(re.findall(rf"\]\(({link})\.md\)", text))
    options = ":hidden:\n" + f":caption: {caption}\n" * bool(caption)
    return "\n\n```{toctree}\n" + options + "\n" + "\n".join(pages) + "\n```\n"


def _api(page: str) -> str:
    entries = []
    for full_name, value in public_names(page).items():
        module, _, name = full_name.rpartition(".")
        kind = "autoclass" if isinstance(value, type) else "autofunction"
        members = "\n   :members:" if kind == "autoclass" else ""
        entries.append(f".. currentmodule:: {module}\n\n.. {kind}:: {name}{members}")
    return "\n\n```{eval-rst}\n" + "\n\n".join(entries) + "\n```\n"


def _add_directives(_: Any, name: str, source: list[str]) -> None:
    """The sidebar follows the links of the index, section by section, and those of the gallery."""
    if name == "index":
        for section in source[0].split("\n## ")[1:]:
            source[0] += _toctree(section, r"[\w./-]+", caption=section.partition("\n")[0])
    elif name == "gallery":
        source[0] += _toctree(source[0], r"gallery/[\w-]+")
    elif (page := name.removeprefix("reference/")) in API:
        linked = re.sub(r"(?m)^\| `(.+?)`", rf"| {{py:obj}}`\1 <{page}.\1>`", source[0])
        source[0] = linked + _api(page)


def setup(app: Any) -> None:
    app.connect("source-read", _add_directives)
