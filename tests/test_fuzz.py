"""Any input ends in a result or in exit status 2. `make fuzz` runs far more cases."""

import shlex
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from teletraffic.cli import commands
from teletraffic.cli.wording import flags
from tests.conftest import ROOT, invoke

WORDS = ["", "0", "1", "2", "3", "7", "0.5", "0.999999", "1e-9", "1e-300", "1e15", "1e99", "-1",
         "nan", "inf", "%", "1%", "100%", "0%", "s", "ms", "3min", "1d", "/", "/h", ":", "3:05",
         "..", "x2", ",", ";", "=", ".", " ", "e", "é", "٣", "exp", "det", "pareto", "ps", "load",
         "servers", "state", "wait"]  # fmt: skip
NOISE = [
    "\n",
    "\r",
    "\t",
    '"',
    "'",
    "#",
    "\0",
    "\ufeff",
    "{",
    "}",
    "[",
    "]",
    "- ",
    ": ",
    "&a ",
    "*a",
    "<<: ",
    "!!x ",
    "Total",
    "31/02/2026",
    "24:00",
    "|",
]
VALUES = st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map("".join) | st.sampled_from(
    WORDS[:13]
)
MORE = settings(max_examples=settings().max_examples * 5)
COMMANDS = [c for c in commands.every() if c.words[0] not in ("man", "completion")]
# Flags that write files, or whose only effect is to make the work long.
LEFT_ALONE = {
    "--output",
    "--plot",
    "--junit",
    "--histogram",
    "--customers",
    "--precision",
    "--length",
}


def survives(words, stdin=b""):
    done = invoke(words, stdin)
    assert done.status in (0, 1, 2)
    assert done.status < 2 or done.err.count("error: ") >= 1
    assert "nan" not in {
        cell
        for row in done.rows
        for key, cell in row.items()
        if key in ("blocking", "mean_wait", "carried")
    }


@pytest.mark.parametrize("verb", [None, "dimension", "sweep", "simulate", "tools"])
@MORE
@given(st.data())
def test_changed_command_lines(verb, data):
    def fits(command):
        first = command.words[0]
        return (
            first if first in commands.VERBS else "tools" if first in commands.TOOLS else None
        ) == verb

    command = data.draw(st.sampled_from([c for c in COMMANDS if fits(c)]))
    examples = [e for e in command.examples if "|" not in e and e.startswith(command.words[0])]
    words = shlex.split(data.draw(st.sampled_from(examples))) + ["--customers", "500"] * (
        verb == "simulate"
    )
    for _ in range(data.draw(st.integers(1, 2))):
        option = data.draw(
            st.sampled_from([o for o in command.options if flags(o)[0] not in LEFT_ALONE])
        )
        flag = data.draw(
            st.sampled_from(
                [
                    flags(option)[0],
                    *(w for w in words if w.startswith("--") and w not in LEFT_ALONE),
                ]
            )
        )
        value = data.draw(VALUES | st.sampled_from([*option.choices, "1"]))
        if flag in words[:-1]:
            words[words.index(flag) + 1] = value
        else:
            words += [flag] if option.kind.name == "TRUTH" else [flag, value]
    survives(words)


FILES = {
    "contact-centre.csv": "dimension erlang-c --within 20s --min-service-level 80% --summary "
    "--profile",
    "trunk-groups.csv": "erlang-b --format table --profile",
    "mobile-cells.yaml": "dimension engset --format json --profile",
    "classes.csv": "multirate --servers 50 --classes",
    "surge.csv": "mg1 --load 0.5 --service-dist",
    "calls.csv": "measure --interval 30d",
    "support-network.yaml": "network",
    "web-service.yaml": "network --summary",
    "circuits.yaml": "loss-network",
    "cells.yaml": "cellular",
    "redundant-pair.yaml": "markov",
    "capacity.yaml": "plan",
}


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=settings().max_examples * 2)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(WORDS + NOISE)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["utf-8", "utf-8", "utf-16", "latin-1"]),
)
def test_damaged_files(name, edits, encoding):
    text = (ROOT / "configs" / name).read_text()[:700]
    text = text.replace("profile: ", "profile: configs/").replace(" file: ", " file: configs/")
    for share, length, insert in edits:
        place = int(share * len(text))
        text = text[:place] + insert + text[place + length :]
    Path(name).write_bytes(text.encode(encoding, "replace"))
    survives([*FILES[name].split(), name])


@MORE
@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from(WORDS + NOISE + ["calls", "time"]), max_size=25).map(
        lambda w: "".join(w).encode()
    )
)
def test_any_bytes_on_standard_input(data):
    for line in (
        "erlang-b --servers 3 --profile -",
        "erlang-b --servers 3 --wide load --profile -",
        "measure -",
        "plan -",
        "markov -",
    ):
        survives(line, data)
