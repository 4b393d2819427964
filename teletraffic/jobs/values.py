"""A model's values from the options as typed, with the rows of a profile and a sweep's grid."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.case import FOLLOWS, Case
from teletraffic.core.errors import InputError, TeletrafficError
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.dimensioning.cases import make_case
from teletraffic.dimensioning.sweep import grid
from teletraffic.readers.inputs import parse_input, read_model_file
from teletraffic.readers.options import Reading
from teletraffic.readers.yaml_tree import located

if TYPE_CHECKING:
    from teletraffic.core.profile import Profile


@dataclass(frozen=True)
class Given:
    """What the options say, before any profile."""

    values: dict[str, Any] = field(default_factory=dict)
    axes: dict[str, Array] = field(default_factory=dict)

    @property
    def every(self) -> dict[str, Any]:
        return self.values | {name: axis[0] for name, axis in self.axes.items()}


def read_given(model: Model, options: Mapping[str, Any], reading: Reading, sweep: bool) -> Given:
    given = Given(
        read_model_file(
            [q.but(fields=model.fields(q)) for q in model.inputs.values()],
            options["file"],
            reading,
            f"a {model.name} file",
        )
        if options.get("file")
        else {}
    )
    items = {q.singular: q for q in model.parameters if q.kind is Kind.PARTS}
    for name, raw in options.items():
        if name in items and items[name].name in options:
            raise InputError(f"give `{name}` or `{items[name].name}`, not both")
        if (quantity := items.get(name) or model.inputs.get(name)) is None:
            continue
        try:
            axis = _axis(model, quantity, raw, reading) if sweep else None
        except TeletrafficError as error:
            raise located(error, raw) from None
        if axis is None:
            given.values[quantity.name] = parse_input(
                quantity.but(fields=model.fields(quantity)), raw, reading
            )
        else:
            given.axes[quantity.name] = axis
            given.values.pop(quantity.name, None)
    return given


def _axis(model: Model, quantity: Quantity, raw: Any, reading: Reading) -> Array | None:
    """The values that a sweep takes for one option, if it has several."""
    if (
        isinstance(raw, list)
        and quantity.kind is not Kind.PARTS
        and all(isinstance(i, str) for i in raw)
    ):
        raw = ",".join(raw)
    if not isinstance(raw, str) or not ("," in raw or ".." in raw):
        return None
    if quantity.kind.numeric:
        from teletraffic.readers.ranges import parse_range

        return parse_range(quantity, raw)
    if quantity.kind in (Kind.CHOICE, Kind.DISTRIBUTION) and "," in raw and "=" not in raw:
        return np.array([parse_input(quantity, i, reading) for i in raw.split(",")], dtype=object)
    return None


def cross(model: Model, given: Given, profile: "Profile | None") -> tuple[Case, int]:
    """Every row of the profile at every point of the grid, and the number of points."""
    points = grid(given.axes) if given.axes else {}
    size = len(next(iter(points.values()))) if points else 1
    if profile is None:
        return make_case(model, given.values | points), size
    count = len(profile.lines)
    values = dict(profile.values)
    for name in _overruled(model, given.every):
        values.pop(name, None)
    if profile.follows is not None:
        values[FOLLOWS] = profile.follows.astype(float)
    if points:
        limits.SWEEP_POINTS.check(size * count, "each row of the profile counts at each point")
        values = {
            n: np.repeat(v, size) if isinstance(v, np.ndarray) else v for n, v in values.items()
        }
        points = {name: np.tile(column, count) for name, column in points.items()}
        if FOLLOWS in values:
            point = np.tile(np.arange(size), count)
            values[FOLLOWS] = np.where(values[FOLLOWS] < 0, -1.0, values[FOLLOWS] * size + point)
    return make_case(model, values | given.values | points, size * count), size


def _overruled(model: Model, given: Mapping[str, Any]) -> Collection[str]:
    """A flag that fixes a distribution's shape also overrides a file's column for its cv."""
    return [
        name.replace("_dist", "_cv")
        for name, value in given.items()
        if model.inputs[name].kind is Kind.DISTRIBUTION
        and (not isinstance(value, str) or value in ("exp", "det"))
    ]
