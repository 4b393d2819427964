"""The Typer application, and how its errors become messages and exit statuses."""

import gc
import io
import signal
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from teletraffic.cli.console import Messages
from teletraffic.cli.groups import Commands
from teletraffic.core.errors import TeletrafficError
from teletraffic.version import __version__

_INTERRUPTED = 130


class _Program(Commands):
    def main(  # type: ignore[override]
        self, args: Sequence[str] | None = None, *, standalone_mode: bool = True, **more: Any
    ) -> int:
        words = list(sys.argv[1:] if args is None else args)
        messages, status = Messages(words), 2
        try:
            with messages.at_work():
                status = super().main(words, standalone_mode=False, obj=messages, **more) or 0
        except TeletrafficError as error:
            messages.say("error", str(error))
        except typer.TyperException as error:
            messages.say("error", f"{error.format_message()} (see teletraffic --help)")
        except MemoryError:
            messages.say(
                "error", "the machine has too little memory for this; make the job smaller"
            )
        except OSError as error:
            messages.say(
                "error", f"{error.filename or 'input or output'}: {error.strerror or error}"
            )
        if status == _INTERRUPTED:
            messages.say("error", "interrupted")
        if standalone_mode:
            sys.exit(status)
        return status


app = typer.Typer(
    name="teletraffic",
    cls=_Program,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"teletraffic {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", "-V", callback=_print_version)] = False,
) -> None:
    """How many lines, agents, channels or servers for this load and this target?"""


def main() -> None:
    # Start-up makes many objects and frees none, so collecting garbage only costs time.
    gc.set_threshold(100_000)
    for name in ("SIGTERM", "SIGHUP"):  # as Ctrl-C does, these leave no file half written
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="teletraffic")
    finally:
        gc.freeze()
