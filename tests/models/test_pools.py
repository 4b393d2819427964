"""erlang-a, finite-queue, infinite-server and ggn."""

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg, stats

import teletraffic as tt
from tests import reference
from tests.reference import close, mean


def tagged(servers, theta, found, time):
    """From one waiting customer's chain: P(served in time), P(still waiting), E[wait; served]."""
    size = len(found)
    moving = servers + theta * np.arange(size)
    generator = np.diag(moving[1:], -1) - np.diag(moving + theta)
    inverse, after = linalg.inv(-generator), found @ linalg.expm(generator * time)
    return (
        ((found - after) @ inverse)[0] * servers,
        after.sum(),
        (found @ inverse @ inverse)[0] * servers,
    )


@pytest.mark.parametrize(
    ("servers", "load", "theta", "room"),
    [
        (14, 10, 0.6, None),
        (10, 12, 2 / 3, 5),
        (3, 150, 1.0, None),
        (2, 3, 40.0, None),
        (5, 4, 1e-3, None),
        (4, 5, 0, 2),
        (3, 9, 0, 120),
        (6, 6, 0, 0),
    ],
)
def test_a_pool_against_its_chain(servers, load, theta, room):
    last = servers + (320 if room is None else room)
    pi = reference.chain(
        0,
        lambda k: [
            (k + 1, load * (k < last)),
            (k - 1, min(k, servers) + theta * max(k - servers, 0)),
        ],
    )
    given = {"servers": servers, "load": load, "service_time": 1, "waiting_room": room}
    model, given = (
        (tt.erlang_a, given | {"patience": 1 / theta}) if theta else (tt.finite_queue, given)
    )
    time = 0.4 if load < 3 * servers else 3.8 if theta else 39
    result = model(**given, within=time, percentile=0.9)
    found = np.array([pi[k] for k in range(servers, last)] or [0.0])
    prompt, queue = mean(pi, lambda k: k < servers), mean(pi, lambda k: max(k - servers, 0))
    served, _, waited = tagged(servers, theta, found, time)
    expected = {
        "blocking": pi[last],
        "mean_queue": queue,
        "mean_wait": queue / load / (1 - pi[last]),
        "wait_probability": found.sum() / (1 - pi[last]),
        "service_level": prompt + served,
        "carried": mean(pi, lambda k: min(k, servers)),
        "mean_sojourn": mean(pi, lambda k: k) / load / (1 - pi[last]),
    }
    if theta:
        abandonment = theta * queue / load
        expected |= {
            "abandonment": abandonment,
            "mean_wait_answered": waited / (1 - abandonment - pi[last]),
        }
    assert [result[name] for name in expected] == close(list(expected.values()), 1e-8, 1e-12)
    still = tagged(servers, theta, found, result.wait_percentile)[1] / (1 - pi[last])
    assert still == close(min(0.1, result.wait_probability), 1e-8)
    table = model(**given, distribution="state")
    assert table.probability[:200] == close([pi[k] for k in table.value[:200]], 1e-7, 1e-13)


@pytest.mark.parametrize("load", [9700, 10_000, 30_000])
def test_patience_equal_to_service_gives_a_poisson_number(load):
    result = tt.erlang_a(servers=10_000, load=load, service_time=60, patience=60)
    waiting = mp.gammainc(10_000, 0, load, regularized=True) if load < 2e4 else 1
    point = mp.exp(10_000 * mp.log(load) - load - mp.loggamma(10_001))
    queue = (load - 10_000) * waiting + 10_000 * point
    assert [result.wait_probability, result.abandonment, result.mean_in_system] == close(
        [waiting, queue / load, load]
    )


def test_erlang_a_lies_between_erlang_b_and_c():
    patient = tt.erlang_a(servers=14, load=10, service_time=180, patience=1e12, within=20)
    assert patient.service_level == close(reference.service_level(14, 10, 20 / 180), 1e-8)
    hasty = tt.erlang_a(servers=14, load=10, service_time=180, patience=1e-8)
    assert hasty.abandonment == close(reference.erlang_b(14, 10), 1e-8)


def test_with_no_agents_everyone_hangs_up():
    result = tt.erlang_a(servers=0, load=3, service_time=60, patience=90, within=20, percentile=0.5)
    assert [result.abandonment, result.mean_wait, result.wait_percentile] == close(
        [1, 90, 90 * np.log(2)]
    )
    assert result.service_level == 0


@pytest.mark.parametrize("room", [None, 0, 3, 8])
def test_few_sources_against_the_chain(room):
    last = 10 if room is None else 2 + room
    pi = reference.chain(0, lambda k: [(k + 1, (10 - k) / 4 * (k < last)), (k - 1, min(k, 2))])
    offered = mean(pi, lambda k: (10 - k) / 4)
    found = {k: p * (10 - k) / 4 / offered for k, p in pi.items()}
    result = tt.finite_queue(
        servers=2, sources=10, idle_time=4, service_time=1, waiting_room=room, within=0.5
    )
    in_time = mean(found, lambda k: (k < last) * (1 if k < 2 else stats.gamma(k - 1).cdf(1.0)))
    assert [result.load, result.blocking, result.service_level] == close(
        [offered, found[last], in_time]
    )
    assert result.mean_queue == close(mean(pi, lambda k: max(k - 2, 0)))


def test_a_finite_queue_without_room_is_erlang_b_and_with_much_is_erlang_c():
    assert tt.finite_queue(servers=58, load=45, waiting_room=0).blocking == close(
        reference.erlang_b(58, 45)
    )
    roomy = tt.finite_queue(servers=58, load=45, waiting_room=100_000)
    assert roomy.wait_probability == close(reference.erlang_c(58, 45))


def test_infinite_server_is_poisson():
    assert tt.infinite_server(load=10, servers=15).overload == close(stats.poisson(10).sf(15))
    table = tt.infinite_server(load=10, distribution="state")
    assert table.probability == close(stats.poisson(10).pmf(table.value))
    pi = reference.chain(0, lambda k: [(k + 1, 2.0 * (k < 60)), (k - 1, k)])
    assert tt.infinite_server(load=2, service_time=1).mean_busy_period == close(
        (1 - pi[0]) / (2 * pi[0])
    )


def test_ggn_is_exact_in_its_special_cases():
    assert tt.ggn(servers=1, load=0.8, service_time=1, service_cv=2).mean_wait == close(10)  # M/G/1
    markov = tt.ggn(servers=5, load=4, service_time=1)
    assert (markov.mean_wait, markov.method) == (close(reference.erlang_c(5, 4)), "exact")
    regular = tt.ggn(servers=4, load=4, service_time=1, arrival_cv=0, service_cv=0)
    assert (regular.mean_wait, regular.stable) == (0, True)


def test_ggn_estimates_and_bounds():
    """Tran-Gia and Hoßfeld (5.90) and (5.92); Kingman's bound for several servers."""
    result = tt.ggn(servers=1, load=0.5, service_time=2, arrival_cv=2, service_cv=0.5)
    assert [result.kingman_wait, result.wait_bound] == close([4.25, 12.25])
    several = tt.ggn(servers=4, load=2, service_time=2, arrival_cv=2, service_cv=0.5)
    assert several.wait_bound == close((4 + 1 / 4 + 3 * 4 / 16) / (2 * 1 * 0.5))
    assert several.mean_wait == close(reference.erlang_c(4, 2) * 4.25 / 2)
