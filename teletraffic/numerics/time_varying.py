"""The many-server queue whose load and servers change from one interval to the next.

The chain of the number in the system is solved through time. An interval's own arrivals are
followed into later intervals, under their servers, so their waits are exact.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from teletraffic.core.arrays import Array, sums_from
from teletraffic.numerics.queue_interval import Interval, Period, Window
from teletraffic.numerics.roots import root_above

_NOBODY = 1e-13
_KEPT = 288  # solutions that are kept: a day of 5-minute intervals, and about 30 MB
_WAITS = frozenset({"mean_wait", "mean_wait_delayed", "abandonment"})


@dataclass
class Day:
    """Consecutive intervals. Each array has a value for each of them."""

    length: Array
    arrival_rate: Array
    service_time: Array
    patience: Array | None = None
    waiting_room: Array | None = None
    within: Array | None = None
    percentile: Array | None = None
    initial: int = 0
    """The customers present at the start."""
    hard_closing: bool = False
    """Whoever waits at the end is sent away. Otherwise the last servers stay until nobody waits."""

    def __post_init__(self) -> None:
        self._periods = self._make_periods()
        self._starts = [Window(self.initial, np.ones(1))]
        self._staff = np.zeros(len(self.length))  # the servers that `_starts` was found with
        self._solve = lru_cache(maxsize=40)(Interval)
        self._kept: dict[int, Interval] = {}  # the last solutions that led to `_starts`

    def _make_periods(self) -> list[Period]:
        count = len(self.length)
        # An interval without calls has no service time, and works off its backlog at the last one.
        timed = self.service_time > 0
        known = np.maximum.accumulate(np.where(timed, np.arange(count), np.argmax(timed)))
        times = np.where(timed.any(), self.service_time[known], 1.0)
        theta = np.zeros(count) if self.patience is None else 1 / self.patience
        room = np.full(count, np.inf) if self.waiting_room is None else self.waiting_room
        within = np.zeros(count) if self.within is None else self.within
        periods = []
        for i, length in enumerate(self.length):
            values = (length, self.arrival_rate[i], 1 / times[i], theta[i], room[i], within[i])
            periods.append(Period(self._kinks(i, within[i]), *map(float, values)))
        return periods

    @cached_property
    def _ends(self) -> Array:
        return np.cumsum(self.length)

    def _kinks(self, index: int, within: float) -> tuple[float, ...]:
        """The times of arrival in an interval whose deadline is the end of a later one."""
        ends, length = self._ends, self.length[index]
        low, high = np.searchsorted(ends, [ends[index] - length + within, ends[index] + within])
        kinks = ends[max(low, index + 1) : high] - within - (ends[index] - length)
        return tuple(kinks[(kinks > 1e-9 * length) & (kinks < (1 - 1e-9) * length)].tolist())

    def results(
        self, index: int, servers: Array, wanted: Collection[str] | None = None
    ) -> dict[str, float]:
        """The results of one interval: at least those wanted, or else all.

        `servers` may stop short of the closing time, and its last value then stays. `reach` is the
        last interval whose servers matter to the results.
        """
        interval = self._interval(index, servers)
        n, called = interval.servers, interval.period.arrival_rate > 0
        average, states = interval.average.values, interval.average.states
        found = average * interval.admitted
        admitted = float(found.sum())
        delayed = float(found[states >= n].sum()) if called else 0.0
        queue = interval.end.since(n)
        results = {
            "wait_probability": delayed / admitted if admitted else 0.0,
            "blocking": float(average @ (1 - interval.admitted)) if called else 0.0,
            "occupancy": float(average @ np.minimum(states, n)) / n if n else float(called),
            "mean_queue": float(average @ np.maximum(states - n, 0)),
            "mean_in_system": float(average @ states),
            "backlog": float(queue @ np.arange(len(queue))),
            "overtime_hours": 0.0,
            "reach": index,
        }
        if index == len(self._periods) - 1 and not self.hard_closing:
            services = interval.period.line(n).services_to_clear(queue)
            results["overtime_hours"] = services / interval.period.service_rate / 3600
        if wanted is None or not _WAITS.isdisjoint(wanted):
            waited, lost, reach = self._waits(index, interval, servers) if called else (0, 0, index)
            results["mean_wait"] = waited / admitted if admitted else 0.0
            results["mean_wait_delayed"] = waited / delayed if delayed else 0.0
            results["abandonment"], results["reach"] = lost, reach
        if self.within is not None and (wanted is None or "service_level" in wanted):
            answered, reach = self._answered(index, interval, servers) if called else (1.0, index)
            results["service_level"], results["reach"] = answered, max(results["reach"], reach)
        if self.percentile is not None and (wanted is None or "wait_percentile" in wanted):
            longer = (1 - self.percentile[index]) * admitted
            time, reach = self._wait_beyond(index, servers, longer) if delayed > longer else (0, 0)
            results["wait_percentile"], results["reach"] = time, max(results["reach"], reach)
        return results

    def _wait_beyond(self, index: int, servers: Array, share: float) -> tuple[float, int]:
        """The wait that this share of the offered calls exceeds, and the reach."""
        period, last = self._periods[index], len(servers) - 1
        closes = self.hard_closing and len(servers) == len(self._periods)
        never_cleared = not (servers[last] or self._periods[last].theta or closes)
        to_the_end = float(self.length[index : last + 1].sum())
        if never_cleared and self._still_waiting(index, servers, to_the_end)[0] > share:
            return math.inf, last + 1

        def surplus(time: float) -> float:
            return math.log(share / max(self._still_waiting(index, servers, time)[0], 1e-300))

        time = root_above(surplus, 0.0, 1 / period.service_rate / max(servers[index], 1), 1e-8)
        return time, self._still_waiting(index, servers, time)[1]

    def _still_waiting(self, index: int, servers: Array, time: float) -> tuple[float, int]:
        """The share of an interval's arrivals who still wait this long after it, and the reach."""
        period = replace(self._periods[index], within=time, kinks=self._kinks(index, time))
        interval = Interval(period, int(servers[index]), self._starts[index])
        deadlines, reach = interval.deadlines, index
        total, rows, allowed = interval.early_still_waiting, deadlines.waiting, deadlines.allowed
        for i, later, n, length in self._later(index, servers):
            if rows.values.sum() <= _NOBODY:
                break
            left, reach = later.line(n).after(rows.since(n), np.minimum(allowed, length)), i
            going = allowed > length
            total += float(left[~going].sum())
            rows, allowed = Window(n, left[going]), allowed[going] - length
        return total, reach

    def _interval(self, index: int, servers: Array) -> Interval:
        """Solve as far as this interval, from the first one whose servers have changed."""
        known = min(len(self._starts) - 1, index)
        if len(changed := np.flatnonzero(self._staff[:known] != servers[:known])):
            for i in range(changed[0], len(self._starts)):
                self._kept.pop(i, None)
            del self._starts[changed[0] + 1 :]
        for i in range(len(self._starts) - 1, index):
            interval = self._solved(i, int(servers[i]))
            self._starts.append(interval.end)
            self._staff[i] = servers[i]
            self._kept[i] = interval
            self._kept.pop(i - _KEPT, None)
        return self._solved(index, int(servers[index]))

    def _solved(self, index: int, servers: int) -> Interval:
        if (kept := self._kept.get(index)) and kept.servers == servers:
            return kept
        return self._solve(self._periods[index], servers, self._starts[index])

    def _later(self, index: int, servers: Array) -> Iterator[tuple[int, Period, int, float]]:
        """What follows an interval: each later one's index, period, servers and length."""
        last = len(servers) - 1
        for i in range(index + 1, last + 1):
            yield i, self._periods[i], int(servers[i]), self._periods[i].length
        if not self.hard_closing or len(servers) < len(self._periods):
            yield last + 1, self._periods[last], int(servers[last]), math.inf

    def _waits(self, index: int, interval: Interval, servers: Array) -> tuple[float, float, int]:
        """For each offered call: the time waited and the calls lost from the queue; the reach."""
        waited, cohort = interval.cohort
        lost, reach = waited * interval.period.theta, index
        negligible = _NOBODY * interval.average.since(interval.servers).sum()
        for i, period, n, length in self._later(index, servers):
            if cohort.values.sum() <= negligible:
                return waited, lost, reach
            waiting, reach = cohort.since(n), i
            waiting = waiting[: np.count_nonzero(sums_from(waiting) > negligible)]
            if len(waiting):
                more, waiting = period.line(n).time_waited(waiting, length)
                waited += more
                lost += more * period.theta if period.theta else 0.0
            cohort = Window(n, waiting)
        sent_away = float(cohort.values.sum()) if self.hard_closing else 0.0
        return waited, lost + sent_away, reach

    def _answered(self, index: int, interval: Interval, servers: Array) -> tuple[float, int]:
        """The share of arrivals whose service starts in time, and the reach."""
        deadlines, reach = interval.deadlines, index
        answered, rows, allowed = deadlines.answered, deadlines.waiting, deadlines.allowed
        for i, period, n, length in self._later(index, servers):
            if rows.values.sum() <= _NOBODY:
                break
            line, waiting, reach = period.line(n), rows.since(n), i
            answered += rows.below(n) + line.answered(waiting, np.minimum(allowed, length))
            going = allowed > length
            allowed = allowed[going] - length
            rows = Window(n, line.after(waiting[going], np.full(len(allowed), length)))
        return answered, reach
