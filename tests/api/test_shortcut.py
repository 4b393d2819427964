"""A call with plain numbers gives just what the general way gives."""

import copy
import warnings
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from teletraffic import models
from teletraffic.api import solving
from tests.test_properties import MODELS

VECTORISED = [model.name for model in models.every() if model.vectorised and not model.rows]


def outcome(function):
    """The values with their types, or the error; and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function()
            early = {name: value for name, value in vars(result).items() if name[0] != "_"}
            early.pop("table", None)
            found = {name: repr(value) for name, value in (dict(result) | early).items()}
        except tt.TeletrafficError as error:
            found = repr(error)
    return found, [str(warning.message) for warning in caught]


def both_ways(function, **values):
    quick = outcome(lambda: function(**values))
    assert quick == outcome(lambda: function(**values, lazy=False))  # any such keyword rules it out


@pytest.mark.parametrize("name", VECTORISED)
@settings(max_examples=settings().max_examples // 4)
@given(st.data(), st.floats(0.05, 0.9), st.sampled_from([{}, {"growth": 0.1}]))
def test_both_ways_agree(name, data, goal, growth):
    strategy, unknown, target = MODELS[name]
    drawn = data.draw(strategy) | {target: goal} | growth
    values = {name: value for name, value in drawn.items() if value is not None}
    both_ways(getattr(tt, name.replace("-", "_")), **values)
    if models.find(name).monotone:
        for left_out in (unknown, "load"):
            rest = {name: value for name, value in values.items() if name != left_out}
            both_ways(partial(tt.dimension, name), **rest)


@pytest.mark.parametrize(
    "odd",
    [
        {},
        {"servers": -1},
        {"servers": 0},
        {"servers": True},
        {"servers": 10**400},
        {"servers": np.nan},
        {"agents": 14},
        {"calls": 1e15, "interval": 121},
        {"load": 11},
        {"interval": 30},
        {"interval": "30"},
        {"interval": "30min"},
        {"service_time": 3},
        {"service_time": 0},
        {"min_service_level": 1},
        {"min_service_level": 80},
        {"max_occupancy": 0.6},
        {"max_mean_sojourn": 170},
        {"within": None},
    ],
)
def test_the_guards_are_the_same(odd):
    usual = {"calls": 100, "interval": 1800, "service_time": 180, "within": 20}
    usual |= {"min_service_level": 0.8}
    both_ways(tt.erlang_c, **{"servers": 14} | usual | odd)
    both_ways(partial(tt.dimension, "erlang-c"), **usual | odd)


def test_a_model_still_refuses_what_does_not_go_together():
    with pytest.raises(tt.InputError, match="below `sources`"):
        tt.engset(servers=3, sources=5, load=6)
    with pytest.raises(tt.InputError, match="whole number"):
        tt.engset(servers=3.5, sources=5, load=2)


def test_plain_calls_take_the_shortcut(monkeypatch):
    monkeypatch.setattr(solving, "make_task", None)
    assert tt.erlang_b(servers=2, load=1)["blocking"] == 0.2
    assert tt.erlang_c(servers=1, load=0.5, service_time="1min").mean_wait == 60
    assert tt.engset(servers=1, sources=2, idle_load=1).blocking == 0.5
    assert tt.dimension("erlang-b", load=1, max_blocking=0.2).servers == 2


def test_the_result_is_a_whole_one():
    def result():
        return tt.erlang_b(servers=2, load=1)

    assert len(result()) == 1
    assert result().to_polars()["blocking"].to_list() == [0.2]
    assert copy.copy(result()).blocking == 0.2
    with pytest.raises(AttributeError, match="did you mean blocking"):
        _ = result().blokcing
