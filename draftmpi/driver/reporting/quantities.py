"""Times and sizes as people write them."""

import re

from draftmpi.errors import InputError

_SECONDS_IN = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_WITH_UNITS = re.compile(
    rf"(?:({_NUMBER})d)?(?:({_NUMBER})h)?(?:({_NUMBER})m(?:in)?)?(?:({_NUMBER})s?)?"
)
_CLOCKS = (
    re.compile(r"()(?:(\d+):)?(\d+):(\d\d?)"),
    re.compile(r"(\d+)-(\d+)(?::(\d\d?)(?::(\d\d?))?)?"),
)


def parse_walltime(given: str | float, option: str = "--walltime") -> float:
    """Seconds, from a number of them, from 1h30m, or from a time as SLURM prints it."""
    seconds = 0.0
    if isinstance(given, str):
        text = given.lower().replace(" ", "")
        if match := next(filter(None, (p.fullmatch(text) for p in (_WITH_UNITS, *_CLOCKS))), None):
            parts = zip(match.groups(), _SECONDS_IN.values(), strict=True)
            seconds = sum(float(number or 0) * unit for number, unit in parts)
    else:
        seconds = float(given)
    if not seconds > 0:
        raise InputError(
            f"{option} {given}: give a positive time, as in 90 (seconds), 30m, 12h or 1-12:00:00"
        )
    return seconds


def show_duration(seconds: float) -> str:
    for name, length, limit in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 72)):
        if (amount := seconds / length) < limit:
            return f"{amount:.1f} {name}" if amount < 10 else f"{amount:.0f} {name}"
    return f"{seconds / 86400:,.1f} days"


def show_bytes(size: float) -> str:
    for name, unit in (("TB", 1e12), ("GB", 1e9)):
        if size >= unit:
            return f"{size / unit:,.2f} {name}"
    if size < 999_500:
        return f"{size / 1e3:.0f} kB"
    return f"{size / 1e6:.{int(size < 9_950_000)}f} MB"


def show_count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
