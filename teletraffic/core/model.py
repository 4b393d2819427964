"""A model: its parameters, its results, and the function from one to the other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeAlias

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.quantity import Quantity, by_name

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


class Span(NamedTuple):
    """What a model knows of where to look for an unknown."""

    guess: Any = None
    low: Any = None
    high: Any = None
    step: Any = None
    """The unit in which it comes, if it is not a count."""
    uneven: bool = False
    """Results may rise and fall with it, so that bisection could miss the answer."""


class Timeline(Protocol):
    """Consecutive intervals whose results depend on one another."""

    def results(self, index: int, servers: Array) -> dict[str, float]:
        """The results of one interval. The last of `servers` stays until the queue is empty.

        `reach` is the last interval whose servers matter to them, and `left` the mean number of
        customers that the interval hands on.
        """


@dataclass(frozen=True)
class Sizing:
    """How `dimension` gives every station, link or cell its own number of servers.

    The model finds the numbers on trial in its case, as the tuple `sized`.
    """

    parts: str
    start: Callable[[Case], Array]
    """Servers to start from: no more than are needed. A part with infinitely many keeps them."""
    shown_by: str | None = None
    """The switch of the variant that has a row for each of these parts, if the model has not."""


@dataclass(frozen=True)
class Variant:
    """Another view of a model, chosen by a switch such as `--distribution wait` or `--links`."""

    switch: str
    help: str
    results: tuple[Quantity, ...]
    compute: Callable[[Case], Results]
    choice: str | None = None
    parameters: tuple[Quantity, ...] = ()
    """A parameter with the name of the switch turns the variant on by being given."""
    required: tuple[str, ...] = ()
    rows: str | None = None
    timeline: Callable[[Case], Timeline] | None = None


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    group: Group
    rank: int
    """Its place within the group."""
    summary: str
    """When to use it, in a line."""
    about: str
    """The system and its assumptions."""
    examples: tuple[str, ...]
    parameters: tuple[Quantity, ...]
    results: tuple[Quantity, ...]
    compute: Callable[[Case], Results]
    vectorised: bool = False
    required: tuple[str, ...] = ()
    """`load` here stands for any one of the traffic forms."""
    also_required: Callable[[Case], tuple[str, ...]] | None = None
    """What else one case requires, given its choices."""
    traffic: tuple[str, ...] = ()
    """The alternative ways to give the traffic, in order of preference."""
    check: Callable[[Case], None] | None = None
    """Refuses values that are valid alone but not together. It is called as `compute` is."""
    rows: str | None = None
    """What the rows of one case are, if it has several: the name of its parts, or any word."""
    file: bool = False
    """The parameters come from a model file."""
    variants: tuple[Variant, ...] = ()
    shown: Variant | None = None

    unknowns: tuple[str, ...] = ()
    """What `dimension` solves for by default: the first of these that is left out."""
    span: Callable[[Case, str], Span] | None = None
    """Given cases (as arrays) and the name of the unknown, where to look for it."""
    before_search: Callable[[Case], Case] | None = None
    """Uses the given value of the unknown before `dimension` replaces it."""
    exact: Callable[[Case], Any] | None = None
    """Where a result of exactly 0 or 100% is true, not rounded. By default: at zero load."""
    tolerance: float = 1e-14
    """The relative accuracy to which a continuous unknown is found."""
    sizing: Sizing | None = None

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

    @property
    def timeline(self) -> Callable[[Case], Timeline] | None:
        return self.shown.timeline if self.shown else None

    def lacks(self, result: Quantity, given: Mapping[str, Any] | set[str]) -> list[str]:
        """The parameters that must be added for the result to be known."""
        return [name for name in result.needs if name in self.inputs and name not in given]

    def fields(self, parts: Quantity) -> tuple[Quantity, ...]:
        """What each of the parts may have: its declared fields and, if it is a row, targets."""
        return (*parts.fields, *(self.targets if parts.name == self.rows else ()))

    def as_variant(self, variant: Variant) -> "Model":
        return replace(
            self,
            parameters=(*self.parameters, *variant.parameters),
            results=variant.results,
            compute=variant.compute,
            vectorised=variant.timeline is not None,
            required=(*self.required, *variant.required),
            rows=variant.rows,
            variants=(),
            shown=variant,
            sizing=None,
        )
