"""What a user may say about how to read a file."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Reading:
    folder: Path = Path()
    """Where relative paths start."""
    column: tuple[str, ...] = ()
    wide: str | None = None
    skip_bad_rows: bool = False
    encoding: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
