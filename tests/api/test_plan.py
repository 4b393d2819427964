from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests import reference
from tests.reference import close

PLAN = """
defaults: {service_time: 9min, within: 20s}
scenarios:
  - {name: "trunks <a|b>", model: erlang-b, load: 45, servers: 50, max_blocking: 1%}
  - {name: desk, model: erlang-c, profile: day.csv, min_service_level: 80%, solve: servers}
  - {name: table, model: erlang-b, load: [20, 100], max_blocking: 1%}
  - {name: mix, model: multirate, servers: 5, classes: [{load: 2, size: 1, max_blocking: 50%}]}
  - {name: star, model: loss-network, file: ../configs/circuits.yaml, max_blocking: 1%, solve: servers}
  - {name: test, model: erlang-b, verb: simulate, seed: 1, customers: 20000, load: 1, servers: 2, max_blocking: 30%}
"""


@pytest.fixture
def plan():
    Path("sub").mkdir()
    Path("sub/day.csv").write_text("time,calls,aht\n08:00,100,180\n08:30,0,0\n")
    Path("sub/plan.yaml").write_text(PLAN)


def test_the_verdict_has_the_margin_to_each_target(cli, plan):
    done = cli("plan sub/plan.yaml --junit report.xml", 1)
    assert done.texts("meets") == ["false"] + ["true"] * 5
    assert done.numbers("servers")[:3] == [50, 14, 117]
    margins = [0.01 - reference.erlang_b(50, 45), reference.service_level(14, 10, 1 / 9) - 0.8]
    assert done.numbers("margin")[:2] == close(margins)
    cases = ElementTree.parse("report.xml").findall(".//testcase")
    assert [(case.get("name"), case.find("failure") is not None) for case in cases[:2]] == [
        ("trunks <a|b>", True),
        ("desk", False),
    ]


def test_markdown_has_the_verdict_first_and_escapes_names(cli, plan):
    text = cli("plan sub/plan.yaml --format markdown", 1).out
    assert text.startswith("### FAIL: 1 of 6")
    assert r"trunks &lt;a\|b&gt;" in text
    assert "### desk" in text


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ("{name: b, model: erlang-b, load: 1, srvers: 2}", "did you mean servers"),
        ("{name: b, model: erlang, load: 1}", "did you mean erlang-"),
        ("{name: b, model: erlang-b, load: x, servers: 1}", "load is 'x'"),
        ("{name: b, model: erlang-b, load: 1, max_blocking: 1%}", "solve: servers"),
        ("{name: b, model: erlang-b, servers: 1, profile: none.csv}", "none.csv"),
        ("{name: a, model: erlang-b, load: 1, servers: 1}", "twice"),
    ],
)
def test_the_whole_plan_is_checked_before_anything_runs(cli, scenario, words):
    text = f"scenarios:\n- {{name: a, model: erlang-c, load: 9, servers: 1}}\n- {scenario}\n"
    done = cli("plan p.yaml --junit report.xml", 2, p_yaml=text)
    assert "p.yaml, line 3" in done.err
    assert words in done.err
    assert "overloaded" not in done.err
    assert not done.out
    assert not Path("report.xml").exists()


def test_a_summary_weights_by_calls(cli):
    text = "time,queue,calls,servers\n08:00,a,100,14\n08:30,a,10,3\n08:00,b,0,0\n08:30,b,50,8\n"
    done = cli(
        "erlang-c --profile p.csv --aht 180 --within 20 --summary --group-by queue", p_csv=text
    )
    levels = [reference.service_level(n, a, 1 / 9) for n, a in ((14, 10), (3, 1), (8, 5))]
    assert done.numbers("service_level") == close([(10 * levels[0] + levels[1]) / 11, levels[2]])
    assert done.numbers("occupancy") == close([11 / 17, 5 / 8])
    assert (done.numbers("server_hours"), done.numbers("peak_servers")) == ([8.5, 4], [14, 8])
    assert done.texts("peak_time") == ["08:00", "08:30"]


def test_a_scenario_without_a_target_is_warned_of(cli):
    plan = "scenarios: [{name: lone, model: erlang-b, load: 9, servers: 1}]"
    assert "lone: it has no target" in cli("plan p.yaml", p_yaml=plan).err
