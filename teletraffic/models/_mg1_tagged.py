"""`mg1` with exponential service: the stay of one customer, as a chain of its own.

Time is in service times. Element k of `found` is the share of the admitted who find k present.
"""

import math
from collections.abc import Iterator
from typing import Any

from teletraffic.core.arrays import Array
from teletraffic.core.case import or_else
from teletraffic.models._mg1_inputs import Inputs
from teletraffic.numerics.grid_wait import ADVICE
from teletraffic.numerics.phase_type import PhaseType

_UNLIKELY = 1e-15
_Moves = Iterator[tuple[Any, float]]


def depth(case: Inputs) -> float:
    """The number present that is too unlikely to matter."""
    if case.load >= 1:
        return math.inf
    return case.threshold + 2 + math.ceil(math.log(_UNLIKELY) / math.log(case.load))


def _capacity(case: Inputs) -> float:
    return min(or_else(case.waiting_room, math.inf) + 1, depth(case))


def _likely(found: Array) -> list[tuple[int, float]]:
    return [(count, share) for count, share in enumerate(found.tolist()) if share > _UNLIKELY]


def sharing(case: Inputs, found: Array) -> PhaseType:
    """The response time under ps. The state is the number of others (Masuyama and Takine, 2003)."""
    capacity = _capacity(case)

    def moves(others: int) -> _Moves:
        if others + 1 < capacity:
            yield others + 1, case.load
        yield others - 1, others / (others + 1)
        yield None, 1 / (others + 1)

    return PhaseType(dict(_likely(found)), moves, ADVICE)


def last_first(case: Inputs, found: Array, sojourn: bool) -> PhaseType:
    """The wait or the response time under either lifo.

    The state is the arrivals that the server still waits for, the places that the customer and
    those below it leave free, and the services to be done before it.
    """
    most = depth(case)
    room = or_else(case.waiting_room, math.inf)
    interrupts = case.discipline == "lifo-preemptive"
    own_turn = "served" if sojourn else None

    def moves(state: Any) -> _Moves:
        if state == "served":
            yield None, 1.0
            return
        missing, free, before = state
        if before < free:
            yield (max(missing - 1, 0), free, before + 1), case.load
        if missing:
            return
        if interrupts:
            yield (0, free, before - 1) if before else None, 1.0
        else:
            yield (0, free, before - 1) if before > 1 else own_turn, 1.0

    start: dict[Any, float] = {}

    def add(state: Any, share: float) -> None:
        if state is not None and share > _UNLIKELY:
            start[state] = start.get(state, 0.0) + share

    for count, share in _likely(found):
        if interrupts:
            add((0, min(room - count, most), 0), share)
            continue
        # While the server is off, each count below the threshold is as likely as an empty system.
        off = found[0] if count < case.threshold else 0.0
        missing = int(case.threshold) - 1 - count
        add((missing, min(room - count, most), 0) if missing else own_turn, off)
        add((0, min(room - count + 1, most), 1), share - off)
    return PhaseType(start, moves, ADVICE)
