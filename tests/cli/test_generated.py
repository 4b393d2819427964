"""Man pages, completions, the reference and the type stub."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tools import generate

TABS = {
    "dim": {"dimension"},
    "dimension erl": {"erlang-a", "erlang-b", "erlang-c"},
    "dimension erlang-b --max-bl": {"--max-blocking"},
    "mg1 --load 0.5 --discipline ": {"fifo", "lifo", "lifo-preemptive", "ps"},
    "sweep engset --solve so": {"sources"},
    "simulate --replay r.csv --wit": {"--within"},
    "plan conf": {"configs"},
}
SHELLS = {
    "bash": "source {script}; COMP_WORDS=(teletraffic {words}); "
    'COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _teletraffic; printf "%s\\n" "${{COMPREPLY[@]}}"',
    "zsh": "compdef() {{ :; }}; compadd() {{ shift; print -l -- ${{(M)@:#$PREFIX*}}; }}; "
    "_files() {{ print -l $PREFIX*; }}; "
    "source {script}; words=(teletraffic {words}); CURRENT=$#words; PREFIX=$words[-1]; "
    "_teletraffic",
    "fish": "source {script}; complete -C 'teletraffic {line}'",
}


def test_generated_files_are_not_stale():
    files = generate.generated()
    stale = [
        path
        for path, text in files.items()
        if not (ROOT / path).exists() or (ROOT / path).read_text("utf-8") != text
    ]
    stale += [
        str(p)
        for folder in generate.FOLDERS
        for p in (ROOT / folder).rglob("*")
        if p.is_file() and str(p.relative_to(ROOT)) not in files
    ]
    assert not stale, "run: make generated"


@pytest.mark.parametrize("shell", SHELLS)
def test_completion_in_a_real_shell(cli, shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    Path("script").write_text(cli(f"completion {shell}").out)
    for line, expected in TABS.items():
        words = line + "''" * line.endswith(" ")
        code = SHELLS[shell].format(script="./script", words=words, line=line)
        found = subprocess.run([shell, "-c", code], capture_output=True, text=True).stdout
        assert {row.split("\t")[0].rstrip("/") for row in found.splitlines() if row} == expected, (
            line
        )


@pytest.mark.skipif(not shutil.which("fish"), reason="fish is not installed")
def test_fish_completes_after_an_equals_sign(cli):
    Path("script").write_text(cli("completion fish").out)
    code = SHELLS["fish"].format(script="./script", line="erlang-b --format=j")
    assert subprocess.check_output(["fish", "-c", code], text=True).split() == ["--format=json"]


@pytest.mark.skipif(not shutil.which("groff"), reason="groff is not installed")
def test_installed_pages_format_without_warnings(cli):
    cli("man --install pages")
    pages = sorted(Path("pages").glob("man?/*"))
    assert len(pages) == len(list((ROOT / "man").glob("*/*")))
    done = subprocess.run(
        ["groff", "-mandoc", "-Tutf8", "-ww", "-z", *pages], capture_output=True, text=True
    )
    assert done.stderr == ""
