"""`generate`: synthetic call records or counts."""

import inspect
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, quoted, refuse
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.jobs.result import Result, picked
from teletraffic.jobs.simulation_options import random_numbers
from teletraffic.measurement.profiles import stamp_texts
from teletraffic.models._shapes import shape
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.options import Reading
from teletraffic.readers.stamps import DAY, read_date
from teletraffic.report.sheet import Column, Role, Sheet
from teletraffic.simulation import traffic

_PIECE = 200_000
_FOR_ANY = ("service_time", "service_dist", "service_cv", "interval", "date")


def run_generate(
    options: Mapping[str, Any], process: Quantity, declared: tuple[Quantity, ...]
) -> Result:
    name = process.choose(options["process"]).replace("-", "_")
    make = getattr(traffic, name)
    wanted = list(inspect.signature(make).parameters)[1:]
    values = Case(
        {q.name: parse_input(q, options[q.name], Reading()) for q in declared if q.name in options}
    )
    for extra in values.keys() - {*wanted, *_FOR_ANY}:
        raise InputError(
            f"`{extra}` does not go with {name}, which takes {', '.join(f'`{n}`' for n in wanted)}"
        )
    counted = bool(options.get("counts"))
    if not isinstance(values.get("service_dist", ""), str):
        values.setdefault("service_time", values.service_dist.mean)
    for quantity in declared:
        needed = quantity.name in (*wanted, "interval" if counted else "service_time", "date")
        if needed and values.setdefault(quantity.name, quantity.default) is None:
            raise InputError(f"`{quantity.name}` is missing. Add it. {quantity.help}")
    days = read_date(values["date"])
    refuse(
        days[0] != days[1] or not 10 <= days[0] < 100_000,
        f"`date` is {quoted(values['date'])}: give one such as 2026-01-05",
    )
    rng = random_numbers(options)
    times = make(rng, *(values[parameter] for parameter in wanted))
    start = days[0] * DAY
    sheets = _counts(times, values, start) if counted else _records(times, values, start, rng)
    return Result(picked(sheet, options) for sheet in sheets)


def _stamps(name: str, seconds: Array) -> Column:
    return Column(
        name,
        np.array(stamp_texts(seconds, None, True), dtype=object),
        Kind.TEXT,
        Role.FILE,
        is_time=True,
    )


def _counts(times: Array, values: Case, start: float) -> Iterator[Sheet]:
    count = math.ceil(values["length"] / values.interval * (1 - 1e-12))
    limits.ROWS.check(count, "take a longer `interval`")
    calls = np.bincount((times // values.interval).astype(int), None, count)[:count].astype(float)
    columns = [
        _stamps("time", start + values.interval * np.arange(count)),
        Column("calls", calls, Kind.COUNT),
    ]
    if "service_time" in values:
        columns.append(
            Column(
                "service_time",
                np.broadcast_to(values.service_time, count),
                Kind.DURATION,
                Role.INPUT,
            )
        )
    yield Sheet(columns, "generate", bars="calls")


def _records(times: Array, values: Case, start: float, rng: np.random.Generator) -> Iterator[Sheet]:
    refuse(not len(times), "no call arrives in so short a time; give a longer `length`")
    service = shape(values, "service", values.service_time)
    places = max(3 - math.floor(math.log10(values.service_time)), 0) + 1
    for first in range(0, len(times), _PIECE):
        part = times[first : first + _PIECE]
        duration = np.round(service.sample(rng, len(part)), places)
        yield Sheet(
            [_stamps("start", start + part), Column("duration", duration, Kind.DURATION)],
            "generate",
        )
