"""One number from its text: counts, durations, rates and probabilities."""

import re
from datetime import timedelta
from typing import Any

import numpy as np

from teletraffic.core.errors import InputError, quoted
from teletraffic.core.quantity import Kind, Quantity

SECONDS = {
    name: seconds
    for names, seconds in (
        ("ns", 1e-9),
        ("us µs μs", 1e-6),
        ("ms msec msecs millisecond milliseconds", 1e-3),
        ("s sec secs second seconds sek sekunden secondes segundos", 1.0),
        ("m min mins minute minutes minuten minutos", 60.0),
        ("h hr hrs hour hours stunden heures horas", 3600.0),
        ("d day days", 86400.0),
        ("w week weeks", 604800.0),
    )
    for name in names.split()
}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,4})?"
PLAIN = re.compile(rf"\+?({_NUMBER})")
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([a-zµμ]+)\.? ?")
_COLONS = re.compile(r"(?:([0-9]+):(?=[0-5]?[0-9]:))?([0-9]*):([0-5][0-9](?:\.[0-9]*)?)")
_PAST_MIDNIGHT = re.compile(r"12:([0-9]{2}:[0-9]{2}) ?am")  # 0:03:05 in a spreadsheet's time format
_WITH_DAYS = re.compile(r"([0-9]+) days?,? ([0-9]+:[0-9]{2}:[0-9.]+)")  # as pandas writes them
_ISO = re.compile(rf"pt(?=.)((?:{_NUMBER}h)?(?:{_NUMBER}m)?(?:{_NUMBER}s)?)")
BROKEN = ["#VALUE!", "#REF!", "#NUM!", "#NAME?"]
"""A spreadsheet's errors that hide a value, unlike #DIV/0! in a row without calls."""
BLANKS = ["", "-", "--", "–", "—", "'-", "n/a", "N/A", "NA", "#N/A", "#DIV/0!", "null", "NULL",
          "nan", "NaN", "None", "\\N", *BROKEN]  # fmt: skip
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
SPACES = " \xa0\u202f\u2009'’"
_GROUPED = {
    mark: re.compile(
        rf"[1-9][0-9]{{0,2}}(?:([{other}{SPACES}])[0-9]{{3}})(?:\1[0-9]{{3}})*(?![0-9])"
    )
    for mark, other in (".,", ",.")
}
_LAKHS = re.compile(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?![0-9])")
_PERIODS = {"hourly": "1h", "daily": "1d", "weekly": "1w"}
_LOAD = re.compile(rf"\+?({_NUMBER}) ?((?:m|milli)?(?:erlangs?|erl|e)|ccs)")
_GRADE = re.compile(r"[pb] ?(0?\.[0-9]+)")  # a grade of service as in the tables: P.01
_BIT_RATE = re.compile(rf"({_NUMBER}) ?([kmg]?)(?:bit/s|bits?|bps|b/s)?")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_HOURS_IN_A_YEAR = 8784
_LONGEST = 64
_ADVICE = {
    Kind.COUNT: "give a whole number such as 12",
    Kind.DURATION: "give a duration such as 180s, 3min, 1.5h or 3:00",
    Kind.RATE: "give a rate such as 30/min, 1200/h or 100/30min",
    Kind.PROBABILITY: "give a share such as 1% or 0.01",
    Kind.PERCENT: "give a share such as 10% or 0.1",
}


class Unreadable(ValueError):
    """A text is no value of its kind. The message, if any, says what to type instead."""


def plain_number(text: str) -> float:
    if not (match := PLAIN.fullmatch(text)):
        raise Unreadable
    return float(match[1])


def with_point(text: str, mark: str) -> str:
    """A text that has `mark` as its decimal mark, with a point instead and no grouping."""
    text = text.translate(_FULL_WIDTH)
    if found := _GROUPED[mark].match(text) or (mark == "." and _LAKHS.match(text)):
        text = re.sub("[^0-9]", "", found[0]) + text[found.end() :]
    if ("," if mark == "." else ".") in text:
        raise Unreadable
    return text.replace(",", ".").replace("\xa0", " ").replace("\u202f", " ")


def scaled(number: float, factor: float) -> float:
    """number times factor, such that 0.1% is exactly the float 0.001 and 1.1h is 3960."""
    return number if factor == 1 else float(f"{number * factor:.15g}")


def duration(text: str, unit: float = 1.0) -> float:
    """Seconds. `unit` is that of a bare number."""
    if match := PLAIN.fullmatch(text):
        return scaled(float(match[1]), unit)
    if match := _PAST_MIDNIGHT.fullmatch(text):
        return duration(f"0:{match[1]}")
    if match := _WITH_DAYS.fullmatch(text):
        return 86400 * float(match[1]) + duration(match[2])
    if match := _COLONS.fullmatch(text):
        hours, minutes, seconds = (float(part or 0) for part in match.groups())
        total = 3600 * hours + 60 * minutes + seconds
        return total * 60 if unit == 3600 and match[1] is None else total
    if match := _ISO.fullmatch(text):
        text = match[1]
    total, position, last = 0.0, 0, np.inf
    while match := _WITH_UNIT.match(text, position):
        if not (size := SECONDS.get(match[2], np.inf)) < last:
            break
        total, position, last = total + scaled(float(match[1]), size), match.end(), size
    if position != len(text) or not text:
        raise Unreadable
    return total


def rate(text: str, unit: float = 1.0) -> float:
    """Per second. `unit` is that of a bare number."""
    count, slash, per = (part.strip() for part in text.replace(" per ", "/").partition("/"))
    if not slash:
        return plain_number(count) * unit
    if not (seconds := SECONDS.get(per) or duration(per)):
        raise Unreadable
    return plain_number(count) / seconds


def _share(quantity: Quantity, text: str, unit: float | None) -> float:
    if quantity.name.startswith("max_") and (match := _GRADE.fullmatch(text)):
        return float(match[1])
    if text.endswith("%") or unit:
        value = scaled(plain_number(text.removesuffix("%").rstrip()), 0.01)
        if value > 1 and quantity.kind is Kind.PROBABILITY:
            raise Unreadable("a share is at most 100%")
        return value
    value = plain_number(text)
    is_target = quantity.name.startswith(("max_", "min_"))
    if text == "1" and (is_target or quantity.kind is Kind.PERCENT):
        raise Unreadable("that may be 1% or 100%; type the one that you mean")
    if value > 1:
        fits = value <= 100 or quantity.kind is Kind.PERCENT
        raise Unreadable(f"did you mean {text}%?" if fits else "a share is at most 100%")
    return value


def _interval(text: str, unit: float | None) -> float:
    value = duration(_PERIODS.get(text, text), unit or 1.0)
    if unit is None and PLAIN.fullmatch(text) and 0 < value <= 120:
        raise Unreadable(f"that may be seconds or minutes; type {text}min or {text}s")
    if unit is None and text.count(":") == 1:
        raise Unreadable(
            f"that may be minutes and seconds, or hours and minutes; type {value:g}min or "
            f"{value:g}s"
        )
    return value


def read_number(quantity: Quantity, text: str, unit: float | None = None) -> float:
    """The value of a text with a decimal point. `unit` is what a column's header states."""
    text = text.strip().lower()
    if text in ("inf", ".inf", "infinite", "infinity", "∞") and quantity.infinite:
        return np.inf
    if len(text) > _LONGEST:
        raise Unreadable
    if re.match(r"[-−][0-9.:]", text):
        raise Unreadable("it cannot be negative; give 0 or more")
    if quantity.name == "interval":
        return _interval(text, unit)
    bare = unit is None and PLAIN.fullmatch(text)
    if quantity.name == "paid_hours" and bare and float(text) <= _HOURS_IN_A_YEAR:
        raise Unreadable(f"that may be seconds or hours; type {text}h")
    if quantity.name == "load_cv" and text.endswith("%"):
        return scaled(plain_number(text.removesuffix("%").rstrip()), 0.01)
    if quantity.name.endswith("bandwidth") and (match := _BIT_RATE.fullmatch(text)):
        return scaled(float(match[1]), _PREFIXES[match[2]])
    if quantity.kind is Kind.DURATION:
        return duration(text, unit or 1.0)
    if quantity.kind is Kind.RATE:
        return rate(text, unit or 1.0)
    if quantity.kind in (Kind.PROBABILITY, Kind.PERCENT):
        return _share(quantity, text, unit)
    if quantity.kind is Kind.LOAD and (match := _LOAD.fullmatch(text)):
        if match[2] == "ccs":  # hundreds of call-seconds in an hour
            return float(match[1]) / 36
        return scaled(float(match[1]), 1e-3 if match[2].startswith("m") else 1.0)
    return scaled(plain_number(text), unit or 1.0)


def advice(quantity: Quantity, error: Unreadable) -> str:
    return str(error) or _ADVICE.get(quantity.kind, "give a finite number such as 12.5")


def parse_number(quantity: Quantity, text: str) -> float:
    """A value as typed in a flag or a YAML file, within the quantity's range."""
    try:
        value = read_number(quantity, text)
    except Unreadable as error:
        what = advice(quantity, error)
        if not str(error) and ("," in text or ".." in text):
            what += ", with a decimal point and no commas (lists and ranges are for sweep)"
        message = f"`{quantity.name}` is {quoted(text)}: {what}"
        raise InputError(message, quantity=quantity.name, value=text) from None
    quantity.check(np.array([value]))
    return value


def number(quantity: Quantity, raw: Any) -> float:
    if isinstance(raw, str):
        return parse_number(quantity, raw)
    if isinstance(raw, timedelta) and quantity.kind is Kind.DURATION:
        raw = raw.total_seconds()
    if isinstance(raw, bool | np.timedelta64) or not isinstance(
        raw, int | float | np.integer | np.floating
    ):
        raise InputError(f"`{quantity.name}` must be one number")
    value = float(min(raw, 1e308)) if isinstance(raw, int) and raw > 0 else float(raw)
    quantity.check(np.array([value]))
    return value


def pairs(quantity: Quantity, text: str, example: str) -> dict[str, str]:
    """The keys and values of a text like "a=1,b=2"."""
    found: dict[str, str] = {}
    for item in filter(str.strip, text.split(",") if "," in text else text.split(";")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in found:
            what = f"{key} is there twice" if equals else f"write it like {example}"
            raise InputError(f"`{quantity.name}` is {quoted(text)}: {what}")
        found[key] = value
    return found
