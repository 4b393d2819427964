"""Everything that a command has to show, before a format is chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from teletraffic.core.notes import Note
from teletraffic.report.sheet import Sheet

if TYPE_CHECKING:
    from teletraffic.report.chart import Chart


@dataclass(frozen=True)
class Document:
    blocks: Iterable[Sheet]
    """The rows of the main table. CSV and JSON hold just these, and take them as they come."""
    details: Sequence[Sheet] = ()
    """More tables, for the formats that people read."""
    overview: Callable[[], list[Sheet]] = list
    """Summaries of the rows, for workbooks and pages."""
    charts: Callable[[], list["Chart"]] = list
    headline: Callable[[], str] = str
    """The answer in a sentence."""
    about: str = ""
    """What was assumed."""
    notes: Sequence[Note] = ()
    made_by: str = ""
