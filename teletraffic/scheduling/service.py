"""Shifts that meet a model's targets: in each interval or over each day, with carry-over or not."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from teletraffic.core import notes
from teletraffic.core.arrays import Array, round_up
from teletraffic.core.errors import TargetError
from teletraffic.dimensioning.daily import Daily, Levels, dimension_daily
from teletraffic.dimensioning.dimension import dimension
from teletraffic.dimensioning.evaluate import Outcome
from teletraffic.dimensioning.linked import Stretch
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.search import whole_search
from teletraffic.dimensioning.targets import ROUNDING, case_excess
from teletraffic.scheduling.cover import Cover, Problem
from teletraffic.scheduling.highs import TOLERANCE, Programme, solve
from teletraffic.scheduling.search import Deadline, Solution, minimise
from teletraffic.scheduling.tidy import tidied

_ROUNDS = 12
_GAIN_UNIT = 1e-4  # a day's gains go to the solver in this unit, well above its tolerance


def staff_for(servers: Array, shrinkage: Array | float) -> Array:
    return round_up(servers / (1 - shrinkage))


def servers_from(scheduled: Array, shrinkage: Array | float) -> Array:
    """The whole servers that so many people at work provide."""
    return np.floor(np.floor(scheduled + TOLERANCE) * (1 - shrinkage) * (1 + 1e-13))


@dataclass(frozen=True)
class Service:
    """The cases of `question` are the intervals of the problem's horizon."""

    problem: Problem
    question: Question
    daily: Daily | None = None

    def cheapest(self, deadline: Deadline) -> Cover:
        if self.question.model.timeline:
            found = replace(self._with_carry_over(deadline), bound=np.nan, optimal=False)
        elif self.daily:
            found = self._over_days(self.daily, deadline)
        else:
            found = self.problem.cheapest(self._need(self.question), deadline)
        neater = tidied(self.problem, found, deadline)
        return neater if neater is found or self._holds(neater) or not self._holds(found) else found

    @property
    def _shrinkage(self) -> Array | float:
        return self.question.case.get("shrinkage", 0.0)

    def _servers(self, found: Cover) -> Array:
        return servers_from(self.problem.scheduled(found.people), self._shrinkage)

    def _need(self, question: Question) -> Array:
        with notes.muted():
            return staff_for(_answer(dimension(question)), self._shrinkage)

    def _misses(self, question: Question, found: Cover) -> Array:
        case = question.case.but(servers=self._servers(found))
        if not question.model.timeline:
            with notes.muted():
                return case_excess(question.model, case, question.targets) > ROUNDING
        misses = np.zeros(case.count, dtype=bool)
        for rows in case.runs():
            stretch = Stretch(question.model, case.take(rows), question.targets)
            misses[rows] = [not stretch.meets(i, case.servers[rows]) for i in range(len(rows))]
        return misses

    def _surplus(self, daily: Daily, found: Cover) -> Array:
        return daily.surplus(daily.results(self.question.case.but(servers=self._servers(found))))

    def _holds(self, found: Cover) -> bool:
        if self.daily is None:
            return not self._misses(self.question, found).any()
        days_met = (self._surplus(self.daily, found) >= 0).all()
        return bool(days_met) and not self._misses(self.daily.at_floor, found).any()

    # The time-varying queue

    def _with_carry_over(self, deadline: Deadline) -> Cover:
        if self.daily is None:
            first = self._repaired(self.question, self._need(self.question), deadline.share(0.9))
            return self._improved(first, deadline)

        def attempt(eased: Question) -> tuple[Cover, Array, float]:
            found = self._repaired(eased, self._need(eased), deadline.share(0.3))
            holds = not self._misses(eased, found).any()
            return found, self._servers(found), found.cost if holds else np.inf

        return self.daily.best_eased(attempt, deadline.left)

    def _repaired(self, question: Question, need: Array, deadline: Deadline) -> Cover:
        """Cover a need, and raise it where the queue then misses, until no interval does."""
        for _ in range(_ROUNDS):
            found = self.problem.cheapest(need, deadline.share(0.6))
            if self.problem.short(found) or not (misses := self._misses(question, found)).any():
                break
            enough = np.maximum(self._own_needs(question, found, misses), self._servers(found) + 1)
            need = np.where(misses, staff_for(enough, self._shrinkage), need)
        return found

    def _improved(self, best: Cover, deadline: Deadline) -> Cover:
        """A surplus in one interval lowers the need of the next, so cover those lower needs."""
        everywhere = np.ones(len(best.need), dtype=bool)
        while deadline.left and not self.problem.short(best):
            need = staff_for(self._own_needs(self.question, best, everywhere), self._shrinkage)
            found = self._repaired(self.question, need, deadline)
            if found.cost >= best.cost or self.problem.short(found) or not self._holds(found):
                break
            best = found
        return best

    def _own_needs(self, question: Question, found: Cover, wanted: Array) -> Array:
        """The servers that each wanted interval needs if all the others keep their own."""
        servers = self._servers(found)
        needs = servers.copy()
        for rows in question.case.runs():
            stretch = Stretch(question.model, question.case.take(rows), question.targets)
            for index in np.flatnonzero(wanted[rows]).tolist():
                trial = servers[rows]

                def excess(x: Array, _: Array) -> Array:
                    trial[index] = x[0]  # noqa: B023
                    return stretch.excess(index, trial).max(keepdims=True)  # noqa: B023

                own = trial[[index]]
                start = np.minimum(own, servers_from(found.need, self._shrinkage)[rows[index]])
                answer = whole_search(excess, start, np.zeros(1), 2 * own + 100, up=True)
                needs[rows[index]] = np.nan_to_num(answer[0], nan=own[0])
        return needs

    # Targets over each day, in the steady state

    def _over_days(self, daily: Daily, deadline: Deadline) -> Cover:
        """The programme may mix an interval's levels, so its optimum is a bound.

        Where a mixture promised a day more than whole servers give, it is asked for more.
        """
        with notes.muted():
            safe, fewest = (_answer(dimension(q)) for q in (daily.eased(0.0), daily.at_floor))
        levels = daily.levels(np.arange(len(safe)), fewest, safe + 4 * np.sqrt(safe) + 4)
        floor, count = staff_for(fewest, self._shrinkage), len(self.problem.patterns.tours)
        margins, bound = np.zeros((len(daily.targets), daily.days.max() + 1)), np.nan
        for attempt in range(_ROUNDS if count else 0):
            programme = self._daily_programme(daily, levels, margins)
            if (solution := minimise(programme, deadline.share(0.5))) is None:
                break
            bound = bound if attempt else solution.bound
            optimal = solution._replace(bound=bound).proven
            found = Cover(floor, solution.x[:count], solution.cost, bound, optimal, programme)
            if ((surplus := self._surplus(daily, found)) >= 0).all():
                exact = self._daily_programme(daily, levels, 0 * margins)
                return found if optimal else self._unmixed(daily, exact, found, deadline)
            margins += np.where(surplus < 0, (_GAIN_UNIT * 1e-4 - surplus) * 1.5**attempt, 0.0)
        with notes.muted():
            need = staff_for(_answer(dimension_daily(daily)), self._shrinkage)
        found = self.problem.cheapest(need, deadline)
        return replace(found, bound=np.nan if self.problem.short(found) else bound, optimal=False)

    def _unmixed(
        self, daily: Daily, programme: Programme, found: Cover, deadline: Deadline
    ) -> Cover:
        """Try to close the gap with one level for each interval, which is a harder programme."""
        answer = solve(replace(programme, whole=np.ones_like(programme.whole)), deadline.left / 3)
        if answer.x is None:
            return found
        cost, people = float(programme.costs @ answer.x), answer.x[: len(found.people)]
        other = replace(found, people=people, cost=cost, programme=programme)
        if cost < found.cost and (self._surplus(daily, other) >= 0).all():
            found = other
        bound = min(max(found.bound, answer.bound), found.cost)
        return replace(found, bound=bound, optimal=Solution(people, found.cost, bound).proven)

    def _daily_programme(self, daily: Daily, levels: Levels, margins: Array) -> Programme:
        """After the people, a variable for each level of each interval: its share of the mix."""
        perfect = {
            t.result.name: np.full(len(daily.days), float(t.result.goal == "min"))
            for t in daily.targets
        }
        # One more level stands for all that are higher, so that the bound is a true one.
        servers = np.column_stack([levels.servers, levels.servers[:, -1] + 1])
        gains = np.concatenate([levels.gains, daily.gains(perfect)[..., None]], axis=-1)
        interval, level = np.nonzero(np.diff(servers, prepend=-1) > 0)
        staff = staff_for(servers.T, self._shrinkage).T[interval, level]

        def block(values: Array, rows: Array) -> sparse.csr_array:
            return sparse.csr_array((values, (rows, np.arange(len(rows)))))

        cover = self.problem.patterns.cover
        programme = (
            self.problem.programme()
            .with_variables(np.zeros(len(staff)))
            .with_rows(cover, block(-staff, interval), low=0)
            .with_rows(
                sparse.csr_array(cover.shape), block(np.ones(len(staff)), interval), low=1, high=1
            )
        )
        for own, margin in zip(gains, margins):
            by_day = block(own[interval, level] / _GAIN_UNIT, daily.days[interval])
            no_people = sparse.csr_array((len(margin), cover.shape[1]))
            programme = programme.with_rows(no_people, by_day, low=margin / _GAIN_UNIT)
        return programme


def _answer(outcome: Outcome) -> Array:
    for row, reason in outcome.reasons.items():
        raise TargetError(reason, row=row, quantity="servers")
    return outcome.case.servers
