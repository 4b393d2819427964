"""G/G/n from two moments."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import ratio, round_up
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Absent, Group, Model, Results
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._queues import exponential_wait, from_mean_queue
from teletraffic.numerics.erlang import admission_odds, erlang_c, shares


class Inputs(Case):
    servers = Input(p.SERVERS)
    traffic = p.TRAFFIC
    arrival_cv = Input(p.ARRIVAL_CV.but(default=1.0))
    service_cv = Input(p.SERVICE_CV.but(default=1.0))
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)
    waiting_room = Input(
        p.WAITING_ROOM.but(
            help="0 turns away those who find all servers busy. Unlimited if left out.",
            prefer=None,
            unlimited=False,
        )
    )


def _regular(case: Inputs) -> np.ndarray:
    return (case.arrival_cv == 0) & (case.service_cv == 0)


def _loss(case: Inputs) -> Results:
    """With no waiting room. D/D/k/k serves k of every ⌈load⌉ arrivals (Zukerman, section 5.3).

    Other traffic blocks as Erlang B does with servers and load divided by the peakedness
    1 + (arrival_cv² - 1) E[min of two service times] / E[service time] (Whitt, 1984).
    """
    from scipy.special import beta

    n, a = case.servers, case.load
    shape = 1 / np.maximum(case.service_cv, 1e-6) ** 2  # service times are taken to be gamma
    gini = 1 / (shape * beta(shape, 0.5))
    peakedness = 1 + (case.arrival_cv**2 - 1) * (1 - gini)
    blocking, admitted = shares(admission_odds(n / peakedness, a / peakedness))
    cycle = round_up(a)
    blocking = np.where(_regular(case), ratio(np.maximum(cycle - n, 0), cycle), blocking)
    admitted = np.where(_regular(case), 1 - blocking, admitted)
    carried, none = np.minimum(a * admitted, n), np.zeros(len(a))
    no_queue = Absent("nobody waits with a `waiting_room` of 0")
    return from_mean_queue(case, carried=carried, servers=n, delayed=none, mean_queue=none) | {
        "blocking": blocking,
        "service_level": admitted,
        "wait_percentile": none,
        "kingman_wait": no_queue,
        "wait_bound": no_queue,
        "method": np.where(_regular(case) | (case.arrival_cv == 1), "exact", "hayward"),
        "stable": True,
    }


def compute(case: Inputs) -> Results:
    """The waits of Erlang C times (arrival_cv² + service_cv²) / 2 (Allen, 1978, with Cunneen)."""
    if case.waiting_room is not None:
        return _loss(case)
    n, a = case.servers, case.load
    gaps, service = case.arrival_cv**2, case.service_cv**2
    variation, spare = (gaps + service) / 2, np.maximum(n - a, 0.0)
    calm = (a == 0) | (_regular(case) & (a <= n))  # nobody ever waits
    delayed, prompt = erlang_c(n, a)
    results = exponential_wait(
        case,
        servers=n,
        delayed=np.where(calm, 0.0, delayed),
        prompt=np.where(calm, 1.0, prompt),
        decay=ratio(spare, variation),
        stable=calm | (a < n),
    )

    def per_spare(top: np.ndarray) -> object:
        return lambda: np.where(calm, 0.0, ratio(top, spare, np.inf)) * case.service_time

    daley = ((2 - a) * gaps + a * service) / 2
    kingman = (ratio(n * gaps, a) + ratio(a, n) * (n * service + n - 1)) / 2
    markovian = (gaps == 1) & (service == 1)
    return results | {
        "blocking": Absent("add `waiting_room` 0"),
        "kingman_wait": per_spare(ratio(a, n) * variation),
        "wait_bound": per_spare(np.where(n == 1, daley, kingman)),
        "method": np.where(markovian | _regular(case), "exact", "allen-cunneen"),
    }


def check(case: Inputs) -> None:
    refuse(
        or_else(case.waiting_room, 0) > 0,
        "`waiting_room` is 0 or left out here; for other sizes use finite-queue or mg1",
    )


MODEL = Model(
    name="ggn",
    group=Group.POOLS,
    rank=4,
    summary="A quick estimate for any variation of arrivals and service.",
    about="G/G/n by the Allen-Cunneen approximation: the waits of erlang-c times the mean of "
    "the two squared cvs. The mean wait is exact for M/G/1, M/M/n and D/D/n (both cvs 0). The "
    "service level and percentile take the wait to be exponential, which is rougher; check them by "
    "simulation. With a `waiting_room` of 0 it is a loss system: exact for D/D/n/n and for random "
    "arrivals, and else by Hayward's approximation.",
    examples=(
        "ggn --servers 5 --load 4 --service-time 3min --arrival-cv 1.5 --service-cv 0.5",
        "ggn --servers 2 --load 2.5 --arrival-cv 0 --service-cv 0 --waiting-room 0",
        "dimension ggn --load 20 --service-time 3min --service-cv 2 --max-mean-wait 30s",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        r.MEAN_WAIT,
        *(result for result in r.QUEUE if result is not r.MEAN_WAIT),
        Quantity(
            "kingman_wait",
            Kind.DURATION,
            "Kingman's heavy-traffic estimate of the mean wait.",
            goal="max",
            needs=("service_time",),
        ),
        Quantity(
            "wait_bound",
            Kind.DURATION,
            "An upper bound on the mean wait: Daley's for one server, Kingman's for more.",
            goal="max",
            needs=("service_time",),
        ),
        r.METHOD,
        r.STABLE,
        r.BLOCKING.but(appended=True),
    ),
    compute=compute,
    vectorised=True,
    required=("servers", "load"),
    traffic=p.FORMS,
    check=check,
    unknowns=("servers", "load", "service_time"),
    exact=_regular,
)
