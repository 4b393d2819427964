"""Typer groups that build a subcommand only when it is asked for."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from typer.core import TyperGroup

from teletraffic import models
from teletraffic.api.command import Command
from teletraffic.cli import commands, mistakes
from teletraffic.cli.flags import typer_command
from teletraffic.cli.run import run
from teletraffic.core.errors import InputError, MissingValue, listing
from teletraffic.report.output import silence_standard_output

_HELP = ("--help", "-h")
_NO_MODEL = "no-model"


class Commands(TyperGroup):
    """The program's own group: verbs, tools and models."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [*commands.VERBS, *commands.TOOLS, *commands.HELPS, *models.names()]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in commands.VERBS:
            return _Models(name=cmd_name, help=commands.VERBS[cmd_name])
        if cmd_name in commands.TOOLS:
            return _built(commands.tool(cmd_name))
        if cmd_name in commands.HELPS:
            from teletraffic.cli.manual import print_completion, show_man

            action = show_man if cmd_name == "man" else print_completion
            return typer_command(commands.tool(cmd_name), lambda _, options: action(**options))
        if cmd_name.lower().replace("_", "-") in models.names():
            return _built(commands.of_model(None, models.find(cmd_name)))
        return None

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
        if (command := self.get_command(ctx, args[0])) is None:
            raise mistakes.unknown_command(args[0], self.list_commands(ctx))
        return args[0], command, args[1:]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or args[0] in ("help", *_HELP):
            args = [*args[1:], "--help"]
        if args[0].startswith("-") and args[0] not in ("--version", "-V", *_HELP):
            raise mistakes.unknown_command(args[0], [])
        return _unless_piped_away(super().parse_args, ctx, args) or []

    def invoke(self, ctx: Any) -> Any:
        return _unless_piped_away(super().invoke, ctx)

    def get_help(self, ctx: Any) -> str:
        from teletraffic.cli.help import main_page

        return main_page()


class _Models(TyperGroup):
    """A verb's group, with a subcommand for each model that it takes."""

    name: str

    def list_commands(self, ctx: Any) -> list[str]:
        return [model.name for model in commands.models_of(self.name)]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        verb = commands.verb(self.name)
        if cmd_name == _NO_MODEL and verb.without_model:
            return _built(verb.without_model())
        if not verb.takes(model := models.find(cmd_name)):
            names = listing(self.list_commands(ctx), 30)
            raise InputError(f"{self.name} does not take {model.name}; it takes {names}")
        return _built(verb.command(model))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and (not args[0].startswith("-") or args[0] in _HELP):
            return super().parse_args(ctx, args)
        verb, flags = commands.verb(self.name), {arg.partition("=")[0] for arg in args}
        if verb.without_model and flags & {"--profile", "--replay"}:
            return super().parse_args(ctx, [_NO_MODEL, *args])
        raise MissingValue(
            f"the model is missing. Add it after {self.name}, as in: "
            f"teletraffic {verb.examples[0]}",
            quantity="model",
        )

    def get_help(self, ctx: Any) -> str:
        from teletraffic.cli.help import verb_page

        return verb_page(self.name)


def _built(command: Command) -> Any:
    return typer_command(command, partial(run, command))


def _unless_piped_away(function: Callable[..., Any], *arguments: Any) -> Any:
    """A reader that stops early, as `head` does, is no failure. Typer would exit 1."""
    try:
        return function(*arguments)
    except BrokenPipeError:
        silence_standard_output()
        sys.exit(0)
