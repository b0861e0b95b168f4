"""Write docs/reference from the config's schema and from the docstrings of the public names.

python -m docs.tools.reference
"""

import importlib
import inspect
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from draftmpi.config.branching import BranchingPoint
from draftmpi.config.json_schema import SWEEP, Schema, keys_within, schema_of
from draftmpi.config.run import Settings
from draftmpi.config.sites import SitesPoint
from draftmpi.config.wright_fisher import WrightFisherPoint

FOLDER = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- docs/build.sh writes this page from the source. -->"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

# For each page of the API: its modules, and what they are for.
API = {
    "draftmpi": (
        ["draftmpi"],
        "The simulator. [The tutorial](../tutorial.md) shows it in use.",
    ),
    "draftmpi_analysis": (
        ["draftmpi_analysis", "draftmpi_analysis.reader"],
        "Tables, figures and exports of runs, and the analysis of real data. "
        "[Analysing a run](../analysis.md) shows them in use.",
    ),
    "draftmpi_analysis.theory": (
        ["draftmpi_analysis.theory"],
        "The branching process, solved. [Theory](../theory.md) shows it in use. "
        "Times are in generations, and rates per generation.",
    ),
}
_EXAMPLES = (
    "`help()` gives the arguments and an example of each name, and so does this page in the built "
    "manual. In the examples, `runs/quickstart` is a run of the example config `quickstart`, and "
    "`runs/sites` one of `hiv_escape`."
)

Keys = dict[str, Schema]


def _number(value: float) -> str:
    if value == 2**63 - 1:
        return "2⁶³ − 1"
    if value >= 10**4 and math.isclose(value, 10 ** (power := round(math.log10(value)))):
        return "10" + str(power).translate(_SUPERSCRIPTS)
    return f"−{_number(-value)}" if value < 0 else f"{value:g}"


def _range(node: Schema) -> str:
    words = (("from", "minimum"), ("above", "exclusiveMinimum"))
    low = [f"{word} {_number(node[bound])}" for word, bound in words if bound in node]
    top = "to" if "minimum" in node else "up to"
    words = ((top, "maximum"), ("below", "exclusiveMaximum"))
    high = [f"{word} {_number(node[bound])}" for word, bound in words if bound in node]
    return "".join(f" {part}" for part in low + high)


def _values(node: Schema) -> str:
    if "anyOf" in node:
        return ", or ".join(map(_values, node["anyOf"]))
    if "enum" in node or "const" in node:
        return ", ".join(f"`{choice}`" for choice in node.get("enum") or [node["const"]])
    if node["type"] == "array":
        items, most = node["items"], node.get("maxItems")
        kind = {"object": "sections", "string": "names", "array": "lists"}.get(items.get("type"))
        kind = kind or _values(items).replace("number", "numbers", 1)
        return f"list of up to {_number(most)} {kind}" if most else f"list of {kind}"
    if node["type"] == "object":
        return "section" if "properties" in node else "mapping"
    kind = {"integer": "whole number", "string": "text", "boolean": "`true`, `false`"}
    return kind.get(node["type"], "number") + _range(node)


def _default(node: Schema) -> str:
    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        return f"{value:g}" if isinstance(value, float) else str(value).lower()

    if node["is_required"]:
        return "required"
    return f"`{written(node['default'])}`" if node.get("default", []) != [] else ""


def _flattened(section: Schema, prefix: str = "") -> Keys:
    """By dotted name. Within a list, n stands for the number of an item."""
    keys = {}
    required = section.get("items", section).get("required", ()) if keys_within(section) else ()
    for name, node in keys_within(section).items():
        keys[prefix + name] = node | {"is_required": name in required}
        keys |= _flattened(node, f"{prefix}{name}{'.n' * ('items' in node)}.")
    return keys


def _row(key: str, node: Schema) -> str:
    meaning = node["description"].replace("|", r"\|")
    return f"| `{key}` | {_default(node)} | {_values(node)} | {meaning} |"


def _table(keys: Keys) -> Iterator[str]:
    if keys:
        rows = [_row(key, node) for key, node in keys.items()]
        yield "\n".join(
            ["| key | default | values | meaning |", "| --- | --- | --- | --- |", *rows]
        )


def _keys_page(title: str, opening: str, keys: Keys, shown: set[str]) -> Iterator[str]:
    yield from (f"# {title}", NOTICE, opening)
    sections = [key for key, node in keys.items() if "." not in key and keys_within(node)]
    plain = shown.difference(sections)
    yield from _table({key: keys[key] for key in keys if "." not in key and key in plain})
    for name in sections:
        if inner := {key: keys[key] for key in keys if key.startswith(f"{name}.") and key in shown}:
            kind = f" It is a {_values(keys[name])}." if "items" in keys[name] else ""
            yield from (f"## {name}", keys[name]["description"] + kind, *_table(inner))


def _keys_pages() -> dict[str, Iterator[str]]:
    run, loci, sites, branching = (
        _flattened(schema_of(section))
        for section in (Settings, WrightFisherPoint, SitesPoint, BranchingPoint)
    )
    shared = {key for key in loci if key in sites and _row(key, loci[key]) == _row(key, sites[key])}
    both = "beside [those of every Wright-Fisher population](population-keys.md)"
    items = "In a key, `n` stands for an item of a list."
    return {
        "run-keys": _keys_page(
            "Keys of every run",
            "These [keys](../configuration.md) hold for the whole run, and cannot be swept.\n\n"
            f"Beside them stands `sweep`. {SWEEP} See [Sweeps](../sweeps.md).",
            run,
            set(run),
        ),
        "population-keys": _keys_page(
            "Keys of a Wright-Fisher population",
            "These keys serve both kinds of genome. [The paper's loci](loci-keys.md) and "
            f"[sites](sites-keys.md) have more. {items} A key that is required is so only if its "
            "section is given; `population` and `outcrossing` always must be.",
            sites,
            shared - {"model"},
        ),
        "loci-keys": _keys_page(
            "Keys of the paper's loci",
            f"A config without `sites` has these keys, {both}. "
            "[Backgrounds and focal loci](../background.md) shows them in use.",
            loci,
            set(loci) - shared,
        ),
        "sites-keys": _keys_page(
            "Keys of a genome of sites",
            f"A config with `sites` has these keys, {both}. "
            f"[Genomes of sites](../sites.md) shows them in use. {items}",
            sites,
            set(sites) - shared,
        ),
        "branching-keys": _keys_page(
            "Keys of the branching process",
            "A config with `model: branching` has these keys, and all can be swept. "
            "[The branching process](../branching.md) shows them in use.",
            branching,
            set(branching) - {"model"},
        ),
    }


def _prominence(value: Any) -> int:
    """What a user calls comes first, then what it returns, and the errors last."""
    if not isinstance(value, type):
        return 1
    if issubclass(value, BaseException):
        return 3
    return 0 if "Parameters\n" in (value.__doc__ or "") else 2


def public_names(page: str) -> dict[str, Any]:
    """The functions and classes of one page of the API, by their full names."""
    found: dict[str, Any] = {}
    for module in map(importlib.import_module, API[page][0]):
        for name in module.__all__:
            if callable(value := getattr(module, name)) and value not in found.values():
                found[f"{module.__name__}.{name}"] = value
    return dict(sorted(found.items(), key=lambda item: _prominence(item[1])))


def _api_page(page: str) -> Iterator[str]:
    yield from (f"# {page}", NOTICE, API[page][1], _EXAMPLES)
    rows = ["| name | purpose |", "| --- | --- |"]
    for name, value in public_names(page).items():
        summary = " ".join((inspect.getdoc(value) or "").partition("\n\n")[0].split())
        summary = summary.replace("``", "`").replace("|", r"\|")
        rows.append(f"| `{name.removeprefix(page + '.')}` | {summary} |")
    yield "\n".join(rows)


def pages() -> dict[Path, str]:
    blocks = _keys_pages() | {page: _api_page(page) for page in API}
    return {FOLDER / f"{name}.md": "\n\n".join(page) + "\n" for name, page in blocks.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
