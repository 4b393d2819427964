"""A load profile: one case a row, from CSV, a workbook or YAML."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.notes import Note
from teletraffic.core.profile import Field, Profile, Queues, TimeAxis
from teletraffic.core.quantity import Quantity
from teletraffic.core.records import CallRecords
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.columns import intervals
from teletraffic.readers.columns.faults import Faults, warn_of_fractions, warn_of_unit
from teletraffic.readers.columns.numbers import Numbers, canonical, settle_marks
from teletraffic.readers.columns.timing import (
    Timing,
    agreed,
    check_interval,
    need_own_stamps,
    queue_codes,
    tell_interval,
)
from teletraffic.readers.columns.totals import add_up, may_be_sums, totals
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.options import Reading
from teletraffic.readers.repeats import recorded
from teletraffic.readers.roles import times as roles
from teletraffic.readers.roles.headers import Columns, Match, key
from teletraffic.readers.roles.profile import (
    HANDLED,
    TOTAL_TIME,
    Needs,
    Plan,
    knows,
    offered,
    open_columns,
    plan_columns,
    readable_quantities,
)
from teletraffic.readers.roles.records import condition
from teletraffic.readers.source import Source
from teletraffic.readers.stamps import DAY, Moments, Stamps, unreadable_time
from teletraffic.readers.tables import reshape
from teletraffic.readers.tables.opening import open_any, open_table

__all__ = ["COMMON", "Needs", "OpenedProfile", "open_profile", "read_profile"]

COMMON = (p.LOAD, p.ARRIVAL_RATE, p.INTERARRIVAL_TIME, p.CALLS, p.INTERVAL, p.SERVICE_TIME,
          p.SERVICE_CV, p.REAL_SERVERS, p.PATIENCE)  # fmt: skip
"""What a profile is read for if no model says otherwise."""


@dataclass(frozen=True)
class OpenedProfile:
    """A file of which the layout and the headers are known, but not yet the values."""

    table: Table
    columns: Columns
    known: dict[str, Quantity]
    shared: dict[str, Any]
    """The values that a YAML profile gives once for all rows."""
    reading: Reading
    notes: tuple[Note, ...]
    told: tuple[Note, ...]
    """What an earlier reading of the same file has said already."""
    data: Any

    @property
    def offers(self) -> set[str]:
        """The names of the quantities that the file could give."""
        return offered(self.columns, self.known) | set(self.shared)

    def hint(self, name: str) -> str:
        """The end of a message about a quantity that is missing."""
        return self.columns.hint(name)


def open_profile(
    source: Any,
    reading: Reading,
    quantities: Iterable[Quantity] = COMMON,
    foreign: Collection[str] | None = None,
) -> OpenedProfile:
    """Find the table and its headers.

    Args:
        source: A path, a list of paths, a pandas or Polars frame, or a profile read earlier.
        quantities: What the columns may hold.
        foreign: The names of other models' parameters, which YAML may hold to no effect.
    """
    if isinstance(source, CallRecords):
        raise InputError(f"{source.name} holds call records; make a profile of them with measure")
    told = source.notes if isinstance(source, Profile) else ()
    if isinstance(source, Profile) and isinstance(source.origin, OpenedProfile):
        source, reading = source.origin.data, source.origin.reading.overruled(reading)
    known = readable_quantities(quantities)
    shared: dict[str, Any] = {}
    data = source

    def open_file(file: Source) -> Table:
        nonlocal data
        data = data if isinstance(data, list | tuple) else file  # a pipe can be read only once
        if not file.is_yaml:
            return open_table(file, knows(known, reading), reading)
        table, texts = reshape.yaml_table(file, known, foreign)
        beside = Reading(file.path.parent)
        shared.update({name: parse_input(known[name], t, beside) for name, t in texts.items()})
        return table

    with recorded(told) as heard:
        table = open_any(source, open_file, reading)
        if reading.wide:
            table = reshape.unpivot(table, reading.wide, known)
        columns = open_columns(table, known, reading)
        if filters := [condition(columns, text) for text in reading.where]:
            table = table.changed(lambda chunks: (c.filter(filters) for c in chunks), table.headers)
    return OpenedProfile(table, columns, known, shared, reading, tuple(heard.notes), told, data)


def read_profile(opened: OpenedProfile, needs: Needs = Needs()) -> Profile:  # noqa: B008
    table, shared = opened.table, opened.shared
    if any(form in needs.given for form in needs.forms):
        shared = {name: value for name, value in shared.items() if name not in needs.forms}
    with recorded((*opened.told, *opened.notes)) as heard:
        plan = plan_columns(table, opened.columns, opened.known, needs)
        if plan.times:
            days = (i for i, header in enumerate(table.headers[:100]) if key(header) in roles.DAYS)
            labels = {*plan.times, *plan.queues, *plan.groups.values(), *days}
            table = reshape.filled_down(table, labels, plan.times[-1])
        profile = _Reader(table, plan, opened.known, needs, opened.reading, shared).profile()
    return replace(profile, notes=(*opened.notes, *heard.notes), origin=opened)


class _Reader:
    """Goes through the table once, then settles what takes a whole column to decide."""

    def __init__(
        self, table: Table, plan: Plan, known: dict[str, Quantity], needs: Needs, reading: Reading,
        shared: dict[str, Any],
    ) -> None:  # fmt: skip
        self.table, self.plan, self.known, self.needs = table, plan, known, needs
        self.reading, self.values = reading, dict(shared)
        read = {found.index: Numbers(found, q) for q, found in plan.used.items() if q.kind.numeric}
        self.numbers = {
            index: read.get(index) or Numbers(Match(index))
            for index in range(len(table.headers))
            if index not in plan.times
        }
        has = {*needs.given, *needs.fallback, *shared, *(q.name for q in plan.used)}
        self.lacks_interval = "interval" in known and "interval" not in has
        self.must_time = (
            needs.order
            or needs.dates
            or (self.lacks_interval and (("calls" in has and needs.forms) or needs.interval))
        )
        self.lacks_interval = self.lacks_interval and bool(self.must_time or needs.times)
        timed = plan.times and (self.must_time or needs.times or table.keep)
        self.stamps = Stamps(plan.times) if timed else None
        self.ends = Stamps(plan.ends) if timed and plan.ends and self.lacks_interval else None
        self.texts: dict[int, list[pl.Series]] = {
            found.index: [] for q, found in plan.used.items() if not q.kind.numeric
        }
        self.labels: dict[int, list[Array]] = {}
        self.naming: list[int] = []
        self.codes: Array | None = None
        self.readings: list[Moments] = []

    def profile(self) -> Profile:
        kept, lines = self._read()
        settle_marks(self.table, list(self.numbers.values()), self.reading)
        faults = Faults(self.table, lines)
        self._convert(faults)
        timing = self._timing(faults)
        good = faults.settle(self.reading.skip_bad_rows)
        if not good.all():
            kept[np.flatnonzero(kept)[~good]] = False
            lines, timing = lines[good], timing.only(good)
            self.codes = None if self.codes is None else self.codes[good]
            for name, value in self.values.items():
                self.values[name] = value[good] if isinstance(value, np.ndarray) else value
        if timing.interval is not None:
            self.values["interval"] = timing.interval
            tell_interval(self.table.name, timing.interval)
        elif self.plan.times and "calls" in self.values and isinstance(self._interval(), float):
            plan, order = self.plan, self.reading.date_order
            check_interval(self.table, plan.times, plan.queues, self._interval(), order)
        return self._assemble(kept, lines, timing)

    def _assemble(self, kept: Array, lines: Array, timing: Timing) -> Profile:
        table, shown = self.table, self._shown()
        position = {index: place for place, index in enumerate(shown)}

        def cells() -> Iterator[pl.DataFrame]:
            start = 0
            for chunk in table.chunks():
                rows, start = kept[start : start + chunk.height], start + chunk.height
                if rows.any():
                    chunk = chunk if rows.all() else chunk.filter(rows)
                    texts = (chunk[str(index)] for index in shown)
                    yield pl.DataFrame(
                        {
                            str(place): canonical(text, mark) if mark else text
                            for place, (text, (_, mark)) in enumerate(zip(texts, shown.values()))
                        }
                    )

        time = None
        if timing.seconds is not None:
            moments, offset = self.readings[0], timing.offset
            time = TimeAxis(
                timing.seconds + offset if offset else timing.seconds,
                moments.dated,
                None if offset is None else np.broadcast_to(offset, len(lines)),
                ambiguous=len(self.readings) > 1,
                ranged=moments.length is not None and not self.ends,
            )
        queues = Queues(np.broadcast_to(np.int32(0), len(lines)))
        if self.codes is not None and self.naming:
            _, first, inverse = np.unique(self.codes, return_index=True, return_inverse=True)
            texts = pl.concat(c.select(str(position[i]) for i in self.naming) for c in cells())
            labels = texts[np.sort(first)].get_columns()
            queues = Queues(
                np.argsort(np.argsort(first))[inverse],
                {table.headers[i]: text.to_list() for i, text in zip(self.naming, labels)},
            )
        return Profile(
            table.name,
            self.values,
            time,
            queues,
            timing.follows,
            lines,
            tuple(field for field, _ in shown.values()),
            cells,
            time_fields=tuple(position[index] for index in self.plan.times),
            groups={word: position[index] for word, index in self.plan.groups.items()},
            files=table.files,
            guesses=tuple(table.guesses),
        )

    def _read(self) -> tuple[Array, Array]:
        """Which rows of the table are not totals, and their lines."""
        sample, kept, lines, skipped = self.table.sample(), [], [], []
        words = [i for i in self.numbers if sample[str(i)].str.contains(r"^\D").any() or i == 0]
        sums = self._sum_rows(words)
        for chunk in self.table.chunks():
            total = totals(chunk, words, self.plan.times) | chunk[LINE].is_in(sums).to_numpy()
            kept.append(~total)
            if total.any():
                skipped += chunk[LINE].filter(total).to_list()
                chunk = chunk.filter(~total)
            lines.append(chunk[LINE].to_numpy())
            for column in self.numbers.values():
                column.add(chunk)
            for index, parts in self.texts.items():
                parts.append(chunk[str(index)])
            for stamps in filter(None, (self.stamps, self.ends)):
                stamps.add(chunk)
            if self.stamps or self.needs.order:
                for index in {
                    *words,
                    *self.plan.queues,
                    *self.plan.groups.values(),
                } & self.numbers.keys():
                    names = chunk[str(index)].str.to_lowercase()
                    self.labels.setdefault(index, []).append(names.hash().to_numpy())
        if skipped:
            notes.note(
                f"{self.table.name}: skipped the totals on line {listing(dict.fromkeys(skipped))}"
            )
        if not sum(map(len, lines)):
            raise InputError(f"{self.table.name} has no rows of data")
        return np.concatenate(kept), np.concatenate(lines)

    def _sum_rows(self, words: list[int]) -> list[int]:
        """The lines of rows that add up others without saying so plainly."""
        found = [m.index for q, m in self.plan.used.items() if q.name in ("calls", "load")]
        if not found or not self.table.keep or self.reading.wide:
            return []
        whole = pl.concat(self.table.chunks())
        bare, worded = may_be_sums(whole, [i for i in words if i != found[0]], self.plan.times)
        if not (bare | worded).any():
            return []
        column = Numbers(Match(found[0]), self.numbers[found[0]].quantity)
        column.add(whole)
        sums = []
        for mark in ".,":
            column.mark = mark
            sums.append(add_up(column.values(), bare, worded))
        return whole[LINE].filter(max(sums, key=np.count_nonzero)).to_list()

    def _convert(self, faults: Faults) -> None:
        columns = {c.quantity.name: c for c in self.numbers.values() if c.quantity}
        values = {name: column.values() for name, column in columns.items()}
        # Without the file's own traffic, whether a row may lack a service time is decided later.
        idle = np.full(len(faults.bad), not values.keys() & set(p.FORMS))
        for form in {"load", "arrival_rate", "calls"} & values.keys():
            idle |= values[form] == 0
        for name, column in columns.items():
            assert column.quantity
            if name in ("service_time", "service_cv", TOTAL_TIME.name, HANDLED.name):
                # A row without traffic needs no times; a cv of 1 suits every model.
                values[name][idle & column.blank()] = 1.0 if name == "service_cv" else 0.0
            faults.add(column.quantity.invalid(values[name]), column.index, column.fault)
            warn_of_fractions(self.table, column, values[name])
        if "service_time" in columns:
            warn_of_unit(
                self.table, columns["service_time"], values["service_time"], "calls" in values
            )
        if TOTAL_TIME.name in values:
            values["service_time"] = ratio(values.pop(TOTAL_TIME.name), values.pop(HANDLED.name))
            columns["service_time"] = columns[TOTAL_TIME.name]
        if "service_time" in values:
            faults.add(
                (values["service_time"] == 0) & ~idle,
                columns["service_time"].index,
                lambda text: f"{quoted(text)} gives no handling time, although there is traffic",
            )
        self.values |= values
        for quantity, found in self.plan.used.items():
            if not quantity.kind.numeric:
                self._choices(quantity.name, found.index, faults)

    def _choices(self, name: str, index: int, faults: Faults) -> None:
        cells = pl.concat(self.texts[index])
        parsed: dict[str, Any] = {}
        wrong: dict[str, str] = {}
        for text in cells.unique():
            try:
                parsed[text] = parse_input(self.known[name], text, self.reading)
            except InputError as error:
                wrong[text] = str(error).replace(f"`{name}`", name)
        faults.add(cells.is_in(list(wrong)).to_numpy(), index, wrong.__getitem__)
        self.values[name] = np.array([parsed.get(text) for text in cells], dtype=object)

    def _queues(self, seconds: Array, timed: bool, guess: bool = True) -> Array:
        """With `guess`, any column of words may tell queues apart."""
        named = {*self.plan.queues, *self.plan.groups.values()} & self.labels.keys()
        # Without times, a column of names labels the rows rather than their queues.
        named = {i for i in named if timed or key(self.table.headers[i]) != "name"}
        words = [i for i in self.labels if not (self.numbers[i].plain or self.numbers[i].quantity)]
        hashes = {index: np.concatenate(parts) for index, parts in self.labels.items()}
        order = [*sorted(named), *(i for i in words if guess and i not in named)]
        parts = [hashes[index] for index in order]
        codes, count = queue_codes(parts[: len(named)], parts[len(named) :], seconds)
        if guess:
            self.codes, self.naming = codes, order[:count]
        return codes

    def _interval(self, default: float | None = None) -> Any:
        return {**self.needs.fallback, **self.values, **self.needs.given}.get("interval", default)

    def _timing(self, faults: Faults) -> Timing:
        if self.stamps is None:  # without times, the rows are in order
            if not self.needs.order:
                return Timing()
            queues = self._queues(np.arange(len(faults.bad), dtype=float), timed=False)
            return Timing(follows=intervals.consecutive(queues))
        readings = self.stamps.readings(self.reading.date_order)
        if self.ends:
            ends = self.ends.readings(self.reading.date_order)[0]
            readings = [moments.until(ends) for moments in readings]
        self.readings, seconds = readings, readings[0].seconds
        if self.needs.dates and len(readings) > 1:
            raise self.stamps.question(self.table.name)
        if self.must_time:
            faults.add(np.isnan(seconds), self.plan.times[-1], unreadable_time)
            if not self.reading.skip_bad_rows or faults.bad.all():
                faults.settle(skip=False)
        elif np.isnan(seconds).any():
            return Timing()
        interval = None if self.lacks_interval else self._interval(0.0)
        try:
            queues = self._queues(seconds, timed=True)
            if interval is None and not (seconds % DAY > 0).any():
                need_own_stamps(seconds, self._queues(seconds, timed=True, guess=False), "date")
            elif interval is None and key(self.table.headers[self.plan.times[-1]]) == "hour":
                need_own_stamps(seconds, queues, "hour")
            timing = agreed(readings, queues, interval, self.needs.order)
        except InputError as error:
            if self.must_time:
                raise error.at(self.table.name) from None
            timing = None
        if timing is None and self.must_time:
            raise self.stamps.question(self.table.name)
        return timing or Timing(seconds, readings[0].offset)

    def _shown(self) -> dict[int, tuple[Field, str | None]]:
        """The columns that come out again, each with its decimal mark if it holds numbers."""
        holds = dict.fromkeys([*self.plan.queues, *self.naming], "queue")
        holds |= dict.fromkeys(self.plan.times, "time")
        holds |= {found.index: q.name for q, found in self.plan.used.items()}
        shown = {}
        for index, header in enumerate(self.table.headers):
            column = self.numbers.get(index)
            if header or column is None or column.filled or index in holds:
                mark = column.mark if column and column.plain and column.filled else None
                name = header or f"column_{index + 1}"
                shown[index] = Field(name, mark is not None, holds.get(index)), mark
        return shown
