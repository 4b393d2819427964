"""The cases of one call: the given values, crossed with a profile's rows and a sweep's grid."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from teletraffic.api.values import Given
from teletraffic.core import limits
from teletraffic.core.case import FOLLOWS, Case
from teletraffic.core.errors import InputError
from teletraffic.core.model import Model
from teletraffic.core.profile import Profile
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import make_case
from teletraffic.dimensioning.sweep import grid


def cases_of(model: Model, given: Given, profile: Profile | None) -> tuple[Case, tuple[int, ...]]:
    """The cases, flat, and their shape. With a profile, a row's points of the grid are together."""
    points = grid(given.axes) if given.axes else {}
    size = math.prod(map(len, given.axes.values()))
    if profile is not None:
        values = _crossed(model, given, profile, points, size)
        return make_case(model, values, len(profile) * size), (-1,)
    values, shape = _broadcast(given.values | points)
    case = make_case(model, values)
    if model.timeline:  # the last axis is time, and the points of a sweep are apart
        order, run = np.arange(case.count, dtype=float), shape[-1] if shape and not points else 1
        case[FOLLOWS] = np.where(order % run, order - 1, -1.0)
    return case, shape


def _broadcast(values: dict[str, Any]) -> tuple[dict[str, Any], tuple[int, ...]]:
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    if not arrays:
        return values, ()
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"the shapes do not broadcast: {shapes}") from None
    flat = {
        name: array.item() if array.size == 1 else np.broadcast_to(array, shape).reshape(-1)
        for name, array in arrays.items()
    }
    return values | flat, shape


def _crossed(
    model: Model, given: Given, profile: Profile, points: dict[str, Any], size: int
) -> dict[str, Any]:
    overruled = _overruled(model, given.first)
    values = {name: value for name, value in profile.values.items() if name not in overruled}
    for name, value in given.values.items():
        if isinstance(value, np.ndarray) and value.size > 1 and value.shape != (len(profile),):
            message = f"`{name}` has {value.size} values for the {len(profile)} rows of the profile"
            raise InputError(message, quantity=name)
        values[name] = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    if model.timeline and profile.follows is not None:
        values[FOLLOWS] = profile.follows.astype(float)
    if not points:
        return values
    limits.SWEEP_POINTS.check(size * len(profile), "each row of the profile counts at each point")
    values = {n: np.repeat(v, size) if isinstance(v, np.ndarray) else v for n, v in values.items()}
    if FOLLOWS in values:
        point = np.tile(np.arange(size), len(profile))
        values[FOLLOWS] = np.where(values[FOLLOWS] < 0, -1.0, values[FOLLOWS] * size + point)
    return values | {name: np.tile(column, len(profile)) for name, column in points.items()}


def _overruled(model: Model, given: Mapping[str, Any]) -> Collection[str]:
    """A flag that fixes a distribution's shape also overrides a file's column for its cv."""
    return [
        name.replace("_dist", "_cv")
        for name, value in given.items()
        if model.inputs[name].kind is Kind.DISTRIBUTION
        and (not isinstance(value, str) or value in ("exp", "det"))
    ]
