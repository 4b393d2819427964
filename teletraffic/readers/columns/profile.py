"""The values, times and queues of a profile, from its table and the roles of its columns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, Place, listing, quoted
from teletraffic.core.parameters import FORMS
from teletraffic.core.profile import DAY, Guess, Profile, Queues
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.units import readable
from teletraffic.readers.cells.table import Table
from teletraffic.readers.columns import intervals
from teletraffic.readers.columns.conditions import nothing_left, parse_condition
from teletraffic.readers.columns.faults import Faults
from teletraffic.readers.columns.scan import Scan, Shown, numbered
from teletraffic.readers.columns.timing import Timing, agreed, need_own_stamps, queue_codes
from teletraffic.readers.columns.totals import warn_of_doubtful
from teletraffic.readers.columns.unanswered import fill_unanswered
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.roles.profile import Needs, Roles
from teletraffic.readers.stamp_columns import Moments, unreadable_time
from teletraffic.readers.units import key


class ProfileValues:
    """Goes through the table once, then settles what takes a whole column to decide."""

    def __init__(
        self, table: Table, columns: Columns, roles: Roles, needs: Needs, reading: Reading,
        shared: dict[str, Any], has_interval: bool, parse: Callable[[Quantity, str, Reading], Any],
    ) -> None:  # fmt: skip
        """`shared` holds values for all rows; `has_interval` says if the caller knows intervals."""
        self.columns, self.roles, self.needs, self.reading = columns, roles, needs, reading
        self.values, self.parse = dict(shared), parse
        self.conditions = [
            parse_condition(columns, roles.times, text, reading.date_order)
            for text in dict.fromkeys(reading.where)
        ]
        self.by_time = [condition for condition in self.conditions if condition.by_time]
        has = {*needs.given, *needs.fallback, *shared, *(q.name for q in roles.used)}
        rated = has_interval and (("calls" in has and bool(needs.forms)) or needs.interval)
        self.wants_interval = rated or (has_interval and needs.times)
        asks_length = (self.wants_interval or roles.is_usage) and "interval" not in has
        if roles.busy_hours and asks_length:
            self.values["interval"] = 3600.0
            has.add("interval")
        self.must_time = (
            needs.order or needs.dates or bool(self.by_time) or (rated and "interval" not in has)
        )
        self.infers_interval = asks_length and not roles.busy_hours
        self.guesses: list[Guess] = []
        self.changed: set[str] = set()
        """The quantities whose values are not simply what their column says."""
        self.length: Any = None
        """The length of each row, once it is known."""
        self.scan = self._scan(table)

    def _scan(self, table: Table) -> Scan:
        timed = self.must_time or self.infers_interval or self.needs.times or table.keep
        scan = Scan(table, self.roles, self.conditions, timed, self.reading)
        if self.roles.busy_hours:  # its means are cases like the others
            return scan
        totals = scan.totals()
        self.guesses += totals.guesses
        if not any(i in scan.hashes for condition in self.conditions for i in condition.indices):
            warn_of_doubtful(table, totals.doubtful.take(scan.chosen[totals.doubtful.row]))
        if totals.rows.any():
            scan = Scan(table.only(~totals.rows), self.roles, self.conditions, timed, self.reading)
        return scan

    def profile(self) -> Profile:
        scan, table = self.scan, self.scan.table
        readings = scan.stamps.readings(self.reading.date_order) if scan.stamps else []
        codes, naming = self._queues(readings)
        readings = [self._local(moments, codes) for moments in readings]
        faults = Faults(table, scan.lines, self._chosen(readings))
        self._convert(faults, codes)
        timing = self._timing(readings, codes, faults)
        good = faults.settle(self.reading.skip_bad_rows)
        timing, table = timing.only(good), table.only(good)
        rows = slice(None) if good.all() else good
        for name, value in self.values.items():
            self.values[name] = value[rows] if isinstance(value, np.ndarray) else value
        timing = self._apply_interval(timing)
        shown = Shown(scan, self._holds(naming))
        queues = Queues(np.broadcast_to(np.int32(0), good.sum()))
        if naming:
            index, first = numbered(codes[rows])
            texts = pl.concat(chunk.select(map(str, naming)) for chunk in table.chunks(naming))[
                first
            ]
            queues = Queues(index, {table.headers[i]: texts[str(i)].to_list() for i in naming})
        return Profile(
            table.name,
            self.values,
            timing.time,
            queues,
            timing.follows,
            scan.lines[rows],
            tuple(shown.fields),
            partial(shown.cells, table),
            (*table.guesses, *self.roles.guesses, *scan.guesses, *self.guesses),
            time_fields=tuple(shown.position[index] for index in self.roles.times),
            groups={word: shown.position[index] for word, index in self.roles.groups.items()},
            files=table.files,
        )

    def _holds(self, naming: list[int]) -> dict[int, str]:
        holds = dict.fromkeys([*self.roles.queues, *naming], "queue")
        holds |= dict.fromkeys(self.roles.times, "time")
        for quantity, formula in self.roles.used.items():
            # What only an option made of a column must come out anew, for the next command to read.
            by_option = formula.first.unit_from == "option" and formula.first.unit != 1
            if formula.is_column and not by_option and quantity.name not in self.changed:
                holds[formula.first.index] = quantity.name
        return holds

    def _queues(self, readings: list[Moments]) -> tuple[Array, list[int]]:
        scan, roles = self.scan, self.roles
        named = sorted({*roles.queues, *roles.groups.values()} & scan.hashes.keys())
        if not readings:  # without times, a column of names labels the rows, not their queues
            named = [index for index in named if key(scan.table.headers[index]) != "name"]
        seconds = readings[0].time.utc if readings else np.arange(len(scan.lines), dtype=float)
        return queue_codes(scan.hashes, named, seconds)

    def _local(self, moments: Moments, codes: Array) -> Moments:
        scan = self.scan
        assert scan.stamps
        if scan.ends and self.infers_interval:
            moments = moments.until(scan.ends.readings(self.reading.date_order)[0])
        return replace(
            moments,
            time=scan.stamps.localised(moments.time, self.reading.timezone, scan.table.name, codes),
        )

    def _chosen(self, readings: list[Moments]) -> Array:
        scan = self.scan
        choices = [
            np.logical_and.reduce(
                [scan.chosen, *(c.on_time(moments.time, scan.met) for c in self.by_time)]
            )
            for moments in readings
        ] or [scan.chosen]
        if scan.stamps and not np.array_equal(choices[0], choices[-1]):
            raise scan.stamps.question(scan.table.name)
        if not choices[0].any():
            raise nothing_left(scan.table, self.conditions, self.roles.times)
        return choices[0]

    def _convert(self, faults: Faults, codes: Array) -> None:
        amounts, vendor = self.scan.amounts, self.columns.vendor
        values = {name: amount.values() for name, amount in amounts.items()}
        if vendor and vendor.idle_is_blank and "calls" in values:
            values["calls"][amounts["calls"].blank()] = 0.0
        # Without the file's own traffic, whether a row may lack a service time is decided later.
        idle = np.full(len(faults.bad), not values.keys() & set(FORMS))
        for form in {"load", "arrival_rate", "calls"} & values.keys():
            idle |= values[form] == 0
        busy = ~idle & faults.wanted
        if "service_time" in values and (
            guess := fill_unanswered(self.scan, self.columns, values, busy, codes)
        ):
            self.guesses.append(guess)
            self.changed.add("service_time")
        # A row without traffic needs no times; a cv of 1 suits every model.
        for name, default in (("service_time", 0.0), ("service_cv", 1.0)):
            if name in values:
                values[name][idle & amounts[name].blank()] = default
        if "service_cv" in values and "service_time" in self.changed:
            values["service_cv"][amounts["service_cv"].blank()] = 1.0
        for name, amount in amounts.items():
            bad = amount.quantity.invalid(values[name])
            if (
                self.needs.forms
                or self.needs.order
                or name in (*FORMS, "service_time", "interval")
                or not bad.any()
            ):
                amount.blame(faults, bad)
            else:  # no model has asked for it yet
                del values[name]
                self.changed.add(name)
        if "service_time" in values:
            faults.add(
                (values["service_time"] == 0) & ~idle,
                amounts["service_time"].formula.first.index,
                lambda text: f"{quoted(text)} gives no handling time, although there is traffic",
                "service_time",
            )
        self.values |= values
        for quantity, formula in self.roles.used.items():
            if not quantity.kind.numeric:
                self._choices(quantity, formula.first.index, faults)

    def _choices(self, quantity: Quantity, index: int, faults: Faults) -> None:
        cells, name = self.scan.texts[quantity.name], quantity.name
        parsed: dict[str, Any] = {}
        wrong: dict[str, str] = {}
        for text in cells.unique():
            try:
                parsed[text] = self.parse(quantity, text, self.reading)
            except InputError as error:
                wrong[text] = str(error).replace(f"`{name}`", name)
        faults.add(cells.is_in(list(wrong)).to_numpy(), index, wrong.__getitem__, name)
        self.values[name] = np.array([parsed.get(text) for text in cells], dtype=object)

    def interval(self) -> Any:
        """The interval that is known without the stamps, if any."""
        return {**self.needs.fallback, **self.values, **self.needs.given}.get("interval")

    def _timing(self, readings: list[Moments], codes: Array, faults: Faults) -> Timing:
        scan, order = self.scan, self.needs.order
        if not scan.stamps:  # without times, the rows are in order
            return Timing(follows=intervals.consecutive(codes) if order else None)
        unreadable = np.isnan(readings[0].time.seconds)
        if self.must_time:
            faults.add(
                unreadable, scan.stamps.culprit(scan.table, unreadable), unreadable_time, "time"
            )
            if not self.reading.skip_bad_rows or unreadable.all():
                faults.settle(skip=False)
        elif (odd := unreadable & faults.wanted).any():
            if odd.mean() < 0.5 and not self.roles.busy_hours:
                notes.warn(
                    f"{scan.table.name}, {scan.table.lines(scan.lines[odd][:1000])}: the time is "
                    "not readable, but the row is read as a case; mend it or take it out"
                )
            return Timing()
        if self.needs.dates and len(readings) > 1:
            raise scan.stamps.question(scan.table.name)
        # The rows that `where` leaves out still tell the step of their queue.
        rows = np.ones(len(codes), dtype=bool)
        if not faults.wanted.all():
            # NumPy 2.0 overflows on large hashes unless it is told to sort.
            rows = np.isin(codes, np.unique(codes[faults.wanted]), kind="sort")
        try:
            timing = self._agreed(readings, codes, rows)
        except InputError as error:
            if self.must_time:
                raise error.at(Place(scan.table.name)) from None
            timing = None
        if timing is None and self.must_time:
            raise scan.stamps.question(scan.table.name)
        return timing or Timing(readings[0].time)

    def _agreed(self, readings: list[Moments], codes: Array, rows: Array) -> Timing | None:
        interval = None if self.infers_interval else self.interval()
        interval = 0.0 if interval is None and not self.infers_interval else interval
        if not rows.all():  # the other queues are read as having no times
            readings = [
                replace(m, time=replace(m.time, seconds=np.where(rows, m.time.seconds, np.nan)))
                for m in readings
            ]
        seconds, scan = readings[0].time.seconds, self.scan
        if interval is None and readings[0].length is None:
            if not (seconds % DAY > 0).any():
                named = {
                    i: scan.hashes[i]
                    for i in {*self.roles.queues, *self.roles.groups.values()} & scan.hashes.keys()
                }
                need_own_stamps(
                    seconds[rows], queue_codes(named, list(named), seconds)[0][rows], "date"
                )
            elif key(scan.table.headers[self.roles.times[-1]]) == "hour":
                need_own_stamps(seconds[rows], codes[rows], "hour")
        return agreed(readings, codes, interval, self.needs.order)

    def _apply_interval(self, timing: Timing) -> Timing:
        file, length = self.scan.table.name, self.interval()
        if timing.interval is not None:
            length = timing.interval
            steps = np.unique(length[:100_000])
            shown = listing(readable(Kind.DURATION, step) for step in steps[~np.isnan(steps)])
            notes.note(f"{file}: the time stamps give an interval of {shown}")
            self.guesses.append(Guess("interval", shown, "the time stamps", "interval"))
            if self.wants_interval:
                self.values["interval"] = length
        if (load := self.roles.of("load")) and self.roles.is_usage:
            if length is None and load.first.unit_name != "ccs":
                raise InputError(
                    f"the traffic is in call {load.first.unit_name}, so the length of a row is "
                    "needed; give `interval`",
                    quantity="interval",
                    place=self.scan.table.place(None, load.first.index),
                )
            self.values["load"] = self.values["load"] * 3600 / (3600 if length is None else length)
        self.length = length
        if self.roles.from_end and timing.time and length is not None:
            return replace(timing, time=replace(timing.time, seconds=timing.time.seconds - length))
        return timing
