"""setup.cfg names all that the code needs."""

import ast
import configparser
import re
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

from tests.support.lowest_versions import lowest_versions

ROOT = Path(__file__).parents[2]
SETUP = configparser.ConfigParser()
SETUP.read(ROOT / "setup.cfg")
SOURCES = [*ROOT.glob("draftmpi/**/*.py"), *ROOT.glob("analysis/draftmpi_analysis/**/*.py")]


def test_every_package_is_listed():
    folders = {source.parent.relative_to(ROOT).as_posix() for source in SOURCES}
    found = {folder.removeprefix("analysis/").replace("/", ".") for folder in folders}
    assert set(SETUP["options"]["packages"].split()) == found | {"draftmpi.configs"}


def test_every_file_beside_the_examples_is_installed():
    patterns = SETUP["options.package_data"]["draftmpi.configs"].split(", ")
    installed = {path for pattern in patterns for path in (ROOT / "configs").glob(pattern)}
    shipped = {path for path in ROOT.glob("configs/**/*.*") if path.suffix not in (".py", ".pyc")}
    assert installed == shipped


def test_every_library_that_is_imported_is_declared_with_a_lowest_version():
    imported = set()
    for node in (node for source in SOURCES for node in ast.walk(ast.parse(source.read_text()))):
        if isinstance(node, ast.Import):
            imported |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module.partition(".")[0])
    foreign = imported - sys.stdlib_module_names - {"draftmpi", "draftmpi_analysis"}
    distributions = packages_distributions()
    needed = {distributions[module][0].lower().replace("_", "-") for module in foreign}
    declared = {re.match(r"[\w-]+", pin)[0] for pin in lowest_versions()}
    # pydantic pins its own core.
    assert needed - {"pydantic-core"} <= declared
