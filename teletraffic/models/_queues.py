"""Results that follow for any queue from a few of its others."""

from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.budget import BudgetError
from teletraffic.core.case import Case, or_else
from teletraffic.core.errors import LimitError, NumericalError
from teletraffic.core.limits import Limit
from teletraffic.core.model import Absent, Option, Results, Span
from teletraffic.core.parameters import INTENSITIES, LOAD_CV
from teletraffic.core.quantity import Quantity
from teletraffic.core.results import BLOCKING
from teletraffic.models import _views as views
from teletraffic.numerics import gamma_factor, sojourn, stages


def from_mean_queue(
    case: Case, *, carried: Any, servers: Any, delayed: Any, mean_queue: Any, admitted: Any = None
) -> dict[str, Any]:
    """The means by Little's law. `admitted` is in erlangs, and is all carried unless given."""
    admitted = carried if admitted is None else admitted

    def mean_wait() -> Any:
        endless = np.where(mean_queue > 0, np.inf, 0.0)
        return np.where(admitted > 0, ratio(mean_queue, admitted), endless) * case.service_time

    return {
        "wait_probability": delayed,
        "carried": carried,
        "occupancy": lambda: np.where(servers > 0, ratio(carried, servers), delayed),
        "mean_queue": mean_queue,
        "mean_in_system": lambda: mean_queue + carried,
        "mean_wait": mean_wait,
        "mean_wait_delayed": lambda: ratio(mean_wait(), delayed),
        "mean_sojourn": lambda: mean_wait() + ratio(carried, admitted, 1.0) * case.service_time,
    }


def exponential_wait(
    case: Case, *, servers: Any, delayed: Any, prompt: Any, decay: Any, stable: Any
) -> dict[str, Any]:
    """All results of a queue in which P(wait > t) = delayed exp(-decay t / service_time).

    `prompt` is 1 - delayed, given apart so that it keeps its digits near full load.
    """
    scale = np.where(delayed > 0, ratio(1.0, decay, np.inf), 0.0)

    def service_level() -> Any:
        elapsed = np.where(case.within > 0, decay * case.within / case.service_time, 0.0)
        return prompt - delayed * np.expm1(-elapsed)

    def percentile() -> Any:
        log = np.log(delayed / (1 - case.percentile))
        return np.where(stable, np.where(log > 0, log * scale * case.service_time, 0.0), np.inf)

    means = from_mean_queue(
        case,
        carried=np.minimum(case.load, servers),
        servers=servers,
        delayed=delayed,
        mean_queue=np.where(case.load > 0, case.load * delayed * scale, 0.0),
    )
    return means | {
        "stable": stable,
        "service_level": service_level,
        "wait_percentile": percentile,
        "sojourn_percentile": lambda: (
            sojourn.quantile(delayed, decay, case.percentile) * case.service_time
        ),
        "mean_wait": lambda: delayed * scale * case.service_time,
        "mean_wait_delayed": lambda: scale * case.service_time,
        "mean_sojourn": lambda: (delayed * scale + 1) * case.service_time,
    }


def exponential_views(compute: Callable[[Any], Results]) -> tuple[Option, Option]:
    """The wait's and the response time's tables, for a model built on `exponential_wait`."""

    def solved(case: Case) -> tuple[Results, float]:
        results = compute(case.but(percentile=views.HORIZON))
        views.need_stable(results["stable"])
        return results, results["mean_wait_delayed"]().item() or 1.0

    def wait(case: Case) -> Results:
        results, scale = solved(case)
        return views.continuous(
            lambda t: results["wait_probability"] * np.exp(-t / scale),
            results["wait_percentile"]().item(),
        )

    def response(case: Case) -> Results:
        (results, scale), time = solved(case), case.service_time
        return views.continuous(
            lambda t: sojourn.tail(results["wait_probability"], time / scale, t / time),
            results["sojourn_percentile"]().item(),
        )

    return views.wait_distribution(wait), views.sojourn_distribution(response)


def if_within_reach(case: Case, result: Quantity, find: Callable[[], Any]) -> Callable[[], Any]:
    """A result that is just left out if its method fails, unless it has a target."""

    def attempt() -> Any:
        try:
            return find()
        except (LimitError, NumericalError) as error:
            if isinstance(error, BudgetError) or case.goal(result) is not None:
                raise
            return Absent(error.problem)

    return attempt


def staged_wait_table(waiting: Array, service_time: float) -> Results:
    """The distribution of a wait of so many exponential services, as `stages` takes them."""
    return views.continuous(
        lambda times: np.array([stages.tail(waiting, time / service_time) for time in times]),
        stages.quantile(waiting, views.HORIZON) * service_time,
    )


def overloaded(servers: float = 1.0) -> dict[str, Any]:
    """The results of a queue that grows without bound."""
    endless = ("mean_wait", "mean_wait_delayed", "wait_percentile", "mean_queue", "wait_std",
               "mean_in_system", "mean_sojourn", "mean_busy_period",
               "sojourn_percentile")  # fmt: skip
    return dict.fromkeys(endless, np.inf) | {
        "stable": False,
        "wait_probability": 1.0,
        "service_level": 0.0,
        "occupancy": 1.0,
        "carried": servers,
    }


def with_enough_room(solve: Callable[[int], Array], start: int, limit: Limit) -> Array:
    """A distribution whose last row is a full room, with the room so large that it never is."""
    room = start
    while (probability := solve(room))[-1].sum() > 1e-14:
        limit.check(room + 1, "the queue is too long to solve without a `waiting_room`")
        room = min(room * 3, limit.most)
    return probability


def futile(case: Case, load: Any) -> Array:
    """Cases with a target on blocking that no buffer meets, as overload alone loses more.

    A search tries only moderate buffers for them. `load` is relative to the capacity.
    """
    full, cv = 1 / np.maximum(load, 1e-300), np.asarray(case.get(LOAD_CV.name, 0.0))
    beyond = gamma_factor.weighted_chance_of_reaching(full, cv)
    lost = beyond - full * gamma_factor.chance_of_reaching(full, cv)
    return np.asarray(or_else(case.goal(BLOCKING), np.inf) < lost)


def threshold_span(case: Case, unknown: str) -> Span:
    """Where to look for the traffic, if a start threshold makes waits long in light load too."""
    waits = ("mean_wait", "mean_wait_delayed", "mean_sojourn", "wait_std", "wait_probability")
    aimed = "min_service_level" in case or any(f"max_{name}" in case for name in waits)
    if not (aimed and unknown in INTENSITIES and (case.threshold > 1).any()):
        return Span()
    # Without traffic nobody waits, but that is no answer.
    return Span(low=1e-9 * (unknown in ("load", "arrival_rate", "calls")))
