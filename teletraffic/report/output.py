"""Where a document goes, and in which format."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from teletraffic.core import notes
from teletraffic.core.errors import InputError, import_extra, listing, quoted, suggest
from teletraffic.report.document import Document
from teletraffic.report.files import Writer, blamed, replacing
from teletraffic.report.plain import write_csv, write_json
from teletraffic.report.sheet import stack

FORMATS = ("table", "csv", "tsv", "json", "markdown", "html")
_BY_EXTENSION = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".md": "markdown",
                 ".markdown": "markdown", ".txt": "table", ".xlsx": "xlsx", ".html": "html",
                 ".htm": "html"}  # fmt: skip
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_MARKS = {"comma": ",", "point": ".", "dot": "."}


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None = None
    """None is standard output."""
    delimiter: str = ","
    decimal: str = "."

    @property
    def streams(self) -> bool:
        """Whether rows can be written as they are computed."""
        return self.format in ("csv", "json")


def marks(delimiter: str | None, decimal: str | None) -> tuple[str | None, str | None]:
    """The delimiter and the decimal mark, from themselves or their names."""
    if delimiter is not None:
        delimiter = _DELIMITERS.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter not in ",;\t|: ^~":
            message = f"`delimiter` is {quoted(delimiter)}: give , or ; or | or tab"
            raise InputError(message, quantity="delimiter", value=delimiter)
    if decimal is not None and (decimal := _MARKS.get(decimal, decimal)) not in (".", ","):
        message = f"`decimal` is {quoted(decimal)}: give . or ,"
        raise InputError(message, quantity="decimal", value=decimal)
    return delimiter, decimal


def choose_output(
    name: str | os.PathLike[str], format_: str | None, delimiter: str | None, decimal: str | None
) -> Output:
    """A file's extension decides its format; else `format_` does, and else it is CSV."""
    if format_ is not None and format_ not in FORMATS:
        raise InputError(f"`format` is {quoted(format_)}: {suggest(format_, FORMATS)}")
    path = None if name == "-" else Path(name).expanduser()
    suffix = path.suffix.lower() if path else ""
    format_ = _BY_EXTENSION.get(suffix, format_)
    if format_ is None and suffix:
        message = (
            f"`output` is {quoted(name)}: end it in {listing(_BY_EXTENSION, 9)}, or add `format`"
        )
        raise InputError(message, quantity="output", value=name)
    if format_ == "xlsx":
        import_extra("xlsxwriter", "xlsx", "writing a workbook")
    if format_ == "tsv":
        format_, delimiter = "csv", delimiter or "\t"
    usual = ";" if decimal == "," else ","
    return Output(format_ or "csv", path, delimiter or usual, decimal or ".")


def deliver(
    document: Callable[[], Document], output: Output | None, writers: Mapping[Any, Writer]
) -> None:
    """Open every file first, so that a bad name fails before the work; then fill them all."""
    with ExitStack() as opened:
        files = {path: opened.enter_context(replacing(Path(path).expanduser())) for path in writers}
        out = output and opened.enter_context(_opened(output))
        content = document()
        for path, writer in writers.items():
            with blamed(path):
                writer(files[path])
                files[path].flush()
        if output and out:
            write(content, output, out)


class _StandardOutput(io.RawIOBase):
    """Ends the progress bar before the first byte goes to the same terminal."""

    def write(self, data: Any) -> int:
        if sys.stdout.isatty():
            notes.finished()
        if not hasattr(sys.stdout, "buffer"):  # as in a notebook
            return sys.stdout.write(bytes(data).decode())
        with _blamed_on_standard_output():
            return sys.stdout.buffer.write(data)


@contextmanager
def _blamed_on_standard_output() -> Iterator[None]:
    with blamed("to standard output"):
        try:
            yield
        except OSError:
            silence_standard_output()
            raise


@contextmanager
def _opened(output: Output) -> Iterator[IO[bytes]]:
    if output.path:
        with replacing(output.path) as file:
            yield file
        return
    if sys.stdout is None:
        raise InputError("standard output is closed; name a file with `output`")
    with suppress(BrokenPipeError):  # the reader has had enough, as `head` does
        yield cast("IO[bytes]", _StandardOutput())
        with _blamed_on_standard_output():
            sys.stdout.flush()


def silence_standard_output() -> None:
    """Let nothing more be written or complained of, not even by Python as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def write(document: Document, output: Output, out: IO[bytes]) -> None:
    if output.format == "csv":
        write_csv(document.blocks, out, output.delimiter, output.decimal)
    elif output.format == "json":
        write_json(document.blocks, out)
    elif output.format == "xlsx":
        from teletraffic.report.workbook import write_workbook

        write_workbook(document, out)
    elif output.format == "html":
        from teletraffic.report.page import page

        out.write(page(document, output.decimal).encode(errors="replace"))
    elif output.format == "markdown":
        from teletraffic.report.markdown import markdown

        tables = [stack(document.blocks), *document.details]
        out.write(markdown(tables, output.decimal).encode(errors="replace"))
    else:
        from teletraffic.report.terminal import rendered

        # The main table comes last, where it stays in view.
        text = rendered(
            [*document.details, stack(document.blocks)], output.decimal, not output.path
        )
        encoding = "utf-8" if output.path else sys.stdout.encoding or "utf-8"
        out.write(text.encode(encoding, "replace"))
