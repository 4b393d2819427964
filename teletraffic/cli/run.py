"""Run a command: one call of its public function, which writes to standard output by default."""

import os
import sys
from typing import Any

import typer

from teletraffic.api.command import Command
from teletraffic.api.preparing import LeftOut
from teletraffic.cli.wording import typed_line
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.report.output import FORMATS


def run(command: Command, ctx: typer.Context, options: dict[str, Any]) -> int:
    messages, argument = ctx.obj, command.argument
    messages.quiet = options.pop("quiet", False)
    if options.setdefault("output", "-") == "-":
        options.setdefault("format", None if "format" in options else _usual_format())
    files = options.pop(argument.name) if argument and argument.repeats else ()
    assert command.function
    try:
        result = command.function(*files, **options, lazy=True, made_by=typed_line(messages.words))
    except LeftOut as error:
        if command.model is None:
            raise
        line = typed_line(["dimension", *messages.words])
        raise error.saying(f"{error.problem}. To find it, run: {line}") from None
    except InputError as error:
        if argument is None:
            raise
        # The argument is no flag, so it is named as in the usage line.
        problem = error.problem.replace(f"`{argument.name}`", argument.name.upper())
        raise error.saying(problem) from None
    return int(result.missed)


def _usual_format() -> str:
    format_ = os.environ.get("TELETRAFFIC_FORMAT", "").strip().lower()
    if format_ and format_ not in FORMATS:
        raise InputError(f"TELETRAFFIC_FORMAT is {quoted(format_)}: {suggest(format_, FORMATS)}")
    return format_ or ("table" if sys.stdout and sys.stdout.isatty() else "csv")
