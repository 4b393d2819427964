"""What `dimension` is asked: which unknown, for which targets."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, MissingValue, listing, quoted, refuse, suggest
from teletraffic.core.model import Model
from teletraffic.core.prices import LOSS_COST, SERVER_COST, WAIT_COST
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.dimensioning.cases import complete, derive, has, required
from teletraffic.dimensioning.targets import Target, targets_of


@dataclass(frozen=True)
class Question:
    model: Model
    case: Case
    """Everything but the unknown."""
    unknown: Quantity
    targets: list[Target]
    fractional: bool
    cheapest: bool = False
    """The answer is the one that costs least, rather than the one that just meets the targets."""

    @property
    def turned(self) -> bool:
        """Every target limits the unknown from its other side, as a wait does a buffer."""
        return all(target.result.name in self.unknown.opposed for target in self.targets)

    @property
    def least(self) -> bool:
        """Whether the least value that meets is wanted, rather than the most."""
        return (self.unknown.prefer == "least") != self.turned

    @property
    def per_part(self) -> bool:
        return self.model.sizing is not None and self.unknown.name == "servers"


def solvable(model: Model) -> dict[str, Quantity]:
    """What can be solved for, under names and aliases."""
    found = {name: quantity for name, quantity in model.inputs.items() if quantity.prefer}
    if model.timeline:
        return {name: quantity for name, quantity in found.items() if quantity.name == "servers"}
    if model.sizing:
        fields = model.inputs[model.sizing.parts].fields
        found["servers"] = next(field for field in fields if field.name == "servers")
    return found


def named_unknown(model: Model, name: str) -> Quantity:
    choices = solvable(model)
    plain = name.strip().lower().replace("-", "_")
    if plain in model.forms("servers"):  # the staff and the bandwidth follow from the servers
        plain = "servers"
    if plain not in choices:
        names = dict.fromkeys(quantity.name for quantity in choices.values())
        advice = suggest(plain, names) if names else "this view has nothing to solve for"
        if names and plain in model.inputs and model.inputs[plain].kind.numeric:
            advice = f"it can be swept but not solved for; choose from {listing(names, 20)}"
        raise InputError(f"`solve` is {quoted(name)}: {advice}")
    return choices[plain]


def left_out(model: Model, case: Case) -> Quantity | None:
    """The first of the model's usual unknowns that the cases lack and the targets call for."""
    needed, choices = required(model, case), solvable(model)
    results = [target.result.name for target in targets_of(model, case)]
    for name in model.unknowns:
        if name not in choices:
            continue
        if model.sizing and name == "servers":
            parts = case.get(model.sizing.parts)
            if parts is not None and name not in case and np.isnan(parts[0].servers).any():
                return choices[name]
        elif not has(model, case, name):
            # An optional buffer or bound counts as left out if a target needs more of it.
            helps = choices[name].unlimited and not set(results) <= set(choices[name].opposed)
            # A roster beside the traffic is more likely to be replaced than to be given a buffer.
            rostered = "servers" not in case and has(model, case, "servers")
            if name in needed or (helps and not rostered):
                return choices[name]
    return None


def weighs_costs(case: Case) -> bool:
    """Whether waits or losses have a price, so that more servers may cost less."""
    return WAIT_COST.name in case or LOSS_COST.name in case


def ask(model: Model, case: Case, solve: str | None = None, fractional: bool = False) -> Question:
    """The question that the cases pose, refused if it cannot be answered as put."""
    targets = targets_of(model, case)
    if not model.targets:
        raise InputError("this view has no targets, so there is nothing to dimension")
    if not targets and not weighs_costs(case):
        options = listing((f"`{quantity.name}`" for quantity in model.targets), 4)
        raise MissingValue(f"a target is missing. Add one: {options}")
    choices = solvable(model)
    unknown = (
        named_unknown(model, solve) if solve else left_out(model, case) or choices.get("servers")
    )
    if unknown is None:
        names = listing(dict.fromkeys(quantity.name for quantity in choices.values()), 20)
        raise InputError(f"nothing is left out. Name the unknown with `solve`: {names}")
    if fractional and (unknown.whole or model.timeline):
        raise InputError(f"`fractional` does not apply: here `{unknown.name}` is a whole number")
    if "multiple_of" in case:
        if fractional:
            raise InputError("`fractional` and `multiple_of` contradict each other; give one")
        if unknown.kind is Kind.COUNT:
            refuse(case.multiple_of % 1 != 0, "`multiple_of` must be a whole number")
        refuse(case.multiple_of > unknown.largest, "`multiple_of` is past the unknown's limit")
    if model.before_search and model.reads_given(unknown.name, case):
        if unknown.name not in case and has(model, case, unknown.name):  # a stand-in gives it
            case = case.but(**{unknown.name: derive(model, case)[unknown.name]})
        case = model.before_search(model.case_type(case))
    cheapest = _seeks_cheapest(model, case, unknown, targets, fractional)
    case = complete(model, case, unknown.name)
    return Question(model, case, unknown, targets, fractional, cheapest)


def _seeks_cheapest(
    model: Model, case: Case, unknown: Quantity, targets: list[Target], fractional: bool
) -> bool:
    if not weighs_costs(case):
        return False
    if unknown.name != "servers" or model.timeline or fractional:
        if targets and unknown.name != "servers":
            return False
        what = "`carry_over`" if model.timeline else "`fractional`" if fractional else unknown.name
        raise InputError(
            f"the cheapest answer is found for whole servers in steady traffic, not for {what}; "
            "dimension for a target without the costs, or compare the costs in a sweep"
        )
    if not np.all(case.get(SERVER_COST.name, 0.0)):
        problem = "more servers are always better if they are free; give a `server_cost` above 0"
        raise MissingValue(problem, quantity=SERVER_COST.name)
    return True
