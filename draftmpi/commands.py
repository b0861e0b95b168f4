"""The arguments of each command, and what it prints."""

import argparse
import importlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from draftmpi import __version__
from draftmpi.driver import requests
from draftmpi.driver.environment import slurm
from draftmpi.driver.reporting.quantities import (
    parse_walltime,
)
from draftmpi.errors import STOPPED_EARLY, InputError

_INPUT_SUFFIXES = (".csv", ".fasta", ".vcf")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # Raised, so that one rank reports it and not all.
        raise InputError(f"{message}\n{self.format_usage().rstrip()}")


def _run(arguments: argparse.Namespace) -> int:
    status = requests.run(
        arguments.config,
        arguments.out,
        overrides=arguments.set,
        walltime=arguments.walltime,
        quiet=arguments.quiet,
    )
    return 0 if status.finished else STOPPED_EARLY


def _check(arguments: argparse.Namespace) -> int:
    import yaml

    from draftmpi.driver.forecasting.wording import lines_of

    forecast = requests.check(
        arguments.config, overrides=arguments.set, ranks=arguments.ranks, trial=arguments.trial
    )
    print(yaml.safe_dump(forecast.config, sort_keys=False, default_flow_style=None), end="")
    print(*lines_of(forecast, arguments.ranks), sep="\n", file=sys.stderr)
    return 0


def _status(arguments: argparse.Namespace) -> int:
    print(requests.status(arguments.folder))
    return 0


def _supervise(arguments: argparse.Namespace) -> int:
    margin = parse_walltime(arguments.margin, "--margin")
    return slurm.supervise(arguments.words, Path(arguments.out).expanduser(), margin)


def _schema(_: argparse.Namespace) -> int:
    import json

    from draftmpi.config.json_schema import json_schema

    print(json.dumps(json_schema(), indent=2))
    return 0


def _installed_examples() -> Iterator[tuple[str, Path]]:
    root = Path(importlib.import_module("draftmpi.configs").__path__[0])
    for path in sorted(root.rglob("*.yaml")):
        yield path.relative_to(root).with_suffix("").as_posix(), path


def _copy_examples(examples: dict[str, Path], folder: Path) -> None:
    copies = {}
    for name, path in examples.items():
        target = folder / f"{name}.yaml"
        copies[target] = config = path.read_bytes()
        # The input files that a config names go beside it.
        for other in path.parent.iterdir():
            if other.suffix in _INPUT_SUFFIXES and other.name.encode() in config:
                copies[target.with_name(other.name)] = other.read_bytes()
    for target, text in copies.items():
        if target.exists() and target.read_bytes() != text:
            raise InputError(f"{target} exists and differs; move it, or copy to another folder")
    for target, text in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(text)
        print(target)


def _examples(arguments: argparse.Namespace) -> int:
    examples = dict(_installed_examples())
    if arguments.name is not None:
        name = arguments.name.removesuffix(".yaml")
        if name not in examples:
            raise InputError(f"there is no example '{name}'; choose from {', '.join(examples)}")
        examples = {name: examples[name]}
    if arguments.copy is not None:
        _copy_examples(examples, arguments.copy)
    elif arguments.name is not None:
        sys.stdout.flush()
        sys.stdout.buffer.write(examples[name].read_bytes())
    else:
        width = max(map(len, examples), default=0)
        for name, path in examples.items():
            first = path.read_text(encoding="utf-8").partition("\n")[0]
            print(f"{name:{width}}  {first[1:].strip() if first.startswith('#') else ''}".rstrip())
    return 0


def _add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="a YAML file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key, as in population.size=1e5; may be repeated",
    )


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="draftmpi",
        description="Simulate genetic draft in large, facultatively sexual populations.",
        epilog="Exit codes: 0 finished, 75 stopped early with a checkpoint, 2 bad input, "
        "1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"draftmpi {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, execute: object, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(execute=execute)
        return added

    run = command("run", _run, "run a config, or resume what the folder holds")
    _add_config(run)
    run.add_argument("--out", required=True, metavar="DIR", help="the run's folder")
    run.add_argument(
        "--walltime",
        metavar="T",
        help="end with a checkpoint within this time: seconds, 30m, 12h or [D-]HH:MM:SS",
    )
    run.add_argument("--quiet", action="store_true", help="print only warnings and errors")

    check = command("check", _check, "validate a config, and forecast its time, memory and disk")
    _add_config(check)
    check.add_argument("--ranks", type=int, default=1, metavar="K", help="estimate for K ranks")
    check.add_argument(
        "--no-trial", dest="trial", action="store_false", help="do not time the kernels here"
    )

    status = command("status", _status, "show a run's progress and the time left")
    status.add_argument("folder", metavar="DIR", help="the run's folder")

    supervise = command(
        "supervise", _supervise, "in a SLURM job: stop a run before the time limit, and requeue"
    )
    supervise.add_argument("--out", required=True, metavar="DIR", help="the run's folder")
    supervise.add_argument(
        "--margin",
        default=slurm.DEFAULT_MARGIN,
        metavar="T",
        help="stop this long before the limit: 5m, and at most a fifth of the limit",
    )
    supervise.add_argument("words", nargs="+", metavar="COMMAND", help="after --, what starts it")

    examples = command("examples", _examples, "list, print or copy the example configs")
    examples.add_argument("name", nargs="?", metavar="NAME", help="print or copy only this one")
    examples.add_argument("--copy", type=Path, metavar="DIR", help="copy into this folder")

    command("schema", _schema, "print the JSON Schema with which editors complete a config")
    return parser.parse_args(argv)
