"""Which columns of a profile are its times and its queues, and which rows are totals."""

import re

import numpy as np
import polars as pl

from teletraffic.declarations.quantity import Kind, Quantity
from teletraffic.numerics.arrays import Array
from teletraffic.traffic.headers import Columns, key, words
from teletraffic.traffic.stamps import classify

TIME = Quantity("time", Kind.TEXT, "When the interval starts.")
QUEUE = Quantity(
    "queue",
    Kind.TEXT,
    "Which queue, trunk group or cell the row belongs to.",
    headers=("queue name", "queue id", "skill", "group", "trunk group", "route", "cell", "cell id",
             "site", "team", "channel", "channel type", "media type", "name", "campaign", "split"),
)  # fmt: skip

_TIME_WORDS = {"time", "timestamp", "datetime", "date", "day", "start", "begin", "interval", "from",
               "period", "slot", "hour", "clock", "when", "zeit", "uhrzeit", "datum", "heure",
               "hora", "fecha", "stamp"}  # fmt: skip
_NOT_STARTS = {"end", "to", "until", "stop", "average", "total", "max", "handle", "talk", "hold",
               "wait", "service", "duration", "length", "wrap", "answer", "queue",
               "idle"}  # fmt: skip
_TOTAL = r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt(?:summe)?|totaal|totale|average|avg|overall"


def is_time_header(header: str) -> bool:
    parts = set(words(header))
    return bool(parts & _TIME_WORDS) and not parts & _NOT_STARTS


def time_columns(columns: Columns, sample: pl.DataFrame, used: set[int]) -> list[int]:
    """The column of time stamps, or those of the date and the time of day."""
    if "time" in columns.mapped:
        return columns.mapped["time"]
    found: dict[str | None, list[int]] = {}
    hinted = [is_time_header(header) for header in columns.headers]
    for index in sorted(range(min(len(hinted), 100)), key=lambda i: not hinted[i]):
        cells, header = sample[str(index)], columns.headers[index]
        if index in used or set(words(header)) & _NOT_STARTS:
            continue
        if cells.cast(pl.Float64, strict=False).null_count() < len(cells) / 2:
            # Bare numbers are times only under a header that says so: 990201, 0800, or hour 8.
            clocklike = cells.str.contains(r"^(0\d|\d?\d\.?[0-5][05]$)").all() and len(cells[0]) > 2
            if not hinted[index] or (
                classify(cells) == "clock" and not clocklike and key(header) != "hour"
            ):
                continue
        kind = classify(cells)
        if kind != "clock" or hinted[index] or index <= 1:
            found.setdefault(kind, []).append(index)
    if "stamp" in found:
        return found["stamp"][:1]
    return found.get("date", [])[:1] + found.get("clock", [])[:1]


def holds_times(cells: pl.Series, other_times: bool) -> bool:
    """Whether a column called "Interval" or "Period" says when each starts, not how long it is."""
    cells = cells.filter(cells.str.contains("[0-9]"))
    if len(cells) and cells.str.contains(r"^([01]?\d|2[0-4])[0-5][05]$").all():  # 0830
        lengths = cells.is_in(["300", "600", "900", "1200", "1800"]).all()
        return cells.n_unique() > 1 and not lengths and not other_times
    if not cells.str.contains(r"[-/:]|\d\.\d\d\.|[aApP][mM]$").any():
        return False
    if other_times and cells.str.contains(r"^(0?0:(05|[1-3]0|15)|0?1:00)(:00)?$").all():
        return False
    same_length = cells.n_unique() == 1 and (len(cells) > 1 or cells[0].startswith(("0:", "00:")))
    return not (same_length and classify(cells) == "clock" and not cells.str.contains("-").any())


def end_column(columns: Columns, sample: pl.DataFrame) -> list[int]:
    """The column that says when each interval ends, if there is one."""
    for index, header in enumerate(columns.headers[:100]):
        named = set(words(header))
        cells = sample[str(index)]
        ending = named & {"end", "to", "until"} and named <= _TIME_WORDS | {
            "end",
            "to",
            "until",
            "utc",
        }
        if ending and cells.str.contains(":").any() and classify(cells) in ("clock", "stamp"):
            return [index]
    return []


def totals(chunk: pl.DataFrame, labels: list[int], times: list[int]) -> Array:
    """Rows that sum up others: "Total" as a cell of its own, or anywhere in the time's place."""
    found = np.zeros(chunk.height, dtype=bool)
    untimed = np.zeros(chunk.height, dtype=bool)
    for index in times:
        untimed |= (chunk[str(index)] == "").to_numpy()
    for index in {*labels, *times}:
        cells = chunk[str(index)]
        near = cells.str.contains(rf"(?i)(?:^|[^a-z])(?:{_TOTAL})(?:$|[^a-z])").to_numpy()
        if near.any() and (index in times or not near.all()):
            alone = cells.str.contains(rf"(?i)^\W*(?:{_TOTAL})\W*$").to_numpy()
            timed = chunk[str(times[-1])].str.contains("[0-9]").to_numpy() if times else False
            found |= near if index in times else alone | (near & untimed & ~np.asarray(timed))
    return found


def may_be_total(label: str, timed: bool) -> bool:
    """Whether a row has no label, words in place of its time, or a label like "All sites"."""
    if timed:
        return not re.search("[0-9]", label) or bool(re.search(rf"(?i)\b({_TOTAL})\b", label))
    return not label.strip() or bool(re.search(rf"(?i)\b({_TOTAL}|all)\b", label))


def sums_the_rest(values: Array) -> bool:
    rest = np.nansum(values[:-1])
    return len(values) > 2 and rest > 0 and abs(values[-1] - rest) <= 1e-3 * rest
