import datetime
import doctest
import inspect

import numpy as np
import pytest

import teletraffic as tt
from teletraffic.api import solving
from teletraffic.numerics import erlang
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
