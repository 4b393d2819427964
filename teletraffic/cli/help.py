"""The help pages, from the declarations."""

import textwrap
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from teletraffic.cli import commands
from teletraffic.cli.command import Command, command_line, described, flag, metavar, with_flags
from teletraffic.core.model import Group, Model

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

    def show(self, closing: str = "") -> None:
        if closing:
            self.text.append("\n" + "\n".join(self._wrap(closing, self.width)) + "\n")
        self.console.print(self.text, end="", soft_wrap=True)


def show_main() -> None:
    page = _Page("teletraffic COMMAND [OPTIONS]", TAGLINE)
    tools = [(f"{name:15}", commands.tool(name).summary) for name in commands.TOOLS]
    page.section("Verbs", [(f"{n:15}", v.summary) for n, v in commands.VERBS.items()] + tools[:3])
    page.models(commands.models_of(None))
    page.section("Help", [*tools[3:], ("--version", "Print the version.")])
    page.examples(EXAMPLES)
    page.show(
        "A model's name evaluates it; with a target it is a check. See teletraffic COMMAND --help."
    )


def show_verb(name: str) -> None:
    verb = commands.VERBS[name]
    page = _Page(f"teletraffic {name} MODEL [OPTIONS]", verb.summary, with_flags(verb.about))
    page.examples(verb.examples)
    page.models(commands.models_of(name))
    page.show(f"For the options, see teletraffic {name} MODEL --help.")


def show_command(command: Command) -> None:
    names = {option.name for option in command.options}
    page = _Page(command.usage, command.summary, with_flags(command.about, names))
    page.examples(command.examples)
    if command.argument:
        page.section("Argument", [(command.argument.name.upper(), command.argument.help)])
    for title, options in command.sections.items():
        rows = [
            (f"{flag(o.name)} {metavar(o)}".strip(), with_flags(described(o), names))
            for o in options
        ]
        page.section(title, rows, most=31 if title == "Targets" else 24)
    page.section("Results", ((r.name, with_flags(r.help, names)) for r in command.results))
    used = {metavar(option) for option in command.options}
    page.section("Values", (row for row in VALUES if row[0] in used))
    page.show()
