"""One budget of work for a whole command, so that no question runs without bound.

Work is counted in seconds of processor time, which covers every method alike and does not depend
on what else the machine is doing. A command may use `SECONDS_A_CASE` for each of its cases, and
`MOST_SECONDS` in all.
"""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from teletraffic.core.errors import InputError, LimitError, quoted

SECONDS_A_CASE = 15
MOST_SECONDS = 3600
VARIABLE = "TELETRAFFIC_WORK"
"""The environment variable that puts another number of seconds in place of the budget."""

_SAMPLE_SECONDS = 2.0  # how long a job runs before its pace is trusted


class BudgetError(LimitError):
    """The command has used its budget of work, or is on course to."""


@dataclass
class _Budget:
    began: float
    seconds: float


_budget: ContextVar[_Budget | None] = ContextVar("budget", default=None)


def _allowance(cases: float) -> float:
    if not (text := os.environ.get(VARIABLE)):
        return min(SECONDS_A_CASE * max(cases, 1), MOST_SECONDS)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"{VARIABLE} is {quoted(text)}: give a number of seconds above 0, or inf")
    return seconds


@contextmanager
def working(cases: float) -> Iterator[None]:
    """Open the budget for so many cases, unless this is part of a larger job that has one."""
    token = _budget.set(_budget.get() or _Budget(time.thread_time(), _allowance(cases)))
    try:
        yield
    finally:
        _budget.reset(token)


def spend(seconds: float) -> None:
    """Count the processor time that another process has used for this command."""
    if budget := _budget.get():
        budget.began -= seconds


def check(to_come: float = 0.0, advice: str = "") -> None:
    """Refuse if the seconds used so far and those still to come are more than the budget."""
    if (budget := _budget.get()) is None:
        return
    total = time.thread_time() - budget.began + to_come
    if total > budget.seconds:
        amount = f"about {total:,.0f} s" if total > 1.5 * budget.seconds else "this"
        raise BudgetError(
            f"work of one command: {amount} is past the limit of {budget.seconds:,g} s of "
            f"processor time; {advice or 'ask for less, or for less extreme values'}, or set "
            f"{VARIABLE} to more seconds"
        )


class Pace:
    """Estimates a long job from its first part, so that a hopeless one is refused early."""

    def __init__(self, advice: str) -> None:
        self._began, self._advice = time.thread_time(), advice

    def check(self, done: float, total: float) -> None:
        used = time.thread_time() - self._began
        if used > _SAMPLE_SECONDS and 0 < done < total:
            check(used * (total - done) / done, self._advice)
