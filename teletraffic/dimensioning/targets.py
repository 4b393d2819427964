"""Targets: which are set, and whether results meet them."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Parts
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.run import Rows, run

ROUNDING = 1e-13
"""Equality meets a target, and a relative difference this small counts as equality."""


@dataclass(frozen=True)
class Target:
    name: str
    result: Quantity

    def goals(self, model: Model, case: Case, rows: Rows) -> Array:
        """The goal of each row: a class's own, or else the case's; NaN where there is none."""
        common = rows.spread(case.get(self.name, np.full(case.count, np.nan)))
        if (parts := row_parts(model, case)) is None:
            return common
        own = np.tile(parts.columns[self.name], case.count)
        return np.where(np.isnan(own), common, own)

    def ideal(self, goals: Array) -> Array:
        """Goals that most systems only approach: nothing lost, or everyone served at once."""
        if self.result.reaches_zero:
            return np.zeros(len(goals), dtype=bool)
        if self.result.goal == "max":
            return goals == 0
        return (goals == 1) & (self.result.kind is Kind.PROBABILITY)

    def excess(self, model: Model, case: Case, rows: Rows) -> Array:
        """By how much each row misses, as the log of a ratio: zero or less if it meets."""
        goals, values = self.goals(model, case, rows), rows.columns[self.result.name]
        with np.errstate(all="ignore"):
            excess = np.log1p((values - goals) / goals)
        if self.result.goal == "min":
            excess = -excess
        if not np.isfinite(excess).all():
            excess = np.where(values == goals, 0.0, np.where(np.isnan(excess), np.inf, excess))
        if (ideal := self.ideal(goals)).any():
            excess[ideal & ~rows.spread(exact(model, case))] = np.inf
        for name in _conditions(model):
            if name in rows.columns:
                excess[~rows.columns[name].astype(bool)] = np.inf
        return np.where(np.isnan(goals), -np.inf, excess) if rows.owner is not None else excess


def _conditions(model: Model) -> list[str]:
    return [result.name for result in model.results if result.must_hold]


def row_parts(model: Model, case: Case) -> Parts | None:
    """The classes or stations that are the model's rows, if it has such."""
    return case[model.rows][0] if model.rows and model.rows in case else None


def exact(model: Model, case: Case) -> Array:
    """The cases in which a perfect result is real."""
    derived = derive(model, case)
    found = np.zeros(case.count, dtype=bool)
    for form in model.traffic:
        if form in derived:
            found |= derived[form] == 0
    return found | model.exact(derived) if model.exact else found


def targets_of(model: Model, case: Case) -> list[Target]:
    parts = row_parts(model, case)
    return [
        Target(quantity.name, result)
        for quantity, result in model.targets.items()
        if quantity.name in case or (parts and not np.isnan(parts.columns[quantity.name]).all())
    ]


def run_for(model: Model, case: Case, targets: list[Target]) -> Rows:
    """Just the results that judging the targets takes."""
    return run(model, case, [target.result.name for target in targets] + _conditions(model))


def excess(model: Model, case: Case, rows: Rows, targets: list[Target]) -> Array:
    """The excess of each row over the target that it misses most."""
    return np.maximum.reduce([target.excess(model, case, rows) for target in targets])


def case_excess(model: Model, case: Case, targets: list[Target]) -> Array:
    """The excess of each case's worst row."""
    rows = run_for(model, case, targets)
    return rows.worst(excess(model, case, rows, targets))
