"""What several models share: a pool of exponential servers and its queue."""

from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.core.case import Case
from teletraffic.core.errors import refuse
from teletraffic.core.model import Option, Results
from teletraffic.models import _views as views
from teletraffic.models._queues import exponential_wait, from_mean_queue
from teletraffic.numerics import birth_death
from teletraffic.numerics.erlang import shares
from teletraffic.numerics.many_server import Pool
from teletraffic.numerics.offered_wait import GeneralPool


def pool_results(case: Case, pool: Pool | GeneralPool, offered: Any) -> dict[str, Any]:
    """`offered` is the traffic of all attempts, in erlangs."""
    totals = pool.totals
    admitted = totals.prompt + totals.delayed + totals.balked

    def column(values: Any) -> Any:
        return np.broadcast_to(values, len(admitted))

    carried = np.minimum(offered * totals.served, pool.servers)
    means = from_mean_queue(
        case,
        carried=carried,
        servers=pool.servers,
        delayed=ratio(totals.delayed, admitted),
        mean_queue=offered * totals.waited,
        admitted=offered * admitted,
    )
    return means | {
        "blocking": totals.blocked,
        "occupancy": ratio(carried, pool.servers, 0.0) + (pool.servers == 0) * (offered > 0),
        "service_level": lambda: pool.answered_within(column(case.within / case.service_time)),
        "wait_percentile": lambda: pool.wait_quantile(column(case.percentile)) * case.service_time,
    }


def queue_when_full(case: Case, odds: Array) -> dict[str, Any]:
    """The results of a system that works like Erlang's whenever its `servers` are all busy.

    `odds` are those of a free server against all busy and nobody waiting. Without a `patience`
    nobody hangs up.
    """
    n, load, odds = floats(case.servers, case.load, odds)
    if case.patience is None:
        stable = (load < n) | (load == 0)
        delayed, prompt = shares(np.where(stable, ratio(n - load, n, 1.0) * odds, 0.0))
        decay = np.maximum(n - load, 0.0)
        return exponential_wait(
            case, servers=n, delayed=delayed, prompt=prompt, decay=decay, stable=stable
        )
    n, load, room, impatience, odds = floats(
        n, load, np.inf, case.service_time / case.patience, odds
    )
    pool = Pool(n, load, room, impatience, odds=odds)
    return pool_results(case, pool, load) | {"abandonment": pool.abandoned, "stable": True}


def _general_state(pool: GeneralPool) -> Results:
    """While a server is free, the states are in the proportions of Erlang's loss system."""
    n, load, busy = int(pool.servers[0]), pool.load[0], pool.totals.busy[0]
    refuse(n == 0, "with this patience, the state distribution needs at least one of `servers`")
    limits.ROWS.check(n)
    free = birth_death.stationary(load / np.arange(1.0, n))[0] * pool.totals.prompt[0]
    return views.discrete(views.trimmed(np.append(free, busy * pool.queue_lengths())))


def pool_views(pool_of: Callable[[Any], Pool | GeneralPool]) -> tuple[Option, Option]:
    def wait(case: Case) -> Results:
        pool, time = pool_of(case), case.service_time
        refuse(not case.servers and case.patience is None, "with no servers nobody is ever served")
        horizon = float(pool.wait_quantile(floats(views.HORIZON)[0])[0]) * time
        return views.continuous(
            lambda t: pool.take(np.zeros(len(t), dtype=int)).wait_tail(t / time), horizon
        )

    def state(case: Case) -> Results:
        pool, n = pool_of(case), case.servers
        if isinstance(pool, GeneralPool):
            return _general_state(pool)
        load, last = float(pool.load[0]), n + float(pool.room[0])
        theta = 0.0 if pool.impatience is None else float(pool.impatience[0])
        sources = case.sources

        def step(k: Any) -> Any:
            deaths = np.minimum(k + 1, n) + np.maximum(k + 1 - n, 0) * theta
            return load * (1 if sources is None else sources - k) / np.maximum(deaths, 1e-300)

        low, high = 0.0, min(last, sources or np.inf)
        last, high = high, min(high, 2.0**52)
        while low < high:  # the ratios fall, so the peak is where they pass 1
            middle = (low + high) // 2
            low, high = (middle + 1, high) if step(middle) > 1 else (low, middle)
        states, probability = birth_death.distribution(step, low, last)
        return views.discrete(probability, states)

    return (
        views.wait_distribution(wait),
        views.distribution("state", "The number of customers in the system.", state),
    )
