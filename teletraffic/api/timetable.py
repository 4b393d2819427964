"""A schedule as tables: its shifts, its coverage of each interval, and its summary."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.api.result import Result
from teletraffic.api.view import View
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted, listing, quoted
from teletraffic.core.profile import DAY, Profile, TimeAxis
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.shifts import Rules
from teletraffic.report.calendar import WEEKDAYS, clock_text, date_of
from teletraffic.report.document import Document
from teletraffic.report.people import row_name
from teletraffic.report.sheet import Column, Key, Role, Sheet, number_column, stack, text_column

if TYPE_CHECKING:
    from teletraffic.report.chart import Chart
    from teletraffic.scheduling.horizon import Horizon
    from teletraffic.scheduling.schedule import Part

_NUMBER = Kind.NUMBER
RESULTS = (
    Quantity("shift", Kind.TEXT, "The name of the shift type."),
    Quantity("start", Kind.TEXT, "When the shift starts, on the first of its days."),
    Quantity("end", Kind.TEXT, "When it ends on that day."),
    Quantity("breaks", Kind.TEXT, "From when to when each break lasts."),
    Quantity("days", Kind.COUNT, "The open days in a row on which it is worked."),
    Quantity("people", Kind.COUNT, "The people who work it; with `summary`, those of all rows."),
    Quantity("cost", _NUMBER, "What they cost over all their days."),
    Quantity("required", _NUMBER, "With `coverage`: the people that the interval needs."),
    Quantity("scheduled", _NUMBER, "With `coverage`: the mean number at work and not on a break."),
    Quantity("surplus", _NUMBER, "With `coverage`: how many more than required that is."),
    Quantity("shortage", _NUMBER, "With `coverage`: how many fewer.", goal="max"),
    Quantity("paid_hours", _NUMBER, "With `summary`: the hours of all shifts, breaks included."),
    Quantity("bound", _NUMBER, "With `summary`: no schedule that does as well can cost less."),
    Quantity("gap", Kind.PROBABILITY, "With `summary`: the share of the cost above that bound."),
    Quantity("optimal", Kind.TRUTH, "With `summary`: whether it is proven to be the cheapest."),
    Quantity("efficiency", Kind.PROBABILITY, "With `summary`: required hours covered, over paid."),
    Quantity("intervals_missed", Kind.COUNT, "With `summary`: those short of need or of a target."),
)
DECLARED = {quantity.name: quantity for quantity in RESULTS}


def _money(amount: float) -> float:
    """Three shifts at 4.4 cost 13.2, and not 13.200000000000001."""
    return float(f"{amount:.13g}")


@dataclass(frozen=True)
class Layout:
    """A profile, checked and laid out for scheduling under some rules."""

    profile: Profile
    horizons: "list[Horizon]"
    rules: Rules
    time_limit: float
    named_days: bool
    """The profile is a typical week, whose day 0 is a Monday."""


@dataclass(frozen=True)
class Timetable:
    layout: Layout
    parts: "list[Part]"
    coverage: Sheet
    intervals_missed: Array
    """For each row. `coverage.missed` also marks all rows of a day that misses a daily target."""
    results: tuple[Quantity, ...] = ()
    """Those of the model."""

    @property
    def profile(self) -> Profile:
        return self.layout.profile

    def _queue_of(self, part: "Part") -> int:
        return int(self.profile.queues.index[part.horizon.rows[0]])

    def _queue_columns(self, queues: list[int]) -> list[Column]:
        return [
            text_column(
                f"{header}_input" if header in DECLARED else header,
                (texts[queue] for queue in queues),
                Role.FILE,
                Key.QUEUE,
            )
            for header, texts in self.profile.queues.labels.items()
        ]

    def shifts(self) -> Sheet:
        """A row for each start and placing of breaks."""
        rows = [
            (part, tour, people)
            for part in self.parts
            for tour, people in sorted(
                part.people.items(),
                key=lambda item: (item[0].starts[0], item[0].shift.name, item[0].breaks),
            )
        ]
        starts, ends, breaks = [], [], []
        for part, tour, _ in rows:
            start, local = tour.starts[0], part.horizon.local
            starts.append(self._moment(local(start)))
            ends.append(self._moment(local(start + tour.shift.length)))
            spans = (
                (local(start + after), local(start + after + length))
                for after, length in tour.breaks
            )
            breaks.append(" ".join(f"{clock_text(a)}-{clock_text(b)}" for a, b in spans) or None)
        days = [tour.shift.days for _, tour, _ in rows]
        columns = [
            *self._queue_columns([self._queue_of(part) for part, _, _ in rows]),
            text_column("shift", (tour.shift.name for _, tour, _ in rows), Role.FILE, Key.PART),
            text_column("start", starts, Role.FILE),
            text_column("end", ends, Role.FILE),
            text_column("breaks", breaks),
            number_column("days", days, Kind.COUNT, Role.RESULT if set(days) - {1} else Role.COPY),
            number_column("people", (n for _, _, n in rows), Kind.COUNT, Role.ANSWER),
            number_column(
                "cost", (_money(n * t.shift.days * t.shift.cost) for _, t, n in rows), _NUMBER
            ),
        ]
        return Sheet(columns, self.coverage.title, chosen=True, margins=self.coverage.margins)

    def _moment(self, clock: float) -> str:
        """A time with its date, weekday or number of the day, if there are several days."""
        time = self.profile.time
        if time and time.dated:
            return f"{date_of(clock // DAY)} {clock_text(clock)}"
        if self.layout.named_days:
            return f"{WEEKDAYS[int(clock // DAY) % 7]} {clock_text(clock)}"
        first = min(horizon.clock[0] for horizon in self.layout.horizons)
        if max(horizon.clock[-1] for horizon in self.layout.horizons) < first + DAY:
            return clock_text(clock)
        return f"day {clock // DAY - first // DAY + 1:.0f} {clock_text(clock)}"

    def summary(self, group_by: Sequence[str] = ()) -> Sheet:
        """One row, or one for each queue."""
        headers = [header.lower() for header in self.profile.queues.labels]
        for name in group_by:
            if name.strip().lower() not in ("queue", *headers):
                problem = f"`group_by` is {quoted(name)}: a schedule is summed up by queue alone"
                raise InputError(problem, quantity="group_by")
        if not group_by:
            return self._totals(self.parts, [])
        queues = sorted({self._queue_of(part) for part in self.parts})
        return stack(
            self._totals(
                [p for p in self.parts if self._queue_of(p) == queue], self._queue_columns([queue])
            )
            for queue in queues
        )

    def _totals(self, parts: "list[Part]", labels: list[Column]) -> Sheet:
        from teletraffic.api.summary import summarise

        rows = np.concatenate([part.horizon.rows for part in parts])
        cost, bound = sum(part.cost for part in parts), sum(part.bound for part in parts)
        paid = sum(part.paid_hours for part in parts)
        used = sum(np.minimum(p.required, p.scheduled) @ p.horizon.lengths for p in parts) / 3600
        optimal = all(part.optimal for part in parts)
        bound = cost if optimal else bound
        totals = {
            "people": float(sum(sum(part.people.values()) for part in parts)),
            "paid_hours": float(paid),
            "cost": _money(cost),
            "bound": _money(bound),
            "gap": np.maximum(1 - bound / cost, 0.0) if cost else 0.0,
            "optimal": optimal,
            "efficiency": used / paid if paid else np.nan,
            "intervals_missed": float(self.intervals_missed[rows].sum()),
        }
        columns = [Column.of(DECLARED[name], np.array([value])) for name, value in totals.items()]
        own = self.coverage.take(rows)
        if self.results:
            names = {result.name for result in self.results} - totals.keys()
            columns += [c for c in summarise([own], ()).columns if c.name in names]
        title, missed = f"{own.title} summary", np.array([own.misses])
        return Sheet([*labels, *columns], title, missed=missed, margins=own.margins)

    def sentence(self) -> str:
        short = f". But {self.shortfall().replace('`', '')}" if self.coverage.misses else ""
        price = self.price()
        return f"{price[0].upper()}{price[1:]}{short}."

    def price(self) -> str:
        totals = {c.name: c.values[0] for c in self._totals(self.parts, []).columns}
        proof = f"of which no schedule can save more than {totals['gap']:.2%}"
        if totals["optimal"]:
            proof = "which is proven to be the least"
        elif np.isnan(totals["bound"]):
            proof = "which is not proven to be the least"
        by_day: Counter[float] = Counter()
        for part in self.parts:
            for tour, people in part.people.items():
                by_day.update({part.horizon.local(start) // DAY: people for start in tour.starts})
        shifts = counted(by_day.total(), "shift")
        busiest = f" (at most {max(by_day.values()):,} on a day)" if len(by_day) > 1 else ""
        hours, cost = (f"{totals[name]:,.10g}" for name in ("paid_hours", "cost"))
        return f"the schedule has {shifts}{busiest} and {hours} hours. It costs {cost}, {proof}"

    def shortfall(self) -> str:
        """Which intervals are left short."""
        if not len(rows := np.flatnonzero(self.intervals_missed)):
            return "the schedule misses a target over the day"
        names = [row_name(self.coverage, row) or f"row {row + 1}" for row in rows[:12].tolist()]
        more = f" and {len(rows) - 12:,} more" if len(rows) > 12 else ""
        where = listing(names, 12) + more
        rules = self.layout.rules
        advice = "Allow a shift that fits there; none runs across a gap in the profile's rows"
        if rules.max_people is not None or any(shift.most is not None for shift in rules.shifts):
            advice = "Allow more people, or a shift that fits there"
        return (
            f"the schedule falls short in {counted(len(rows), 'interval')}: {where}. {advice}. "
            "Closed hours can be left out with `where`"
        )

    def chart(self) -> "Chart":
        from teletraffic.report.schedule_chart import Bar, schedule_chart

        bars, clock = [], np.empty(len(self.profile))
        for part in self.parts:
            horizon = part.horizon
            clock[horizon.rows] = horizon.clock
            bars += [
                Bar(
                    tour.shift.name, horizon.rows[horizon.touched(start, tour.shift.length)], people
                )
                for tour, people in part.people.items()
                for start in tour.starts
            ]
        time = self.profile.time or TimeAxis(clock, dated=False)
        return schedule_chart(self.coverage, time, bars, self.sentence())


class ScheduleResult(Result):
    """One view of a schedule, from which the others can be had."""

    def __init__(self, *arguments: Any, timetable: Callable[[], Timetable], **details: Any) -> None:
        details |= {
            "chart": lambda: timetable().chart(),
            "headline": lambda: timetable().sentence(),
        }
        super().__init__(*arguments, **details)
        self._timetable = timetable

    @property
    def missed(self) -> bool:
        """Whether some interval is left short, or a target is missed."""
        return self._timetable().coverage.misses

    def shifts(self) -> "ScheduleResult":
        """A row for each start and placing of breaks."""
        return self._showing(self._timetable().shifts())

    def coverage(self) -> "ScheduleResult":
        """A row for each interval, which can be the profile of a check or of `simulate`."""
        return self._showing(self._timetable().coverage)

    def summary(self, group_by: str | Sequence[str] = ()) -> "ScheduleResult":
        """People, hours, cost and its bound: in all, or with "queue" for each queue."""
        names = (group_by,) if isinstance(group_by, str) else tuple(group_by)
        return self._showing(self._timetable().summary(names), (-1,) if names else ())

    def _showing(self, sheet: Sheet, shape: tuple[int, ...] = (-1,)) -> "ScheduleResult":
        details = {"recorder": self._recorder, "about": self._about, "shape": shape}
        return ScheduleResult(sheet, View(), timetable=self._timetable, **details)

    def document(self, streaming: bool = False) -> Document:
        self.compute()
        return super().document()

    def _overview(self) -> list[Sheet]:
        """A page or a workbook has all three views."""
        timetable, shown = self._timetable(), self.compute()
        views = {
            "summary": timetable.summary(),
            "shifts": timetable.shifts(),
            "coverage": timetable.coverage,
        }
        marks = {"summary": "paid_hours", "shifts": "breaks", "coverage": "surplus"}
        return [
            replace(sheet, title=name) for name, sheet in views.items() if marks[name] not in shown
        ]
