"""GI/M/1: any gaps between arrivals, one exponential server."""

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import Case, Input
from teletraffic.core.model import Group, Model, Results
from teletraffic.models import _views as views
from teletraffic.models._queues import exponential_views, exponential_wait
from teletraffic.models._shapes import described, shape, shape_results
from teletraffic.numerics import renewal_queue


class Inputs(Case):
    traffic = p.TRAFFIC
    arrival_dist = Input(p.ARRIVAL_DIST)
    arrival_cv = Input(p.ARRIVAL_CV)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def compute(case: Inputs) -> Results:
    delayed, free = renewal_queue.root(shape(case, "arrival"), case.load)
    results = exponential_wait(
        case, servers=1.0, delayed=delayed, prompt=free, decay=free, stable=case.load < 1
    )
    return results | described(case, "arrival")


def check(case: Inputs) -> None:
    shape(case, "arrival")


def state(case: Inputs) -> Results:
    views.need_stable(case.load < 1)
    delayed, free = renewal_queue.root(shape(case, "arrival"), case.load)
    count = 1 + np.ceil(np.log(1e-16) / np.log(max(delayed, 1e-16)))
    limits.ROWS.check(count)
    busy = case.load * free * delayed ** np.arange(count)
    return views.discrete(views.trimmed(np.append(1 - case.load, busy)))


MODEL = Model(
    name="gim1",
    group=Group.PACKETS,
    rank=1,
    summary="One exponential server with paced or bursty arrivals.",
    about="GI/M/1. The gaps between arrivals are independent and follow any distribution; "
    "service is exponential, first come, first served. The wait of those who wait is exponential.",
    examples=(
        "gim1 --load 0.8 --service-time 1ms --arrival-dist det --within 5ms",
        "dimension gim1 --service-time 1ms --arrival-dist h2 --arrival-cv 2 --max-mean-wait 5ms",
    ),
    case_type=Inputs,
    results=(p.LOAD, *shape_results("arrival"), *r.QUEUE, r.STABLE, r.SOJOURN_PERCENTILE),
    compute=compute,
    required=("load",),
    traffic=p.FORMS,
    check=check,
    options=(
        *exponential_views(compute),
        views.distribution("state", "The number of customers in the system.", state),
    ),
    unknowns=("load", "service_time"),
    tolerance=1e-12,
)
