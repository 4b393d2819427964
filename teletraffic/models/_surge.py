"""`gig1-discrete --transient`: wait and blocking customer by customer through a load surge."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Input, Parts, PartsInput, declared
from teletraffic.core.model import Option, Results, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.units import readable
from teletraffic.numerics.bounded_delay import next_work

Slotted: TypeAlias = Callable[[Any], tuple[Array, Array, int | None]]
"""Gives a case's gaps and service times in slots, and its bound."""

_MARGIN = 0.01


class Phases(Parts):
    name = Input(p.NAME)
    customers = Input(
        Quantity("customers", Kind.COUNT, "Arrivals in this phase.", low=1, default=1.0)
    )
    load = Input(p.LOAD.but(above=True))
    arrival_rate = Input(p.ARRIVAL_RATE.but(above=True))
    interarrival_time = Input(p.INTERARRIVAL_TIME)
    service_time = Input(p.SERVICE_TIME.but(above=True))


class Surge(Case):
    transient = PartsInput(
        Phases,
        "transient",
        "phase",
        "Follow each customer through a surge. The file has a row for each phase, with `customers` "
        "and its load, arrival_rate, interarrival_time or service_time. The queue starts in the "
        "steady state of the flags and returns to their load.",
        limit=limits.PHASES,
    )


def _phases(case: Case) -> list[tuple[int, Case]]:
    surge = Surge(case).transient
    forms = np.array([surge.load, surge.arrival_rate, surge.interarrival_time])
    surge.refuse((~np.isnan(forms)).sum(axis=0) > 1, "gives its traffic in two ways; give one")
    limits.ROWS.check(surge.customers.sum())
    phases = []
    for customers, time, (load, rate, gap) in zip(surge.customers, surge.service_time, forms.T):
        time = case.service_time if np.isnan(time) else time
        usual = case.load * time / case.service_time
        load = next(x for x in (load, rate * time, time / gap, usual) if not np.isnan(x))
        phases.append((int(customers), case.but(load=float(load), service_time=float(time))))
    return phases


def surge(slotted: Slotted, settled: Callable[[Any], Array]) -> Option:
    """`settled` gives the work that a customer finds in the steady state."""

    def compute(case: Case) -> Results:
        work, rows = settled(case), []

        def serve(phase: Case, system: tuple[Array, Array, int | None]) -> float:
            nonlocal work
            admitted = work[: system[2]]
            wait = admitted @ np.arange(len(admitted)) / (admitted.sum() or 1) * case["slot"]
            found = float(work @ np.arange(len(work)))
            rows.append(
                (phase.service_time / phase.load, phase.load, wait, work[len(admitted) :].sum())
            )
            work = next_work(work, *system)
            limits.SLOTS.check(len(work), "use a longer `slot`")
            return found

        normal = float(work @ np.arange(len(work)))
        for customers, phase in _phases(case):
            system = slotted(phase)
            for _ in range(customers):
                serve(phase, system)
                notes.progress(
                    "following the surge", len(rows), Surge(case).transient.customers.sum()
                )
        end, system = len(rows), slotted(case)
        while abs(serve(case, system) - normal) > _MARGIN * max(normal, 1e-3):
            limits.RECOVERY.check(len(rows) - end)
        gaps, loads, waits, blocking = np.array(rows).T
        customers = len(rows) - end - 1
        time = customers * case.service_time / case.load
        notes.note(
            f"recovered {customers:,} customers, or {readable(Kind.DURATION, time)}, after the "
            "surge"
        )
        return {
            "customer": np.arange(1, len(rows) + 1),
            "time": np.cumsum(gaps) - gaps,
            "surge_load": loads,
            "mean_wait": waits,
            "blocking": blocking,
            "recovery_customers": customers,
            "recovery_time": time,
        }

    (phases,) = declared(Surge)
    recovery = "from the end of the surge until the mean work found is within 1% of normal."
    return view(
        "transient",
        phases.help,
        (
            Quantity("customer", Kind.COUNT, "The number of the arrival."),
            Quantity("time", Kind.DURATION, "Its mean time of arrival."),
            Quantity("surge_load", Kind.LOAD, "The load at that time."),
            r.MEAN_WAIT,
            r.BLOCKING,
            Quantity("recovery_customers", Kind.COUNT, f"Arrivals {recovery}"),
            Quantity("recovery_time", Kind.DURATION, f"Time {recovery}", goal="max"),
        ),
        compute,
        parameters=(phases,),
        rows="customers",
        table_of_values=True,
    )
