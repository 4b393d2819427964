"""Models that take either Poisson traffic or `sources` with `idle_time`."""

import numpy as np

from teletraffic.core.case import Case
from teletraffic.core.errors import refuse
from teletraffic.core.model import Span


def check_sources(case: Case) -> None:
    refuse(
        case.idle_time is not None and case.sources is None,
        "`idle_time` goes with `sources`; add it",
    )
    refuse(
        case.sources is not None and case.idle_time is None,
        "with `sources`, give the traffic as `idle_time`; for Poisson traffic leave `sources` out",
    )


def span_of_sources(case: Case, unknown: str) -> Span:
    """Also refuses the two kinds of traffic in one question, before the search starts."""
    check_sources(case.but(**{unknown: 1.0}))
    if unknown != "servers" or case.sources is None:
        return Span()
    busy = case.sources * case.service_time / (case.service_time + case.idle_time)
    return Span(guess=np.minimum(busy + np.sqrt(busy), case.sources))
