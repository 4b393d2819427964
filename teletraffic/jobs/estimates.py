"""Run a simulation to its precision, and lay its estimates out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, listing
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.run import Rows
from teletraffic.dimensioning.targets import targets_of
from teletraffic.jobs.result import Result, picked
from teletraffic.jobs.task import Task
from teletraffic.jobs.verdict import Check
from teletraffic.report.sheet import Column, Role, Sheet, text_column
from teletraffic.simulation.catalogue import Simulation
from teletraffic.simulation.estimates import Estimate, Run


@dataclass(frozen=True)
class Job:
    task: Task
    simulation: Simulation
    customers: float
    precision: float | None

    @property
    def case(self) -> Case:
        return derive(self.task.model, self.task.case)


def estimates_of(
    job: Job, found: Run, names: list[str], exact: dict[str, Array], overloaded: bool
) -> dict[str, Estimate]:
    aimed = [target.result.name for target in targets_of(job.task.model, job.task.case)]
    for name in set(aimed) - set(names):
        raise InputError(f"there is no {name} to set a target on in this simulation")
    percentile = job.task.case.one(0).get("percentile")
    while True:
        estimates = {name: found.estimate(name, percentile) for name in names}
        if job.precision is None or overloaded:
            break
        rough = [
            name
            for name in aimed or names
            if not _precise(estimates[name], job.precision, exact.get(name))
        ]
        if not rough:
            notes.note(f"that took {found.customers:,.0f} customers")
            break
        if 2 * found.customers > limits.PRECISION_CUSTOMERS.most:
            notes.warn(
                f"`precision` is not reached for {listing(rough)} after {found.customers:,.0f} "
                "customers, and twice that is past the limit of "
                f"{limits.PRECISION_CUSTOMERS.most:,}"
            )
            break
        found.double()
    if overloaded:
        notes.warn(
            "the queue is overloaded: the estimates grow with the length of the run, and have "
            "no intervals"
        )
        return {
            n: replace(e, low=e.low * np.nan, high=e.high * np.nan) for n, e in estimates.items()
        }
    for doubt in sorted(
        {doubt for estimate in estimates.values() for doubt in estimate.doubt} - {""}
    ):
        unsure = [name for name, estimate in estimates.items() if (estimate.doubt == doubt).any()]
        some = " in some rows" * any((estimates[name].doubt != doubt).any() for name in unsure)
        notes.warn(f"{doubt}: no interval for {listing(unsure)}{some}; give more `customers`")
    return estimates


def _precise(estimate: Estimate, precision: float, exact: Array | None) -> bool:
    """What is known to be exactly 0, or has no arrivals at all, is not waited for."""
    tight = (estimate.high - estimate.low) / 2 <= precision * estimate.value
    return bool(
        (tight | np.isnan(estimate.value) | (exact is not None and exact == estimate.value)).all()
    )


def result_of(
    job: Job,
    estimates: dict[str, Estimate],
    keys: list[Column],
    exact: dict[str, Array],
    formula: dict[str, Array],
) -> Result:
    model, names = job.task.model, list(estimates)
    count = len(estimates[names[0]].value)
    kinds = tuple(model.outputs[name].kind for name in names) * count
    shares = np.array([kind is Kind.PROBABILITY for kind in kinds])

    def column(title: str, values: Mapping[str, Array], role: Role = Role.RESULT) -> Column:
        cells = np.column_stack(
            [values.get(name, np.full(count, np.nan)) for name in names]
        ).ravel()
        return Column(
            title, np.where(shares, np.minimum(cells, 1), cells), Kind.NUMBER, role, kinds
        )

    owner = np.repeat(np.arange(count), len(names))
    columns = [replace(key, values=key.values[owner]) for key in keys]
    columns.append(text_column("result", names * count, Role.FILE))
    for title, part in (("estimate", "value"), ("low", "low"), ("high", "high")):
        columns.append(column(title, {name: getattr(estimates[name], part) for name in names}))
    columns.append(column("exact", exact, Role.RESULT if exact else Role.COPY))
    columns.append(
        column("formula", formula, Role.RESULT if formula and formula is not exact else Role.COPY)
    )
    result, missed = Result(()), {}
    case = (
        job.task.case
        if count == job.task.case.count or model.rows
        else job.task.case.take(slice(1))
    )
    rows = Rows(
        {n: e.value for n, e in estimates.items()},
        np.zeros(count, dtype=int) if model.rows else None,
    )
    for target in targets_of(model, case):
        name, goals = target.result.name, target.goals(model, case, rows)
        estimate = estimates[name]
        missed[name] = (
            (estimate.value > goals) if target.result.goal == "max" else (estimate.value < goals)
        )
        result.checks[target.name] = Check.of(
            target.name, target.result, goals, estimate.value, missed[name]
        )
        if ((estimate.low < goals) & (goals < estimate.high)).any():
            notes.warn(
                f"`{target.name}` lies within the interval of {name}, so the verdict may be chance"
            )
    verdicts = None
    if missed:
        cells = np.column_stack(
            [
                np.where(missed[n], False, True) if n in missed else np.full(count, None)
                for n in names
            ]
        )
        columns.append(Column("meets", cells.astype(object).ravel(), Kind.TRUTH))
        verdicts = np.equal(columns[-1].values, False)
        result.verdicts.append(bool(verdicts.any()))
    sheet = Sheet(columns, f"simulate {model.name}", chosen=True, missed=verdicts)
    result.sheets = [picked(sheet, job.task.options)]
    return result
