"""Random access to a shared channel: ALOHA, CSMA, RACH and binary exponential back-off."""

import math
from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import Case, Input
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import mg1
from teletraffic.numerics import contention

_COUNTED = ("rach", "backoff")


class Inputs(Case):
    scheme = Input(
        Quantity(
            "scheme",
            Kind.CHOICE,
            "The access scheme.",
            choices=("aloha", "slotted", "csma", *_COUNTED),
        )
    )
    traffic = p.TRAFFIC
    sources = Input(p.SOURCES)
    slots = Input(
        Quantity(
            "slots",
            Kind.COUNT,
            "Slots in a frame, or in the first back-off window.",
            low=1,
            high=1e9,
            prefer="least",
        )
    )
    waiting_room = Input(
        p.WAITING_ROOM.but(
            help="Under csma: messages that may wait.",
            opposed=(*p.WAITS, "energy", "energy_per_delivery", "energy_efficiency"),
        )
    )
    doublings = Input(
        Quantity(
            "doublings",
            Kind.COUNT,
            "Under backoff: how often the window doubles.",
            default=5.0,
            high=30,
        )
    )
    attempts = Input(
        Quantity(
            "attempts",
            Kind.COUNT,
            "Under backoff: attempts before a packet is dropped.",
            default=7.0,
            low=1,
            high=1000,
            prefer="least",
            opposed=("retransmissions",),
        )
    )
    send_power = Input(
        Quantity("send_power", Kind.NUMBER, "Watts while sending.", default=1.0, above=True)
    )
    wait_power = Input(Quantity("wait_power", Kind.NUMBER, "Watts while waiting.", default=0.0))


def _poisson(case: Inputs) -> dict[str, Any]:
    """The schemes with Poisson messages; times are in times on air."""
    load, stable = case.load, True
    if case.scheme == "csma":
        queue = mg1.MODEL.case_type(case).but(
            service_dist="det", discipline="fifo", threshold=1.0, service_time=1.0
        )
        results = mg1.MODEL.compute(queue)
        wait = float(w() if callable(w := results["mean_wait"]) else w)
        success, stable = (
            1 - results["blocking"] if case.waiting_room is not None else 1.0,
            results["stable"],
        )
        repeats = np.divide(1, success) - 1
    else:
        exposed, wait = (2 * load, 0.0) if case.scheme == "aloha" else (load, 0.5)
        success, repeats = math.exp(-exposed), np.expm1(exposed)
    spent = 1 + (case.wait_power / case.send_power * wait if case.wait_power else 0.0)
    return {
        "success": success,
        "throughput": min(load * success, 1.0),
        "retransmissions": repeats,
        "mean_wait": lambda: wait * case.service_time,
        "mean_sojourn": lambda: (wait + 1) * case.service_time,
        "energy": lambda: spent * case.send_power * case.service_time,
        "energy_per_delivery": lambda: (
            np.divide(spent, success) * case.send_power * case.service_time
        ),
        "energy_efficiency": success / spent,
        "stable": stable,
        "method": "exact",
    }


def _rach(case: Inputs) -> dict[str, Any]:
    n, slots = int(case.sources), int(case.slots)
    success = (1 - 1 / slots) ** (n - 1)
    return {
        "success": success,
        "throughput": n * success / slots,
        "retransmissions": lambda: contention.frame_retransmissions(n, slots)[0],
        "retransmissions_per_source": lambda: contention.frame_retransmissions(n, slots)[1],
        "stable": True,
        "method": "exact",
    }


def _backoff(case: Inputs) -> dict[str, Any]:
    n, attempts = int(case.sources), int(case.attempts)
    sending, collision = contention.backoff(n, case.slots, int(case.doublings), attempts)
    return {
        "success": 1 - collision,
        "throughput": n * sending * (1 - collision),
        "retransmissions": (collision ** np.arange(1, attempts)).sum(),
        "loss": collision**attempts,
        "stable": True,
        "method": "fixed point",
    }


def compute(case: Inputs) -> Results:
    return {"rach": _rach, "backoff": _backoff}.get(case.scheme, _poisson)(case)


def check(case: Inputs) -> None:
    unused = ["load", "growth"] if case.scheme in _COUNTED else ["sources", "slots"]
    if case.scheme != "csma":
        unused.append("waiting_room")
    for name in unused:
        refuse(name in case, f"`{name}` does not go with `scheme` {case.scheme}; leave it out")


def span(case: Inputs, unknown: str) -> Span:
    """Throughput peaks where there are about as many sources as slots."""
    return Span(guess={"slots": case.sources, "sources": case.slots}.get(unknown))


def _needs(case: Inputs) -> tuple[str, ...]:
    return ("sources", "slots") if case.scheme in _COUNTED else ("load",)


MODEL = Model(
    name="random-access",
    group=Group.PACKETS,
    rank=5,
    summary="Devices on one radio channel: ALOHA, CSMA, RACH.",
    about="Under aloha, slotted and csma, all attempts together are Poisson and `service_time` is "
    "the constant time on air; csma is ideal, an M/D/1 queue with an optional `waiting_room`. "
    "Under rach, `sources` arrive together and each picks one of `slots` in every frame until "
    "it is alone. Under backoff, saturated `sources` wait a random time in a window of `slots` "
    "that doubles after each collision; this is a fixed-point approximation.",
    examples=(
        "random-access --scheme slotted --load 0.8 --service-time 50ms",
        "dimension random-access --scheme aloha --service-time 50ms --min-success 90% "
        "--solve arrival_rate",
        "dimension random-access --scheme rach --sources 30 --max-retransmissions 0.5",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        Quantity(
            "success",
            Kind.PROBABILITY,
            "Share of attempts that get through (rach: of first attempts).",
            goal="min",
            average="offered",
        ),
        Quantity(
            "throughput",
            Kind.NUMBER,
            "Successes per time on air, or per slot.",
            goal="min",
            average="time",
        ),
        Quantity(
            "retransmissions",
            Kind.NUMBER,
            "Mean repeats of a message; under rach, of the one that gets through last.",
            goal="max",
            average="offered",
        ),
        Quantity(
            "retransmissions_per_source",
            Kind.NUMBER,
            "Under rach: mean repeats over all sources.",
            goal="max",
        ),
        Quantity("loss", Kind.PROBABILITY, "Under backoff: share of packets dropped.", goal="max"),
        r.MEAN_WAIT,
        r.MEAN_SOJOURN,
        Quantity(
            "energy",
            Kind.NUMBER,
            "Joules for a message that is sent.",
            goal="max",
            needs=("service_time",),
        ),
        Quantity(
            "energy_per_delivery",
            Kind.NUMBER,
            "Joules for a message that arrives.",
            goal="max",
            needs=("service_time",),
        ),
        Quantity(
            "energy_efficiency",
            Kind.PROBABILITY,
            "Share of the energy that goes into successful sending.",
            goal="min",
        ),
        r.METHOD,
        r.STABLE,
    ),
    compute=compute,
    required=("scheme",),
    also_required=_needs,
    traffic=p.FORMS,
    check=check,
    unknowns=("load", "slots", "sources", "service_time"),
    span=span,
    tolerance=1e-12,
)
