"""A declared command as a Typer command. Values stay text until their quantity reads them."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from teletraffic.api.command import Command
from teletraffic.cli import commands, mistakes
from teletraffic.cli.wording import flags, metavar, usage
from teletraffic.core.errors import InputError, MissingValue, quoted
from teletraffic.core.quantity import Kind, Quantity

Action = Callable[[typer.Context, dict[str, Any]], int | None]
"""Takes the argument and the options that were given, in the order in which they were typed."""


def typer_command(command: Command, action: Action) -> Any:
    options = {f"{option.name}_": option for option in command.options}  # `class` is no identifier

    def callback(ctx: typer.Context, words: list[str] | None, **_: Any) -> int | None:
        values = {options[name]: value for name, value in ctx.params.items() if name in options}
        given = {q.name: _one(command, q, value) for q, value in values.items() if value}
        return action(ctx, _argument(command, words or [], ctx.obj.words) | given)

    class Declared(TyperCommand):
        def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
            try:
                return super().parse_args(ctx, ["--help"] if "--help" in args else args)
            except typer.TyperException as error:
                if not hasattr(error, "option_name"):
                    raise
                raise mistakes.bad_flag(command, error.option_name) from None

        def get_help(self, ctx: Any) -> str:
            from teletraffic.cli.help import command_page

            return command_page(command)

    keyword = inspect.Parameter.KEYWORD_ONLY
    annotations: dict[str, Any] = {
        "ctx": typer.Context,
        "words": Annotated[list[str] | None, typer.Argument()],
        **{name: _annotation(option) for name, option in options.items()},
    }
    callback.__annotations__ = annotations
    callback.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in annotations.items()]
    )
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.command(command.words[-1], cls=Declared, help=commands.summary(command))(callback)
    return typer.main.get_command(app)


def _annotation(option: Quantity) -> Any:
    """Every flag with a value may repeat, so that one that is given twice can be refused."""
    kind = bool | None if option.kind is Kind.TRUTH else list[str] | None
    return Annotated[kind, typer.Option(*flags(option), metavar=metavar(option), help=option.help)]


def _one(command: Command, option: Quantity, value: Any) -> Any:
    if option.kind is Kind.TRUTH:
        return True
    if value[0].startswith("--") and any(value[0] in flags(other) for other in command.options):
        raise MissingValue(f"`{option.name}` needs a value. {option.help}", quantity=option.name)
    if option.repeats:
        return list(value)
    if len(set(value)) > 1:
        both = f"{quoted(value[0])} and {quoted(value[-1])}"
        raise InputError(
            f"`{option.name}` is given twice, as {both}; give one", quantity=option.name
        )
    return value[0]


def _argument(command: Command, words: list[str], typed: list[str]) -> dict[str, Any]:
    argument = command.argument
    most = 0 if argument is None else len(words) if argument.repeats else 1
    verbs = [word for word in words[:1] if word in commands.VERBS and command.model]
    if stray := verbs + words[most:]:
        raise mistakes.stray_word(command, stray[0], typed)
    if argument is None:
        return {}
    if not words and argument.default is None:
        message = f"{argument.name.upper()} is missing. {argument.help} Usage: {usage(command)}"
        raise MissingValue(message, quantity=argument.name)
    return {argument.name: words if argument.repeats else words[0]} if words else {}
