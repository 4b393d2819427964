"""Man pages, from the declarations."""

import re
from collections.abc import Iterable
from importlib.resources import files

from teletraffic import models
from teletraffic.api.command import Command, Sections
from teletraffic.api.solving import sections
from teletraffic.cli import commands, help
from teletraffic.cli.wording import usage, with_flags
from teletraffic.core import limits
from teletraffic.core.model import Group
from teletraffic.version import RELEASE_DATE, __version__


def _escaped(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq").replace("`", r"\(ga")
    text = re.sub(r"[^\0-\x7f]", lambda letter: f"\\[u{ord(letter[0]):04X}]", text)
    return re.sub(r"(?m)^\.", r"\\&.", text)


def _tagged(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f".TP\n\\fB{_escaped(tag)}\\fR\n{_escaped(text)}" for tag, text in rows]


def _code(lines: Iterable[str]) -> list[str]:
    return [".PP\n.RS 2\n.nf", *map(_escaped, lines), ".fi\n.RE"]


def _page(name: str, summary: str, parts: dict[str, list[str]], section: int = 1) -> str:
    lines = [
        f'.TH "{_escaped(name.upper())}" {section} "{RELEASE_DATE}" '
        f'"teletraffic {__version__}" "Teletraffic manual"',
        ".nh\n.ad l\n.SH NAME",
        f"{_escaped(name)} \\- {_escaped(summary[0].lower() + summary[1:].rstrip('.'))}",
    ]
    for title, content in parts.items():
        if content:
            lines += [f'.SH "{title}"', *content]
    return "\n".join(lines) + "\n"


def _options(groups: Sections) -> list[str]:
    names = {option.name for options in groups.values() for option in options}
    lines = []
    for title, options in groups.items():
        lines += [f'.SS "{title}"', *_tagged(help.option_rows(options, names))]
    return lines


def _ending(examples: Iterable[str], *others: str) -> dict[str, list[str]]:
    see = ", ".join(["teletraffic(1)", *others, "teletraffic-files(5)"])
    return {
        "EXAMPLES": [line for e in examples for line in _code(help.example_lines(e, 64))],
        "EXIT STATUS": _tagged(help.EXIT_STATUS),
        "SEE ALSO": [_escaped(see)],
    }


def _command_page(command: Command, groups: Sections, *others: str) -> str:
    names = {option.name for options in groups.values() for option in options}
    argument = [(command.argument.name.upper(), command.argument.help)] if command.argument else []
    parts = {
        "SYNOPSIS": [_escaped(usage(command))],
        "DESCRIPTION": [_escaped(with_flags(command.about, names)), *_tagged(argument)],
        "OPTIONS": _options(groups),
        "RESULTS": _tagged((r.name, with_flags(r.help, names)) for r in command.results),
    }
    return _page(
        f"teletraffic-{command.words[0]}",
        commands.summary(command),
        parts | _ending(command.examples, *others),
    )


def own_options(name: str) -> Command:
    """A verb with just the options and results that it adds to a model's."""
    verb, sample = commands.verb(name), models.find("erlang-a")
    command, plain = verb.command(sample), commands.of_model(None, sample)
    models_own = {q.name for q in (*sample.parameters, *sample.all_targets, *sample.switches)} | {
        "bhca"
    }
    groups = {
        title: tuple(
            option.but(help="The unknown; each model lists its own.")
            if option.name == "solve"
            else option
            for option in options
            if option.name not in models_own
        )
        for title, options in command.sections.items()
    }
    takes = ", ".join(model.name for model in commands.models_of(name))
    about = (
        f"{verb.about} MODEL is one of {takes}; it brings its own parameters, targets and results."
    )
    results = tuple(result for result in command.results if result not in plain.results)
    groups = {title: options for title, options in groups.items() if options}
    return Command((name, "MODEL"), about, verb.examples, groups, results=results)


def _verb_page(name: str) -> str:
    command = own_options(name)
    return _command_page(command, command.sections, "teletraffic-erlang-c(1)")


def _main_page() -> str:
    def listed(title: str, rows: Iterable[tuple[str, str]]) -> list[str]:
        return [f'.SS "{title}"', *_tagged((f"teletraffic-{name}(1)", text) for name, text in rows)]

    lines = listed("Verbs and tools", (commands.VERBS | commands.TOOLS | commands.HELPS).items())
    for group in Group:
        lines += listed(
            group.value, ((m.name, m.summary) for m in models.every() if m.group is group)
        )
    parts = {
        "SYNOPSIS": [_escaped("teletraffic [VERB] MODEL [OPTIONS]")],
        "DESCRIPTION": [
            _escaped(
                f"{help.TAGLINE} A model maps parameters to results. Its name alone evaluates "
                "it; with a target such as --max-blocking it is a check; a verb in front "
                "dimensions, sweeps or simulates it. Only data goes to standard output."
            )
        ],
        "COMMANDS": lines,
        "OPTIONS": _tagged(
            [("--help", "Show the help of any command."), ("--version", "Print the version.")]
        ),
        "VALUES": _tagged(help.VALUES),
        "ENVIRONMENT": _tagged(
            [
                ("TELETRAFFIC_FORMAT", "The output format when --format is not given."),
                ("TELETRAFFIC_WORK", "Seconds of processor time that a command may use, or inf."),
                ("NO_COLOR", "Turns colour off."),
            ]
        ),
    }
    ending = _ending(help.EXAMPLES) | {"SEE ALSO": [_escaped("teletraffic-files(5)")]}
    return _page("teletraffic", "Dimension lines, agents, channels and servers.", parts | ending)


def file_formats() -> str:
    """The page on file formats, in Markdown, with every limit in the table that ends it."""
    rows = sorted((limit.what.replace("`", ""), limit.most) for limit in limits.ALL)
    text = files("teletraffic.readers").joinpath("files.md").read_text("utf-8")
    return text + "".join(f"| {what} | {most:,} |\n" for what, most in rows)


def _files_page() -> str:
    parts: dict[str, list[str]] = {"DESCRIPTION": []}
    lines = parts["DESCRIPTION"]
    for block in re.findall(r"(?s)```.*?\n```|[^\n].*?(?=\n\n|\n*\Z)", file_formats())[1:]:
        plain = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", block.replace("`", ""))
        if block.startswith("## "):
            lines = parts[plain[3:].upper()] = []
        elif block.startswith("```"):
            lines += _code(block.split("\n")[1:-1])
        elif block.startswith("|"):
            rows = [row[2:-2].split(" | ") for row in plain.split("\n")[2:]]
            lines += _tagged((row[0], " ".join(row[1:])) for row in rows)
        else:
            lines += [".PP", _escaped(plain)]
    return _page("teletraffic-files", "The files that teletraffic reads and writes.", parts, 5)


def pages() -> dict[str, str]:
    """Every page, under its path within a folder of man pages."""
    found = {"teletraffic": _main_page()}
    for name in commands.VERBS:
        found[f"teletraffic-{name}"] = _verb_page(name)
    for tool in map(commands.tool, commands.TOOLS | commands.HELPS):
        found[f"teletraffic-{tool.words[0]}"] = _command_page(tool, tool.sections)
    for model in models.every():
        command = commands.of_model(None, model)
        groups = dict(command.sections)
        if model.targets:
            groups["With dimension and sweep"] = sections("dimension", model)["Dimensioning"]
        verbs = [f"teletraffic-{n}(1)" for n in commands.VERBS if commands.verb(n).takes(model)]
        found[f"teletraffic-{model.name}"] = _command_page(command, groups, *verbs)
    of_commands = {f"man1/{name}.1": page for name, page in found.items()}
    return of_commands | {"man5/teletraffic-files.5": _files_page()}
