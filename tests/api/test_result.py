"""Results in and out of Python: frames, earlier results, and the same numbers as the commands."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import teletraffic as tt
from teletraffic.api import call
from teletraffic.cli import commands
from tests import reference
from tests.reference import close

TARGET = {"min_service_level": "80%", "within": 20}
DAY = "time,calls,aht\n2026-03-02 08:00,100,3:00\n2026-03-02 08:30,0,\n2026-03-03 08:00,100,3:00\n"


@pytest.fixture
def staffed():
    Path("day.csv").write_text(DAY)
    return tt.dimension("erlang-c", profile=tt.read_profile("day.csv"), **TARGET)


def test_a_profile_is_read_without_a_model(staffed):
    profile = tt.read_profile("day.csv")
    assert (len(profile), profile.time.dated) == (3, True)
    assert profile.values["service_time"][0] == 180
    assert staffed.servers.tolist() == [14, 0, 14]
    assert staffed.service_level[0] == close(reference.service_level(14, 10, 1 / 9))


def test_frames_go_out_with_real_types(staffed):
    frame, table = staffed.to_pandas(), staffed.to_polars()
    assert list(frame.columns) == table.columns
    assert frame["time"][1] == pd.Timestamp("2026-03-02 08:30")
    assert (table["servers"].dtype, table["calls"].to_list()) == (pl.Int64, [100, 0, 100])


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_go_in(library):
    frame = library.DataFrame({"site": ["a", "b"], "load": [1.0, 2.0]})
    assert tt.erlang_b(profile=frame, servers=[2, 1]).blocking == close([0.2, 2 / 3])


def test_an_index_survives():
    index = pd.date_range("2026-03-02 08:00", periods=2, freq="30min", name="when")
    frame = pd.DataFrame({"calls": [100, 0], "aht": [180, 180]}, index=index)
    out = tt.dimension("erlang-c", profile=frame, **TARGET).to_pandas()
    assert (out.index.equals(index), out["servers"].tolist()) == (True, [14, 0])
    loads = pd.Series([1.0, 2.0], index=["x", "y"])
    assert tt.erlang_b(load=loads, servers=1).to_pandas()["blocking"]["y"] == close(2 / 3)
    with pytest.warns(tt.TeletrafficWarning, match="different indexes"):
        tt.erlang_b(load=loads, servers=pd.Series([1, 2], index=["y", "x"]))


def test_a_result_is_the_next_profile(staffed):
    assert tt.erlang_c(profile=staffed).meets.all()
    records = pl.DataFrame(
        {"start": ["2026-03-02 08:05", "2026-03-02 08:40"], "duration": [900, 360]}
    )
    history = tt.measure(records, interval="30min")
    assert tt.erlang_b(profile=history, servers=1).blocking == close([1 / 3, 1 / 6])


def test_views_of_a_result(staffed):
    assert staffed.summary().server_hours == 14
    assert staffed.summary(group_by="date").calls.tolist() == [100, 100]
    assert staffed.pivot("date")["2026-03-03"][0] == 14
    assert repr(staffed).startswith("Result(3 rows: time, calls")
    assert "<table>" in staffed._repr_html_()
    assert "Servers needed" in staffed.plot().get_suptitle()


def test_a_result_can_be_pickled(staffed):
    assert pickle.loads(pickle.dumps(staffed)).servers.tolist() == [14, 0, 14]
    assert pickle.loads(pickle.dumps(tt.erlang_b(servers=1, load=1))).blocking == 0.5


@pytest.mark.parametrize(
    ("line", "function"),
    [
        (
            "dimension erlang-c --profile configs/contact-centre.csv --max-mean-wait 9s",
            lambda: tt.dimension("erlang-c", profile="configs/contact-centre.csv", max_mean_wait=9),
        ),
        (
            "measure configs/calls.csv --group-by queue",
            lambda: tt.measure("configs/calls.csv", group_by="queue"),
        ),
        ("plan configs/capacity.yaml", lambda: tt.plan("configs/capacity.yaml")),
        (
            "simulate erlang-b --servers 2 --load 1 --customers 20000 --seed 1",
            lambda: tt.simulate("erlang-b", servers=2, load=1, customers=20000, seed=1),
        ),
        (
            "generate poisson --arrival-rate 1/min --length 1h --aht 60 --seed 2",
            lambda: tt.generate("poisson", arrival_rate=1 / 60, length=3600, aht=60, seed=2),
        ),
    ],
)
def test_python_writes_what_the_command_prints(cli, line, function):
    function().write("out.csv")
    assert Path("out.csv").read_text() == cli(line).out


@pytest.mark.parametrize("name", sorted(commands.TOOLS.keys() - {"generate"}))
def test_every_flag_of_a_tool_is_a_typed_keyword(name):
    function = getattr(tt, name)
    parameters = inspect.signature(function).parameters
    flags = {option.name for option in commands.tool(name).options} - {"quiet"}
    assert flags <= {*parameters, *call.Keywords.__annotations__}


def test_an_unknown_keyword_is_refused():
    with pytest.raises(tt.InputError, match="did you mean encoding"):
        tt.measure("configs/calls.csv", encodng="utf-8")


def test_a_lazy_result_is_checked_at_once_and_computed_on_use():
    with pytest.raises(tt.MissingValue):
        tt.erlang_c(load=2, lazy=True)
    result = tt.erlang_c(load=np.array([2.0]), servers=1, lazy=True)
    assert not result.notes
    assert not result.stable[0]


def test_the_stations_of_a_network_are_not_summed_like_intervals():
    with pytest.raises(tt.InputError, match="summary=True"):
        tt.network(file="configs/shop.yaml").summary()


def test_an_answer_that_loses_most_callers_is_pointed_out(cli):
    line = "dimension erlang-a --load 30 --aht 5min --patience 30s --max-asa 60s"
    assert "add --max-abandonment" in cli(line).err
    assert cli(f"{line} --max-abandonment 40%").err == ""


def test_callers_lost_at_closing_are_pointed_out(cli):
    """Without a server, all 100 are still there."""
    line = (
        "erlang-c --servers 0 --calls 100 --interval 30min --aht 3min --carry-over --closing hard"
    )
    assert "about 100.0 customers still wait at closing" in cli(line).err


def test_a_page_names_the_worst_rows_own_target(cli):
    """One line for 1 Erl blocks half the calls, and two block a fifth."""
    rows = "name,load,servers,max_blocking\na,1,1,40%\nb,1,2,10%\n"
    cli("erlang-b --profile t.csv -o t.html", 1, t_csv=rows)
    page = Path("t.html").read_text()
    assert "The target on blocking is missed in 2 of 2 rows" in page
    assert "50% against 40%" in page or "20% against 10%" in page
