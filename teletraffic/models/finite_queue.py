"""M/M/n/K and M/M/n/K/m: a limited waiting room, few sources, or both."""

from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import floats
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results
from teletraffic.models import _views as views
from teletraffic.models._pools import pool_results, pool_views
from teletraffic.models._sources import check_sources, span_of_sources
from teletraffic.models._wrapping import value_of
from teletraffic.numerics.sojourn import PatientPool


class Inputs(Case):
    servers = Input(p.SERVERS)
    waiting_room = Input(p.WAITING_ROOM)
    sources = Input(p.SOURCES)
    traffic = p.TRAFFIC
    idle_time = Input(p.IDLE_TIME)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def pool_of(case: Inputs) -> PatientPool:
    """With one server in place of none, whose results `compute` then replaces."""
    n, room = np.maximum(case.servers, 1), or_else(case.waiting_room, np.inf)
    if case.sources is None:
        return PatientPool(*floats(n, case.load, room))
    n, load, room, others = floats(n, case.service_time / case.idle_time, room, case.sources - 1)
    return PatientPool(n, load, room, others=others)


def compute(case: Inputs) -> Results:
    pool = pool_of(case)
    totals, offered = pool.totals, pool.load
    if case.sources is not None:
        # Each source goes round: idle, then for each admitted call waiting and served.
        offered = case.sources / (1 / pool.load + totals.waited + totals.served)
    results = pool_results(case, pool, offered) | {
        "load": offered,
        "lost": offered * totals.blocked,
        "sojourn_percentile": lambda: pool.sojourn_quantile(case.percentile) * case.service_time,
    }
    if case.servers.all():
        return results
    # Without servers the room fills once, and after that every call is lost.
    stuck = np.minimum(pool.room, or_else(case.sources, np.inf))
    calling = (case.sources - stuck) * pool.load if case.sources is not None else pool.load
    endless = np.where(stuck > 0, np.inf, 0.0)
    unserved: dict[str, Any] = dict.fromkeys(
        ("mean_wait", "mean_wait_delayed", "wait_percentile", "mean_sojourn"), endless
    )
    unserved |= dict.fromkeys(("load", "lost"), calling) | dict.fromkeys(
        ("mean_queue", "mean_in_system"), stuck
    )
    unserved |= {
        "sojourn_percentile": endless,
        "blocking": 1.0,
        "wait_probability": 1.0,
        "occupancy": 1.0,
        "service_level": 0.0,
        "carried": 0.0,
    }
    empty = (case.servers == 0) & (pool.load > 0)

    def replaced(name: str) -> object:
        return lambda: np.where(empty, unserved[name], value_of(results, name))

    return {name: replaced(name) for name in unserved}


def sojourn(case: Inputs) -> Results:
    refuse(not case.servers, "with no servers nobody is ever served")
    pool, time = pool_of(case), case.service_time
    return views.continuous(
        lambda times: pool.take(np.zeros(len(times), dtype=int)).sojourn_tail(times / time),
        float(pool.sojourn_quantile(views.HORIZON)[0]) * time,
    )


def also_required(case: Inputs) -> tuple[str, ...]:
    """Few sources limit the queue by themselves; Poisson traffic needs a room to do so."""
    if case.idle_time is not None:
        return ("sources",)
    return ("waiting_room",) if case.sources is None else ()


MODEL = Model(
    name="finite-queue",
    group=Group.POOLS,
    rank=2,
    summary="Servers and waiting places, or a pool for few sources.",
    about="M/M/n/K: exponential service and `waiting_room` places; an arrival that finds them full "
    "is lost. With `sources` and `idle_time` it is M/M/n/K/m, the machine-repair model, and the "
    "room may be left out.",
    examples=(
        "finite-queue --servers 4 --load 5 --waiting-room 2 --service-time 3min",
        "dimension finite-queue --servers 10 --load 8 --max-blocking 0.1%",
        "dimension finite-queue --sources 40 --idle-time 8h --service-time 1h "
        "--max-mean-wait 10min",
    ),
    case_type=Inputs,
    results=(p.LOAD, r.BLOCKING, *r.QUEUE, r.CARRIED, r.LOST, r.SOJOURN_PERCENTILE),
    compute=compute,
    vectorised=True,
    required=("servers", "load"),
    also_required=also_required,
    traffic=(*p.FORMS, "idle_time"),
    check=check_sources,
    options=(*pool_views(pool_of), views.sojourn_distribution(sojourn)),
    unknowns=("servers", "load", "waiting_room", "sources"),
    span=span_of_sources,
    exact=lambda case: (
        case.servers + or_else(case.waiting_room, np.inf) >= or_else(case.sources, np.inf)
    ),
    tolerance=1e-12,
)
