"""From given values to complete, consistent cases."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import FOLLOWS, Case, repeated, shared
from teletraffic.core.errors import InputError, MissingValue, quoted, refuse, suggest
from teletraffic.core.model import Model, Option
from teletraffic.core.parameters import FORMS, MULTIPLE_OF, SERVICE_RATE, SHRINKAGE
from teletraffic.core.quantity import LARGEST, Kind, Quantity, by_name

_EXAMPLES = {
    Kind.COUNT: "10",
    Kind.LOAD: "12.5",
    Kind.DURATION: "3min",
    Kind.RATE: "30/min",
    Kind.PROBABILITY: "80%",
}


def choose_variant(model: Model, values: Mapping[str, Any]) -> Model:
    """The model with the options that the flags, columns or `solve` among the values turn on."""
    given = {name for name, value in values.items() if value is not None and value is not False}
    if "solve" in given:
        given.add(str(values["solve"]).strip().lower().replace("-", "_"))
    on: dict[str, Option] = {}
    for option in model.options:
        own = [name for name in by_name(option.parameters) if name in given]
        if option.switch in given and option.choice:
            on[option.switch] = _chosen(model, option.switch, str(values[option.switch]))
        elif option.switch in given or (own and option.by_value):
            on[option.switch] = option
        elif own and option not in model.chosen:
            problem = f"`{own[0]}` goes with `{option.switch}`; add that"
            raise MissingValue(problem, quantity=option.switch)
    for one, other in combinations(on.values(), 2):
        advice = one.excludes.get(other.switch) or other.excludes.get(one.switch)
        if advice or (one.is_view and other.is_view):
            problem = f"`{one.switch}` and `{other.switch}` cannot be used together"
            raise InputError(f"{problem}; {advice or 'give one'}", quantity=other.switch)
    for option in sorted(on.values(), key=lambda option: not option.is_view):
        if option.switch not in (applied.switch for applied in model.chosen):
            model = option.apply(model)
    return model


def _chosen(model: Model, switch: str, text: str) -> Option:
    options = {o.choice: o for o in model.options if o.switch == switch and o.choice}
    if (choice := text.lower()) not in options:
        problem = f"`{switch}` is {quoted(choice)}: {suggest(choice, options)}"
        raise InputError(problem, quantity=switch, value=text)
    return options[choice]


def with_verb_parameters(model: Model) -> Model:
    """The model with the parameters that `dimension` and `sweep` add to it."""
    extra = (
        (MULTIPLE_OF, SHRINKAGE) if "servers" in model.inputs or model.sizing else (MULTIPLE_OF,)
    )
    added = (quantity for quantity in extra if quantity.name not in model.inputs)
    return replace(model, parameters=(*model.parameters, *added))


def make_case(model: Model, values: Mapping[str, Any], count: int = 1) -> Case:
    """Columns of one length from single values and one-dimensional arrays, each within range."""
    count = max((len(v) for v in values.values() if isinstance(v, np.ndarray)), default=count)
    case = Case()
    for name, value in values.items():
        quantity = model.inputs.get(name)
        if quantity and quantity.kind.numeric:
            value = np.atleast_1d(np.asarray(value, dtype=float))
            quantity.check(value[:1] if shared(value) else value)
        is_column = isinstance(value, np.ndarray)
        case[name] = np.broadcast_to(value, count) if is_column else repeated(value, count)
    return case


def traffic_form(model: Model, given: Mapping[str, Any]) -> str | None:
    return next((form for form in model.traffic if form in given), None)


def required(model: Model, case: Case) -> list[str]:
    """What the cases must have, given what they have; `load` stands for any form of traffic."""
    names = list(model.required)
    if model.also_required:
        defaults = {q.name: q.default for q in model.parameters if q.default is not None}
        for _, group in groups(case):
            names += model.also_required(model.case_type(defaults | group))
    for quantity in model.parameters:
        spare_form = quantity.name in model.traffic and quantity.name != traffic_form(model, case)
        if quantity.name in case and not spare_form:
            names += [name for name in quantity.needs if name in model.inputs]
    return names


def has(model: Model, case: Case, name: str) -> bool:
    """Whether the cases give a quantity: in any form, or as the mean of a table."""
    return any(form in case or _table_for(model, case, form) for form in model.forms(name))


def _table_for(model: Model, case: Case, mean: str) -> str | None:
    for quantity in model.parameters:
        if quantity.mean == mean and quantity.name in case:
            values = case[quantity.name]
            if not any(isinstance(v, str) for v in (values[:1] if shared(values) else values)):
                return quantity.name
    return None


def rivals(model: Model, name: str) -> tuple[str, ...]:
    """The names that give the same quantity as this one, which is among them."""
    if name in model.traffic:
        return model.traffic
    conversion = model.inputs[name].conversion if name in model.inputs else None
    return model.forms(conversion.into if conversion else name)


def complete(model: Model, case: Case, unknown: str | None = None) -> Case:
    """The cases with defaults filled in; refused if something is missing or contradictory."""
    case = Case(case)
    if unknown:
        case = case.without(*rivals(model, unknown)).but(**{unknown: repeated(1.0, case.count)})
    from_tables: dict[str, Quantity] = {}
    for quantity in model.parameters:
        if quantity.name in case or _stood_in_for(model, case, quantity.name):
            continue
        table = _table_for(model, case, quantity.name)
        if table and not (quantity.name in model.traffic and traffic_form(model, case)):
            case[quantity.name] = np.array([atoms.mean for atoms in case[table]])
            from_tables[quantity.name] = model.inputs[table]
        elif quantity.default is not None:
            case[quantity.name] = repeated(quantity.default, case.count)
    for name, distribution in from_tables.items():
        case[name] = case[name] / case.get(distribution.per, 1.0)
    for name in required(model, case):
        if not has(model, case, name):
            raise MissingValue(_missing(model, model.inputs[name]), quantity=name)
    for target, result in model.targets.items():
        if target.name in case and (lacking := model.lacks(result, case)):
            raise MissingValue(
                f"`{target.name}` cannot be judged: {result.name} needs `{lacking[0]}`. "
                f"Add it. {model.inputs[lacking[0]].help}",
                quantity=lacking[0],
            )
    if SERVICE_RATE.name in case and case.service_time is not None:
        product = case.service_time * case[SERVICE_RATE.name]
        if not np.allclose(product, 1, rtol=1e-9):
            notes.warn("`service_rate` is not used: it disagrees with `service_time`")
    _check_traffic(model, _converted(model, case), unknown)
    return case.without(unknown) if unknown else case


def _stood_in_for(model: Model, case: Case, name: str) -> bool:
    """Whether another parameter gives this one, as a rate does a time."""
    return name not in model.traffic and any(form in case for form in model.forms(name))


def _missing(model: Model, quantity: Quantity) -> str:
    if quantity.name == "load" and model.traffic:
        own = "".join(f", or `{form}`" for form in model.traffic if form not in FORMS)
        return (
            "the traffic is missing. Add `load` in erlangs, or `calls` with `interval` and "
            f"`service_time`, or `arrival_rate` with `service_time`{own}"
        )
    example = _EXAMPLES.get(quantity.kind)
    hint = f" For example: {example}." if example and not re.search(r"\d", quantity.help) else ""
    return f"`{quantity.name}` is missing. Add it. {quantity.help}{hint}"


def _check_traffic(model: Model, case: Case, unknown: str | None) -> None:
    forms = [model.inputs[name] for name in model.traffic if name in case]
    # A form that depends on the unknown has no load yet.
    loads = [
        None if unknown and unknown in (*form.needs, form.name) else _load(model, case, form)
        for form in forms
    ]
    for other, load in zip(forms[1:], loads[1:]):
        agree = np.zeros(1, dtype=bool)
        if loads[0] is not None and load is not None:
            agree = np.isclose(loads[0], load, rtol=1e-9, atol=0)
        problem = f"`{forms[0].name}` and `{other.name}` both give the traffic and disagree"
        refuse(~agree, f"{problem}; give one")
    for quantity in model.parameters:
        if quantity.zero_if_idle and quantity.name in case:
            busy = case[forms[0].name] != 0 if forms else True
            refuse(
                (case[quantity.name] == 0) & busy,
                f"`{quantity.name}` is 0 although there is traffic; give the mean time of a call",
            )
    if forms and (load := loads[0]) is not None and unknown is None:
        refuse(load > LARGEST, f"the load of {{:.3g}} Erl is past the limit of {LARGEST:g}", load)


def _load(model: Model, case: Case, form: Quantity) -> Array | None:
    """The load that a form of traffic amounts to, if it can be told."""
    if form.conversion is None or model.lacks(form, case):
        return None
    return form.conversion.formula(case)


def _converted(model: Model, case: Case) -> Case:
    """The cases with each parameter for which another stands in, but for the traffic."""
    case = model.case_type(case)
    for quantity in model.parameters:
        conversion = quantity.conversion
        if conversion and conversion.into not in (*case, *model.traffic) and quantity.name in case:
            case[conversion.into] = conversion.formula(case)
    return case


def derive(model: Model, case: Case) -> Case:
    """The cases as `compute` takes them: traffic in one form, `load` if possible, and grown.

    A model without traffic forms applies `growth` itself.
    """
    case = _converted(model, case)
    if (name := traffic_form(model, case)) is None:
        return case
    form, value = model.inputs[name], case[name]
    if form.conversion:
        name, value = form.conversion.into, _load(model, case, form)
        if value is None:
            return case
    if case.growth is not None:
        shrinks = model.inputs[name].kind is Kind.DURATION
        value = value / case.scale if shrinks else value + value * case.growth
    return case.without(*model.traffic).but(**{name: value})


def groups(case: Case) -> Iterator[tuple[Array | None, Case]]:
    """The cases split by their values that are not numbers, which become plain values.

    With each group come its rows, or None if it is all of them. Intervals that follow one another
    are never split, so a value that differs among them stays a column.
    """
    objects = [name for name, values in case.items() if values.dtype == object]
    if FOLLOWS in case:
        objects = [name for name in objects if len(set(case[name])) == 1]
    varying = [case[name] for name in objects if not shared(case[name])]
    members: dict[tuple[Any, ...], list[int]] = {}
    for row, key in enumerate(zip(*varying)):
        members.setdefault(key, []).append(row)
    found: list[Array | None] = [np.array(rows) for rows in members.values()]
    for rows in found or [None]:
        part = case if rows is None else case.take(rows)
        yield rows, part.but(**{name: part[name][0] for name in objects})
