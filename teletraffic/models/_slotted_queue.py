"""The queue of `gig1-discrete`: its inputs in slots, and its distributions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, convolve, round_up
from teletraffic.core.case import Case, Input
from teletraffic.core.errors import refuse
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _groups
from teletraffic.models import _views as views
from teletraffic.numerics import bounded_delay, grouped, lindley
from teletraffic.numerics.slots import slotted

_FAMILIES = p.FAMILIES + p.SLOTTED_FAMILIES


class Inputs(Case):
    traffic = p.TRAFFIC
    arrival_dist = Input(p.ARRIVAL_DIST.but(choices=_FAMILIES, per=_groups.MEAN.name))
    arrival_cv = Input(p.ARRIVAL_CV)
    service_dist = Input(p.SERVICE_DIST.but(choices=_FAMILIES))
    service_cv = Input(p.SERVICE_CV)
    slot = Input(Quantity("slot", Kind.DURATION, "The unit of time.", default=1.0, above=True))
    method = Input(
        Quantity(
            "method",
            Kind.CHOICE,
            "How to solve Lindley's equation.",
            choices=("auto", "iterate", "cepstrum", "roots"),
            default="auto",
        )
    )
    delay_bound = Input(
        Quantity(
            "delay_bound",
            Kind.DURATION,
            "Admit a customer only while the work found is below this.",
            above=True,
            prefer="least",
            opposed=p.WAITS,
            unlimited=True,
        )
    )
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)
    groups = _groups.PARAMETERS


def in_slots(case: Inputs, stem: str) -> tuple[str, Array]:
    refuse(not case.load, "gig1-discrete needs arrivals; give a load above 0")
    mean = case.service_time / case.slot
    if stem == "arrival":  # the gaps are between groups, and the load counts customers
        mean = mean * _groups.mean_size(case) / case.load
    mean = float(round(mean)) if abs(mean - round(mean)) <= 1e-13 * mean else mean
    return slotted(case.get(f"{stem}_dist"), mean, case.get(f"{stem}_cv"), stem)


def system(case: Inputs) -> tuple[Array, Array, int | None]:
    """Gaps and service times in slots, and the least work at which a customer is refused."""
    bound = int(round_up(case.delay_bound / case.slot)) if case.delay_bound is not None else None
    return in_slots(case, "arrival")[1], in_slots(case, "service")[1], bound


@dataclass
class Queue:
    case: Inputs
    gaps: Array
    service: Array
    bound: int | None

    @cached_property
    def work(self) -> Array:
        """What one arrival brings: the services of a whole group."""
        return grouped.compound(_groups.sizes(self.case), self.service)

    @property
    def stable(self) -> bool:
        never_waits = len(self.work) - 1 <= np.flatnonzero(self.gaps)[0]
        return self.bound is not None or self.case.load < 1 or bool(never_waits)

    @cached_property
    def bounded(self) -> bounded_delay.Bounded | None:
        return (
            None if self.bound is None else bounded_delay.solve(self.gaps, self.service, self.bound)
        )

    @cached_property
    def solution(self) -> tuple[lindley.Lattice, str]:
        """The wait of the first of a group, and the method that found it."""
        views.need_stable(self.stable)
        if self.bounded:
            return lindley.Lattice(self.bounded.wait), "chain"
        return lindley.stationary_wait(self.gaps, self.work, self.case.method)

    @cached_property
    def wait(self) -> lindley.Lengthened:
        """That of any customer, who also waits for those ahead in its own group."""
        ahead = grouped.compound(grouped.ahead(_groups.sizes(self.case)), self.service)
        return lindley.Lengthened(self.solution[0], ahead)

    @property
    def sojourn(self) -> lindley.Lengthened:
        return lindley.Lengthened(self.solution[0], convolve(self.wait.extra, self.service))

    @cached_property
    def idle(self) -> Array:
        """The probability that an admitted arrival ends an idle time of k slots, for k > 0."""
        count = len(self.gaps)
        work = (
            self.bounded.last_work
            if self.bounded
            else convolve(self.solution[0].first(count), self.work)
        )
        idle = convolve(self.gaps, work[:count][::-1])[min(len(work), count) - 1 :]
        return np.append(0.0, idle[1:])

    def departures(self) -> Array:
        """The time between departures: a service, after an idle time or none."""
        idle = self.idle / _groups.mean_size(self.case)
        return convolve(np.append(max(1 - idle.sum(), 0.0), idle[1:]), self.service)


def whole(time: lindley.Lengthened) -> Array:
    """The probability of each number of slots, as far as any is left."""
    count = int(time.quantile(1 - 1e-15)) + 1
    limits.ROWS.check(count, "use a longer `slot`")
    return time.first(count)
