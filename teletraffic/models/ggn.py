"""G/G/n from two moments."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import ratio
from teletraffic.core.case import Case, Input
from teletraffic.core.model import Group, Model, Results
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._queues import exponential_wait
from teletraffic.numerics.erlang import erlang_c


class Inputs(Case):
    servers = Input(p.SERVERS)
    traffic = p.TRAFFIC
    arrival_cv = Input(p.ARRIVAL_CV.but(default=1.0))
    service_cv = Input(p.SERVICE_CV.but(default=1.0))
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _regular(case: Inputs) -> np.ndarray:
    return (case.arrival_cv == 0) & (case.service_cv == 0)


def compute(case: Inputs) -> Results:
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
        "kingman_wait": per_spare(ratio(a, n) * variation),
        "wait_bound": per_spare(np.where(n == 1, daley, kingman)),
        "method": np.where(markovian | _regular(case), "exact", "allen-cunneen"),
    }


MODEL = Model(
    name="ggn",
    group=Group.POOLS,
    rank=4,
    summary="A quick estimate for any variation of arrivals and service.",
    about="G/G/n by the Allen-Cunneen approximation: the waits of erlang-c times the mean of "
    "the two squared cvs. The mean wait is exact for M/G/1, M/M/n and D/D/n (both cvs 0). The "
    "service level and percentile take the wait to be exponential, which is rougher; check them by "
    "simulation.",
    examples=(
        "ggn --servers 5 --load 4 --service-time 3min --arrival-cv 1.5 --service-cv 0.5",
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
    ),
    compute=compute,
    vectorised=True,
    required=("servers", "load"),
    traffic=p.FORMS,
    unknowns=("servers", "load", "service_time"),
    exact=_regular,
)
