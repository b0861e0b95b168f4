"""Numbers as spreadsheets write them: with a decimal comma, grouped digits or a per cent sign."""

import re
from collections.abc import Iterable
from decimal import Decimal

_SPACING = re.compile(r"[\s'’]")
_PLAIN = re.compile(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
# 1,234 is a thousand and more in one country, and one and a bit in the next.
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in (".", ",")
}
_OTHER_MARK = {".": ",", ",": "."}


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read in one way only, if there is such a cell."""
    for cell in cells:
        if cell.isdigit():
            continue
        digits = _SPACING.sub("", cell).removesuffix("%")
        marks = re.findall(r"[.,]", digits)
        if marks and digits[-1].isdigit() and not _TWO_READINGS.fullmatch(digits):
            repeated = marks.count(marks[-1]) > 1
            return _OTHER_MARK[marks[-1]] if repeated else marks[-1]
    return None


def has_two_readings(cell: str) -> bool:
    if cell.isdigit():
        return False
    return bool(_TWO_READINGS.fullmatch(_SPACING.sub("", cell).removesuffix("%")))


def parse_number(cell: str, mark: str | None) -> float:
    """A number of at least 0. The ValueError says what is wrong with any other cell."""
    if mark == "." and len(cell) < 16 and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    digits = _SPACING.sub("", cell)
    per_cent = digits.endswith("%")
    digits = digits.removesuffix("%")
    if mark is None and _TWO_READINGS.fullmatch(digits):
        raise ValueError(
            "may have a decimal mark or a thousands separator; "
            "save the table without thousands separators, or with more decimals"
        )
    mark = mark or "."
    whole, point, fraction = digits.partition(mark)
    if _GROUPED[_OTHER_MARK[mark]].fullmatch(whole):
        whole = whole.replace(_OTHER_MARK[mark], "")
    if _OTHER_MARK[mark] in whole and _PLAIN.fullmatch(whole.replace(",", ".")):
        raise ValueError(f"does not have the decimal mark {mark!r} of the cells before it")
    digits = f"{whole}.{fraction}" if point else whole
    if not _PLAIN.fullmatch(digits) or float(digits) > 1e15:
        raise ValueError("is not a number from 0 to 1e15")
    return float(Decimal(digits) / 100) if per_cent else float(digits)


def parse_whole_number(cell: str, mark: str | None) -> int:
    """As parse_number, for a cell that cannot have a fraction: so 2.085 is 2085."""
    if cell.isascii() and cell.isdigit():
        return int(cell[:30])
    if _TWO_READINGS.fullmatch(cell) and not (mark and cell.endswith(f"{mark}000")):
        return int(re.sub(r"[.,]", "", cell))
    value = parse_number(cell, decimal_mark([cell]) or mark)
    if not value.is_integer():
        raise ValueError("is not a whole number")
    return int(value)
