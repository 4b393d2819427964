"""How options and commands are written in the help, the man pages and messages."""

import re
import shlex
from collections.abc import Iterable

from teletraffic.api.command import Command
from teletraffic.core.quantity import Kind, Quantity

_SHORT = {"output": ["-o"], "quiet": ["-q"]}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def flags(option: Quantity) -> list[str]:
    return [flag(name) for name in (option.name, *option.aliases)] + _SHORT.get(option.name, [])


def metavar(option: Quantity) -> str:
    if option.kind is Kind.TRUTH:
        return ""
    return "FILE" if option.kind is Kind.PARTS else option.kind.value


def usage(command: Command) -> str:
    words = ["teletraffic", *command.words]
    if argument := command.argument:
        name = argument.name.upper() + ("..." if argument.repeats else "")
        words.append(name if argument.default is None else f"[{name}]")
    return " ".join([*words, "[OPTIONS]"] if command.sections else words)


def with_flags(text: str, names: set[str] | None = None) -> str:
    """A text with each `name` as its flag; with `names`, any other name stays a plain word."""
    return re.sub(
        r"`([a-z_0-9]+)`", lambda m: flag(m[1]) if names is None or m[1] in names else m[1], text
    )


def described(option: Quantity) -> str:
    """An option's help, with its choices, default and other names."""
    parts = [option.help]
    if option.kind in (Kind.CHOICE, Kind.DISTRIBUTION):
        word = "Families" if option.kind is Kind.DISTRIBUTION else "One of"
        parts.append(f"{word}: {', '.join(option.choices)}.")
    if option.default is not None:
        default = f"{option.default:g}" if isinstance(option.default, float) else option.default
        parts.append(f"Default: {default}.")
    if others := flags(option)[1:]:
        parts.append(f"Also {', '.join(others)}.")
    return " ".join(parts)


def command_line(example: str) -> str:
    return example if "teletraffic " in example else f"teletraffic {example}"


def typed_line(words: Iterable[str]) -> str:
    return shlex.join(["teletraffic", *words])
