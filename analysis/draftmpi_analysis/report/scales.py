"""The range and the ticks of an axis."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_Map = Callable[[np.ndarray], np.ndarray]
_TO_PAGE_AND_BACK: dict[str, tuple[_Map, _Map]] = {
    "linear": (np.asarray, np.asarray),
    "log": (np.log10, lambda x: 10.0**x),
    "logit": (lambda x: np.log10(x / (1 - x)), lambda x: 1 / (1 + 10.0**-x)),
}
_MARGIN = 0.05
_ROOM_FOR_THEORY = 0.2
_MIN_DECADES = 0.6


def visible(values: np.ndarray, scale: str) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.isfinite(_TO_PAGE_AND_BACK[scale][0](values))


def limits(data: np.ndarray, theory: np.ndarray, scale: str) -> tuple[float, float]:
    """A range that holds the data, and stretches a little towards the theory."""
    forward, back = _TO_PAGE_AND_BACK[scale]
    shown, wanted = (forward(values[visible(values, scale)]) for values in (data, theory))
    if not len(shown):
        shown = wanted if len(wanted) else np.zeros(1)
    lo, hi = shown.min(), shown.max()
    least = (0.1 * max(abs(lo), abs(hi)) or 1) if scale == "linear" else _MIN_DECADES
    if len(wanted):
        room = max(_ROOM_FOR_THEORY * (hi - lo), 2 * least)
        lo, hi = np.clip(wanted.min(), lo - room, lo), np.clip(wanted.max(), hi, hi + room)
    margin = max(_MARGIN * (hi - lo), (least - (hi - lo)) / 2)
    return float(back(lo - margin)), float(back(hi + margin))


def set_ticks(axis: Axis, scale: str, lo: float, hi: float) -> None:
    """Plain-text labels and few ticks: matplotlib's own take most of the time of a report."""
    if scale == "linear":
        if 1e-3 <= max(-lo, hi) < 1e6:
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        else:
            # Matplotlib would put a common factor above the axes, where the margin has no room.
            axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(ticker.FuncFormatter(_scientific))
        return
    ticks = _log_ticks(lo, hi) if scale == "log" else _logit_ticks(lo, hi)
    axis.set_major_locator(ticker.FixedLocator(list(ticks)))
    axis.set_major_formatter(ticker.FixedFormatter(list(ticks.values())))
    axis.set_minor_locator(ticker.NullLocator())


def _power(exponent: int, factor: float = 1) -> str:
    power = "10" + str(exponent).translate(_SUPERSCRIPTS)
    return power if factor == 1 else f"{factor:g}·{power}".replace("-", "−")


def _scientific(value: float, _: int | None) -> str:
    factor, exponent = f"{value:.4e}".split("e")
    return _power(int(exponent), float(factor)) if value else "0"


def _log_ticks(lo: float, hi: float) -> dict[float, str]:
    decades = math.log10(hi / lo)
    digits = (1, 2, 3, 5) if decades < 1 else (1, 2, 5) if decades < 2.2 else (1,)
    stride = math.ceil(decades / 7)
    plain = lo >= 5e-4 and hi < 1e5
    return {
        value: f"{value:g}" if plain else _power(exponent, digit)
        for exponent in range(math.floor(math.log10(lo)), math.ceil(math.log10(hi)) + 1)
        for digit in digits
        if exponent % stride == 0 and lo <= (value := digit * 10.0**exponent) <= hi
    }


def _logit_ticks(lo: float, hi: float) -> dict[float, str]:
    decades = math.log10(hi / (1 - hi) * (1 - lo) / lo)
    stride = math.ceil(decades / 9)
    ticks = {0.5: "0.5"} | ({0.2: "0.2", 0.8: "0.8"} if decades < 3 else {})
    for exponent in range(stride, 16, stride):
        rare = 10.0**-exponent
        ticks[rare] = f"{rare:g}" if exponent < 3 else _power(-exponent)
        ticks[1 - rare] = f"{1 - rare:g}" if exponent < 4 else f"1−{_power(-exponent)}"
        if exponent > 2 and exponent // stride % 2 and decades / stride > 5:
            ticks[1 - rare] = ""  # these labels are too wide to stand at every tick
    return {value: ticks[value] for value in sorted(ticks) if lo <= value <= hi}
