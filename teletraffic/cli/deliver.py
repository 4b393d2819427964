"""Send a job's result where the options say."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path
from typing import IO, Any, cast

from teletraffic.core import notes
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.jobs.result import Result
from teletraffic.report.files import replacing
from teletraffic.report.output import FORMATS, Output, choose_output, write

_INPUTS = {"file", "profile", "replay", "classes"}
_OUTPUTS = {"output", "junit", "histogram"}


class _StandardOutput(io.RawIOBase):
    """Ends the progress bar before the first byte goes to the same terminal."""

    def write(self, data: Any) -> int:
        if sys.stdout.isatty():
            notes.finished()
        return sys.stdout.buffer.write(data)


def output_of(options: Mapping[str, Any]) -> Output:
    default = os.environ.get("TELETRAFFIC_FORMAT", "").strip().lower()
    if default and default not in FORMATS and "format" not in options:
        raise InputError(f"TELETRAFFIC_FORMAT is {quoted(default)}: {suggest(default, FORMATS)}")
    _keep_inputs(options)
    return choose_output(options, default or ("table" if sys.stdout.isatty() else "csv"))


def _keep_inputs(options: Mapping[str, Any]) -> None:
    """Refuse to write over an input, but for a CSV profile whose rows all come out again."""
    parts = {"get", "summary", "group_by", "skip_bad_rows", "pivot", "format"} & options.keys()
    for source, target in product(_INPUTS & options.keys(), _OUTPUTS & options.keys()):
        read, written = (os.path.expanduser(options[name]) for name in (source, target))
        whole = source == "profile" and written.lower().endswith(".csv") and not parts
        if (
            not whole
            and all(map(os.path.isfile, (read, written)))
            and os.path.samefile(read, written)
        ):
            raise InputError(f"`{target}` would replace the input {read}; give another name")


@contextmanager
def opened(output: Output) -> Iterator[IO[bytes]]:
    if output.path:
        with replacing(output.path) as file:
            yield file
    else:
        yield cast("IO[bytes]", _StandardOutput())
        sys.stdout.flush()


def deliver(options: Mapping[str, Any], job: Callable[[], Result]) -> int:
    """Run the job and write its table and picture. No file changes unless all goes well."""
    output = output_of(options)
    with ExitStack() as files:
        if "plot" in options:
            from teletraffic.report.plots import draw, picture_format

            path = Path(options["plot"]).expanduser()
            format_, picture = picture_format(path), files.enter_context(replacing(path))
        out = files.enter_context(opened(output))
        result = job()
        if result.chart:
            draw(result.chart, picture, format_)
        try:
            write(result.sheets, output, out)
        except BrokenPipeError:
            quieten()
    return int(result.missed)


def quieten() -> None:
    """The reader has gone, as with `| head`; let nothing more be written or complained of."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
