"""How much each level of an uncertain load counts in the mean of a result."""

from collections.abc import Callable
from typing import Any

from teletraffic.core.case import Case
from teletraffic.core.quantity import Kind, Quantity

_CONDITIONAL = {
    "mean_wait_delayed": "delayed",
    "mean_wait_answered": "served",
    "mean_service_time": "served",
    "cut_off": "admitted",
    "dropping": "handovers",
}
_FLOWS = ("throughput", "handover_rate", "backlog")


def weighting(result: Quantity) -> str | None:
    """Whom or what the result is a mean over; None if means of it have no meaning."""
    if result.name in _CONDITIONAL:
        return _CONDITIONAL[result.name]
    flows = result.kind is Kind.LOAD or result.name in _FLOWS
    return result.average or ("time" if flows else None)


def weight_for(result: Quantity, case: Case, offered: Any, read: Callable[[str, Any], Any]) -> Any:
    """The weight of one load, from the traffic and from `read(name, default)` of its results."""
    of_answered = result.name == "service_level" and case.get("service_level_of") == "answered"
    over = "served" if of_answered else weighting(result)
    if over in (None, "time", "servers"):
        return 1.0
    if over == "handovers":
        return read("handover_rate", 1.0)
    attempts = read("attempted_load", offered)  # with redials, results are per attempt
    if over == "offered":
        return attempts
    admitted = 1 - read("blocking", 0.0)
    if over == "served":
        return attempts * (admitted - read("abandonment", 0.0))
    return attempts * admitted * (read("wait_probability", 1.0) if over == "delayed" else 1.0)
