"""Every command by name. Each is declared beside its function, and imported only when wanted."""

from collections.abc import Iterator
from importlib import import_module

from teletraffic import models
from teletraffic.api import solving
from teletraffic.api.command import Command, Verb
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity

VERBS = {
    "dimension": "Find the fewest servers, or the most load, for the targets.",
    "sweep": "Print a grid of cases, such as a classic Erlang table.",
    "simulate": "Check a plan with any distributions, or with real calls.",
    "schedule": "Find the cheapest shifts for a need, or for the targets.",
}
"""Commands that take a model. Each is the `VERB` of its module in the api."""
TOOLS = {
    "inspect": "Show how a file is read, and why.",
    "measure": "Turn call records into a load profile, and check them.",
    "forecast": "Forecast the calls or the load from their history.",
    "plan": "Run the scenarios of a YAML file, as the gate of a CI job.",
    "generate": "Write synthetic traffic, as call records or counts.",
}
"""Commands that take none. Each is the `COMMAND` of its module in the api."""
HELPS = {
    "man": "Read or install the man pages.",
    "completion": "Print the Tab completion script for bash, zsh or fish.",
}

# These two describe all commands, themselves too, so the application binds their functions.
MAN = Command(
    words=("man",),
    about="On a terminal it opens the page with man; elsewhere it prints the page's source.",
    examples=("man erlang-c", "man files"),
    argument=Quantity("page", Kind.TEXT, "A command's name, or files.", default="teletraffic"),
    sections={
        "Options": (
            Quantity(
                "install",
                Kind.FILE,
                "Write all pages under this folder, such as ~/.local/share/man.",
            ),
        )
    },
)
COMPLETION = Command(
    words=("completion",),
    about="The script is static, so Tab does not start Python. Save it as "
    "~/.local/share/bash-completion/completions/teletraffic for bash, as _teletraffic in a folder "
    "of your $fpath for zsh, or as ~/.config/fish/completions/teletraffic.fish for fish.",
    examples=("completion bash",),
    argument=Quantity(
        "shell", Kind.CHOICE, "One of bash, zsh and fish.", choices=("bash", "zsh", "fish")
    ),
    sections={},
)


def verb(name: str) -> Verb:
    return solving.VERBS.get(name) or import_module(f"teletraffic.api.{name}").VERB


def tool(name: str) -> Command:
    own = {"man": MAN, "completion": COMPLETION}
    return own.get(name) or import_module(f"teletraffic.api.{name}").COMMAND


def of_model(verb_name: str | None, model: Model) -> Command:
    return verb(verb_name).command(model) if verb_name else solving.command(None, model)


def models_of(verb_name: str | None) -> list[Model]:
    return [model for model in models.every() if not verb_name or verb(verb_name).takes(model)]


def every() -> Iterator[Command]:
    for name in (None, *VERBS):
        yield from (of_model(name, model) for model in models_of(name))
    yield from map(tool, TOOLS | HELPS)


def summary(command: Command) -> str:
    """What a command is for, in a line."""
    first = command.words[0]
    own = (VERBS | TOOLS | HELPS).get(first)
    if command.model is None:
        return own or ""
    return f"{own} Model: {command.model.summary}" if own else command.model.summary
