"""What each key means, from the docstring below it in the schema.

They are read on demand: pydantic's `use_attribute_docstrings` would add 0.1 s to every start.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise

from draftmpi.config.sections import Section


@cache
def _own_descriptions(section: type) -> dict[str, str]:
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(ast.Constant(str(text))):
                found[key] = " ".join(text.split())
    return found


def description_of(section: type[Section], key: str) -> str:
    """In Markdown. Empty if the key has none."""
    owner = next(one for one in section.__mro__ if key in inspect.get_annotations(one))
    return _own_descriptions(owner).get(key) or section.model_fields[key].description or ""
