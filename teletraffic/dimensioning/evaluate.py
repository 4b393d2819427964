"""Evaluate a model and check its targets."""

from dataclasses import dataclass, field

import numpy as np

from teletraffic.core import budget
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.model import Model
from teletraffic.dimensioning.cases import complete
from teletraffic.dimensioning.run import Rows, check, run, size_of
from teletraffic.dimensioning.staffing import PAID_HOURS, STAFF, people
from teletraffic.dimensioning.targets import ROUNDING, excess, run_for, targets_of


@dataclass(frozen=True)
class Outcome:
    """What a verb found."""

    model: Model
    case: Case
    """The inputs, with defaults and the answer filled in."""
    rows: Rows
    missed: Array
    """For each row: a target is missed, or cannot be met."""
    unknown: str | None = None
    reasons: dict[int, str] = field(default_factory=dict)
    """Why, for the first few cases without an answer."""
    judged: tuple[Model, Case, Rows] | None = None
    """The rows that the targets are about, where those are not the rows shown."""


def prepare(model: Model, case: Case) -> Case:
    """The complete cases, refused if they cannot be evaluated."""
    case = complete(model, case)
    with budget.working(size_of(case)):
        check(model, case)
    return case


def evaluate(model: Model, case: Case) -> Outcome:
    """All results of prepared cases, and `meets` if there are targets."""
    with budget.working(size_of(case)):
        rows = run(model, case)
    columns = staff_column(case, rows, fractional=False) | rows.columns
    missed = np.zeros(len(next(iter(columns.values()))), dtype=bool)
    if targets := targets_of(model, case):
        judged = [rows.columns.get(target.result.name) for target in targets]
        if any(values is None or np.isnan(values).any() for values in judged):
            run_for(model, case, targets)  # refuses, with the reason for the gap
        missed = excess(model, case, rows, targets) > ROUNDING
        columns["meets"] = ~missed
    return Outcome(model, case, Rows(columns, rows.owner), missed)


def staff_column(case: Case, rows: Rows, fractional: bool) -> dict[str, Array]:
    if case.shrinkage is None and PAID_HOURS.name not in case:
        return {}
    if (servers := rows.columns.get("servers")) is None:
        if (servers := case.get("servers", case.get(STAFF.name))) is None:
            return {}
        servers = rows.spread(servers)
    return people(case, servers, rows.spread, fractional)
