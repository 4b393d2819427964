"""A day of changing load and staff, simulated again and again."""

from collections.abc import Callable, Iterator

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, or_else
from teletraffic.core.errors import refuse
from teletraffic.models._shapes import shape
from teletraffic.simulation import shifts
from teletraffic.simulation.counts import Counts, Watch
from teletraffic.simulation.options import at_random_quantile, counting, patience_of


def expected_calls(case: Case) -> Array:
    return ratio(case.load * case.interval, case.service_time)


def _shifts(case: Case, room: float) -> shifts.Shifts:
    # An interval without calls has no service time, and works off its backlog at the last one.
    timed = case.service_time > 0
    known = np.maximum.accumulate(np.where(timed, np.arange(case.count), np.argmax(timed)))
    times = case.service_time[known]
    return shifts.Shifts(
        np.cumsum(case.interval),
        case.servers,
        or_else(case.waiting_room, np.full(case.count, room)),
        np.where(times > 0, times, 1.0),
        or_else(case.patience, np.ones(case.count)),
        hard_closing=case.one(case.count - 1).get("closing") == "hard",
    )


def _initial(case: Case) -> int:
    return int(case.one(0).get("initial", 0))


def _calls(case: Case, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Arrival times, by a stream of rate 1 on the clock of expected calls; work; and patience.

    The customers who are present at the start come first.
    """
    passed = np.append(0.0, np.cumsum(expected_calls(case)))
    limits.SIMULATED_BACKLOG.check(passed[-1], "simulate fewer consecutive intervals")
    gaps, points = shape(case.one(0), "arrival"), np.zeros(1)
    while points[-1] < passed[-1] + 10:
        points = np.append(
            points, points[-1] + np.cumsum(gaps.sample(rng, int(passed[-1] * 1.1) + 50))
        )
    points = points - 9 - rng.random()  # so that the stream does not start with an arrival
    points = points[(points >= 0) & (points < passed[-1])]
    row = np.searchsorted(passed, points, side="right") - 1
    ends = np.cumsum(case.interval)
    arrivals = ends[row] - case.interval[row] * (passed[row + 1] - points) / np.diff(passed)[row]
    arrivals = np.append(np.zeros(_initial(case)), np.minimum(arrivals, np.nextafter(ends[row], 0)))
    row = np.append(np.zeros(_initial(case), dtype=int), row)
    work, counts = np.empty(len(row)), np.bincount(row, minlength=case.count)
    for index, (first, count) in enumerate(zip(np.cumsum(counts) - counts, counts.tolist())):
        if count:
            work[first : first + count] = shape(case.one(index), "service").sample(rng, count)
    patience = np.full(len(row), np.inf)
    if case.patience is not None:
        patience = patience_of(case.one(0).without("balking")).sample(rng, len(row))
    if "balking" in case:  # those who are there at the start have chosen to stay
        balks = rng.random(len(row)) < case["balking"][row]
        patience[balks & (np.arange(len(row)) >= _initial(case))] = 0.0
    return arrivals, work, patience


def days(
    case: Case,
    room: float,
    attempts: Callable[[Case], Array],
    watch: Watch,
    rng: np.random.Generator,
    size: int,
) -> Iterator[Counts]:
    """Counts for each interval, a whole profile at a time. A queue starts afresh after each gap.

    `attempts` gives the traffic of each interval with its redials.
    """
    watch = counting(case, watch, through_time=True)
    refuse(case.servers % 1 != 0, "a simulation needs a whole number of `servers`")
    runs = [(rows, case.take(rows)) for rows in case.runs()]
    while True:
        counts: Counts = {}
        for rows, expected in runs:
            part = at_random_quantile(expected, rng)
            part = part.but(load=attempts(part)) if part.persistence is not None else part
            own = watch._replace(within=part.get("within"))
            for name, values in shifts.run(
                _shifts(part, room), 0.0, *_calls(part, rng), own, _initial(part)
            ).items():
                counts.setdefault(name, np.zeros((case.count, *values.shape[1:])))[rows] = values
        yield counts
