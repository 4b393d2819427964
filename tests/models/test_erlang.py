"""erlang-b, erlang-c and engset."""

import mpmath as mp
import numpy as np
import pytest

import teletraffic as tt
from tests import reference
from tests.reference import close


@pytest.mark.parametrize(
    ("servers", "load", "again"), [(10, 8, 0.5), (1000, 1500, 0.2), (30, 29, 1)]
)
def test_extended_erlang_b_solves_its_fixed_point(servers, load, again):
    attempts = mp.findroot(lambda a: a * (1 - again * reference.erlang_b(servers, a)) - load, load)
    blocking = reference.erlang_b(servers, attempts)
    result = tt.erlang_b(servers=servers, load=load, persistence=again)
    assert [result.attempted_load, result.blocking] == close([attempts, blocking], 1e-11)
    assert result.carried + result.lost == close(load, 1e-12)


def test_callers_who_never_give_up_swamp_a_full_group():
    result = tt.erlang_b(servers=10, load=12, persistence=1)
    assert (result.blocking, result.carried, result.lost) == (1, 10, 2)


@pytest.mark.parametrize(("servers", "load"), [(30, 27.5), (5, 0.01), (1000, 3000)])
def test_offered_traffic_is_recovered_from_carried(servers, load):
    carried = float(load * (1 - reference.erlang_b(servers, load)))
    assert tt.erlang_b(servers=servers, carried=carried).load == close(load, 1e-8)


def test_more_cannot_be_carried_than_there_are_servers():
    with pytest.raises(tt.InputError, match="carry less"):
        tt.erlang_b(servers=5, carried=5)


def test_erlang_c_against_its_chain():
    pi = reference.chain(0, lambda k: [(k + 1, 10 * (k < 200)), (k - 1, min(k, 14))])
    result = tt.erlang_c(servers=14, load=10, service_time=180, within=20, percentile=0.95)
    waiting, queue = (
        reference.mean(pi, lambda k: k >= 14),
        reference.mean(pi, lambda k: max(k - 14, 0)),
    )
    assert [result.wait_probability, result.mean_queue, result.mean_wait] == close(
        [waiting, queue, queue * 18]
    )
    assert result.service_level == close(reference.service_level(14, 10, 20 / 180), 1e-12)
    assert reference.service_level(14, 10, result.wait_percentile / 180) == close(0.95, 1e-12)
    states = tt.erlang_c(servers=14, load=10, distribution="state")
    assert states.probability[:40] == close([pi[k] for k in range(40)], 1e-8)


def test_one_server_is_mm1():
    result = tt.erlang_c(servers=1, load=0.75, service_time=2)
    assert [result.mean_in_system, result.mean_sojourn] == close([3, 8], 1e-14)


def test_an_overloaded_queue_is_a_result():
    result = tt.erlang_c(servers=10, load=10, service_time=180, within=20, percentile=0.5)
    assert (result.stable, result.wait_probability, result.service_level) == (False, 1, 0)
    assert result.mean_wait == result.wait_percentile == np.inf


def test_the_wait_distribution_is_exponential_past_its_atom():
    table = tt.erlang_c(servers=14, load=10, service_time=180, distribution="wait")
    expected = [1 - reference.service_level(14, 10, t / 180) for t in table.value]
    assert table.tail == close(expected)
    assert table.probability.sum() == close(1)


def test_the_states_of_a_loss_system_are_truncated_poisson():
    table = tt.erlang_b(servers=2, load=1, distribution="state")
    assert table.probability == close([0.4, 0.4, 0.2], 1e-14)
    assert table.tail == close([0.6, 0.2, 0], 1e-14)
    huge = tt.erlang_b(servers=1e8, load=1.0001e8, distribution="state")
    assert huge.probability[-1] == close(reference.erlang_b(1e8, 1.0001e8))


@pytest.mark.parametrize(
    ("servers", "sources", "idle"), [(5, 10, 0.2), (5, 40, 0.56), (1028, 100_000, 0.0101)]
)
def test_engset_conventions_describe_the_same_system(servers, sources, idle):
    blocking = reference.engset(servers, sources, idle)
    offered = float(sources * idle / (1 + idle * (1 - blocking)))
    for traffic in (
        {"idle_load": idle},
        {"load": offered},
        {"intended_load": sources * idle / (1 + idle)},
        {"idle_time": 60 / idle, "service_time": 60},
    ):
        result = tt.engset(servers=servers, sources=sources, **traffic)
        assert [result.blocking, result.load, result.idle_load] == close([blocking, offered, idle])
        assert result.time_congestion == close(reference.engset(servers, sources + 1, idle))


def test_engset_states_against_the_chain():
    pi = reference.chain(0, lambda k: [(k + 1, (10 - k) * 0.3 * (k < 4)), (k - 1, k)])
    table = tt.engset(servers=4, sources=10, idle_load=0.3, distribution="state")
    assert table.probability == close(list(pi.values()))


def test_engset_has_no_blocking_with_a_server_for_each_and_tends_to_erlang_b():
    assert tt.engset(servers=5, sources=5, load=3).blocking == 0
    assert tt.engset(servers=20, sources=10**8, load=15).blocking == close(
        reference.erlang_b(20, 15), 1e-5
    )
