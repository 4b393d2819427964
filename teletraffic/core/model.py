"""A model: its parameters, its results, and the function from one to the other."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeAlias

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, declared
from teletraffic.core.quantity import Kind, Quantity, by_name

Results: TypeAlias = Mapping[str, Any]
"""Results by name. A value may be a function without arguments, called only if it is wanted."""


class Group(Enum):
    """The headings of the help, in order."""

    CENTRAL = "Central models"
    POOLS = "Contact centres and pools"
    TRUNKS = "Trunks and links"
    PACKETS = "Packets and devices"
    NETWORKS = "Networks and chains"


class Absent(NamedTuple):
    """Stands for a result that the theory does not give in this case."""

    reason: str
    quiet: bool = False
    """Another result answers what was asked, so leaving this one out needs no warning."""


class Span(NamedTuple):
    """What a model knows of where to look for an unknown."""

    guess: Any = None
    low: Any = None
    high: Any = None
    step: Any = None
    """The unit in which it comes, if it is not a count."""
    uneven: bool = False
    """Results zigzag from one whole step to the next, so that every step must be tried."""


class Timeline(Protocol):
    """Consecutive intervals whose results depend on one another."""

    def results(
        self, index: int, servers: Array, wanted: Collection[str] | None = None
    ) -> dict[str, float]:
        """The results of one interval: at least those wanted, or else all.

        `servers` may stop short of the last interval, and its last value then stays. `reach` is
        the last interval whose servers matter to the results.
        """


@dataclass(frozen=True)
class Sizing:
    """How `dimension` gives every station, link or cell its own number of servers.

    The model finds the numbers on trial in its case, as the tuple `sized`.
    """

    parts: str
    start: Callable[[Any], Array]
    """Servers to start from: no more than are needed. A part with infinitely many keeps them."""
    shown_as: Callable[["Model"], "Model"] | None = None
    """If the model's rows are not these parts: the model whose rows are, to show the answer."""
    rough: Callable[[Any], Case | None] | None = None
    """For cases that are slow to solve: quick ones, whose answer is nearly the same."""
    fixed: Callable[[Any], Array] | None = None
    """Marks the parts that keep their servers. With it, the others get the fewest in all."""


@dataclass(frozen=True, eq=False)
class Option:
    """A function from a model to a model, with the parameters and results that it brings.

    A view, such as `--distribution wait`, replaces the results, so at most one can be chosen, and
    it is applied first. Other options follow in the order in which the model lists them.
    """

    switch: str
    """The flag that turns it on. If that is one of its parameters, any of them turns it on."""
    help: str
    results: tuple[Quantity, ...]
    change: Callable[["Model"], "Model"]
    """It gets the model with the parameters and results already added."""
    parameters: tuple[Quantity, ...] = ()
    required: tuple[str, ...] = ()
    choice: str | None = None
    """The value of the switch, if several options share it."""
    is_view: bool = False
    excludes: Mapping[str, str] = field(default_factory=dict)
    """The switches with which it has no method, and what to do instead."""

    @property
    def by_value(self) -> bool:
        """Whether it is turned on by giving a parameter, rather than by a flag of its own."""
        return any(quantity.name == self.switch for quantity in self.parameters)

    def apply(self, model: "Model") -> "Model":
        parameters, results = self.parameters, self.results
        if not self.is_view:
            parameters = tuple(quantity.but(appended=True) for quantity in parameters)
            results = (*model.results, *(result.but(appended=True) for result in results))
        widened = replace(
            model,
            parameters=(*model.parameters, *parameters),
            results=results,
            required=(*model.required, *self.required),
            chosen=(*model.chosen, self),
        )
        return self.change(widened)


def view(
    switch: str,
    help: str,
    results: tuple[Quantity, ...],
    compute: Callable[[Any], Results],
    *,
    choice: str | None = None,
    parameters: tuple[Quantity, ...] = (),
    required: tuple[str, ...] = (),
    rows: str | None = None,
    table_of_values: bool = False,
    timeline: Callable[[Case], Timeline] | None = None,
) -> Option:
    """An option that puts other results in place of the model's. See `Model` for the keywords."""

    def change(model: Model) -> Model:
        return replace(
            model,
            compute=compute,
            vectorised=timeline is not None,
            rows=rows,
            table_of_values=table_of_values,
            timeline=timeline,
            sizing=None,
        )

    return Option(switch, help, results, change, parameters, required, choice, is_view=True)


@dataclass(frozen=True, eq=False)
class Model:
    """The functions among its fields are called with an instance of `case_type`."""

    name: str
    group: Group
    rank: int
    """Its place within the group."""
    summary: str
    """When to use it, in a line."""
    about: str
    """The system and its assumptions."""
    examples: tuple[str, ...]
    case_type: type[Case]
    results: tuple[Quantity, ...]
    compute: Callable[[Any], Results]
    parameters: tuple[Quantity, ...] = ()
    """Those that `case_type` declares, and then those of the chosen options."""
    vectorised: bool = False
    required: tuple[str, ...] = ()
    """`load` here stands for any one of the traffic forms."""
    also_required: Callable[[Any], tuple[str, ...]] | None = None
    """What else one case requires, given its choices."""
    traffic: tuple[str, ...] = ()
    """The alternative ways to give the traffic, in order of preference."""
    check: Callable[[Any], None] | None = None
    """Refuses values that are valid alone but not together. It is called as `compute` is."""
    rows: str | None = None
    """What the rows of one case are, if it has several: the name of its parts, or any word."""
    file: bool = False
    """The parameters come from a model file."""
    arrange: Callable[["Model", dict[str, Any]], tuple["Model", dict[str, Any]]] | None = None
    """Fits the model and the values that were read to each other, where its rows depend on them."""
    table_of_values: bool = False
    """Its rows are the values of one table, such as a distribution, and do not repeat inputs."""
    timeline: Callable[[Case], Timeline] | None = None
    """Set if the cases are intervals whose results depend on one another."""
    overload_advice: str = ""
    """What to use in place of the model where its queue grows without bound."""
    options: tuple[Option, ...] = ()
    chosen: tuple[Option, ...] = ()
    """The options that have been applied."""

    unknowns: tuple[str, ...] = ()
    """What `dimension` solves for by default: the first of these that is left out."""
    span: Callable[[Any, str], Span] | None = None
    """Given cases (as arrays) and the name of the unknown, where to look for it."""
    before_search: Callable[[Any], Case] | None = None
    """Uses the given value of the unknown before `dimension` replaces it."""
    exact: Callable[[Any], Any] | None = None
    """Where a result of exactly 0 or 100% is true, not rounded. By default: at zero load."""
    monotone: bool = False
    """No result both rises and falls with any unknown, so `dimension` need not look for that."""
    tolerance: float = 1e-14
    """The relative accuracy to which a continuous unknown is found."""
    sizing: Sizing | None = None
    appended: Callable[[Any], Collection[str]] | None = None
    """Given cases (as arrays), the results that count as `appended` for them."""

    def __post_init__(self) -> None:
        if not self.parameters:
            object.__setattr__(self, "parameters", tuple(declared(self.case_type)))

    @cached_property
    def targets(self) -> dict[Quantity, Quantity]:
        """Each target's parameter, and the result that it bounds."""
        return {result.target(): result for result in self.results if result.goal}

    @cached_property
    def inputs(self) -> dict[str, Quantity]:
        """Parameters and targets under their names and aliases."""
        return by_name([*self.parameters, *self.targets])

    @cached_property
    def outputs(self) -> dict[str, Quantity]:
        return {result.name: result for result in self.results}

    @cached_property
    def stand_ins(self) -> dict[str, list[Quantity]]:
        """For a parameter's name, the parameters that can be converted into it."""
        found: dict[str, list[Quantity]] = {}
        for quantity in self.parameters:
            if quantity.conversion:
                found.setdefault(quantity.conversion.into, []).append(quantity)
        return found

    def forms(self, name: str) -> tuple[str, ...]:
        """Every name under which a parameter can be given."""
        if name == "load" and self.traffic:
            return self.traffic
        return (name, *(quantity.name for quantity in self.stand_ins.get(name, ())))

    def lacks(self, quantity: Quantity, given: Collection[str]) -> list[str]:
        """The parameters that must be added for the quantity to be known."""
        return [
            name
            for name in quantity.needs
            if name in self.inputs and not any(form in given for form in self.forms(name))
        ]

    def reads_given(self, unknown: str, given: Collection[str]) -> bool:
        """Whether the given value of the unknown is needed, to make sense of another input."""
        return any(q.measured_on == unknown and q.name in given for q in self.parameters)

    def fields(self, parts: Quantity) -> tuple[Quantity, ...]:
        """What each of the parts may have: its declared fields and, if it is a row, targets."""
        return (*parts.fields, *(self.targets if parts.name == self.rows else ()))

    @property
    def view(self) -> Option | None:
        """The chosen view, if any."""
        return next((option for option in self.chosen if option.is_view), None)

    @property
    def own_summary(self) -> bool:
        """Whether `summary` is a view of this model, rather than the summary of a profile."""
        return any(option.switch == "summary" for option in self.options)

    @cached_property
    def switches(self) -> tuple[Quantity, ...]:
        """The switches and the parameters of all its options."""
        found: dict[str, Quantity] = {}
        for option in self.options:
            name = option.switch
            if choices := tuple(o.choice for o in self.options if o.switch == name and o.choice):
                help = f"Print this {name} in place of the summary."
                found[name] = Quantity(name, Kind.CHOICE, help, choices=choices)
            else:
                found[name] = Quantity(name, Kind.TRUTH, option.help)
            found |= {quantity.name: quantity for quantity in option.parameters}
        return tuple(found.values())

    @cached_property
    def all_targets(self) -> tuple[Quantity, ...]:
        """The targets that the model takes by itself or with some option."""
        results = (*self.results, *(r for option in self.options for r in option.results))
        return tuple({r.target().name: r.target() for r in results if r.goal}.values())
