"""Inputs that cannot all be used: which one counts, and a warning for the one that does not."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic import models
from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.model import Model, Option
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.dimensioning.cases import choose_variant, rivals
from teletraffic.dimensioning.staffing import PAID_HOURS, STAFF

if TYPE_CHECKING:
    from teletraffic.readers.profile import OpenedProfile

Choose = Callable[[Mapping[str, Any]], Model]
"""Makes the model of a command, with the options that these switches turn on."""

_OF_QUEUES = (
    p.PATIENCE,
    p.WAITING_ROOM,
    *(Quantity(name, Kind.NUMBER, "") for name in ("timeout", "balking", "concurrency")),
)
_OF_ANY = (p.PERSISTENCE, p.LOAD_CV)
"""Columns that describe the system, so that a model which ignores them answers another question."""


def usable_columns(model: Model, opened: "OpenedProfile") -> set[str]:
    """What a profile offers, but for optional columns that hold something else, such as names."""
    optional = {q.name for q in (*model.switches, STAFF, PAID_HOURS)} - opened.columns.mapped.keys()
    usable, sample = opened.offers, opened.columns.table.sample()
    for name in sorted(usable & optional - opened.shared.keys()):
        quantity = opened.known[name]
        index = opened.columns.candidates(quantity)[0].index
        if not _may_hold(quantity, sample[str(index)].unique().to_list()):
            usable.remove(name)
            header = quoted(opened.columns.headers[index])
            notes.warn(
                f"{opened.columns.file}: the column {header} is not used; it holds no {name}"
            )
    if {STAFF.name, "servers"} <= usable - opened.shared.keys() and _rounds_down(model):
        # A fraction of a server comes from an earlier command's staff, and is found again from it.
        cells = sample[str(opened.columns.candidates(opened.known["servers"])[0].index)]
        if cells.str.contains(r"[.,]0*[1-9]").any():
            usable.remove("servers")
    return usable


def _rounds_down(model: Model) -> bool:
    conversion = model.inputs[STAFF.name].conversion
    return conversion is not None and conversion.formula(Case(staff=0.5)) == 0


def _may_hold(quantity: Quantity, cells: list[str]) -> bool:
    if quantity.kind is Kind.CHOICE:
        return any(cell.strip().lower().replace(".", "") in quantity.choices for cell in cells)
    return not quantity.kind.numeric or any(re.match(r"\W*\d", cell) for cell in cells)


def with_columns(
    model: Model, choose: Choose | None, opened: "OpenedProfile", offered: Collection[str]
) -> Model:
    """The model with the options that a profile's columns turn on, as far as they can be used."""
    switches: dict[str, Any] = {option.switch: option.choice or True for option in model.chosen}
    found = model
    for option in model.options:
        if option.switch in switches or not (names := _turning_on(option, offered)):
            continue
        try:
            more = switches | {option.switch: True}
            found, switches = choose(more) if choose else choose_variant(found, more), more
        except InputError as error:
            notes.warn(f"{opened.columns.file}: the column {names[0]} is not used, as {error}")
    _warn_of_unused(found, opened)
    return found


def _turning_on(option: Option, offered: Collection[str]) -> list[str]:
    """The columns that turn an option on. Some mean nothing without a required switch."""
    if option.is_view or not option.by_value:
        return []
    if option.switch in option.required and option.switch not in offered:
        return []
    return [quantity.name for quantity in option.parameters if quantity.name in offered]


def _takes(model: Model, name: str) -> bool:
    return name in model.inputs or any(quantity.name == name for quantity in model.switches)


def _warn_of_unused(model: Model, opened: "OpenedProfile") -> None:
    if {"backlog", "overtime_hours"} <= set(opened.columns.headers) and not model.timeline:
        notes.note(
            f"{opened.columns.file} was made with `carry_over`; without that, each interval is "
            "taken by itself"
        )
    # `measure` estimates the patience unasked, so its column does not say which model is meant.
    measured = "peak_concurrent" in opened.columns.headers
    for quantity in (*_OF_ANY, *(_OF_QUEUES if "mean_wait" in model.outputs else ())):
        if not _takes(model, quantity.name) and (found := opened.columns.candidates(quantity)):
            header = opened.columns.headers[found[0].index]
            others = [other.name for other in models.every() if _takes(other, quantity.name)]
            tell = notes.note if measured and header == "patience" else notes.warn
            tell(
                f"{opened.columns.file}: the column {quoted(header)} is not used, as {model.name} "
                f"takes no {quantity.name}; {listing(others, 3)} would give another answer"
            )


def overruled(model: Model, given: Collection[str]) -> set[str]:
    """The columns not to read, because a flag gives the same quantity in another form."""
    names = (name for name in given if name in model.inputs and name not in model.traffic)
    return {rival for name in names for rival in rivals(model, name)} - set(given)


def forms_by_preference(model: Model, given: Collection[str]) -> tuple[str, ...]:
    """A flag that only one form of traffic has a use for puts that form first."""

    def is_meant(form: str) -> bool:
        return model.inputs[form].appended and any(n in given for n in model.inputs[form].needs)

    return tuple(sorted(model.traffic, key=lambda form: not is_meant(form)))


def without_clashes(model: Model, case: Case, typed: Collection[str]) -> Case:
    """The cases without the stand-ins for what they have anyway. `typed` names the flags."""
    for name, stand_ins in model.stand_ins.items():
        for other in stand_ins if name in case and name not in model.traffic else ():
            if other.name in case:
                case = _without(model, case, name, other, typed)
    for form in model.traffic:
        for name in model.inputs[form].needs if model.inputs[form].appended else ():
            if name in typed and form not in case and any(f in case for f in model.traffic):
                notes.warn(f"`{name}` is not used, as the traffic is not given by `{form}`")
    return case


def _without(model: Model, case: Case, name: str, other: Quantity, typed: Collection[str]) -> Case:
    assert other.conversion
    converted = other.conversion.formula(case)
    # The staff for a number of servers is rounded up, so it may give up to one server more.
    slack = 1.0 if other.name == STAFF.name else 0.0
    agree = np.isclose(converted, case[name], rtol=1e-9, atol=0) | (
        (case[name] < converted) & (converted < case[name] + slack)
    )
    if other.name == "timeout" or not agree.all():
        if name != p.SERVERS.name and name in typed and other.name in typed:
            raise InputError(f"give `{name}` or `{other.name}`, not both", quantity=other.name)
        notes.warn(f"`{other.name}` is not used, as `{name}` is given too; leave one out")
    return case if other.name == STAFF.name else case.without(other.name)


def warn_of_idle_shrinkage(case: Case, from_file: bool) -> None:
    if STAFF.name in case and case.shrinkage is None and case.servers is None:
        notes.note("there is no `shrinkage`, so all of the `staff` count as at work")
    if case.shrinkage is not None and case.servers is not None and STAFF.name not in case:
        how = (
            'name their column with `column` staff="HEADER"'
            if from_file
            else "give them as `staff`"
        )
        if case.shrinkage.any():
            notes.warn(
                "`shrinkage` is not taken off `servers`, who are all at work. If these are the "
                f"people on the roster, {how}"
            )
