"""The schedule of a whole profile: each part solved, checked, and put together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import FOLLOWS
from teletraffic.core.errors import NumericalError, TeletrafficError
from teletraffic.core.shifts import Rules
from teletraffic.dimensioning.daily import Daily
from teletraffic.dimensioning.question import Question
from teletraffic.scheduling.audit import audit
from teletraffic.scheduling.cover import Cover, Problem
from teletraffic.scheduling.horizon import Horizon
from teletraffic.scheduling.patterns import Tour, patterns_of
from teletraffic.scheduling.search import Deadline
from teletraffic.scheduling.service import Service
from teletraffic.scheduling.tidy import tidied


@dataclass(frozen=True)
class Part:
    """The schedule of one horizon."""

    horizon: Horizon
    people: dict[Tour, int]
    required: Array
    scheduled: Array
    bound: float
    """No schedule that does as well costs less. NaN if no such cost is known."""
    optimal: bool

    @property
    def cost(self) -> float:
        return sum(n * tour.shift.days * tour.shift.cost for tour, n in self.people.items())

    @property
    def paid_hours(self) -> float:
        seconds = (n * tour.shift.days * tour.shift.length for tour, n in self.people.items())
        return sum(seconds) / 3600


def cover_need(horizons: list[Horizon], rules: Rules, need: Array, seconds: float) -> list[Part]:
    """`need` has the people for each row of the profile."""

    def solve(problem: Problem, deadline: Deadline) -> Cover:
        return tidied(problem, problem.cheapest(need[problem.horizon.rows], deadline), deadline)

    return _parts(horizons, rules, seconds, solve)


def meet_targets(
    horizons: list[Horizon], rules: Rules, question: Question, daily: Daily | None, seconds: float
) -> list[Part]:
    """The question has a case for each row of the profile."""

    def solve(problem: Problem, deadline: Deadline) -> Cover:
        horizon = problem.horizon
        case = question.case.take(horizon.rows)
        if FOLLOWS in case:
            case[FOLLOWS] = horizon.follows.astype(float)
        own_days = daily and daily.part(horizon.rows, case)
        try:
            return Service(problem, replace(question, case=case), own_days).cheapest(deadline)
        except TeletrafficError as error:
            known = error.row is not None and error.row < case.count
            error.row = int(horizon.rows[error.row]) if known else None
            raise

    return _parts(horizons, rules, seconds, solve)


def _parts(
    horizons: list[Horizon],
    rules: Rules,
    seconds: float,
    solve: Callable[[Problem, Deadline], Cover],
) -> list[Part]:
    """Each horizon gets an equal share of the time that is left."""
    deadline, parts = Deadline.after(seconds), []
    for done, (problem, delay) in enumerate(_problems(horizons, rules)):
        notes.progress("scheduling", done, len(horizons))
        horizon, tours = problem.horizon, problem.patterns.tours
        found = solve(problem, deadline.share(1 / (len(horizons) - done)))
        people = {tours[i].later(delay): int(found.people[i]) for i in np.flatnonzero(found.people)}
        scheduled = audit(people, horizon, rules)
        part = Part(horizon, people, found.need, scheduled, found.bound, found.optimal)
        claimed = np.append(problem.scheduled(found.people), found.cost)
        if not np.allclose(np.append(scheduled, part.cost), claimed, rtol=1e-9, atol=1e-6):
            raise NumericalError("the solver's schedule does not cover or cost what it claims")
        parts.append(part)
    return parts


def _problems(horizons: list[Horizon], rules: Rules) -> Iterator[tuple[Problem, float]]:
    """A horizon that repeats the one before takes its patterns, whose tours then need a delay."""
    original = None
    for horizon in horizons:
        if original is None or not horizon.repeats(original):
            original, patterns = horizon, patterns_of(rules.shifts, horizon)
        delay = float(horizon.starts[0] - original.starts[0])
        yield Problem(horizon, patterns, rules.max_people), delay
