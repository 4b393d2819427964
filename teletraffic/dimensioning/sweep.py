"""Every combination of some values, and the choice between evaluating and dimensioning them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.model import Model
from teletraffic.dimensioning.question import left_out, weighs_costs
from teletraffic.dimensioning.targets import targets_of


def grid(axes: Mapping[str, Array]) -> dict[str, Any]:
    """A column for each axis; the last axis changes fastest."""
    limits.SWEEP_POINTS.check(math.prod(map(len, axes.values())), "take wider steps")
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {name: mesh.reshape(-1) for name, mesh in zip(axes, meshes)}


def asks_for_an_unknown(model: Model, case: Case) -> bool:
    """A sweep dimensions its points when it has a target or costs, and lacks a quantity."""
    aimed = bool(targets_of(model, case)) or weighs_costs(case)
    return aimed and left_out(model, case) is not None
