"""The `draftmpi-analysis` command."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from draftmpi_analysis.errors import AnalysisError, InputError

# Each module has `configure(parser)` and `execute(arguments)`. Only the chosen one is imported,
# so that a table does not wait for matplotlib.
_COMMANDS = {
    "table": ("tables.command", "print a table of a run as CSV, replicas pooled"),
    "report": ("report.command", "write one self-contained HTML report"),
    "export": ("export.command", "write sampled genomes, their spectrum or their trees"),
    "theory": ("theory.command", "solve the branching process, or evaluate a closed form"),
    "spectrum": ("empirical.command", "the frequency spectrum of real sequence data"),
    "paper": ("paper.command", "draw the paper's figures and test its claims"),
}


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="draftmpi-analysis", description="Analyse draftmpi runs, theory and sequence data."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (module_name, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if argv and argv[0] == name:
            module = importlib.import_module(f"draftmpi_analysis.{module_name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser.parse_args(argv)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every locale has σ
    arguments = _parse(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments.execute(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, `head` say, has had enough; keep Python's last flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
    except (AnalysisError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
