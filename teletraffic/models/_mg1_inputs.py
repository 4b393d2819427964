"""The parameters of `mg1`."""

from teletraffic.core import parameters as p
from teletraffic.core.case import Case, Input
from teletraffic.core.quantity import Kind, Quantity


class Inputs(Case):
    traffic = p.TRAFFIC
    service_dist = Input(p.SERVICE_DIST)
    service_cv = Input(p.SERVICE_CV)
    waiting_room = Input(p.WAITING_ROOM)
    discipline = Input(
        Quantity(
            "discipline",
            Kind.CHOICE,
            "The order of service.",
            choices=("fifo", "lifo", "ps"),
            default="fifo",
        )
    )
    threshold = Input(p.THRESHOLD.but(prefer="most", opposed=("occupancy",)))
    job_size = Input(
        Quantity(
            "job_size",
            Kind.DURATION,
            "Under ps: the service time of one job of interest.",
            prefer="most",
        )
    )
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)
