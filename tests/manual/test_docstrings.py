"""Every public name has a numpydoc docstring, with an example that gives what it shows."""

import doctest
import inspect
import shutil

import pytest

from docs.tools.reference import API, public_names

pytestmark = [
    pytest.mark.manual,
    pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning"),
]

NAMES = {name: value for page in API for name, value in public_names(page).items()}
CLASSES = {name: value for name, value in NAMES.items() if isinstance(value, type)}
METHODS = {
    f"{name}.{key}": getattr(owner, key)
    for name, owner in CLASSES.items()
    for key, member in vars(owner).items()
    if not key.startswith("_") and inspect.isroutine(member)
}


def sections_of(value):
    from numpydoc.docscrape import NumpyDocString  # the extra `docs` has it

    return NumpyDocString(inspect.cleandoc(value.__doc__ or ""))


def names_in(*sections):
    entries = (entry for section in sections for entry in section)
    return {name.strip(" *\\") for entry in entries if entry.desc for name in entry.name.split(",")}


@pytest.mark.parametrize("name", NAMES | METHODS)
def test_a_docstring_explains_every_argument_and_the_result(name):
    value = (NAMES | METHODS)[name]
    sections = sections_of(value)
    assert sections["Summary"] and sections["Summary"][-1].endswith(".")
    if isinstance(value, type) and issubclass(value, BaseException):
        return
    signature = inspect.signature(value)
    arguments = set(signature.parameters) - {"self"}
    assert names_in(sections["Parameters"]) <= arguments
    assert arguments <= names_in(sections["Parameters"], sections["Attributes"])
    if not isinstance(value, type) and signature.return_annotation not in (None, "None"):
        assert sections["Returns"] or sections["Yields"]


def test_every_property_is_explained():
    members = ((key, one) for owner in CLASSES.values() for key, one in vars(owner).items())
    public = [(key, one) for key, one in members if isinstance(one, property) and key[0] != "_"]
    assert public and [key for key, one in public if not one.__doc__] == []


@pytest.mark.parametrize("name", NAMES | METHODS)
def test_the_example_gives_what_it_shows(name, example_runs, reader):
    shutil.copytree(example_runs, "runs")
    text = "\n".join(sections_of((NAMES | METHODS)[name])["Examples"])
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test)
    assert outcome.attempted and not outcome.failed
