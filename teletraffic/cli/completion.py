"""The `completion` command."""

import sys
from typing import Any

from teletraffic.cli.command import Command
from teletraffic.core.quantity import Kind, Quantity

SHELL = Quantity(
    "shell", Kind.CHOICE, "One of bash, zsh and fish.", choices=("bash", "zsh", "fish")
)


def _run(options: dict[str, Any]) -> int:
    from teletraffic.cli.shells import script

    sys.stdout.write(script(SHELL.choose(options["shell"])))
    return 0


COMMAND = Command(
    words=("completion",),
    summary="Print the Tab completion script for bash, zsh or fish.",
    about="The script is static, so Tab does not start Python. Save it as "
    "~/.local/share/bash-completion/completions/teletraffic for bash, as _teletraffic in a folder "
    "of your $fpath for zsh, or as ~/.config/fish/completions/teletraffic.fish for fish.",
    examples=("completion bash",),
    argument=SHELL,
    sections={},
    run=_run,
)
