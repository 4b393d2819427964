"""`--carry-over`: the many-server queue from one interval into the next."""

from collections.abc import Callable

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import SOLVED, Case
from teletraffic.core.errors import refuse
from teletraffic.core.model import Option, Results, Timeline, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.runs import each_run, in_row_order, solve_run

INITIAL = Quantity(
    "initial",
    Kind.COUNT,
    "Customers present, waiting or in service, at the start of each run of consecutive intervals. "
    "They are served first, and count in no service level. Default: none.",
    limit=limits.INITIAL,
)
CLOSING = Quantity(
    "closing",
    Kind.CHOICE,
    "What happens at the end of each run of intervals. soft, the default, keeps the last servers "
    "until nobody waits. With hard, whoever still waits is lost and misses the service level.",
    choices=("soft", "hard"),
)
BACKLOG = Quantity("backlog", Kind.NUMBER, "Mean number still waiting at the end.", goal="max")
OVERTIME_HOURS = Quantity(
    "overtime_hours",
    Kind.NUMBER,
    "Hours that the servers stay after closing, all together, until nobody waits.",
    appended=True,
)
_NOTABLE = 0.02  # as a share of the hours of a run, or of its calls


def timeline(case: Case) -> Timeline:
    """One run of consecutive intervals. `initial` and `closing` hold for it as a whole."""
    from teletraffic.numerics.time_varying import Day

    initial = int(case.get("initial", [0])[0])
    refuse(
        initial > 0 and not case.service_time.any(),
        "the `initial` customers need a `service_time` above 0",
    )
    return Day(
        length=case.interval,
        arrival_rate=ratio(case.load, case.service_time),
        service_time=case.service_time,
        patience=case.patience,
        waiting_room=case.waiting_room,
        within=case.within,
        percentile=case.percentile,
        initial=initial,
        hard_closing=_closing(case) == "hard",
    )


def _closing(case: Case) -> str | None:
    """It is one word in a case that a model computes, and a column in one that is searched."""
    closing = case.get("closing")
    return closing[-1] if isinstance(closing, np.ndarray) else closing


def solve_runs(timeline: Callable[[Case], Timeline], case: Case) -> Results:
    """All results of all intervals, from a timeline for each run of them."""
    refuse(case.servers % 1 != 0, "`carry_over` needs a whole number of `servers`")
    words = {name: value for name, value in case.items() if not isinstance(value, np.ndarray)}
    runs, label = case.runs(), "solving the intervals"

    def solve(rows: Array) -> Array:
        run = case.without(*words).take(rows).but(**words)
        return solve_run(timeline(run), run.servers, label)

    if (solved := case.get(SOLVED)) is None:
        solved = in_row_order(each_run(solve, case, label), runs)
    columns = {name: solved[name].copy() for name in solved.dtype.names or ()}
    if _closing(case) is None:
        _point_out_overtime(columns["overtime_hours"], case.servers * case.interval / 3600, runs)
    elif _closing(case) == "hard":
        _point_out_losses(
            columns["backlog"], ratio(case.load, case.service_time) * case.interval, runs
        )
    return columns


def _point_out_losses(backlog: Array, calls: Array, runs: list[Array]) -> None:
    lost = np.array([backlog[rows[-1]] for rows in runs])
    if any(own > _NOTABLE * calls[rows].sum() for own, rows in zip(lost, runs)):
        notes.point_out(
            f"about {lost.sum():,.1f} customers still wait at closing and are lost. They miss the "
            "service level, but mean_wait counts their wait only until then"
        )


def _point_out_overtime(overtime: Array, hours: Array, runs: list[Array]) -> None:
    notable = (overtime[rows[-1]] > _NOTABLE * hours[rows].sum() for rows in runs)
    if any(notable):
        notes.point_out(
            f"the results count on {overtime.sum():,.2f} hours of overtime after closing, beside "
            f"{hours.sum():,.2f} hours before it. With `closing` hard, whoever still waits at "
            "closing is a miss; `closing` soft accepts the overtime"
        )


def carry_over(*own: Quantity) -> Option:
    shown = (r.SERVICE_LEVEL, *own, r.MEAN_WAIT, r.OCCUPANCY, r.WAIT_PROBABILITY,
             r.MEAN_WAIT_DELAYED, r.MEAN_QUEUE, r.MEAN_IN_SYSTEM, BACKLOG)  # fmt: skip
    return view(
        "carry_over",
        "Solve a profile as one time-varying queue, so that a backlog spills into the next "
        "interval. If staff drops, the calls that lose their agent go back to the head of the "
        "queue.",
        (p.LOAD, *shown, OVERTIME_HOURS, r.WAIT_PERCENTILE.but(appended=True)),
        lambda case: solve_runs(timeline, case),
        parameters=(INITIAL, CLOSING),
        required=("service_time", "interval"),
        timeline=timeline,
    )
