"""The help pages, from the declarations."""

import textwrap
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from teletraffic.api.command import Command
from teletraffic.cli import commands
from teletraffic.cli.wording import command_line, described, flag, metavar, usage, with_flags
from teletraffic.core.model import Group, Model
from teletraffic.core.quantity import Quantity

TAGLINE = "How many lines, agents, channels or servers for this load and this target?"
EXAMPLES = (
    "dimension erlang-b --load 45 --max-blocking 1%",
    "erlang-c --servers 14 --load 10 --service-time 3min --within 20s",
)
VALUES = (
    ("DURATION", "250ms, 180s, 3min, 1.5h, 3:00 (m:ss) or 0:03:00; a bare number is seconds"),
    ("RATE", "30/min, 1200/h or 100/30min; a bare number is per second"),
    ("SHARE", "1%, 0.01 or 1e-3"),
)
EXIT_STATUS = (
    ("0", "Done, and every target holds."),
    ("1", "A target is missed or cannot be met; the rows are still printed."),
    ("2", "Bad input: one message says what is wrong and what to do."),
    ("130", "Interrupted; no file is left half written."),
)


def example_lines(example: str, width: int) -> list[str]:
    """A command line, broken so that it can be pasted; a flag stays with its value."""
    joined = command_line(example).replace(" ", "\0").replace("\0--", " --").replace("\0|", " |")
    lines = textwrap.wrap(
        joined, width, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False
    )
    return " \\\n".join(lines).replace("\0", " ").split("\n")


class _Page:
    def __init__(self, usage: str, *paragraphs: str) -> None:
        self.console = Console(highlight=False)
        self.width = max(min(self.console.width, 100), 40)
        self.text = Text.assemble(("Usage: ", "bold"), usage, "\n")
        for paragraph in paragraphs:
            self.text.append("\n" + "\n".join(self._wrap(paragraph, self.width)) + "\n")

    @staticmethod
    def _wrap(text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)

    def section(self, title: str, rows: Iterable[tuple[str, str]], most: int = 26) -> None:
        rows = list(rows)
        if not rows:
            return
        self.text.append(f"\n{title}\n", "bold")
        left = max([len(name) for name, _ in rows if len(name) <= most], default=most)
        for name, words in rows:
            self.text.append(f"  {name}", "cyan")
            gap = " " * (left - len(name) + 2) if len(name) <= left else "\n" + " " * (left + 4)
            lines = self._wrap(words, self.width - left - 4)
            self.text.append(gap + ("\n" + " " * (left + 4)).join(lines) + "\n")

    def examples(self, examples: Iterable[str]) -> None:
        self.text.append("\nExamples\n", "bold")
        for example in examples:
            self.text.append(
                "".join(f"  {line}\n" for line in example_lines(example, self.width - 4))
            )

    def models(self, models: list[Model], groups: Iterable[Group] = Group) -> None:
        for group in groups:
            self.section(
                group.value, ((f"{m.name:15}", m.summary) for m in models if m.group is group)
            )

    def rendered(self, closing: str = "") -> str:
        if closing:
            self.text.append("\n" + "\n".join(self._wrap(closing, self.width)) + "\n")
        with self.console.capture() as capture:
            self.console.print(self.text, end="", soft_wrap=True)
        return capture.get().rstrip("\n")

    def options(self, command: Command) -> None:
        names = {option.name for option in command.options}
        for title, options in command.sections.items():
            self.section(title, option_rows(options, names), most=31 if title == "Targets" else 24)
        self.section("Results", ((r.name, with_flags(r.help, names)) for r in command.results))
        used = {metavar(option) for option in command.options}
        self.section("Values", (row for row in VALUES if row[0] in used))


def option_rows(options: Iterable[Quantity], names: set[str] | None) -> list[tuple[str, str]]:
    return [
        (f"{flag(o.name)} {metavar(o)}".strip(), with_flags(described(o), names)) for o in options
    ]


def main_page() -> str:
    page = _Page("teletraffic COMMAND [OPTIONS]", TAGLINE)
    page.section(
        "Commands", ((f"{n:15}", text) for n, text in (commands.VERBS | commands.TOOLS).items())
    )
    page.models(commands.models_of(None))
    helps = commands.HELPS | {"--version": "Print the version."}
    page.section("Help", ((f"{name:15}", text) for name, text in helps.items()))
    page.examples(EXAMPLES)
    return page.rendered(
        "A model's name evaluates it; with a target it is a check. See teletraffic COMMAND --help."
    )


def verb_page(name: str) -> str:
    verb = commands.verb(name)
    model = "[MODEL]" if verb.without_model else "MODEL"
    page = _Page(
        f"teletraffic {name} {model} [OPTIONS]", commands.VERBS[name], with_flags(verb.about)
    )
    page.examples(verb.examples)
    if verb.without_model and (alone := verb.without_model()).model is None:
        page.options(alone)
    page.models(commands.models_of(name))
    return page.rendered(f"For a model's options, see teletraffic {name} MODEL --help.")


def command_page(command: Command) -> str:
    names = {option.name for option in command.options}
    page = _Page(usage(command), commands.summary(command), with_flags(command.about, names))
    page.examples(command.examples)
    if command.argument:
        page.section("Argument", [(command.argument.name.upper(), command.argument.help)])
    page.options(command)
    return page.rendered()
