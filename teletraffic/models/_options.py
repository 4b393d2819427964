"""The options that are written once, for every model that they fit."""

from collections.abc import Callable

from teletraffic.core.model import Model, Option
from teletraffic.models._codecs import voice_over_ip
from teletraffic.models._costs import costs
from teletraffic.models._traffic_forms import by_minutes, by_subscriber
from teletraffic.models._uncertain import uncertain_load

COMMON: tuple[Callable[[Model], Option | None], ...] = (
    by_subscriber,
    by_minutes,
    uncertain_load,
    voice_over_ip,
    costs,
)
"""Each gives its option for a model, or None if it does not fit. A later one wraps an earlier."""


def common_options(model: Model) -> list[Option]:
    return [option for make in COMMON if (option := make(model))]
