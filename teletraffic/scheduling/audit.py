"""Check a schedule against its rules, and count who is at work.

This works from the tours' times alone. It shares nothing with the patterns or the solver's matrix,
so a fault in those cannot hide here.
"""

from collections import Counter
from itertools import pairwise, permutations

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError, quoted
from teletraffic.core.profile import DAY
from teletraffic.core.shifts import Rules, Shift
from teletraffic.scheduling.horizon import MOMENT, Horizon
from teletraffic.scheduling.patterns import Breaks, Tour


def audit(staffed: dict[Tour, int], horizon: Horizon, rules: Rules) -> Array:
    """The mean number at work in each interval. A broken rule raises an error."""
    worked = np.zeros(len(horizon.rows))
    on_duty: Counter[tuple[Shift, float]] = Counter()
    for tour, people in staffed.items():
        shift = tour.shift
        clocks = [horizon.local(start) for start in tour.starts]
        _require(people > 0 and len(clocks) == shift.days, shift, "days")
        _require(_in_a_row(clocks, horizon), shift, "days in a row")
        _require(_starts_allowed(shift, clocks, horizon), shift, "start")
        _require(_breaks_allowed(shift, tour.breaks), shift, "breaks")
        for start, clock in zip(tour.starts, clocks):
            present = _seconds_in(horizon, start, shift.length)
            _require(abs(present.sum() - shift.length) < 10 * MOMENT, shift, "opening hours")
            away = sum(_seconds_in(horizon, start + after, length) for after, length in tour.breaks)
            worked += people * (present - away)
            on_duty[shift, clock // DAY] += people
    for (shift, _), people in on_duty.items():
        _require(people >= shift.least, shift, "least")
        _require(shift.most is None or people <= shift.most, shift, "most")
    if rules.max_people is not None and sum(staffed.values()) > rules.max_people:
        raise NumericalError("the solver's schedule has more people than `max_people`")
    return np.round(worked / horizon.lengths, 9)


def _require(holds: bool, shift: Shift, rule: str) -> None:
    if not holds:
        raise NumericalError(f"the solver's schedule breaks a rule of {quoted(shift.name)}: {rule}")


def _seconds_in(horizon: Horizon, begin: float, length: float) -> Array:
    """How much of a stretch of time falls in each interval."""
    seconds = np.zeros(len(horizon.rows))
    for moved in (begin,) if horizon.period is None else (begin, begin - horizon.period):
        seconds += np.clip(horizon.ends - moved, 0, length)
        seconds -= np.clip(horizon.starts - moved, 0, length)
    return seconds


def _in_a_row(clocks: list[float], horizon: Horizon) -> bool:
    """Whether no open day lies between two days of work, but for one return to the beginning."""
    days = [clock // DAY for clock in clocks]
    returns = sum(later <= earlier for earlier, later in pairwise(days))
    skips = any(((horizon.days > a) & (horizon.days < b)).any() for a, b in pairwise(days))
    most_returns = 0 if horizon.period is None else 1
    return len(set(days)) == len(days) and returns <= most_returns and not skips


def _starts_allowed(shift: Shift, clocks: list[float], horizon: Horizon) -> bool:
    times = np.array(clocks) % DAY
    for first, last, step in shift.starts:
        since = (times[0] - first + MOMENT) % DAY
        if step is None:
            on_grid = (abs(horizon.clock % DAY - times[0]) < MOMENT).any()
        else:
            on_grid = since % step < 2 * MOMENT
        if on_grid and since < last - first + 2 * MOMENT:
            return bool(np.ptp(times) < MOMENT)
    return False


def _breaks_allowed(shift: Shift, taken: Breaks) -> bool:
    ends = [0.0, *(after + length for after, length in taken)]
    nexts = [*(after for after, _ in taken), shift.length]
    if len(taken) != len(shift.breaks) or any(end > begin for end, begin in zip(ends, nexts)):
        return False
    rules = sorted(shift.breaks, key=lambda rule: rule.after)  # the likeliest order comes first
    return any(
        all(
            rule.length == length and after in rule.after
            for rule, (after, length) in zip(order, taken)
        )
        for order in permutations(rules)
    )
