"""Run the code of a page of the manual in the working directory, as a reader would.

python docs/tools/pages.py PAGE

Python blocks share their variables. Each shell block has a bash of its own. A YAML block that
starts with a comment such as `# my.yaml` is saved under that name. A block that follows the comment
`<!-- not run: REASON -->` is passed over. This file imports nothing of the project, so that any
installation can run it.
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

_BLOCK = re.compile(r"^(<!-- not run: .+? -->\n)?```(\w*)\n((?s:.*?))^```$", re.MULTILINE)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    is_run: bool


def blocks_of(page: Path) -> list[Block]:
    text = page.read_text(encoding="utf-8")
    return [
        Block(found[2], found[3], text.count("\n", 0, found.start(3)), not found[1])
        for found in _BLOCK.finditer(text)
    ]


def run_page(page: Path) -> dict[str, Any]:
    """Returns the variables of the Python blocks."""
    variables: dict[str, Any] = {"__name__": "__page__"}
    for language, code, line, is_run in blocks_of(page):
        if not is_run:
            continue
        if language == "python":
            # With the blank lines, a traceback names the line of the page.
            exec(compile("\n" * line + code, page, "exec"), variables)
        elif language in ("bash", "sh"):
            sys.stdout.flush()
            shell = ["bash", "-e", "-o", "pipefail", "-c", code]
            subprocess.run(shell, check=True, stdin=subprocess.DEVNULL)
        elif language == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
    return variables


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
