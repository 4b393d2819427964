"""Man pages, from the declarations."""

import re
from collections.abc import Iterable
from importlib.resources import files

from teletraffic import models
from teletraffic.cli import commands, help
from teletraffic.cli.command import Command, described, flag, metavar, with_flags
from teletraffic.core import limits
from teletraffic.core.model import Group
from teletraffic.jobs.options import Sections, sections
from teletraffic.version import __version__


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
        f'.TH "{_escaped(name.upper())}" {section} "" "teletraffic {__version__}" "Teletraffic '
        'manual"',
        ".nh\n.ad l\n.SH NAME",
        f"{_escaped(name)} \\- {_escaped(summary[0].lower() + summary[1:].rstrip('.'))}",
    ]
    for title, content in parts.items():
        lines += [f'.SH "{title}"', *content] * bool(content)
    return "\n".join(lines) + "\n"


def _options(groups: Sections) -> list[str]:
    names = {option.name for options in groups.values() for option in options}
    lines = []
    for title, options in groups.items():
        rows = [
            (f"{flag(o.name)} {metavar(o)}".strip(), with_flags(described(o), names))
            for o in options
        ]
        lines += [f'.SS "{title}"', *_tagged(rows)]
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
        "SYNOPSIS": [_escaped(command.usage)],
        "DESCRIPTION": [_escaped(with_flags(command.about, names)), *_tagged(argument)],
        "OPTIONS": _options(groups),
        "RESULTS": _tagged((r.name, with_flags(r.help, names)) for r in command.results),
    }
    return _page(
        f"teletraffic-{command.words[0]}",
        command.summary,
        parts | _ending(command.examples, *others),
    )


def _verb_page(name: str) -> str:
    verb, sample = (
        commands.VERBS[name],
        models.find("erlang-c" if name != "simulate" else "erlang-a"),
    )
    groups = sections(name, sample)
    shapes = tuple(q for q in groups.pop("Parameters") if q.name.endswith(("_dist", "_cv")))
    groups = {"Distributions": shapes} | groups
    groups = {
        title: found
        for title, found in groups.items()
        if found and title not in ("Targets", "Views")
    }
    if name != "simulate":
        solve, *rest = groups["Dimensioning"]
        groups["Dimensioning"] = (
            solve.but(help="The unknown; each model's page lists its own."),
            *rest,
        )
    own = commands.model_command(name, sample).results[len(sample.results) * (name != "simulate") :]
    takes = ", ".join(model.name for model in commands.models_of(name))
    about = (
        f"{verb.about} MODEL is one of {takes}; its parameters, targets and results are on "
        "its own page."
    )
    command = Command(
        (name, "MODEL"), verb.summary, about, verb.examples, groups, lambda _: 0, results=own
    )
    return _command_page(command, groups, "teletraffic-erlang-c(1)")


def _main_page() -> str:
    def listed(title: str, rows: Iterable[tuple[str, str]]) -> list[str]:
        return [f'.SS "{title}"', *_tagged((f"teletraffic-{name}(1)", text) for name, text in rows)]

    tools = [(name, commands.tool(name).summary) for name in commands.TOOLS]
    lines = listed(
        "Verbs and tools", [(name, v.summary) for name, v in commands.VERBS.items()] + tools
    )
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
    """Every page, under the name of its file."""
    found = {"teletraffic.1": _main_page(), "teletraffic-files.5": _files_page()}
    for name in commands.VERBS:
        found[f"teletraffic-{name}.1"] = _verb_page(name)
    for name in commands.TOOLS:
        found[f"teletraffic-{name}.1"] = _command_page(tool := commands.tool(name), tool.sections)
    for model in models.every():
        command = commands.model_command(None, model)
        groups = dict(command.sections)
        if model.targets:
            groups["With dimension and sweep"] = sections("dimension", model)["Dimensioning"]
        verbs = [
            f"teletraffic-{name}(1)"
            for name, verb in commands.VERBS.items()
            if verb.takes(model.name)
        ]
        found[f"teletraffic-{model.name}.1"] = _command_page(command, groups, *verbs)
    return found
