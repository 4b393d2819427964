"""What can be declared of one system's export."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Vendor:
    name: str
    marks: tuple[tuple[str, ...], ...] = ()
    """A file is this vendor's if it has all headers of any one of these sets."""
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For a quantity, its header or formula; the first that the file has is taken."""
    time_unit: str = ""
    """The unit of durations that are bare numbers, if it is not the second."""
    idle_is_blank: bool = False
    """An interval without calls has no count rather than 0."""
    legs_lack_start: bool = False
    """A row without a start continues the call above it."""
    waits_first: bool = False
    """A call's duration starts when its wait is over."""
