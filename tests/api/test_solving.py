import datetime
import doctest
import inspect
from pathlib import Path

import numpy as np
import pytest

import teletraffic as tt
from teletraffic.api import solving
from teletraffic.numerics import erlang
from tests import reference
from tests.reference import close


@pytest.mark.parametrize("module", [tt, solving, erlang])
def test_docstring_examples(module):
    failed, tried = doctest.testmod(module)
    assert (failed, tried > 0) == (0, True)


def test_scalars_give_plain_values_and_arrays_broadcast():
    one = tt.erlang_b(servers=2, load=1)
    assert (type(one.blocking), type(one.servers), dict(one)["carried"]) == (float, int, 0.8)
    grid = tt.erlang_b(servers=np.array([[1], [2]]), load=[1, 2, 3])
    assert grid.blocking.shape == grid.servers.shape == (2, 3)
    assert grid.blocking[0] == close([1 / 2, 2 / 3, 3 / 4])


def test_text_aliases_and_files():
    assert tt.erlang_c(agents=1, calls=30, interval="1h", aht="1min").mean_wait == close(60)
    assert tt.network(file="configs/support-network.yaml").load[0] == close(10)


@pytest.mark.parametrize(
    "values",
    [
        {"load": np.nan},
        {"load": [1, -1]},
        {"load": [1, None]},
        {"load": "x"},
        {"load": []},
        {"load": [1, 2, 3]},
        {"lod": 1},
        {"load": True},
        {},
    ],
)
def test_bad_input_raises_the_packages_error(values):
    with pytest.raises(tt.InputError):
        tt.erlang_b(servers=[1, 2], **values)


def test_a_result_that_is_left_out_says_why():
    with pytest.raises(AttributeError, match="needs service_time"):
        _ = tt.erlang_c(servers=2, load=1).mean_wait


def test_the_public_names_exist_and_show_their_keywords():
    assert all(hasattr(tt, name) for name in tt.__all__)
    assert {"servers", "patience", "max_abandonment"} <= set(
        inspect.signature(tt.erlang_a).parameters
    )


@pytest.mark.parametrize(
    "time", [datetime.timedelta(minutes=3), np.timedelta64(3, "m"), np.array([180], "m8[s]")]
)
def test_a_timedelta_is_a_duration(time):
    assert tt.erlang_c(servers=1, load=0.5, service_time=time).mean_wait == pytest.approx(180)


@pytest.mark.parametrize("load", [np.ma.array([1, 2], mask=[0, 1]), np.timedelta64(3, "ns")])
def test_what_only_looks_like_numbers_is_refused(load):
    with pytest.raises(tt.InputError):
        tt.erlang_b(servers=1, load=load)


def test_a_model_may_be_given_as_its_function():
    assert tt.dimension(tt.erlang_b, load=45, max_blocking=0.01).servers == 58


def test_unmet_rows_raise_or_stay_empty():
    values = {"load": 5, "service_time": 60, "within": 20, "min_service_level": [0.8, "100%"]}
    with pytest.raises(tt.TargetError) as raised:
        tt.dimension("erlang-c", **values)
    assert (raised.value.row, raised.value.quantity) == (1, "servers")
    kept = tt.dimension("erlang-c", unmet="keep", **values)
    assert reference.service_level(6, 5, 1 / 3) < 0.8 < reference.service_level(7, 5, 1 / 3)
    assert (kept.servers[0], np.isnan(kept.servers[1]), kept.missed) == (7, True, True)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"calls": 100, "interval": 30, "service_time": 180}, "30min or 30s"),
        ({"calls": 100, "interval": [1800, 15], "service_time": 180}, "15min or 15s"),
        ({"load": 1, "aht": 3}, "looks like minutes"),
        ({"load": 1, "growth": 10}, "did you mean 10%"),
    ],
)
def test_what_a_flag_is_refused_for_works_and_warns_at_the_callers_line(values, words):
    with pytest.warns(tt.TeletrafficWarning, match=words) as warned:
        assert tt.erlang_b(servers=5, **values).blocking is not None
    assert warned[0].filename == __file__


def test_a_patience_without_a_unit_is_doubted_like_a_handling_time():
    with pytest.warns(tt.TeletrafficWarning, match="patience` 2 is read as seconds"):
        assert tt.erlang_a(servers=5, load=3, aht=180, patience=2).abandonment > 0


def test_what_a_column_states_is_no_warning():
    result = tt.erlang_c(servers=1, load=2)
    assert result.stable is False
    assert "overloaded" in result.notes[0]


def test_errors_have_fields():
    Path("p.csv").write_text("name,load\na,1\nb,x\n")
    with pytest.raises(tt.InputError) as raised:
        tt.erlang_b(servers=1, profile="p.csv")
    assert (raised.value.file, raised.value.line, raised.value.column) == ("p.csv", 3, "load")
    with pytest.raises(tt.InputError) as raised:
        tt.erlang_b(servers=[1, -2], load=1)
    assert (raised.value.quantity, raised.value.value, raised.value.row) == ("servers", -2, 1)
    with pytest.raises(tt.MissingValue) as raised:
        tt.erlang_b(load=1)
    assert raised.value.quantity == "servers"


def test_planners_words():
    assert tt.dimension("erlang-b", bhca=900, aht=180, gos="1%").servers == 58  # 45 Erl
    assert tt.erlang_b(beds=2, load=1).blocking == close(0.2)
    assert "max_mean_wait" in tt.erlang_c(servers=2, load=1, aht=60, max_asa=20)
    assert "max_mean_wait_answered" in tt.erlang_a(
        servers=2, load=1, aht=60, patience=60, max_asa=9
    )
    with pytest.raises(tt.InputError, match="one hour"):
        tt.erlang_b(servers=1, bhca=9, aht=60, interval="30min")


def test_planners_words_are_no_headers(cli):
    done = cli("erlang-b --profile p.csv --servers 1", p_csv="load,GoS,Beds\n1,0.2,7\n")
    assert (done["servers"], "meets" in done.rows[0]) == (1, False)


def test_strict_stops_at_a_doubt(cli):
    line = "dimension erlang-c --profile p.csv --max-mean-wait 20s"
    doubtful = "time,calls,aht\n08:00,100,3\n08:30,90,4\n"
    assert "warning" in cli(line, p_csv=doubtful).err
    assert not cli(f"{line} --strict", 2).out
    assert cli(
        f"{line} --strict", p_csv=doubtful.replace(",3\n", ",3:00\n").replace(",4\n", ",4:00\n")
    ).rows
