"""Run a simulation to its precision, and lay its estimates out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.api.task import Task
from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, repeated
from teletraffic.core.errors import InputError, listing
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.run import Rows
from teletraffic.dimensioning.targets import targets_of
from teletraffic.report.margin import Margin
from teletraffic.report.people import row_name
from teletraffic.report.sheet import Column, Key, Role, Sheet, text_column
from teletraffic.simulation.catalogue import Simulation
from teletraffic.simulation.estimates import Estimate, Run

if TYPE_CHECKING:
    from teletraffic.report.chart import Chart


@dataclass(frozen=True)
class Job:
    task: Task
    simulation: Simulation
    customers: float
    precision: float | None
    seed: int | None
    summary: bool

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
        partly = any((estimates[name].doubt != doubt).any() for name in unsure)
        some = " in some rows" if partly else ""
        notes.warn(f"{doubt}: no interval for {listing(unsure)}{some}; give more `customers`")
    return estimates


def warn_of_bias(estimates: dict[str, Estimate], exact: dict[str, Array]) -> None:
    """A run that has not settled can give a narrow interval in the wrong place."""

    def is_far(estimate: Estimate, known: Array) -> bool:
        reach = 3 * (estimate.high - estimate.value) + 1e-3 * estimate.value
        return bool((abs(known - estimate.value) > reach).any())

    if far := [name for name, e in estimates.items() if name in exact and is_far(e, exact[name])]:
        notes.warn(
            f"the exact value lies far outside the interval of {listing(far)}, so the run is too "
            "short; give more `customers`"
        )


def note_pooled_verdict(model: Model, case: Case) -> None:
    if targets_of(model, case):
        notes.note(
            "the targets are judged over all intervals together; leave out `summary` to judge each"
        )


def _precise(estimate: Estimate, precision: float, exact: Array | None) -> bool:
    """What is known to be exactly 0, or has no arrivals at all, is not waited for."""
    tight = (estimate.high - estimate.low) / 2 <= precision * estimate.value
    return bool(
        (tight | np.isnan(estimate.value) | (exact is not None and exact == estimate.value)).all()
    )


@dataclass(frozen=True)
class Estimated:
    sheet: Sheet
    """A row for each result of each class or interval."""
    results: list[Column]
    """The estimates, with a column for each result."""

    def chart(self) -> "Chart":
        from teletraffic.report.estimate_charts import estimate_chart

        return estimate_chart(self.sheet, self.results)

    def headline(self) -> str:
        from teletraffic.report.headline import headline

        keys = [column for column in self.sheet.keyed(*Key) if column.name != "result"]
        first = np.arange(0, len(self.sheet), len(self.results))
        columns = [*(key.take(first) for key in keys), *self.results]
        sentence = headline(Sheet(columns, margins=self.sheet.margins))
        return f"Simulated: {sentence[0].lower()}{sentence[1:]}" if sentence else ""


def laid_out(
    job: Job,
    estimates: dict[str, Estimate],
    keys: list[Column],
    exact: dict[str, Array],
    formula: dict[str, Array],
) -> Estimated:
    model, names, profile = job.task.model, list(estimates), job.task.profile
    count = len(estimates[names[0]].value)
    kinds = tuple(model.outputs[name].kind for name in names) * count
    shares = np.array([kind is Kind.PROBABILITY for kind in kinds])

    def cells(values: Mapping[str, Array], empty: object = np.nan) -> Array:
        return np.column_stack([values.get(name, np.full(count, empty)) for name in names]).ravel()

    def column(title: str, values: Mapping[str, Array], role: Role = Role.RESULT) -> Column:
        numbers = np.where(shares, np.minimum(cells(values), 1), cells(values))
        return Column(title, numbers, Kind.NUMBER, role, kinds=kinds)

    owner = np.repeat(np.arange(count), len(names))
    columns = [key.take(owner) for key in keys]
    columns.append(text_column("result", names * count, Role.FILE, Key.PART))
    for title, part in (("estimate", "value"), ("low", "low"), ("high", "high")):
        role = Role.ANSWER if part == "value" else Role.RESULT
        columns.append(column(title, {n: getattr(estimates[n], part) for n in names}, role))
    columns.append(column("exact", exact, Role.RESULT if exact else Role.COPY))
    says_more = formula and formula is not exact
    columns.append(column("formula", formula, Role.RESULT if says_more else Role.COPY))
    results = [Column.of(model.outputs[name], estimates[name].value) for name in names]
    # Among many intervals that just meet a target, some estimate is sure to miss it by chance.
    known = exact if profile else {}
    wide, missed = judged(model, _case_of_rows(job, count), Sheet([*keys, *results]), known)
    _warn_of_close_calls(wide, {n: e for n, e in estimates.items() if n not in known})
    if missed.keys() & known.keys():
        notes.note("the targets are judged by the exact values, which chance does not move")
    verdicts = None
    if missed:
        meets = cells({name: (~misses).astype(object) for name, misses in missed.items()}, None)
        columns.append(Column("meets", meets, Kind.TRUTH))
        verdicts = np.equal(columns[-1].values, False)
    time = profile.time.take(owner) if profile and profile.time and keys else None
    inputs = tuple(
        Column.of(model.inputs[name], repeated(value, 1), Role.INPUT)
        for name, value in job.task.given.first.items()
        if isinstance(value, float | str)
    )
    title, whole = f"simulate {model.name}", time is None  # a day's rows need only what fits
    sheet = Sheet(
        columns,
        title,
        chosen=whole,
        missed=verdicts,
        time=time,
        margins=wide.margins,
        inputs=inputs,
    )
    return Estimated(sheet, wide.columns[len(keys) :])


def _case_of_rows(job: Job, count: int) -> Case:
    """The cases that hold the targets: one for each row, or one for all."""
    case = job.task.case
    return case if count == case.count or job.task.model.rows else case.take(slice(1))


def judged(
    model: Model, case: Case, sheet: Sheet, exact: Mapping[str, Array] | None = None
) -> tuple[Sheet, dict[str, Array]]:
    """Observed results with their goals and margins, and for each the rows that miss.

    Where a result is among the `exact` ones, that is judged in its place.
    """
    values = {c.name: c.values for c in sheet.columns if c.role is Role.RESULT}
    values |= {name: known for name, known in (exact or {}).items() if name in values}
    rows = Rows(values, np.zeros(len(sheet), dtype=int) if model.rows else None)
    servers = sheet.values_of("servers")
    if servers is None and "servers" in case and not model.rows:
        servers = case.servers
    goals, missed, margins = {}, {}, []
    for target in targets_of(model, case):
        result, name = target.result, target.result.name
        if name not in values:
            raise InputError(f"there is no {name} to set a target on in this simulation")
        goals[name] = target.goals(model, case, rows)
        missed[name] = (
            values[name] > goals[name] if result.goal == "max" else values[name] < goals[name]
        )
        name_of = partial(row_name, sheet)
        margins.append(Margin.of(result, goals[name], values[name], missed[name], name_of, servers))
    columns = [replace(c, goals=goals[c.name]) if c.name in goals else c for c in sheet.columns]
    return replace(sheet, columns=columns, margins=lambda: margins), missed


def _warn_of_close_calls(wide: Sheet, estimates: dict[str, Estimate]) -> None:
    for column in wide.columns:
        if column.goals is None or column.quantity is None or column.name not in estimates:
            continue
        estimate, target = estimates[column.name], column.quantity.target().name
        if ((estimate.low < column.goals) & (column.goals < estimate.high)).any():
            notes.warn(
                f"`{target}` lies within the interval of {column.name}, so the verdict may be "
                "chance"
            )
