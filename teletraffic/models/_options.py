"""The options that are written once, for every model that they fit."""

from collections.abc import Callable

from teletraffic.core.model import Model, Option
from teletraffic.models._uncertain import uncertain_load

COMMON: tuple[Callable[[Model], Option | None], ...] = (uncertain_load,)
"""Each gives its option for a model, or None if it does not fit. A later one wraps an earlier."""


def common_options(model: Model) -> list[Option]:
    return [option for make in COMMON if (option := make(model))]
