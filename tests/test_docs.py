"""Every example in the README, the docs and the help runs, and shows what it really prints."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

from teletraffic import models
from teletraffic.cli import commands, help
from teletraffic.cli.wording import command_line
from tests.conftest import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HELP = {
    *help.EXAMPLES,
    *(e for c in (*map(commands.verb, commands.VERBS), *commands.every()) for e in c.examples),
}


def shell(line, ending=()):
    """Run a command line with pipes and `>`. It may exit 1 only if it says so or simulates."""
    words, text = shlex.split(line.replace("\\\n", " "), comments=True), ""
    target = words.pop() if ">" in words else None
    stages = " \0".join(word for word in words if word != ">").split(" \0| \0")
    for stage in stages:
        program, *args = stage.split(" \0")
        assert program == "teletraffic"
        done = invoke([*args, *(ending if stage is stages[-1] else ())], text.encode())
        assert done.status == 0 or (done.status == 1 and "meets" in done.out), (line, done.err)
        text = done.out
    if target:
        Path(target).write_text(text)
    return text


def blocks(page, kind):
    return re.findall(rf"(?ms)^```{kind}\n(.*?)^```", page.read_text("utf-8"))


def shown(block):
    """The commands of a console block, each with the output below it."""
    return re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block)


@pytest.mark.parametrize("example", sorted(HELP))
def test_an_example_of_the_help(example):
    assert shell(command_line(example))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page):
    for block in blocks(page, "sh"):
        for line in re.split(r"(?<![\\|])\n", block.strip()):
            if line not in map(command_line, HELP):
                shell(line)
    for block in blocks(page, "console"):
        for line, output in shown(block):
            assert shell(line, ["--format", "table"]) == output
    for block in blocks(page, "python"):
        exec(block, {})


def test_the_files_in_the_page_on_files(cli):
    lines = [
        "erlang-c --servers 20 --profile",
        "network",
        "network",
        "loss-network",
        "cellular",
        "markov",
        "plan",
    ]
    for line, text in zip(lines, blocks(ROOT / "docs/files.md", "yaml"), strict=True):
        assert cli(f"{line} f.yaml", f_yaml=text).rows


def test_the_guides_ci_job_runs_its_plan():
    (job,) = (yaml.safe_load(b) for b in blocks(ROOT / "docs/guide.md", "yaml") if "run:" in b)
    line = job[-1]["run"].partition(" >> ")[0].replace("capacity.yaml", "configs/capacity.yaml")
    assert shell(line).startswith("### PASS")
    assert Path("plan.xml").read_text().count("<testcase") == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_model_can_be_found_from_a_situation():
    text = (ROOT / "docs/choosing.md").read_text("utf-8")
    assert all(f"[{name}]" in text for name in models.names())
    assert f"{len(models.names())} queueing" in (ROOT / "README.md").read_text("utf-8")
