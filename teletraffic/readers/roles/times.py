"""Which columns of a profile are its times and its queues."""

import polars as pl

from teletraffic.readers.cells.table import LINE
from teletraffic.readers.names import ENDS, NOT_STARTS, TIME_WORDS, is_time_header
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.stamp_columns import classify, is_day_or_time, unreadable_time
from teletraffic.readers.units import key, words

# Results of `measure --fit` and of summaries, which can pass for the times of the rows.
_RESULTS = ("low_time", "high_time", "peak_time")


def time_columns(columns: Columns, sample: pl.DataFrame, used: set[int]) -> list[int]:
    """The column of time stamps, or those of the date and the time of day."""
    if "time" in columns.mapped:
        return with_date(columns, sample, columns.mapped["time"], used)
    found: dict[str | None, list[int]] = {}
    hinted = [is_time_header(header) for header in columns.headers]
    for index in sorted(range(min(len(hinted), 100)), key=lambda i: not hinted[i]):
        cells, header = sample[str(index)], columns.headers[index]
        if index in used or header in _RESULTS or set(words(header)) & NOT_STARTS:
            continue
        if hinted[index] and (numbered := cells.str.contains("[0-9]")).any():
            cells = cells.filter(numbered)  # words in the time's place are totals
        bare = cells.cast(pl.Float64, strict=False).null_count() < len(cells) / 2
        if bare and not (hinted[index] and _bare_times(cells, header)):
            continue
        kind = classify(cells)
        if kind != "clock" or hinted[index] or index <= 1 or on_the_clock(cells):
            found.setdefault(kind, []).append(index)
    stamp, date, clock = (
        _finest(found.get(kind, []), hinted, sample) for kind in ("stamp", "date", "clock")
    )
    if stamp and _finest(stamp + clock, hinted, sample) == stamp:
        return stamp
    clock = clock or end_column(columns, sample)
    return clock if clock and classify(sample[str(clock[0])]) == "stamp" else date + clock


def unreadable(columns: Columns) -> str | None:
    """What is wrong, if a column is headed as a time and has stamps in a form that is not known."""
    sample = columns.table.sample()
    for index, header in enumerate(columns.headers[:100]):
        cells = sample[str(index)]
        stamped = cells.str.contains(r"[0-9]\D+[0-9]+\D+[0-9]|[0-9]:[0-9]").all()
        if is_time_header(header) and stamped and classify(cells) is None:
            return f"{columns.table.place(sample[LINE][0], index)}: {unreadable_time(cells[0])}"
    return None


def with_date(
    columns: Columns, sample: pl.DataFrame, named: list[int], used: set[int]
) -> list[int]:
    """A column of times of day with the file's column of dates, lest all days fall on one."""
    if len(named) > 1 or classify(sample[str(named[0])]) != "clock":
        return named
    others = [i for i in range(min(len(columns.headers), 100)) if i not in {*used, *named}]
    for index in sorted(others, key=lambda i: not is_time_header(columns.headers[i])):
        cells = sample[str(index)]
        spelt = is_time_header(columns.headers[index]) or cells.str.contains(r"[-/.].*[-/.]").all()
        if spelt and classify(cells) == "date":
            return [index, *named]
    return named


def are_days_or_times(headers: list[str]) -> bool:
    """Whether most of some headers are dates, weekdays or times of day, as in a wide sheet."""
    filled = [header for header in headers[:100] if header]
    found = sum(is_day_or_time(header) and not header.isdigit() for header in filled)
    return found > 1 and 2 * found > len(filled)


def wide_hint(columns: Columns) -> str | None:
    """What to do about a sheet with a day or a time in each column, if it is one."""
    table = columns.table
    top = columns.headers if table.named else [str(cell) for cell in table.sample().row(0)[:-1]]
    if not are_days_or_times(top[1:]):
        return None
    return (
        f"{columns.file} has a day or a time in each column; if its cells are calls, read it "
        "with `wide` calls"
    )


def _finest(indices: list[int], hinted: list[bool], sample: pl.DataFrame) -> list[int]:
    """The first column, unless it only groups another, as the start of a week or shift does."""
    best = indices[:1]
    for index in indices[1:]:
        cells = sample[str(index)]
        regular = on_the_clock(cells) or classify(cells) == "date"
        if hinted[index] and regular and cells.n_unique() > 1.5 * sample[str(best[0])].n_unique():
            best = [index]
    return best


def _bare_times(cells: pl.Series, header: str) -> bool:
    """Whether numbers are times: 990201, 0800, 8.30 or hour 8, but not 8.50 for half past."""
    if classify(cells) != "clock":
        return True
    if cells.str.contains(r"\d\.?(00|25|50|75)$").all() and cells.str.ends_with("50").any():
        return False
    clocklike = cells.str.contains(r"^(0\d|\d?\d\.?[0-5][05]$)").all() and len(cells[0]) > 2
    return clocklike or key(header) == "hour"


def on_the_clock(cells: pl.Series) -> bool:
    """Whether cells such as 08:30 keep to whole quarter-hours, as durations do not."""
    cells = cells.filter(cells != "")
    return (
        cells.n_unique() > 1
        and cells.str.contains(r"(^|[ T])\d\d?:(00|15|30|45)(:00)?($|[^:\d])").all()
    )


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


def counts_up(cells: pl.Series) -> bool:
    """Whether numbers mostly rise in equal steps, as hours of the day do and lengths do not."""
    steps = cells.cast(pl.Float64, strict=False).drop_nulls().diff().drop_nulls().round(6)
    steps = steps.filter(steps != 0)
    return len(steps) > 1 and steps[0] > 0 and 2 * (steps == steps[0]).sum() > len(steps)


def end_column(columns: Columns, sample: pl.DataFrame) -> list[int]:
    """The column that says when each interval ends, if there is one."""
    for index, header in enumerate(columns.headers[:100]):
        named = set(words(header))
        cells = sample[str(index)]
        ending = named & ENDS and named <= TIME_WORDS | ENDS | {"utc"}
        if ending and cells.str.contains(":").any() and classify(cells) in ("clock", "stamp"):
            return [index]
    return []
