"""`measure`: call records in, a profile, busy hours or statistics out."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from teletraffic.api import options as o
from teletraffic.api.call import Call, Data, File, Keywords, Names, Value
from teletraffic.api.command import Command
from teletraffic.api.reading import records_of
from teletraffic.api.result import Result
from teletraffic.api.values import one_number
from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.records import CallRecords
from teletraffic.core.units import readable
from teletraffic.measurement import profiles as measuring
from teletraffic.measurement import statistics
from teletraffic.measurement.profiles import Grid
from teletraffic.readers.options import COLUMN, READING, RECORDS
from teletraffic.report.document import Document
from teletraffic.report.output import choose_output, write
from teletraffic.report.sheet import Column, Key, Role, Sheet, number_column, text_column

_NUMBER, _RATE, _TIME = Kind.NUMBER, Kind.RATE, Kind.DURATION
RESULTS = tuple(
    Quantity(*declared)
    for declared in (
        ("time", Kind.TEXT, "The start of the interval."),
        ("calls", _NUMBER, "Calls that start in it."),
        ("load", Kind.LOAD, "Their traffic, booked to this interval."),
        ("carried", Kind.LOAD, "Traffic split over the intervals that a call overlaps."),
        ("peak_concurrent", Kind.COUNT, "The most calls in progress at once."),
        ("intervals", Kind.COUNT, "With `fit`: the intervals that were counted."),
        ("arrival_rate", _RATE, "With `fit`: calls per time."),
        ("mean", _NUMBER, "With `fit`: mean calls in an interval."),
        ("variance", _NUMBER, "With `fit`: their variance."),
        ("autocorrelation", _NUMBER, "With `fit`: correlation of one interval with the next."),
        ("index_of_dispersion", _NUMBER, "With `fit`: variance over mean; 1 for Poisson."),
        ("hurst", _NUMBER, "With `fit`: 0.5 without long-range dependence, up to 1 with it."),
        ("arrival_cv", _NUMBER, "With `fit`: the cv of the gaps between calls."),
        ("gap_autocorrelation", _NUMBER, "With `fit`: correlation of one gap with the next."),
        ("low_rate", _RATE, "With `fit`: the quiet rate of the mmpp that fits, if one does."),
        ("high_rate", _RATE, "With `fit`: its rate in a burst."),
        ("low_time", _TIME, "With `fit`: the mean length of its quiet phase."),
        ("high_time", _TIME, "With `fit`: the mean length of its bursts."),
        ("dispersion", _NUMBER, "With `fit`: variance over mean of arrivals within an interval."),
        ("peakedness", _NUMBER, "With `fit`: variance of the calls in progress, over Poisson's."),
        ("service_time", _TIME, "Mean holding time."),
        ("service_cv", _NUMBER, "Its coefficient of variation."),
    )
)


def measure(
    *records: Data,
    interval: Value = None,
    group_by: Names = (),
    busy_hour: bool = False,
    fit: bool = False,
    histogram: File | None = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """The load profile of call records: calls, holding time and load for each interval.

    With `busy_hour` or `fit`, the rows are the busy hours or the statistics of the arrivals.
    """
    if busy_hour and fit:
        raise InputError("`busy_hour` and `fit` cannot be used together; give one")
    with Call(keywords) as call:
        if "plot" in call.given and (busy_hour or fit):
            raise InputError("`plot` draws the profile; leave out `busy_hour` and `fit`")
        length = None if interval is None else one_number(p.INTERVAL, interval)
        found = records_of(records, call, group_by)
        usual = max(900.0, found.step) if busy_hour else found.step or 1800.0
        sheet = _measured(
            found, Grid.over(found, length or usual, to_the_end=not fit), busy_hour, fit
        )
        also = {}
        if histogram is not None:
            output = choose_output(histogram, None, call.reading.delimiter, call.reading.decimal)
            also[histogram] = partial(write, Document([_histogram(found)]), output)
        return call.result(sheet, also=also)


def time_column(records: CallRecords, seconds: Array) -> tuple[Column, TimeAxis]:
    """Times on the records' clock, as text and as an axis."""
    offset = None if records.time.offset is None else records.time.offset[0]
    dated = bool(records.start.max() > 7 * DAY or seconds.max() >= DAY)
    texts = measuring.stamp_texts(seconds, offset, dated)
    axis = TimeAxis(seconds, dated, None if offset is None else np.full(len(seconds), offset))
    return text_column("time", texts, Role.FILE, Key.TIME), axis


def _measured(records: CallRecords, grid: Grid, busy_hour: bool, fit: bool) -> Sheet:
    groups = measuring.by_group(records)
    kinds = {quantity.name: quantity.kind for quantity in RESULTS}
    profiles = [measuring.profile(records, rows, grid) for rows in groups]
    checks = [
        {}
        if records.calls is not None
        else statistics.assumptions(records.start[rows], records.duration[rows], grid)
        for rows in groups
    ]
    _tell(records, checks)
    if fit:
        owner, columns = _fits(records, groups, profiles, checks, grid, kinds)
    elif busy_hour:
        owner, columns = _busy_hours(records, profiles, grid, kinds)
    else:
        owner, seconds, columns = _profiles(profiles, grid, kinds)
    taken = {"time", *(column.name for column in columns)}
    labels = []
    for name, texts in records.queues.labels.items():
        header = f"{name}_input" if name in taken else name
        labels.append(
            text_column(header, np.array(texts, dtype=object)[owner], Role.FILE, Key.QUEUE)
        )
    sheet = Sheet([*labels, *columns], f"measure, by {readable(Kind.DURATION, grid.interval)}")
    if fit or busy_hour:
        return sheet
    time, axis = time_column(records, seconds)
    length = Column.of(p.INTERVAL, np.broadcast_to(grid.interval, len(seconds)), Role.HIDDEN)
    bars = "load" if "load" in taken else "calls"
    lines = np.arange(len(seconds)) + 2
    return replace(sheet, columns=[time, *sheet.columns, length], bars=bars, time=axis, lines=lines)


def _tell(records: CallRecords, checks: list[dict[str, float]]) -> None:
    for index, found in enumerate(checks[:10]):
        if not found:
            continue
        label = ", ".join(texts[index] for texts in records.queues.labels.values())
        figures = ", ".join(
            f"{n} {found[n]:.2f}" for n in ("dispersion", "peakedness", "service_cv") if n in found
        )
        lines = statistics.advice(found)
        verdict = "Erlang's formulas assume 1" + ("" if lines else ", which fits")
        notes.note(f"{label}{': ' * bool(label)}{figures}; {verdict}")
        for line in lines if len(checks) == 1 else (f"{label}: {line}" for line in lines):
            notes.note(line)


def _profiles(
    profiles: list[dict[str, Array]], grid: Grid, kinds: dict[str, Kind]
) -> tuple[Array, Array, list[Column]]:
    """The queue and the start of each row, and its columns."""
    joined = {name: np.concatenate([one[name] for one in profiles]) for name in profiles[0]}
    rows = np.flatnonzero(~np.isnan(joined["calls"]))
    columns = [Column(name, values[rows], kinds[name]) for name, values in joined.items()]
    return rows // grid.count, grid.starts[rows % grid.count], columns


def _busy_hours(
    records: CallRecords, profiles: list[dict[str, Array]], grid: Grid, kinds: dict[str, Kind]
) -> tuple[Array, list[Column]]:
    found = [measuring.busy_hours(one, grid) for one in profiles]
    hours = [hour for group in found for hour in group]
    if not hours:
        raise InputError("there are no calls, so there is no busy hour")

    def text(seconds: float | None, part: slice) -> str | None:
        return (
            None
            if seconds is None
            else measuring.stamp_texts(np.array([seconds]), None, True)[0][part]
        )

    values = {name: np.array([hour.values[name] for hour in hours]) for name in hours[0].values}
    if "load" in values:
        time = ratio(3600 * values["load"], values["calls"], np.nan)
        values = {"calls": values["calls"], "service_time": time} | values
    dated = records.start.max() > 7 * DAY
    return np.repeat(np.arange(len(found)), list(map(len, found))), [
        text_column("busy_hour", (hour.kind for hour in hours), Role.FILE),
        text_column(
            "date", (text(hour.day, slice(10)) if dated else None for hour in hours), Role.FILE
        ),
        text_column("time", (text(hour.clock, slice(11, None)) for hour in hours), Role.FILE),
        *(Column(name, column, kinds[name]) for name, column in values.items()),
    ]


def _fits(
    records: CallRecords, groups: list[Any], profiles: list[dict[str, Array]],
    checks: list[dict[str, float]], grid: Grid, kinds: dict[str, Kind],
) -> tuple[Array, list[Column]]:  # fmt: skip
    found = []
    for rows, one, checked in zip(groups, profiles, checks):
        single = records.calls is None
        # The first and the last interval of call records are only partly covered.
        counts = one["calls"][1:-1] if single and grid.count > 10 else one["calls"]
        found.append(
            statistics.fit(counts, records.start[rows] if single else None, grid.interval) | checked
        )
        if "load" in one and np.nansum(one["calls"]):
            found[-1]["service_time"] = (
                np.nansum(one["load"]) * grid.interval / np.nansum(one["calls"])
            )
    names = [name for name in kinds if any(name in row for row in found)]
    columns = [
        number_column(name, (row.get(name, np.nan) for row in found), kinds[name]) for name in names
    ]
    return np.arange(len(found)), columns


def _histogram(records: CallRecords) -> Sheet:
    if records.calls is not None:
        raise InputError("`histogram` needs call records; this file holds counts")
    values, weights = measuring.histogram(records.duration)
    return Sheet(
        [Column("value", values, Kind.DURATION), Column("weight", weights, Kind.COUNT)],
        "holding times",
    )


COMMAND = Command(
    words=("measure",),
    about="Reads the Master.csv of Asterisk or FreeSWITCH as it is, and any other table with a "
    "start and a duration or end for each call. Legs with one call id are merged. The profile "
    "pipes into dimension. A note says whether Erlang's assumptions hold, and what to use if "
    "they do not.",
    examples=(
        "measure configs/calls.csv --interval 1h",
        "teletraffic measure configs/calls.csv --interval 1h | teletraffic dimension erlang-b "
        "--profile - --max-blocking 1%",
        "measure configs/calls.csv --busy-hour",
    ),
    argument=Quantity(
        "file",
        Kind.FILE,
        "Call records, or counts of calls; - is standard input. Several are read as one.",
        repeats=True,
    ),
    sections={
        "Measuring": (
            p.INTERVAL.but(help="Length of a row: 30min if left out, and 15min for `busy_hour`."),
            o.GROUP_BY.but(help="Measure each value of this column apart."),
            Quantity(
                "busy_hour",
                Kind.TRUTH,
                "Print the daily and the time-consistent busy hour (ITU-T E.500).",
            ),
            Quantity(
                "fit", Kind.TRUTH, "Print statistics of the arrivals in place of the profile."
            ),
            Quantity("histogram", Kind.FILE, "Also write the holding times, for --service-dist."),
        ),
        "Records": (
            COLUMN.but(
                help="Map a header to start, duration, end, billsec or call_id; "
                "start=date+clock joins two."
            ),
            *RECORDS,
            *READING,
            o.STRICT,
        ),
        "Output": (*o.OUTPUTS, o.PLOT),
    },
    function=measure,
    results=RESULTS,
)
