"""`--carry-over`: the many-server queue from one interval into the next."""

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case
from teletraffic.core.errors import refuse
from teletraffic.core.model import Option, Results, Timeline, view
from teletraffic.core.quantity import Kind, Quantity

BACKLOG = Quantity("backlog", Kind.NUMBER, "Mean number still waiting at the end.", goal="max")


def timeline(case: Case) -> Timeline:
    from teletraffic.numerics.time_varying import Day

    refuse("percentile" in case, "`carry_over` gives no wait_percentile; use `within` instead")
    return Day(
        length=case.interval,
        arrival_rate=ratio(case.load, case.service_time),
        service_time=case.service_time,
        patience=case.get("patience"),
        waiting_room=case.get("waiting_room"),
        within=case.get("within"),
    )


def compute(case: Case) -> Results:
    refuse(case.servers % 1 != 0, "`carry_over` needs a whole number of `servers`")
    columns: dict[str, Array] = {}
    for rows in case.runs():
        day, servers = timeline(case.take(rows)), case.servers[rows]
        for index, row in enumerate(rows):
            for name, value in day.results(index, servers).items():
                columns.setdefault(name, np.empty(case.count))[row] = value
            notes.progress("solving the intervals", row + 1, case.count)
    return columns


def carry_over(*own: Quantity) -> Option:
    shown = (r.SERVICE_LEVEL, *own, r.MEAN_WAIT, r.OCCUPANCY, r.WAIT_PROBABILITY,
             r.MEAN_WAIT_DELAYED, r.MEAN_QUEUE, r.MEAN_IN_SYSTEM, BACKLOG)  # fmt: skip
    return view(
        "carry_over",
        "Solve a profile as one time-varying queue, so that a backlog spills into the next "
        "interval. If staff drops, the calls that lose their agent go back to the head of the "
        "queue.",
        (p.LOAD, *shown),
        compute,
        required=("service_time", "interval"),
        timeline=timeline,
    )
