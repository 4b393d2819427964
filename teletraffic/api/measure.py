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
from teletraffic.core.profile import TimeAxis
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.records import CallRecords
from teletraffic.core.units import readable
from teletraffic.measurement import profiles as measuring
from teletraffic.measurement import statistics
from teletraffic.measurement.busy_hours import busy_hours
from teletraffic.measurement.grid import Grid, stamp_texts, time_axis
from teletraffic.readers.options import COLUMN, READING, RECORDS, WIDE
from teletraffic.report.document import Document
from teletraffic.report.output import choose_output, write
from teletraffic.report.sheet import Column, Key, Role, Sheet, number_column, text_column

_WITHIN = 20.0
_NUMBER, _RATE, _TIME = Kind.NUMBER, Kind.RATE, Kind.DURATION
RESULTS = tuple(
    Quantity(*declared)
    for declared in (
        ("time", Kind.TEXT, "The start of the interval."),
        ("calls", _NUMBER, "Calls that start in it."),
        ("load", Kind.LOAD, "Their traffic, booked to this interval."),
        ("carried", Kind.LOAD, "Traffic split over the intervals that a call overlaps."),
        ("peak_concurrent", Kind.COUNT, "The most calls in progress at once."),
        ("abandoned", Kind.COUNT, "The callers who gave up, if the records say so."),
        ("mean_wait", _TIME, "The mean wait of all callers, if the records hold waits."),
        (
            "service_level",
            Kind.PROBABILITY,
            "The share of all callers answered `within` that time.",
        ),
        ("patience", _TIME, "The callers' mean patience, estimated from the whole file."),
        ("interval", _TIME, "The time that each row covers, if that is not the same for all."),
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
    within: Value = None,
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
        if within is not None and found.wait is None:
            raise InputError(
                '`within` needs the waits; name their column with `column` wait="HEADER"',
                quantity="within",
            )
        if within is None and found.wait is not None and not (busy_hour or fit):
            notes.note(f"the service level is that within {_WITHIN:g} s; set another with `within`")
        grid = Grid.over(found, length or usual, to_the_end=not fit)
        threshold = _WITHIN if within is None else one_number(p.WITHIN, within)
        sheet = _measured(found, grid, threshold, busy_hour, fit)
        also = {}
        if histogram is not None:
            output = choose_output(histogram, None, call.reading.delimiter, call.reading.decimal)
            also[histogram] = partial(write, Document([_histogram(found)]), output)
        return call.result(sheet, also=also)


def time_column(records: CallRecords, seconds: Array) -> tuple[Column, TimeAxis]:
    """Times on the records' steady clock, as text and as an axis."""
    axis = time_axis(records, seconds)
    # In a zone that the user named, offsets are needed only where an hour comes twice.
    plain = axis.zone and len(np.unique(axis.seconds)) == len(np.unique(seconds))
    texts = stamp_texts(axis.seconds, None if plain else axis.offset, axis.dated)
    return text_column("time", texts, Role.FILE, Key.TIME), axis


def _measured(records: CallRecords, grid: Grid, within: float, busy_hour: bool, fit: bool) -> Sheet:
    groups = measuring.by_group(records)
    kinds = {quantity.name: quantity.kind for quantity in RESULTS}
    profiles = [measuring.profile(records, rows, grid, within) for rows in groups]
    checks = [_assumptions(records, rows, grid) for rows in groups]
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
    bars = "load" if "load" in taken else "calls"
    lines = np.arange(len(seconds)) + 2
    return replace(sheet, columns=[time, *sheet.columns], bars=bars, time=axis, lines=lines)


def _assumptions(records: CallRecords, rows: Array | slice, grid: Grid) -> dict[str, float]:
    if records.calls is not None:
        return {}
    found = statistics.assumptions(records.start[rows], records.duration[rows], grid)
    if found and records.unserved is not None:
        timed = records.duration[rows][~records.unserved[rows]]
        found["service_cv"] = (
            float(timed.std(ddof=1) / timed.mean()) if len(timed) > 1 and timed.any() else 1.0
        )
    return found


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
        notes.note(f"{label}: {figures}; {verdict}" if label else f"{figures}; {verdict}")
        for line in lines if len(checks) == 1 else (f"{label}: {line}" for line in lines):
            notes.note(line)


def _profiles(
    profiles: list[dict[str, Array]], grid: Grid, kinds: dict[str, Kind]
) -> tuple[Array, Array, list[Column]]:
    """The queue and the start of each row, and its columns."""
    joined = {name: np.concatenate([one[name] for one in profiles]) for name in profiles[0]}
    rows = np.flatnonzero(~np.isnan(joined["calls"]))
    lengths = joined.pop("interval")[rows]
    if "patience" in joined and np.isnan(joined["patience"]).all():
        del joined["patience"]
    columns = [Column(name, values[rows], kinds[name]) for name, values in joined.items()]
    role = Role.HIDDEN if np.allclose(lengths, grid.interval) else Role.RESULT
    columns.append(Column.of(p.INTERVAL, lengths, role))
    return rows // grid.count, grid.starts[rows % grid.count], columns


def _busy_hours(
    records: CallRecords, profiles: list[dict[str, Array]], grid: Grid, kinds: dict[str, Kind]
) -> tuple[Array, list[Column]]:
    found = [busy_hours(one, grid, records) for one in profiles]
    hours = [hour for group in found for hour in group]
    if not hours:
        raise InputError("there are no calls, so there is no busy hour")

    def text(seconds: float | None, part: slice) -> str | None:
        return None if seconds is None else stamp_texts(np.array([seconds]), None, True)[0][part]

    values = {name: np.array([hour.values[name] for hour in hours]) for name in hours[0].values}
    if "load" in values:
        time = ratio(3600 * values["load"], values["calls"], np.nan)
        values = {"calls": values["calls"], "service_time": time} | values
    dated = records.time.dated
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
        if not single:  # nor is a count that covers a part of its interval like the others
            counts = np.where(np.isclose(one["interval"], one["interval"].max()), counts, np.nan)
        found.append(
            statistics.fit(counts, records.start[rows] if single else None, grid.interval) | checked
        )
        if "load" in one and np.nansum(one["calls"]):
            found[-1]["service_time"] = np.nansum(one["load"] * one["interval"]) / np.nansum(
                one["calls"]
            )
    names = [name for name in kinds if any(name in row for row in found)]
    columns = [
        number_column(name, (row.get(name, np.nan) for row in found), kinds[name]) for name in names
    ]
    return np.arange(len(found)), columns


def _histogram(records: CallRecords) -> Sheet:
    if records.calls is not None:
        raise InputError("`histogram` needs call records; this file holds counts")
    values, weights = measuring.histogram(
        records.duration if records.unserved is None else records.duration[~records.unserved]
    )
    return Sheet(
        [Column("value", values, Kind.DURATION), Column("weight", weights, Kind.COUNT)],
        "holding times",
    )


COMMAND = Command(
    words=("measure",),
    about="Reads the records of Asterisk, FreeSWITCH, Cisco, 3CX and JMeter as they are, and "
    "any other table with a "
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
            p.WITHIN.but(help="The wait that the observed service level allows; 20s if left out."),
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
                help="Map a header to start, duration, end, billsec, call_id, wait or outcome; "
                "start=date+clock joins two, and duration=talk+wrap adds them."
            ),
            *RECORDS,
            WIDE,
            *READING,
            o.STRICT,
        ),
        "Output": (*o.OUTPUTS, o.PLOT),
    },
    function=measure,
    results=RESULTS,
)
