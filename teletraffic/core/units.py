"""Numbers as people read them: with a unit and sensible digits."""

import math

from teletraffic.core.quantity import Kind

_TIME_UNITS = ((172_800, 86_400, "d"), (7200, 3600, "h"), (600, 60, "min"), (0.1, 1, "s"),
               (1e-4, 1e-3, "ms"), (0, 1e-6, "µs"))  # fmt: skip
_RATE_UNITS = ((1, 1, "/s"), (1 / 60, 1 / 60, "/min"), (0, 1 / 3600, "/h"))


def unit_for(kind: Kind, typical: float) -> tuple[float, str]:
    """The size and the name of the unit in which values around `typical` read best."""
    if kind is Kind.DURATION and 0 < typical < math.inf:
        return next((size, name) for start, size, name in _TIME_UNITS if typical >= start)
    if kind is Kind.RATE and 0 < typical < math.inf:
        return next((size, name) for start, size, name in _RATE_UNITS if typical >= start)
    return {
        Kind.DURATION: (1.0, "s"),
        Kind.RATE: (1.0, "/s"),
        Kind.LOAD: (1.0, "Erl"),
        Kind.PROBABILITY: (0.01, "%"),
        Kind.PERCENT: (0.01, "%"),
    }.get(kind, (1.0, ""))


def digits(value: float, significant: int = 4) -> str:
    """A number to some significant digits, never dropping digits before the point."""
    size = abs(value)
    if size == 0 or not math.isfinite(size):
        return f"{value + 0.0:g}"
    if not 1e-4 <= size < 1e15:
        return f"{value:.{significant - 1}g}".replace("e-0", "e-")
    places = max(significant - 1 - math.floor(math.log10(size)), 0)
    text = f"{value:,.{places}f}" if size >= 1e4 else f"{value:.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def readable(kind: Kind, value: float) -> str:
    """One value with its unit. A share just short of 100% is never shown as 100%."""
    size, unit = unit_for(kind, abs(value))
    if kind is Kind.DURATION and size == 1 and 60 < value < 600 and value % 60 == 0:
        size, unit = 60, "min"
    if kind is Kind.PROBABILITY and 0 < value < 1e-6:
        return digits(value)
    if kind is Kind.PROBABILITY and 0.9999 < value < 1:
        return ">99.9999%" if value > 0.999999 else f"{digits(value / size, 6)}%"
    text = digits(value / size, 5 if kind in (Kind.LOAD, Kind.COUNT, Kind.NUMBER) else 4)
    if not unit or math.isinf(value):
        return text
    return text + unit if unit[0] in "%/" else f"{text} {unit}"
