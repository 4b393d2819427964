"""The entry point: find the command, run it, and turn errors into messages and exit statuses."""

import gc
import io
import os
import signal
import sys
from typing import TYPE_CHECKING

from teletraffic.version import __version__

if TYPE_CHECKING:
    from teletraffic.cli.command import Command

_HELP = ("--help", "-h")


def main() -> None:
    # Start-up makes many objects and frees none, so collecting garbage only costs time.
    gc.set_threshold(100_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # OpenBLAS's idle threads otherwise spin, and take the core that Polars or a pipe could use.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        status = 130
    gc.freeze()
    sys.exit(status)


def run(args: list[str]) -> int:
    if args[:1] in (["--version"], ["-V"]):
        print(f"teletraffic {__version__}")
        return 0
    from teletraffic.cli.console import Messages
    from teletraffic.cli.deliver import quieten
    from teletraffic.core.errors import TeletrafficError

    messages = Messages()
    try:
        with messages.at_work():
            return _dispatch(args)
    except BrokenPipeError:
        quieten()
        return 0
    except TeletrafficError as error:
        messages.say("error", str(error))
    except MemoryError:
        messages.say("error", "the machine has too little memory for this; make the job smaller")
    except OSError as error:
        messages.say("error", f"{error.filename or 'input or output'}: {error.strerror or error}")
    return 2


def _dispatch(args: list[str]) -> int:
    from teletraffic.cli.commands import VERBS
    from teletraffic.cli.parse import parse
    from teletraffic.core.errors import InputError

    if args[:1] == ["help"]:
        args = [*args[1:], "--help"]
    bare = [arg for arg in args if arg not in _HELP]
    if not bare or (len(bare) == 1 and bare[0] in VERBS and bare != args):
        from teletraffic.cli import help

        help.show_verb(bare[0]) if bare else help.show_main()
        return 0
    command, rest = _find(bare)
    if bare != args:
        from teletraffic.cli.help import show_command

        show_command(command)
        return 0
    try:
        return command.run(parse(command, rest))
    except InputError as error:
        if command.argument is None:
            raise
        name = command.argument.name  # it is no flag, so it is named as in the usage line
        raise InputError(str(error).replace(f"`{name}`", name.upper())) from None


def _find(args: list[str]) -> tuple["Command", list[str]]:
    from teletraffic import models
    from teletraffic.cli import commands
    from teletraffic.core.errors import InputError, listing, quoted, suggest

    word, rest = args[0], args[1:]
    if word in commands.TOOLS:
        return commands.tool(word), rest
    if word not in commands.VERBS:
        if word.lower().replace("_", "-") not in models.names():
            known = [*commands.VERBS, *commands.TOOLS, *models.names()]
            advice = "a command comes first" if word.startswith("-") else suggest(word, known)
            raise InputError(f"unknown command {quoted(word)}: {advice} (see teletraffic --help)")
        return commands.model_command(None, models.find(word)), rest
    if not rest or rest[0].startswith("-"):
        if word != "simulate" or not {"--replay", "--profile"} & {
            a.partition("=")[0] for a in rest
        }:
            example = commands.VERBS[word].examples[0]
            raise InputError(
                f"the model is missing. Add it after {word}, as in: teletraffic {example}"
            )
        rest = ["erlang-c", *rest]
    model = models.find(rest[0])
    if not commands.VERBS[word].takes(model.name):
        names = listing((m.name for m in commands.models_of(word)), 30)
        raise InputError(f"{word} does not take {model.name}; it takes {names}")
    return commands.model_command(word, model), rest[1:]
