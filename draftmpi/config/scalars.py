"""Numbers as people write them. YAML 1.1 would read 1e6 as text, 010 as 8 and 1:30 as 90."""

import re
from decimal import Decimal

_LONGEST_NUMBER = 100
_DIGITS = "[0-9]+(?:_[0-9]+)*"
_DECIMAL = re.compile(
    rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]{{1,4}})?"
)
_PREFIXED = re.compile("0x[0-9a-fA-F]+|0o[0-7]+")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


def read_number(text: str) -> int | float | None:
    """None where the text is no number. Whole numbers are exact, however they are written."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if _PREFIXED.fullmatch(text):
        return int(text, 0)
    if not _DECIMAL.fullmatch(text):
        return None
    number = Decimal(text)
    if number.adjusted() < _LONGEST_NUMBER and number == number.to_integral_value():
        return int(number)
    return float(number)


def read_scalar(text: str) -> bool | int | float | str | None:
    """The value of an unquoted scalar."""
    number = read_number(text)
    return _WORDS.get(text.lower(), text) if number is None else number


def shown(value: object) -> str:
    """A user's key or value, short and harmless enough for a message."""
    if isinstance(value, dict | list | tuple):
        return "a section" if isinstance(value, dict) else "a list"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) >= 10**30:
        return "a number of over 30 digits"
    if isinstance(value, str) and len(value) > 60:
        value = value[:57] + "..."
    return repr(value)
