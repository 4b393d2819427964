"""The parameters of `mg1`."""

from teletraffic.core import parameters as p
from teletraffic.core.case import Case, Input
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _groups


class Inputs(Case):
    traffic = p.TRAFFIC
    service_dist = Input(p.SERVICE_DIST)
    service_cv = Input(p.SERVICE_CV)
    waiting_room = Input(p.WAITING_ROOM)
    discipline = Input(
        Quantity(
            "discipline",
            Kind.CHOICE,
            "The order of service. Under lifo the last to come is served next, but does not "
            "interrupt; under lifo-preemptive it does. Under ps all share the server.",
            choices=("fifo", "lifo", "lifo-preemptive", "ps"),
            default="fifo",
        )
    )
    threshold = Input(p.THRESHOLD.but(prefer="most", opposed=("occupancy",)))
    job_size = Input(
        Quantity(
            "job_size",
            Kind.DURATION,
            "The service time of one job of interest.",
            prefer="most",
        )
    )
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)
    groups = _groups.PARAMETERS

    @property
    def starts_at_once(self) -> bool:
        """Every job is served from its arrival on, and is slowed or interrupted by others."""
        return self.discipline in ("ps", "lifo-preemptive")

    @property
    def plain(self) -> bool:
        """Customers come singly, to a server with unlimited room that starts for the first."""
        return self.threshold == 1 and self.waiting_room is None and not _groups.grouped(self)
