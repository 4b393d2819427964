"""The cheapest people for a need: Dantzig's (1954) set covering, with a variable for each tour."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.scheduling.highs import TOLERANCE, Programme
from teletraffic.scheduling.horizon import Horizon
from teletraffic.scheduling.patterns import Patterns
from teletraffic.scheduling.search import Deadline, minimise


@dataclass(frozen=True)
class Cover:
    need: Array
    people: Array
    """For each tour."""
    cost: float
    bound: float
    """No schedule that does as well costs less. NaN if no such cost is known."""
    optimal: bool
    programme: Programme
    """Its solutions are the schedules that do as well. Its first variables are the people."""


@dataclass(frozen=True)
class Problem:
    horizon: Horizon
    patterns: Patterns
    max_people: int | None = None

    @property
    def limited(self) -> bool:
        """Whether people may run short."""
        return self.max_people is not None or any(s.most is not None for s in self.patterns.duties)

    def scheduled(self, people: Array) -> Array:
        return self.patterns.cover @ people

    def short(self, found: Cover) -> bool:
        return bool((self.scheduled(found.people) < found.need - TOLERANCE).any())

    def programme(self) -> Programme:
        """The cost of the people and the limits on them, without any need."""
        patterns = self.patterns
        least = np.array([shift.least for shift in patterns.duties])
        most = np.array([np.inf if s.most is None else s.most for s in patterns.duties])
        bounded = np.flatnonzero((least > 0) | (most < np.inf))
        programme = Programme.of_counts(patterns.costs)
        if len(bounded):
            on_duty = patterns.on_duty[bounded]
            programme = programme.with_rows(on_duty, low=least[bounded], high=most[bounded])
        if self.max_people is not None:
            programme = programme.with_rows(np.ones((1, len(patterns.tours))), high=self.max_people)
        return programme

    def cheapest(self, need: Array, deadline: Deadline) -> Cover:
        """Of the schedules that leave the fewest hours of the need uncovered, the cheapest."""
        cover, count = self.patterns.cover, len(self.patterns.tours)
        if not count:
            return Cover(need, np.zeros(0), 0.0, 0.0, True, self.programme())
        coverable = np.where(cover.sum(axis=1) > 0, need, 0.0)
        programme = self.programme().with_rows(cover, low=coverable)
        known, fewest = None, True
        if self.limited:
            hours = self.horizon.lengths / 3600
            with_shortage = self.programme().with_variables(np.zeros(len(need)))
            with_shortage = with_shortage.with_rows(
                cover, sparse.eye_array(len(need)), low=coverable
            )
            shortage_hours = np.append(np.zeros(count), hours)
            first = minimise(replace(with_shortage, costs=shortage_hours), deadline.share(0.5))
            if first is None:
                raise InputError(
                    "the limits on people contradict each other: no schedule gives every shift "
                    "its least within the shifts' most and `max_people`"
                )
            known, fewest = first.x[:count], first.proven
            shortage = np.maximum(coverable - self.scheduled(known), 0.0)
            if shortage.max() > TOLERANCE:
                known = np.append(known, shortage)
                most = hours @ shortage + TOLERANCE
                programme = with_shortage.with_rows(shortage_hours[None], high=most)
        found = minimise(programme, deadline, known)
        assert found, "without a limit on people, any need that tours reach can be covered"
        optimal = fewest and found.proven
        return Cover(need, found.x[:count], found.cost, found.bound, optimal, programme)
