"""Where sheets go, and in which format."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from teletraffic.core.errors import InputError, import_extra, listing, quoted
from teletraffic.report.plain import write_csv, write_json
from teletraffic.report.sheet import Sheet, stack

FORMATS = ("table", "csv", "json", "markdown")
_BY_EXTENSION = {".csv": "csv", ".tsv": "csv", ".json": "json", ".md": "markdown",
                 ".markdown": "markdown", ".txt": "table", ".xlsx": "xlsx"}  # fmt: skip
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_MARKS = {"comma": ",", "point": ".", "dot": "."}


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None = None
    delimiter: str = ","
    decimal: str = "."


def marks(options: Mapping[str, Any]) -> tuple[str | None, str | None]:
    """The delimiter and the decimal mark that the options give, if they do."""
    delimiter, decimal = options.get("delimiter"), options.get("decimal")
    if delimiter is not None:
        delimiter = _DELIMITERS.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter not in ",;\t|: ^~":
            raise InputError(f"`delimiter` is {quoted(delimiter)}: give , or ; or | or tab")
    if decimal is not None and (decimal := _MARKS.get(decimal, decimal)) not in (".", ","):
        raise InputError(f"`decimal` is {quoted(decimal)}: give . or ,")
    return delimiter, decimal


def choose_output(options: Mapping[str, Any], default: str, folder: Path = Path()) -> Output:
    """A file's extension decides its format; else `format` does, and else the default."""
    name, format_ = options.get("output"), options.get("format")
    path = None if name in (None, "-") else folder / Path(name).expanduser()
    suffix = path.suffix.lower() if path else ""
    if path:
        format_ = _BY_EXTENSION.get(suffix, format_)
        if format_ is None and suffix:
            raise InputError(
                f"`output` is {quoted(name)}: end it in {listing(_BY_EXTENSION)}, or add `format`"
            )
        default = "csv"
    if format_ == "xlsx":
        import_extra("xlsxwriter", "xlsx", "writing a workbook")
    delimiter, decimal = marks(options)
    usual = "\t" if suffix == ".tsv" else ";" if decimal == "," else ","
    return Output(format_ or default, path, delimiter or usual, decimal or ".")


def write(sheets: Iterable[Sheet], output: Output, out: IO[bytes]) -> None:
    """Write the pieces of one table. CSV and JSON take them as they come."""
    if output.format == "csv":
        write_csv(sheets, out, output.delimiter, output.decimal)
    elif output.format == "json":
        write_json(sheets, out)
    else:
        write_tables([stack(sheets)], output, out, titles=False)


def write_tables(tables: list[Sheet], output: Output, out: IO[bytes], titles: bool = True) -> None:
    """Write several whole tables in a format that is for people."""
    if output.format == "xlsx":
        from teletraffic.report.workbook import write_workbook

        write_workbook(tables, out)
    elif output.format == "markdown":
        from teletraffic.report import markdown

        parts = [
            f"### {markdown.escaped(t.title)}\n\n" * titles + markdown.table(t, output.decimal)
            for t in tables
        ]
        out.write("\n".join(parts).encode())
    else:
        _write_terminal(tables, output, out)


def _write_terminal(tables: list[Sheet], output: Output, out: IO[bytes]) -> None:
    import sys

    from rich.console import Console

    from teletraffic.report.terminal import print_table

    console = Console(width=160, color_system=None) if output.path else Console()
    with console.capture() as capture:
        for index, table in enumerate(tables):
            console.line(index > 0)
            print_table(table, console, output.decimal)
    encoding = "utf-8" if output.path else sys.stdout.encoding
    out.write(capture.get().encode(encoding, "replace"))
