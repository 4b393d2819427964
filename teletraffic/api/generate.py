"""`generate`: synthetic call records or counts."""

import inspect
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

import numpy as np

from teletraffic.api import options as o
from teletraffic.api.call import split
from teletraffic.api.command import Command
from teletraffic.api.result import Result
from teletraffic.api.simulation_options import drawn_seed
from teletraffic.api.values import one_number
from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, MissingValue, quoted, refuse, suggest
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.core.quantity import Kind, Quantity, by_name
from teletraffic.measurement.grid import stamp_texts
from teletraffic.models._shapes import shape
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.options import Reading
from teletraffic.readers.stamps import read_date
from teletraffic.report.sheet import Column, Key, Role, Sheet, text_column
from teletraffic.simulation import traffic

_PIECE = 200_000
_FOR_ANY = ("service_time", "service_dist", "service_cv", "interval", "date")
PROCESS = Quantity(
    "process",
    Kind.CHOICE,
    "One of poisson, mmpp, ar1, ear1 and ppbp.",
    choices=("poisson", "mmpp", "ar1", "ear1", "ppbp"),
)
VALUES = (
    Quantity("length", Kind.DURATION, "How much time to fill, such as 8h.", above=True, high=3e9),
    p.ARRIVAL_RATE.but(
        help="For poisson, ear1 and ppbp: the mean rate, such as 30/min.", above=True
    ),
    Quantity("low_rate", Kind.RATE, "For mmpp: the rate in the quiet phase."),
    Quantity("high_rate", Kind.RATE, "For mmpp: the rate in a burst."),
    Quantity(
        "low_time", Kind.DURATION, "For mmpp: the mean length of the quiet phase.", above=True
    ),
    Quantity("high_time", Kind.DURATION, "For mmpp: the mean length of a burst.", above=True),
    p.CALLS.but(help="For ar1: the mean calls in an `interval`."),
    Quantity("variance", Kind.NUMBER, "For ar1: their variance."),
    Quantity(
        "autocorrelation",
        Kind.NUMBER,
        "From one count (ar1) or gap (ear1) to the next.",
        high=0.9999,
    ),
    Quantity(
        "hurst",
        Kind.NUMBER,
        "For ppbp: the Hurst parameter, between 0.5 and 1.",
        low=0.5,
        above=True,
        high=0.99,
    ),
    Quantity("burst_time", Kind.DURATION, "For ppbp: the mean length of a burst.", above=True),
    Quantity(
        "bursts",
        Kind.NUMBER,
        "For ppbp: the mean number of bursts at once.",
        default=10.0,
        above=True,
    ),
    p.INTERVAL.but(help="The interval of ar1, and of `counts`."),
    p.SERVICE_TIME.but(above=True),
    p.SERVICE_DIST,
    p.SERVICE_CV,
    Quantity(
        "date",
        Kind.TEXT,
        "The traffic starts at the midnight that begins this day.",
        default="2026-01-05",
    ),
)


def generate(
    process: Literal["poisson", "mmpp", "ar1", "ear1", "ppbp"],
    *,
    counts: bool = False,
    seed: int | str | None = None,
    **keywords: Any,
) -> Result:
    """Synthetic call records, or with `counts` the calls of each interval.

    The other keywords are the flags of the command, such as `length` and `arrival_rate`.
    """
    given, call = split(keywords)
    with call:
        make = getattr(traffic, PROCESS.choose(process))
        wanted = list(inspect.signature(make).parameters)[1:]
        values = _values(given, call.reading)
        _complete(values, make.__name__, wanted, "interval" if counts else "service_time")
        start, number = _midnight(values["date"]), drawn_seed(seed)

        def blocks() -> Iterator[Sheet]:
            rng = np.random.default_rng(number)
            times = make(rng, *(values[parameter] for parameter in wanted))
            return _counts(times, values, start) if counts else _records(times, values, start, rng)

        return call.result(blocks)


def _values(given: dict[str, Any], reading: Reading) -> Case:
    known, values = by_name(VALUES), Case()
    for word, raw in given.items():
        if (quantity := known.get(word)) is None:
            raise InputError(f"generate takes no {quoted(word)}; {suggest(word, known)}")
        read = one_number if quantity.kind.numeric else partial(parse_input, reading=reading)
        values[quantity.name] = read(quantity, raw)
    return values


def _complete(values: Case, process: str, wanted: list[str], also_needed: str) -> None:
    for extra in values.keys() - {*wanted, *_FOR_ANY}:
        takes = ", ".join(f"`{name}`" for name in wanted)
        raise InputError(
            f"`{extra}` does not go with {process}, which takes {takes}", quantity=extra
        )
    if not isinstance(values.get("service_dist", ""), str):
        values.setdefault("service_time", values.service_dist.mean)
    for quantity in VALUES:
        needed = quantity.name in (*wanted, also_needed, "date")
        if needed and values.setdefault(quantity.name, quantity.default) is None:
            problem = f"`{quantity.name}` is missing. Add it. {quantity.help}"
            raise MissingValue(problem, quantity=quantity.name)


def _midnight(date: str) -> float:
    day_first, month_first = read_date(date)
    if day_first != month_first or not 10 <= day_first < 100_000:
        problem = f"`date` is {quoted(date)}: give one such as 2026-01-05"
        raise InputError(problem, quantity="date", value=date)
    return day_first * DAY


def _timed(name: str, seconds: Array, columns: list[Column], bars: str | None = None) -> Sheet:
    stamps = text_column(name, stamp_texts(seconds, None, True), Role.FILE, Key.TIME)
    return Sheet([stamps, *columns], "generate", bars=bars, time=TimeAxis(seconds, dated=True))


def _counts(times: Array, values: Case, start: float) -> Iterator[Sheet]:
    count = math.ceil(values["length"] / values.interval * (1 - 1e-12))
    limits.ROWS.check(count, "take a longer `interval`")
    calls = np.bincount((times // values.interval).astype(int), None, count)[:count].astype(float)
    columns = [Column("calls", calls, Kind.COUNT)]
    if "service_time" in values:
        columns.append(Column.of(p.SERVICE_TIME, np.full(count, values.service_time), Role.INPUT))
    yield _timed("time", start + values.interval * np.arange(count), columns, bars="calls")


def _records(times: Array, values: Case, start: float, rng: np.random.Generator) -> Iterator[Sheet]:
    refuse(not len(times), "no call arrives in so short a time; give a longer `length`")
    service = shape(values, "service", values.service_time)
    places = max(3 - math.floor(math.log10(values.service_time)), 0) + 1
    for first in range(0, len(times), _PIECE):
        part = times[first : first + _PIECE]
        duration = np.round(service.sample(rng, len(part)), places)
        yield _timed("start", start + part, [Column("duration", duration, Kind.DURATION)])


COMMAND = Command(
    words=("generate",),
    about="The processes are Poisson; mmpp, which switches between two rates; ar1, with correlated "
    "Gaussian counts; ear1, with correlated exponential gaps; and ppbp, Poisson-Pareto bursts with "
    "long-range dependence. measure and simulate --replay read the output, and measure --fit "
    "recovers the parameters.",
    examples=(
        "generate poisson --arrival-rate 2/min --length 5min --service-time 3min --seed 1",
        "teletraffic generate ar1 --calls 100 --variance 400 --autocorrelation 0.8 --interval 5min "
        "--length 30d --counts --seed 1 | teletraffic measure - --fit",
    ),
    argument=PROCESS,
    sections={
        "Traffic": (*VALUES, o.SEED),
        "Output": (
            Quantity(
                "counts", Kind.TRUTH, "Write the calls of each `interval`, not a record a call."
            ),
            *o.OUTPUTS,
        ),
    },
    function=generate,
    results=(
        Quantity("start", Kind.TEXT, "When a call starts."),
        Quantity("duration", Kind.DURATION, "How long it lasts."),
        Quantity("time", Kind.TEXT, "With `counts`: the start of an interval."),
        Quantity("calls", Kind.COUNT, "With `counts`: the calls in it."),
    ),
)
