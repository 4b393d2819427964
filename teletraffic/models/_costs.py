"""`--server-cost`, `--wait-cost` and `--loss-cost`: what a system costs in an hour."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from teletraffic.core.case import Case, or_else
from teletraffic.core.errors import InputError, refuse
from teletraffic.core.model import Absent, Model, Option, Results
from teletraffic.core.prices import COST, LOSS_COST, SERVER_COST, WAIT_COST
from teletraffic.models._wrapping import remembered, value_of


def _needed(results: Results, name: str) -> Any:
    value = value_of(results, name, Absent("it does not apply to these inputs"))
    if isinstance(value, Absent):
        raise InputError(f"the cost needs {name}, but {value.reason}")
    return value


def _lost_per_second(model: Model, case: Case, results: Results) -> Any:
    """The customers who are never served. One who redials and gets through is not among them."""
    time = case[model.rows].service_time if model.rows else case.service_time
    refuse(
        time is None or np.isnan(time).any(),
        "`loss_cost` needs `service_time`, to turn erlangs into customers; add it",
    )
    if "lost" in results:
        lost = _needed(results, "lost")
    elif "attempted_load" in results:
        lost = np.maximum(case.load - _needed(results, "carried"), 0.0)
    else:
        share = value_of(results, "blocking", 0.0) + value_of(results, "abandonment", 0.0)
        lost = value_of(results, "load", case.load) * share
    return np.where(lost > 0, lost / time, 0.0)


def _cost(model: Model, case: Case, results: Results) -> Any:
    def priced(price: Any, amount: Any) -> Any:
        """Classes share their servers, so each of their rows has the cost of the whole system."""
        amount = np.sum(amount, axis=-1) if model.rows else amount
        return np.where(price > 0, price * amount, 0.0)

    cost = case.get(SERVER_COST.name, 0.0) * or_else(case.servers, 1.0)
    if np.any(price := case.get(WAIT_COST.name, 0.0)):
        cost = cost + priced(price, _needed(results, "mean_queue"))
    if np.any(price := case.get(LOSS_COST.name, 0.0)):
        cost = cost + priced(price, 3600 * _lost_per_second(model, case, results))
    return np.expand_dims(cost, -1) if model.rows else cost


def _change(model: Model) -> Model:
    def compute(case: Case) -> Results:
        results = remembered(model.compute(case))
        return results | {COST.name: partial(_cost, model, case, results)}

    if model.timeline:  # its search judges each interval by itself, and knows no costs
        model = replace(model, results=(*model.results[:-1], model.results[-1].but(goal=None)))
    return replace(model, compute=compute, monotone=False)


def costs(model: Model) -> Option | None:
    waits = "mean_queue" in model.outputs
    loses = "lost" in model.outputs or bool({"blocking", "abandonment"} & model.outputs.keys())
    if model.sizing or "occupancy" not in model.outputs or not (waits or loses):
        return None
    prices = (SERVER_COST, *([WAIT_COST] if waits else []), *([LOSS_COST] if loses else []))
    tables = (option.switch for option in model.options if option.is_view)
    return Option(
        SERVER_COST.name,
        "Costs",
        (COST,),
        _change,
        prices,
        excludes={name: "leave the costs out" for name in tables if name != "carry_over"},
    )
