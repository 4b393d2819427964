"""From given values to complete, consistent cases."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, repeated, shared
from teletraffic.core.errors import InputError, MissingValue, quoted, refuse, suggest
from teletraffic.core.model import Model
from teletraffic.core.parameters import FORMS, MULTIPLE_OF, SHRINKAGE
from teletraffic.core.quantity import LARGEST, Kind, Quantity

_EXAMPLES = {
    Kind.COUNT: "10",
    Kind.LOAD: "12.5",
    Kind.DURATION: "3min",
    Kind.RATE: "30/min",
    Kind.PROBABILITY: "80%",
}


def choose_variant(model: Model, switches: Mapping[str, Any]) -> Model:
    """The model as the switches (`distribution`, `links`, ...) ask to see it."""
    given = {name for name, value in switches.items() if value is not None and value is not False}
    on = [name for name in dict.fromkeys(v.switch for v in model.variants) if name in given]
    if len(on) > 1:
        raise InputError(f"`{on[0]}` and `{on[1]}` cannot be used together; give one")
    if not on:
        return model
    variants = {v.choice or "": v for v in model.variants if v.switch == on[0]}
    choice = "" if "" in variants else str(switches[on[0]]).lower()
    if choice not in variants:
        raise InputError(f"`{on[0]}` is {quoted(choice)}: {suggest(choice, variants)}")
    return model.as_variant(variants[choice])


def with_verb_parameters(model: Model) -> Model:
    """The model with the parameters that `dimension` and `sweep` add to it."""
    extra = (
        (MULTIPLE_OF, SHRINKAGE) if "servers" in model.inputs or model.sizing else (MULTIPLE_OF,)
    )
    return replace(model, parameters=(*model.parameters, *extra))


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
            names += model.also_required(Case(defaults | group))
    form = traffic_form(model, case)
    if form == "calls" or (form and model.inputs[form].kind in (Kind.RATE, Kind.DURATION)):
        names += ["service_time"] + ["interval"] * (form == "calls")
    return names


def has(model: Model, case: Case, name: str) -> bool:
    """Whether the cases give a quantity: in any form, or as the mean of a table."""
    names = model.traffic if name == "load" and model.traffic else (name,)
    return any(n in case or _table_for(model, case, n) for n in names)


def _table_for(model: Model, case: Case, mean: str) -> str | None:
    for quantity in model.parameters:
        if quantity.mean == mean and quantity.name in case:
            values = case[quantity.name]
            if not any(isinstance(v, str) for v in (values[:1] if shared(values) else values)):
                return quantity.name
    return None


def complete(model: Model, case: Case, unknown: str | None = None) -> Case:
    """The cases with defaults filled in; refused if something is missing or contradictory."""
    case = Case(case)
    if unknown:
        rivals = model.traffic if unknown in model.traffic else ()
        case = case.without(*rivals).but(**{unknown: repeated(1.0, case.count)})
    for quantity in model.parameters:
        if quantity.name in case:
            continue
        table = _table_for(model, case, quantity.name)
        if table and not (quantity.name in model.traffic and traffic_form(model, case)):
            case[quantity.name] = np.array([atoms.mean for atoms in case[table]])
        elif quantity.default is not None:
            case[quantity.name] = repeated(quantity.default, case.count)
    for name in required(model, case):
        if not has(model, case, name):
            raise MissingValue(_missing(model, model.inputs[name]), quantity=name)
    for target, result in model.targets.items():
        if target.name in case and (lacking := model.lacks(result, case)):
            raise InputError(
                f"`{target.name}` cannot be judged: {result.name} needs `{lacking[0]}`. "
                f"Add it. {model.inputs[lacking[0]].help}"
            )
    _check_traffic(model, case, unknown)
    return case.without(unknown) if unknown else case


def _missing(model: Model, quantity: Quantity) -> str:
    if quantity.name == "load" and model.traffic:
        own = "".join(f", or `{form}`" for form in model.traffic if form not in FORMS)
        return (
            "the traffic is missing. Add `load` in erlangs, or `calls` with `interval` and "
            f"`service_time`, or `arrival_rate` with `service_time`{own}"
        )
    example = _EXAMPLES.get(quantity.kind)
    hint = f" For example: {example}." if example and "such as" not in quantity.help else ""
    return f"`{quantity.name}` is missing. Add it. {quantity.help}{hint}"


def _check_traffic(model: Model, case: Case, unknown: str | None) -> None:
    forms = [form for form in model.traffic if form in case]
    for other in forms[1:]:
        comparable = other in FORMS and "service_time" in case and unknown != "service_time"
        if comparable and (other != "calls" or "interval" in case):
            agree = np.isclose(_load(case, forms[0]), _load(case, other), rtol=1e-9, atol=0)
        else:
            agree = np.zeros(1, dtype=bool)
        refuse(~agree, f"`{forms[0]}` and `{other}` both give the traffic and disagree; give one")
    if "service_time" in case:
        form = forms[0] if forms else None
        idle = case[form] == 0 if form else False
        refuse(
            (case.service_time == 0) & ~np.asarray(idle),
            "`service_time` is 0 although there is traffic; give the mean time of a call",
        )
    if forms and forms[0] in FORMS and unknown is None:
        load = _load(case, forms[0])
        refuse(load > LARGEST, f"the load of {{:.3g}} Erl is past the limit of {LARGEST:g}", load)


def _load(case: Case, form: str) -> Array:
    if form == "load":
        return case.load
    if form == "arrival_rate":
        return case.arrival_rate * case.service_time
    if form == "interarrival_time":
        return case.service_time / case.interarrival_time
    return case.calls * case.service_time / case.interval


def derive(model: Model, case: Case) -> Case:
    """The cases as `compute` takes them: traffic in one form, `load` if possible, and grown.

    A model without traffic forms applies `growth` itself.
    """
    form = traffic_form(model, case)
    if form is None or (form in FORMS[1:] and "service_time" not in case):
        return case
    name, value = ("load", _load(case, form)) if form in FORMS else (form, case[form])
    if "growth" in case:
        shrinks = model.inputs[name].kind is Kind.DURATION
        value = value / case.scale if shrinks else value + value * case.growth
    return case.without(*model.traffic).but(**{name: value})


def groups(case: Case) -> Iterator[tuple[Array | None, Case]]:
    """The cases split by their values that are not numbers, which become plain values.

    With each group come its rows, or None if it is all of them.
    """
    objects = [name for name, values in case.items() if values.dtype == object]
    varying = [case[name] for name in objects if not shared(case[name])]
    members: dict[tuple[Any, ...], list[int]] = {}
    for row, key in enumerate(zip(*varying)):
        members.setdefault(key, []).append(row)
    found: list[Array | None] = [np.array(rows) for rows in members.values()]
    for rows in found or [None]:
        part = case if rows is None else case.take(rows)
        yield rows, part.but(**{name: part[name][0] for name in objects})
