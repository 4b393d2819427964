"""A load profile: one case a row, from CSV, a workbook or YAML."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.model import Model
from teletraffic.readers import intervals, reshape, roles
from teletraffic.readers.faults import Faults, warn_of_fractions, warn_of_unit
from teletraffic.readers.headers import Match, key
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.numbers import Numbers, canonical, settle_marks
from teletraffic.readers.options import Reading
from teletraffic.readers.profile_columns import (
    DATE_OF_STAMP,
    HANDLED,
    TOTAL_TIME,
    Needs,
    Plan,
    knows,
    plan_columns,
    readable_quantities,
)
from teletraffic.readers.profile_timing import (
    Timing,
    agreed,
    check_interval,
    need_own_stamps,
    queue_codes,
    tell_interval,
)
from teletraffic.readers.source import Source
from teletraffic.readers.stamps import DAY, Stamps, unreadable_time
from teletraffic.readers.table import LINE, Table, open_table
from teletraffic.readers.totals import add_up, may_be_sums, totals


@dataclass(frozen=True)
class Shown:
    """One of the file's columns, as it comes out again."""

    index: int
    header: str
    mark: str | None
    """Its decimal mark, if it holds numbers."""
    holds: str | None
    """The quantity that was read from it."""


@dataclass(frozen=True)
class Profile:
    table: Table
    plan: Plan
    values: dict[str, Any]
    """A column, or one value for all rows, for each quantity that the file gives."""
    lines: Array
    shown: list[Shown]
    kept: Array
    """Which of the table's rows are cases."""
    timing: Timing

    def chunks(self) -> Iterator[pl.DataFrame]:
        """The text of the rows, with numbers made plain."""
        start = 0
        for chunk in self.table.chunks():
            kept, start = self.kept[start : start + chunk.height], start + chunk.height
            if kept.any():
                chunk = chunk if kept.all() else chunk.filter(kept)
                yield chunk.with_columns(
                    canonical(chunk[str(s.index)], s.mark) for s in self.shown if s.mark
                )


def read_profile(path: str, model: Model, needs: Needs, reading: Reading) -> Profile:
    source = Source(path, reading.folder, reading.encoding)
    known = readable_quantities(model)
    shared: dict[str, Any] = {}
    if source.is_yaml:
        table, texts = reshape.yaml_table(source, known)
        beside = Reading(source.path.parent)
        shared = {n: parse_input(model, known[n], t, beside) for n, t in texts.items()}
    else:
        table = open_table(source, knows(model, reading), reading)
    if reading.wide:
        table = reshape.unpivot(table, reading.wide, known)
    if any(form in needs.given for form in model.traffic):
        shared = {name: value for name, value in shared.items() if name not in model.traffic}
    with_shared = replace(needs, unneeded=lambda names: needs.unneeded(names | set(shared)))
    plan = plan_columns(table, model, with_shared, reading)
    if plan.times:
        days = (i for i, header in enumerate(table.headers[:100]) if key(header) in roles.DAYS)
        labels = {*plan.times, *plan.queues, *plan.groups, *days} - {DATE_OF_STAMP}
        table = reshape.filled_down(table, labels, plan.times[-1])
    return _Reader(table, plan, model, needs, reading, shared).profile()


class _Reader:
    """Goes through the table once, then settles what takes a whole column to decide."""

    def __init__(
        self, table: Table, plan: Plan, model: Model, needs: Needs, reading: Reading,
        shared: dict[str, Any],
    ) -> None:  # fmt: skip
        self.table, self.plan, self.model, self.needs = table, plan, model, needs
        self.reading, self.values = reading, dict(shared)
        read = {found.index: Numbers(found, q) for q, found in plan.used.items() if q.kind.numeric}
        self.numbers = {
            index: read.get(index) or Numbers(Match(index))
            for index in range(len(table.headers))
            if index not in plan.times
        }
        has = {*needs.given, *needs.fallback, *shared, *(q.name for q in plan.used)}
        self.lacks_interval = "interval" in model.inputs and "interval" not in has
        self.must_time = needs.order or (self.lacks_interval and ("calls" in has or needs.interval))
        timed = plan.times and (self.must_time or needs.times)
        self.stamps = Stamps(plan.times) if timed else None
        self.ends = Stamps(plan.ends) if timed and plan.ends and self.lacks_interval else None
        self.texts: dict[int, list[pl.Series]] = {
            found.index: [] for q, found in plan.used.items() if not q.kind.numeric
        }
        self.labels: dict[int, list[Array]] = {}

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
            for name, value in self.values.items():
                self.values[name] = value[good] if isinstance(value, np.ndarray) else value
        if timing.interval is not None:
            self.values["interval"] = timing.interval
            tell_interval(self.table.name, timing.interval)
        elif self.plan.times and "calls" in self.values and isinstance(self._interval(), float):
            plan, order = self.plan, self.reading.date_order
            check_interval(self.table, plan.times, plan.queues, self._interval(), order)
        return Profile(self.table, self.plan, self.values, lines, self._shown(), kept, timing)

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
                for index in {*words, *self.plan.queues, *self.plan.groups} & self.numbers.keys():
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
        for column.mark in ".,":
            sums.append(add_up(column.values(), bare, worded))
        return whole[LINE].filter(max(sums, key=np.count_nonzero)).to_list()

    def _convert(self, faults: Faults) -> None:
        columns = {c.quantity.name: c for c in self.numbers.values() if c.quantity}
        values = {name: column.values() for name, column in columns.items()}
        # Without the file's own traffic, whether a row may lack a service time is decided later.
        idle = np.full(len(faults.bad), not values.keys() & set(self.model.traffic))
        for form in {"load", "arrival_rate", "calls"} & values.keys():
            idle |= values[form] == 0
        for name, column in columns.items():
            assert column.quantity
            if name in ("service_time", "service_cv", TOTAL_TIME.name, HANDLED.name):
                values[name][idle & column.blank()] = name == "service_cv"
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
                parsed[text] = parse_input(self.model, self.model.inputs[name], text, self.reading)
            except InputError as error:
                wrong[text] = str(error).replace(f"`{name}`", name)
        faults.add(cells.is_in(list(wrong)).to_numpy(), index, wrong.__getitem__)
        self.values[name] = np.array([parsed.get(text) for text in cells], dtype=object)

    def _queues(self, seconds: Array, timed: bool, guess: bool = True) -> Array:
        """With `guess`, any column of words may tell queues apart."""
        named = {*self.plan.queues, *self.plan.groups} & self.labels.keys()
        # Without times, a column of names labels the rows rather than their queues.
        named = {i for i in named if timed or key(self.table.headers[i]) != "name"}
        words = [i for i in self.labels if not (self.numbers[i].plain or self.numbers[i].quantity)]
        hashes = {index: np.concatenate(parts) for index, parts in self.labels.items()}
        return queue_codes([hashes[i] for i in named], [hashes[i] for i in words if guess], seconds)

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
        seconds = readings[0].seconds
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
        return timing or Timing(seconds)

    def _shown(self) -> list[Shown]:
        holds = {found.index: q.name for q, found in self.plan.used.items()}
        shown = []
        for index, header in enumerate(self.table.headers):
            column = self.numbers.get(index)
            if header or column is None or column.filled:
                mark = column.mark if column and column.plain and column.filled else None
                shown.append(Shown(index, header or f"column_{index + 1}", mark, holds.get(index)))
        return shown
