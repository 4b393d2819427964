"""A public function as the command line, plans and the manual see it: its options and words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from teletraffic.core.model import Model
from teletraffic.core.quantity import Quantity

Sections = dict[str, tuple[Quantity, ...]]
"""Options under their headings."""


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    about: str
    examples: tuple[str, ...]
    """Command lines without the program's name, or whole ones if they have it in a pipe."""
    sections: Sections
    function: Callable[..., Any] | None = None
    """Takes the argument and the options as keywords. An argument that repeats comes by place."""
    argument: Quantity | None = None
    results: tuple[Quantity, ...] = ()
    model: Model | None = None

    @property
    def options(self) -> list[Quantity]:
        return [option for options in self.sections.values() for option in options]


@dataclass(frozen=True)
class Verb:
    """A command that works on a model."""

    about: str
    examples: tuple[str, ...]
    command: Callable[[Model], Command]
    takes: Callable[[Model], bool] = lambda model: True
    without_model: Callable[[], Command] | None = None
    """What runs if a file is given and the model is left out."""
