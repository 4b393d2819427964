"""`--distribution`: a model's distributions as tables of value, probability and tail."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, sums_after
from teletraffic.core.errors import InputError
from teletraffic.core.model import Option, Results, view
from teletraffic.core.quantity import Kind, Quantity

_PROBABILITY = Quantity(
    "probability", Kind.PROBABILITY, "Probability of this value, or since the value before."
)
_TAIL = Quantity("tail", Kind.PROBABILITY, "Probability of more than this value.")


def distribution(
    choice: str, help: str, compute: Callable[[Any], Results], kind: Kind = Kind.COUNT
) -> Option:
    return view(
        "distribution",
        help,
        (Quantity("value", kind, help), _PROBABILITY, _TAIL),
        compute,
        choice=choice,
        required=("service_time",) if kind is Kind.DURATION else (),
        rows="values",
        table_of_values=True,
    )


def wait_distribution(compute: Callable[[Any], Results]) -> Option:
    return distribution("wait", "The wait of admitted customers.", compute, Kind.DURATION)


def sojourn_distribution(compute: Callable[[Any], Results]) -> Option:
    help = "The response time of admitted customers: wait plus service."
    return distribution("sojourn", help, compute, Kind.DURATION)


def discrete(probability: Array, values: Array | None = None) -> Results:
    """The table of a distribution on 0, 1, 2, ... or on the given values."""
    values = np.arange(len(probability), dtype=float) if values is None else values
    return {"value": values, "probability": probability, "tail": sums_after(probability)}


def trimmed(probability: Array) -> Array:
    """An unbounded distribution up to where less than 1e-15 is left."""
    return probability[: int(np.argmax(sums_after(probability) < 1e-15)) + 1]


def continuous(tail: Callable[[Array], Array], horizon: float) -> Results:
    """The table of a wait from 0 to `horizon`, in 80 to 200 round steps."""
    times: Array = np.zeros(1)
    if horizon > 0:
        power = math.floor(math.log10(horizon / 200))
        digit = next(d for d in (1, 2, 5, 10, 20) if d * 10.0**power * 200 >= horizon)
        steps = np.arange(math.ceil(horizon / (digit * 10.0**power)) + 1) * digit
        times = steps * 10.0**power if power >= 0 else steps / 10.0**-power
    tails = np.minimum.accumulate(np.clip(tail(times), 0, 1))
    return {"value": times, "probability": -np.diff(tails, prepend=1.0) + 0.0, "tail": tails}


HORIZON = 1 - 1e-10
"""The share of waits that a table of an exactly known distribution covers."""


def need_stable(stable: object) -> None:
    if not stable:
        raise InputError(
            "the queue is overloaded and grows without bound, so it has no distribution; "
            "lower the load or add capacity"
        )
