"""The error of each approximation, against an exact chain or formula, or else a long simulation.

An error is the approximation over the truth, less 1. Each row gives
the lowest and the highest over a grid of cases.
"""

import warnings
from itertools import product
from unittest import mock

import numpy as np

import teletraffic as tt
from benchmarks.timing import Row
from teletraffic.numerics import ousting, product_form


def spread(work, pairs):
    errors = np.hstack([np.divide(rough, truth) - 1 for rough, truth in pairs])
    return Row(work, f"{errors.min():+.1%} to {errors.max():+.1%} in {len(errors)} values")


def simulated(model, result, customers=400_000, **case):
    run = tt.simulate(model, customers=customers, seed=1, **case)
    return run.estimate[run["result"] == result]


def overflow():
    """One or two streams of 5 to 20 Erl, on the lines that give 1% or 5% blocking."""
    cases = []
    for load, share, direct, blocking in product((5, 20), (0.8, 1.15), (0, 5), (0.01, 0.05)):
        for count in (1, 2):
            streams = [{"load": load / n, "primary": round(share * load / n)} for n in (1, 2)]
            streams = [*streams[:count], {"load": direct}]
            found = tt.dimension("overflow", streams=streams, max_blocking=blocking)
            cases.append((streams, found.servers, found.blocking))
    for method in ("hayward", "erm", "ipp"):
        yield spread(
            f"overflow, {method}: blocking",
            [(tt.overflow(streams=s, servers=n, method=method).blocking, b) for s, n, b in cases],
        )


def loss_network():
    """Three links of 5 or 40 circuits, as a star or as a line with one route over all."""
    for name, routes in (("star", ("ab", "bc", "ac")), ("line", ("a", "b", "c", "abc")),
                         ("single route over three links", ("abc",))):  # fmt: skip
        pairs = []
        for servers, blocking in product((5, 40), (0.003, 0.03)):
            load = tt.dimension("erlang-b", servers=servers, max_blocking=blocking).load
            sharing = sum("a" in route for route in routes)
            given = {
                "links": [{"name": link, "servers": servers} for link in "abc"],
                "routes": [{"load": load / sharing, "links": list(route)} for route in routes],
            }
            pairs.append([tt.loss_network(**given, method=m).blocking for m in (None, "exact")])
        yield spread(f"loss-network, {name}: blocking", pairs)


def cellular():
    """A ring of three cells of 5 or 20 channels, at about 1% and 5% blocking."""
    for handovers in (0.5, 5):
        found = []
        for servers, blocking in product((5, 20), (0.01, 0.05)):
            load = tt.dimension("erlang-b", servers=servers, max_blocking=blocking).load
            cells = [
                {"name": c, "load": load, "neighbours": list("abc".replace(c, ""))} for c in "abc"
            ]
            given = {"servers": servers, "service_time": 1, "dwell_time": 1 / handovers}
            found.append([tt.cellular(cells=cells, **given, summary=True, method=m)
                          for m in (None, "exact")])  # fmt: skip
        for name in ("blocking", "dropping"):
            work = f"cellular, {handovers} handovers a call: {name}"
            yield spread(work, [(rough[name], exact[name]) for rough, exact in found])


def network():
    """Two classes of 20 to 200 thinking users on three stations, from light load to saturation."""
    rng, throughputs, times = np.random.default_rng(1), [], []
    for _ in range(60):
        population, servers = rng.integers(20, 200, 2), np.array([np.inf, *rng.integers(1, 9, 3)])
        demands = rng.uniform(0.2, 1, (4, 2)) * np.minimum(servers, 9)[:, None]
        demands[0] = population.sum() * rng.uniform(0.3, 1.5)
        question = demands, population, servers, np.zeros(4)
        with mock.patch.object(product_form, "_MOST_TERMS", np.inf):
            both = product_form.summation(*question), product_form.solve(*question)
        throughputs.append([found.throughput for found in both])
        times.append([(demands * found.stretch)[1:].sum(axis=0) for found in both])
    yield spread("network, summation: throughput", throughputs)
    yield spread("network, summation: mean_sojourn", times)


def priority():
    """The lower of two like loads, on 3 or 30 servers, or in a loss system of 100."""
    for discipline in ("nonpreemptive", "preemptive"):
        pairs = []
        for servers, time in product((3, 30), (0.2, 5)):
            load = (servers - 0.5 * servers**0.5) / 2
            classes = [{"load": load, "service_time": t} for t in (1, time)]
            given = {"servers": servers, "classes": classes, "discipline": discipline}
            pairs.append(
                [tt.priority(**given).mean_wait, simulated("priority", "mean_wait", 10**6, **given)]
            )
        for rank, name in enumerate(("higher", "lower")):
            chosen = [(rough[rank], truth[rank]) for rough, truth in pairs if truth[rank] > 1e-3]
            yield spread(f"priority, {discipline}: mean_wait of the {name} class", chosen)
    for time in (0.1, 10):
        classes = [{"load": 45, "service_time": t} for t in (1, time)]
        exact = tt.priority(servers=100, classes=classes, discipline="loss").blocking[1]
        with mock.patch.object(ousting, "_MOST_STATES", 0):
            rough = tt.priority(servers=100, classes=classes, discipline="loss").blocking[1]
        yield spread(
            f"priority, loss, lower class {time} times as long: blocking", [(rough, exact)]
        )


def ggn():
    """1, 5 and 30 servers, at the loads at which a third or two thirds of random arrivals wait."""
    sizes = [
        (servers, tt.dimension("erlang-c", servers=servers, max_wait_probability=share).load)
        for servers, share in product((1, 5, 30), (1 / 3, 2 / 3))
    ]
    kinds = {
        "random arrivals": ((1, 0), (1, 2)),
        "paced arrivals": ((0.5, 0.5), (0.5, 1)),
        "bursty arrivals": ((2, 1), (2, 2)),
    }
    for name, cvs in kinds.items():
        waits, losses = [], []
        for (servers, load), (gaps, service) in product(sizes, cvs):
            given = {"servers": servers, "load": load, "service_time": 1, "arrival_cv": gaps,
                     "service_cv": service}  # fmt: skip
            waits.append((tt.ggn(**given).mean_wait, simulated("ggn", "mean_wait", 10**6, **given)))
            if gaps != 1:
                given["waiting_room"] = 0
                losses.append((tt.ggn(**given).blocking, simulated("ggn", "blocking", **given)))
        yield spread(f"ggn, {name}: mean_wait", waits)
        if losses:
            yield spread(f"ggn, {name}: blocking", losses)


def link():
    """20 to 2,000 like sources that are active 5% or 40% of the time, for an overload of 1e-4."""
    pairs = []
    for count, activity in product((20, 200, 2000), (0.05, 0.4)):
        classes = [{"count": count, "rate": 1, "activity": activity}]
        found = tt.sweep("link", classes=classes, max_overload=1e-4, method=["gaussian", "exact"])
        pairs.append(found.capacity)
    yield spread("link, gaussian: capacity", pairs)


def collisions(stations, window, rng):
    """The share of attempts that collide in a simulation with 5 doublings and 7 tries."""
    tries, due = np.zeros(stations, dtype=int), rng.integers(window, size=stations)
    sent = collided = 0
    while sent < 200_000:
        sending = np.flatnonzero(due == due.min())
        clash = len(sending) > 1
        sent, collided = sent + len(sending), collided + len(sending) * clash
        tries[sending] = (tries[sending] + 1) % 7 if clash else 0
        due[sending] += 1 + rng.integers(window * 2 ** np.minimum(tries[sending], 5))
    return collided / sent


def backoff():
    """3 to 50 stations, with a first window of 8 or 32 slots."""
    rng, pairs = np.random.default_rng(1), []
    for stations, window in product((3, 10, 50), (8, 32)):
        success = tt.random_access(scheme="backoff", sources=stations, slots=window).success
        pairs.append((1 - success, collisions(stations, window, rng)))
    yield spread("random-access, backoff: the share of attempts that collide", pairs)


def rows(folder):
    with warnings.catch_warnings(action="ignore"):
        for measure in (overflow, loss_network, cellular, network, link, backoff, priority, ggn):
            yield from measure()


PARTS = {"approximations": rows}
