"""Models that take either Poisson traffic or `sources` with `idle_time`."""

import numpy as np

from teletraffic.core.case import Case
from teletraffic.core.errors import refuse
from teletraffic.core.model import Span


def check_sources(case: Case) -> None:
    refuse("idle_time" in case and "sources" not in case, "`idle_time` goes with `sources`; add it")
    refuse(
        "sources" in case and "idle_time" not in case,
        "with `sources`, give the traffic as `idle_time`; for Poisson traffic leave `sources` out",
    )


def span_of_sources(case: Case, unknown: str) -> Span:
    """Also refuses the two kinds of traffic in one question, before the search starts."""
    check_sources(case.but(**{unknown: None}))
    if unknown != "servers" or "sources" not in case:
        return Span()
    busy = case.sources * case.service_time / (case.service_time + case.idle_time)
    return Span(guess=np.minimum(busy + np.sqrt(busy), case.sources))
