"""Targets that hold over each day, weighted by calls, while no interval falls below a floor."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from teletraffic.core import budget, limits, notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, listing
from teletraffic.core.quantity import LARGEST, Kind
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.dimension import dimension
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.run import Rows, run, size_of
from teletraffic.dimensioning.targets import Target

_Plan = TypeVar("_Plan")

_USUAL_FLOOR = 0.5
_HALVINGS = 5
_WEIGHING = {"blocking", "abandonment", "attempted_load"}
"""The results that tell how many calls an interval's mean is over."""


class Levels(NamedTuple):
    """A row for each interval, with the numbers of servers that it might get in rising order."""

    servers: Array
    gains: Array
    """What each brings, as `Daily.gains`; the first axis is the target."""


def averaged_targets(question: Question) -> list[Target]:
    """The targets that a day's calls can share. Others, as on occupancy, hold in each interval."""
    if question.unknown.name != "servers" or question.fractional or question.model.rows:
        raise InputError("`target_over` day finds a whole number of `servers` for one queue a row")
    found = [t for t in question.targets if t.result.average in ("offered", "admitted")]
    if not found:
        results = question.model.results
        names = (
            f"`{r.target().name}`"
            for r in results
            if r.goal and r.average in ("offered", "admitted")
        )
        raise InputError(f"`target_over` day needs a target on a mean over calls: {listing(names)}")
    return found


@dataclass(frozen=True)
class Daily:
    question: Question
    days: Array
    """For each case, a number from 0 that stands for its queue and day."""
    floors: dict[str, float]
    """Under a target's name, the worst result that an interval may have, if that is given."""

    @cached_property
    def targets(self) -> list[Target]:
        return averaged_targets(self.question)

    def part(self, rows: Array, case: Case) -> "Daily":
        """Some of the rows, whose cases these are."""
        days = np.unique(self.days[rows], return_inverse=True)[1]
        return Daily(replace(self.question, case=case), days, self.floors)

    def _floor(self, target: Target) -> Array:
        goals = self.question.case[target.name]
        if target.name in self.floors:
            return np.full(len(goals), self.floors[target.name])
        if target.result.kind is not Kind.PROBABILITY:
            return np.full(len(goals), LARGEST)
        looser = np.minimum if target.result.goal == "min" else np.maximum
        return looser(goals, _USUAL_FLOOR)

    @cached_property
    def at_floor(self) -> Question:
        """What each interval must meet by itself."""
        floors = {target.name: self._floor(target) for target in self.targets}
        return replace(self.question, case=self.question.case.but(**floors))

    def eased(self, shares: Array | float) -> Question:
        """The targets for single intervals, moved by a share of the way to the floor.

        At 0, a day is sure to meet its targets.
        """
        goals = {}
        for target in self.targets:
            goal, floor = self.question.case[target.name], self._floor(target)
            if target.result.goal == "min":
                goal = np.maximum(goal, floor)
            else:
                goal = np.minimum(goal, floor)
                floor = np.minimum(floor, 5 * goal)
            goals[target.name] = goal + shares * (floor - goal)
        return replace(self.question, case=self.question.case.but(**goals))

    @cached_property
    def _derived(self) -> Case:
        return derive(self.question.model, self.question.case)

    @cached_property
    def _weights(self) -> Array:
        """Each interval's share of its day's calls."""
        case = self._derived
        calls = case.get("load", 1.0) * case.get("interval", 1.0) * np.ones(case.count)
        calls = ratio(calls, case.get("service_time", 1.0))
        return ratio(calls, np.bincount(self.days, calls)[self.days])

    def gains(self, results: dict[str, Array], rows: Array | slice = slice(None)) -> Array:
        """For each target, how much better than its goal each row is, times the row's weight.

        A day meets the target if the gains of its intervals add up to 0 or more.
        """
        gains = []
        for target in self.targets:
            weights = self._weights_of(target, results, rows)
            better = results[target.result.name] - self.question.case[target.name][rows]
            better = better if target.result.goal == "min" else -better
            gains.append(weights * np.where(weights > 0, better, 0.0))
        return np.array(gains)

    def _weights_of(self, target: Target, results: dict[str, Array], rows: Array | slice) -> Array:
        """As in a summary: the attempts, less those that the result does not count."""
        blocked = results.get("blocking", 0.0)
        lost = blocked if target.result.average == "admitted" else 0.0
        whom = self.question.case.get("service_level_of")
        if target.result.name == "service_level" and whom is not None:
            lost = np.where(
                whom[rows] == "answered", blocked + results.get("abandonment", 0.0), 0.0
            )
        attempts: Array | float = 1.0
        if "attempted_load" in results:
            attempts = ratio(results["attempted_load"], self._derived.load[rows], 1.0)
        return self._weights[rows] * np.where(attempts == np.inf, 1.0, attempts) * (1 - lost)

    def surplus(self, results: dict[str, Array]) -> Array:
        """The sum of the gains, with a row for each target and a column for each day."""
        return np.array([np.bincount(self.days, gains) for gains in self.gains(results)])

    def days_met(self, results: dict[str, Array]) -> Array:
        return self.surplus(results).min(axis=0) >= -1e-13

    def means(self, results: dict[str, Array]) -> dict[str, Array]:
        """For each row, its day's mean of each result that has a daily target."""
        means = {}
        for target in self.targets:
            weights, values = (
                self._weights_of(target, results, slice(None)),
                results[target.result.name],
            )
            total = np.bincount(self.days, weights)[self.days]
            weighted = np.bincount(self.days, weights * np.where(weights > 0, values, 0.0))
            means[target.result.name] = np.where(
                total > 0, ratio(weighted[self.days], total), values
            )
        return means

    def results(self, case: Case) -> dict[str, Array]:
        """Those that the daily targets need."""
        model, wanted = self.question.model, {target.result.name for target in self.targets}
        given = derive(model, case)
        weighing = (model.outputs[name] for name in _WEIGHING & model.outputs.keys())
        wanted |= {result.name for result in weighing if not model.lacks(result, given)}
        with notes.muted():
            return run(model, case, wanted).columns

    def levels(self, rows: Array, fewest: Array, most: Array) -> Levels:
        """For intervals that do not depend on one another. `most` fills up the shorter rows."""
        unit = self.question.case.get("multiple_of", np.ones(len(self.days)))[rows]
        steps = np.ceil((most - fewest) / unit)
        limits.SWEEP_POINTS.check(len(rows) * (steps.max() + 1), "give a `floor` nearer the target")
        taken = np.minimum(np.arange(steps.max() + 1), steps[:, None])
        servers, each = fewest[:, None] + taken * unit[:, None], np.repeat(rows, taken.shape[1])
        results = self.results(self.question.case.take(each).but(servers=servers.ravel()))
        return Levels(servers, self.gains(results, each).reshape(-1, *servers.shape))

    def best_eased(
        self,
        attempt: Callable[[Question], tuple[_Plan, Array, float]],
        seconds: float = math.inf,
    ) -> _Plan:
        """For intervals that depend on one another: ease their targets while the days hold.

        `attempt` gives a plan that meets a question, its servers, and its cost. Each day's share
        is found by bisection, which stops early if its next step would end after `seconds`.
        """
        began = time.monotonic()
        best, _, least = attempt(self.eased(0.0))
        good, bad = np.zeros(self.days.max() + 1), np.ones(self.days.max() + 1)
        for step in range(_HALVINGS + 1):
            last = step == _HALVINGS  # it puts the best share of each day together
            after_this = (time.monotonic() - began) * (step + 2) / (step + 1)
            if after_this > seconds or (last and len(good) == 1):
                break
            shares = good if last else (good + bad) / 2
            plan, servers, cost = attempt(self.eased(shares[self.days]))
            met = self.days_met(self.results(self.question.case.but(servers=servers)))
            good, bad = np.where(met, shares, good), np.where(met, bad, shares)
            if met.all() and cost < least:
                best, least = plan, cost
        return best


def dimension_daily(daily: Daily) -> Outcome:
    """The fewest server hours with which every day meets the targets."""
    question = daily.question
    model, lengths = question.model, question.case.get("interval", np.ones(question.case.count))

    def attempt(eased: Question) -> tuple[Outcome, Array, float]:
        with notes.muted():
            found = dimension(eased)
        return found, found.case.servers, float(found.case.servers @ lengths)

    with budget.working(size_of(question.case)):
        found, safe, _ = attempt(daily.eased(0.0))
        if found.missed.any():
            return found
        if model.timeline:
            first = iter([(found, safe, float(safe @ lengths))])
            found = daily.best_eased(lambda eased: next(first, None) or attempt(eased))
            servers = found.case.servers
        else:
            found, fewest, _ = attempt(daily.at_floor)
            servers = _shared_out(daily, fewest, safe + 2 * np.sqrt(safe) + 3, lengths)
        case = question.case.but(servers=servers)
        rows = run(model, case, forgiving=True)
    at_floor = servers == found.case.servers
    limited_by = np.where(at_floor, found.rows.columns["limited_by"], daily.targets[0].result.name)
    columns = staff_column(case, rows, fractional=False) | rows.columns
    columns |= {"servers": servers, "limited_by": limited_by}
    judged = model, case, Rows(rows.columns | daily.means(rows.columns))
    return Outcome(model, case, Rows(columns), found.missed, "servers", judged=judged)


def _shared_out(daily: Daily, fewest: Array, most: Array, lengths: Array) -> Array:
    servers, order = fewest.copy(), np.argsort(daily.days, kind="stable")
    days = np.split(order, np.flatnonzero(np.diff(daily.days[order])) + 1)
    for done, rows in enumerate(days, 1):
        levels = daily.levels(rows, fewest[rows], most[rows])
        chosen = _cheapest_levels(levels.servers * lengths[rows, None], levels.gains)
        servers[rows] = levels.servers[np.arange(len(rows)), chosen]
        notes.progress("dimensioning", done, len(days))
    return servers


def _cheapest_levels(costs: Array, gains: Array) -> Array:
    """A level for each interval, so that no target's gains add up to less than 0.

    Each interval takes the level that is best at a common price of the gain (Everett 1963), and
    then the steps that bring least are taken back. That is the optimum for one target whose gain
    from each further server falls, as in Erlang B and C, and intervals of one length.
    """
    rows, chosen = np.arange(len(costs)), np.zeros(len(costs), dtype=int)
    for own in gains:
        low, high = -60.0, 200.0  # logarithms of prices; at the higher, the cost does not count
        while high - low > 1e-6:
            middle = (low + high) / 2
            levels = np.maximum(np.argmax(np.exp(middle) * own - costs, axis=1), chosen)
            low, high = (low, middle) if own[rows, levels].sum() >= 0 else (middle, high)
        chosen = np.maximum(np.argmax(np.exp(high) * own - costs, axis=1), chosen)
    while True:
        lower = np.maximum(chosen - 1, 0)
        loss = gains[:, rows, chosen] - gains[:, rows, lower]
        spare = gains[:, rows, chosen].sum(axis=1, keepdims=True)
        possible = (chosen > 0) & (loss <= spare).all(axis=0)
        if not possible.any():
            return chosen
        for_an_hour = ratio(
            ratio(loss, spare).max(axis=0), costs[rows, chosen] - costs[rows, lower]
        )
        chosen[np.argmin(np.where(possible, for_an_hour, np.inf))] -= 1
