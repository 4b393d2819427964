"""Lists and ranges of values: 1%,2% and 1..100 and 0.5..0.95..0.05 and 1..1e6..x10."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.values import parse_number

_FACTOR = Quantity("factor", Kind.NUMBER, "", above=True)


def parse_range(quantity: Quantity, text: str) -> Array:
    """The values of a comma-separated list of values and ranges. Ranges include their end."""
    if re.search(r"[0-9],0[0-9]{2}(?![0-9])", text):
        raise InputError(
            f"`{quantity.name}` is {quoted(text)}: commas separate values; write 1000 for 1,000"
        )
    pieces = [_piece(quantity, part.strip()) for part in text.split(",")]
    limits.SWEEP_POINTS.check(sum(count for count, _ in pieces), "take wider steps")
    values = np.concatenate([make() for _, make in pieces])
    quantity.check(values)
    if _unit_for_all(text):
        notes.warn(f"`{quantity.name}` is {quoted(text)}: the unit holds for the last number only")
    return values


def _unit_for_all(text: str) -> bool:
    """Whether a list or range such as 1,2,5min looks as if its one unit were meant for all."""
    found = re.fullmatch(r"((?:[0-9]*\.?[0-9]+(?:,|\.\.))+)([0-9]*\.?[0-9]+)([a-z/%]+)", text[:200])
    if not found or found[3] == "s":
        return False
    first = float(re.split(r",|\.\.", found[1])[0])
    return first > 0 and (first <= float(found[2]) or "/" in found[3])


def _piece(quantity: Quantity, text: str) -> tuple[int, Callable[[], Array]]:
    """How many values one range has, and how to make them once that is known to be safe."""
    parts = text.split("..")
    if len(parts) == 1:
        return 1, partial(np.array, [parse_number(quantity, text)])

    def fault(what: str) -> InputError:
        return InputError(f"`{quantity.name}` is {quoted(text)}: {what}")

    if len(parts) > 3 or not all(parts) or "..." in text:
        raise fault("a range is FIRST..LAST, FIRST..LAST..STEP or FIRST..LAST..xFACTOR")
    first, last = (parse_number(quantity.but(infinite=False), part) for part in parts[:2])
    if len(parts) == 3 and parts[2][0] in "xX*":
        try:
            factor = parse_number(_FACTOR, parts[2][1:])
        except InputError:
            raise fault("the factor must be a positive number, as in 1..1000..x10") from None
        if factor == 1 or not first or not last:
            raise fault("a range with a factor cannot start or end at 0, or have the factor 1")
        span = math.log(last) - math.log(first)
        count = math.floor(abs(span / math.log(factor)) + 1e-9) + 1
        times = _exact(factor) if (factor > 1) == (span > 0) else 1 / _exact(factor)
        return count, partial(_geometric, _exact(first), times, count)
    if len(parts) == 2:
        step = _unit_step(quantity, parts)
        if 0 < abs(last - first) < step:
            raise fault("that is less than one step; give the step, as in 0.5..0.9..0.1")
    else:
        step = parse_number(quantity.but(low=0, above=False, infinite=False), parts[2])
    if not step:
        raise fault("the step must be more than 0")
    count = math.floor(abs(_exact(last) - _exact(first)) / _exact(step) + Fraction(1, 10**9)) + 1
    signed = _exact(step if last >= first else -step)
    return count, partial(_arithmetic, _exact(first), signed, count)


def _unit_step(quantity: Quantity, ends: list[str]) -> float:
    """One of the unit that the ends are written in: 1min..5min goes by minutes, 1%..5% by 1%."""
    units = [end.lstrip("+0123456789. ") for end in ends]
    steps = []
    for unit in units:
        if unit and unit[0] not in "eE:":
            steps.append(parse_number(quantity.but(low=0), "1" + unit))
    return min(steps) if len(steps) == 2 else 1.0


def _exact(value: float) -> Fraction:
    """The fraction that was meant: 1/10 for 0.1, and 1/60 for 1/min."""
    simple = Fraction(value).limit_denominator(10**6)
    return simple if float(simple) == value else Fraction(repr(value))


def _arithmetic(first: Fraction, step: Fraction, count: int) -> Array:
    scale = math.lcm(first.denominator, step.denominator)
    if max(scale, int((first + abs(step) * count) * scale)) < 2**53:
        return (int(first * scale) + int(step * scale) * np.arange(count)) / scale
    return _tidy(float(first) + float(step) * np.arange(count))


def _geometric(first: Fraction, factor: Fraction, count: int) -> Array:
    if count <= 700:
        return np.array([float(first * factor**k) for k in range(count)])
    return _tidy(np.exp(math.log(first) + math.log(factor) * np.arange(count)))


def _tidy(values: Array) -> Array:
    return np.array([float(f"{value:.14g}") for value in np.maximum(values, 0).tolist()])
