from pathlib import Path
from xml.etree import ElementTree

import pytest

import teletraffic as tt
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


def test_a_scenario_without_a_target_is_warned_of(cli):
    plan = "scenarios: [{name: lone, model: erlang-b, load: 9, servers: 1}]"
    assert "lone: it has no target" in cli("plan p.yaml", p_yaml=plan).err


def test_the_verdict_names_the_worst_row_and_its_own_servers(cli):
    rows = "name,load,servers\nbig,45,70\nsmall,1,2\n"
    plan = "scenarios: [{name: trunks, model: erlang-b, profile: p.csv, max_blocking: 1%}]"
    done = cli("plan p.yaml --junit r.xml", 1, p_yaml=plan, p_csv=rows)
    assert list(done.rows[0])[-3:] == ["meets", "worst_row", "worst_servers"]
    assert (done["servers"], done.texts("worst_row"), done["worst_servers"]) == (70, ["small"], 2)
    case = ElementTree.parse("r.xml").find(".//testcase")
    assert float(case.get("time")) >= 0
    assert "20% at small (2 servers)" in case.find("failure").get("message")
    assert [item.get("value") for item in case.iter("property")] == ["small", "2"]


def test_a_plan_in_python(plan):
    result = tt.plan("sub/plan.yaml")
    assert result.meets is False
    assert result.scenarios["desk"].servers.tolist() == [14, 0]


@pytest.mark.parametrize("where", ["strict: true\n", "defaults: {strict: true}\n"])
def test_strict_is_a_key(cli, where):
    rows = "time,calls,aht\n08:00,100,3\n08:30,90,4\n"
    plan = "scenarios: [{model: erlang-b, profile: p.csv, servers: 90, max_blocking: 1%}]"
    cli("plan p.yaml", 0, p_yaml=plan, p_csv=rows)
    cli("plan p.yaml --strict", 2)
    assert "strict stops" in cli("plan p.yaml", 2, p_yaml=where + plan).err.replace("--", "")


def test_a_default_gives_way_to_a_column_and_to_another_form_of_traffic(cli):
    plan = """
defaults: {servers: 9, load: 9, max_blocking: 50%}
scenarios:
- {model: erlang-b, profile: p.csv}
- {model: erlang-b, servers: 1, arrival_rate: 1/min, service_time: 30s}
"""
    done = cli("plan p.yaml", p_yaml=plan, p_csv="load,servers\n1,2\n")
    assert done.numbers("value") == close([0.2, 1 / 3])
