"""Parse one command's arguments with Typer. Values stay text until their quantity reads them."""

import inspect
from typing import Annotated, Any

import typer

from teletraffic.cli.command import Command, flag, flags
from teletraffic.core.errors import InputError, nearest, quoted
from teletraffic.core.quantity import Kind
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.options import Reading


def parse(command: Command, args: list[str]) -> dict[str, Any]:
    """The options that were given, in the order in which they were typed."""
    # Typer takes about a millisecond to set an option up, so it only hears of those that appear.
    typed = [arg.partition("=")[0] for arg in args if arg.startswith("--")]
    owners = {name: option for option in command.options for name in flags(option)}
    options = list(dict.fromkeys(owners[name] for name in typed if name in owners))
    found: dict[str, Any] = {}

    def collect(**values: Any) -> None:
        found.update(values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    words = Annotated[list[str] | None, typer.Argument()]
    parameters = [inspect.Parameter("words", keyword, default=None, annotation=words)]
    for index, option in enumerate(options):
        kind: Any = bool if option.kind is Kind.TRUTH else list[str] | None
        annotation = Annotated[kind, typer.Option(*flags(option))]
        default = False if option.kind is Kind.TRUTH else None
        parameters.append(
            inspect.Parameter(f"o{index}", keyword, default=default, annotation=annotation)
        )
    collect.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    collect.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app = typer.Typer(add_completion=False)
    app.command(add_help_option=False)(collect)
    try:
        typer.main.get_command(app).main(args, "teletraffic", standalone_mode=False)
    except typer.TyperException as error:
        raise InputError(_explain(command, error)) from None

    given: dict[str, Any] = {}
    for index, option in enumerate(options):
        value = found[f"o{index}"]
        if not value:
            continue
        if option.kind is not Kind.TRUTH and not option.repeats:
            if len(set(value)) > 1:
                raise InputError(
                    f"`{option.name}` is given twice, as {quoted(value[0])} and "
                    f"{quoted(value[-1])}; give one"
                )
            value = value[0]
            if value in owners:
                raise InputError(f"`{option.name}` needs a value. {option.help}")
        if option.name in ("format", "date_order"):
            value = parse_input(option, value, Reading())
        given[option.name] = value
    return _argument(command, found["words"] or []) | given


def _argument(command: Command, words: list[str]) -> dict[str, Any]:
    argument = command.argument
    if extra := words[argument is not None :]:
        raise InputError(
            f"unexpected {quoted(extra[0])}: a value follows its flag and has no spaces, as in "
            "`service_time` 3min"
        )
    if argument and not words and argument.default is None:
        raise InputError(
            f"{argument.name.upper()} is missing. {argument.help} Usage: {command.usage}"
        )
    return {argument.name: words[0]} if argument and words else {}


def _explain(command: Command, error: typer.TyperException) -> str:
    name = getattr(error, "option_name", None)
    owners = {text: option for option in command.options for text in flags(option)}
    if name is None:
        return error.format_message()
    if name in owners:
        takes = "takes no value" if owners[name].kind is Kind.TRUTH else "needs a value"
        return f"{name} {takes}. {owners[name].help}"
    here = " ".join(command.words)
    start = f"{here} has no option {quoted(name)}"
    if (
        name in ("--solve", "--fractional", "--multiple-of", "--shrinkage")
        and len(command.words) == 1
    ):
        return f"{start}; it belongs to: teletraffic dimension {here}"
    plain = flag(name.lstrip("-").lower())
    within = [text for text in owners if plain[2:] in text and len(plain) > 5]
    like = (
        plain if plain in owners else within[0] if len(within) == 1 else nearest(plain, owners, 0.7)
    )
    return f"{start}; did you mean {like}?" if like else f"{start}; see teletraffic {here} --help"
