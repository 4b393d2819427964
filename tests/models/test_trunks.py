"""overflow, multirate, priority and link."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import teletraffic as tt
from tests import reference
from tests.reference import close, mean


def test_hayward():
    """Zukerman, homework 8.22: 21 Erl of peakedness 1.5 on 24 circuits is E16(14)."""
    assert tt.overflow(load=21, variance=31.5, servers=24).blocking == close(
        reference.erlang_b(16, 14)
    )


def test_the_overflow_of_a_real_group_against_its_chain():
    def moves(state):
        first, second = state
        yield ((first + 1, second) if first < 4 else (first, min(second + 1, 50))), 5
        yield (first - 1, second), first
        yield (first, second - 1), second

    pi = reference.chain((0, 0), moves)
    lost = mean(pi, lambda s: s[1])
    variance = mean(pi, lambda s: (s[1] - lost) ** 2)
    for method in ("hayward", "erm"):
        primary = tt.overflow(load=5, servers=4, method=method)
        assert [primary.lost, primary.lost_variance] == close([lost, variance])
    second = tt.overflow(load=lost, variance=variance, servers=3, method="erm")
    assert [second.equivalent_load, second.equivalent_servers] == close([5, 4], 1e-7)
    assert second.blocking == close(reference.erlang_b(7, 5) / reference.erlang_b(4, 5), 1e-7)


def test_multirate_against_the_full_chain():
    sizes, loads = (1, 2, 5), (3.0, 1.5, 0.6)

    def moves(state):
        for k in range(3):
            step = np.eye(3, dtype=int)[k]
            yield tuple(state + step), loads[k] * (np.dot(state, sizes) + sizes[k] <= 12)
            yield tuple(state - step), state[k]

    pi = reference.chain((0, 0, 0), moves)
    result = tt.multirate(
        servers=12, classes=[{"load": a, "size": b} for a, b in zip(loads, sizes)]
    )
    assert result.blocking == close(
        [mean(pi, lambda s, b=b: np.dot(s, sizes) + b > 12) for b in sizes]
    )
    assert result.occupancy[0] == close(mean(pi, lambda s: np.dot(s, sizes)) / 12)


@pytest.mark.parametrize("load", [24_000, 26_000, 1e6])
def test_one_class_on_a_large_link_is_erlang_b(load):
    result = tt.multirate(servers=100_003, classes=[{"load": load, "size": 4}])
    assert result.blocking == close([reference.erlang_b(25_000, load)], 1e-10)


def test_the_least_capacity_where_blocking_is_not_monotone():
    classes = [{"load": 0.2, "size": 1, "max_blocking": 0.01}, {"load": 3, "size": 10}]
    meets = tt.multirate(servers=np.arange(60), classes=classes).blocking[:, 0] <= 0.01
    assert not meets[np.argmax(meets) :].all()
    assert tt.dimension("multirate", classes=classes).servers[0] == np.argmax(meets)


@pytest.mark.parametrize(
    ("discipline", "servers", "rates"),
    [
        ("nonpreemptive", 1, (2.0, 1.0)),
        ("preemptive", 1, (2.0, 1.0)),
        ("nonpreemptive", 2, (1.0, 1.0)),
        ("preemptive", 2, (1.0, 1.0)),
    ],
)
def test_priority_queues_against_the_chain(discipline, servers, rates):
    def served(counts, held):
        """Who is in service, given who keeps a server."""
        high = min(counts[0], servers - held[1])
        return high, min(counts[1], servers - high)

    def moves(state):
        counts, busy = np.array(state[0]), np.array(state[1])
        keep = discipline == "nonpreemptive"
        for k, step in enumerate(np.eye(2, dtype=int)):
            yield (
                (tuple(counts + step), served(counts + step, busy * keep)),
                0.3 * (counts.sum() < 28),
            )
            yield (
                (tuple(counts - step), served(counts - step, (busy - step) * keep)),
                busy[k] * rates[k],
            )

    pi = reference.chain(((0, 0), (0, 0)), moves)
    classes = [{"arrival_rate": 0.3, "service_time": 1 / rate} for rate in rates]
    result = tt.priority(classes=classes, discipline=discipline, servers=servers)
    assert result.mean_in_system == close([mean(pi, lambda s, k=k: s[0][k]) for k in (0, 1)], 1e-6)
    assert set(result.method) == {"exact"}


def test_one_class_is_mg1_and_a_swamped_class_does_not_stop_a_higher_one():
    assert tt.priority(
        classes=[{"load": 0.8, "service_time": 1, "service_cv": 2}]
    ).mean_wait == close([10])
    result = tt.priority(classes=[{"load": 0.5, "service_time": 1}, {"load": 2, "service_time": 1}])
    assert (result.mean_wait.tolist(), result.stable.tolist()) == (
        close([2, np.inf]),
        [True, False],
    )


def test_pre_emptive_loss_against_the_chain():
    def moves(state):
        high, low = state
        yield (high + 1, low - (high + low == 5)), 2.0 * (high < 5)
        yield (high, low + 1), 3.0 * (high + low < 5)
        yield (high - 1, low), high
        yield (high, low - 1), low

    pi = reference.chain((0, 0), moves)
    result = tt.priority(servers=5, discipline="loss", classes=[{"load": 2}, {"load": 3}])
    assert result.blocking == close(
        [1 - mean(pi, lambda s: s[0]) / 2, 1 - mean(pi, lambda s: s[1]) / 3]
    )


def test_link_against_enumeration():
    classes = [
        {"count": 6, "rate": 2.5, "activity": 0.2},
        {"count": 3, "rates": {0: 0.5, 0.1: 0.3, 4: 0.2}},
    ]
    demand = [
        (
            2.5 * on + sum(rate for rate, _ in picks),
            stats.binom(6, 0.2).pmf(on) * np.prod([p for _, p in picks]),
        )
        for on in range(7)
        for picks in product(classes[1]["rates"].items(), repeat=3)
    ]
    result = tt.link(capacity=9.1, classes=classes)
    assert result.overload == close(sum(p for rate, p in demand if rate > 9.1 + 1e-9))
    assert result.loss == close(
        sum(p * max(rate - 9.1, 0) for rate, p in demand) / sum(p * rate for rate, p in demand)
    )
    least = min(
        round(c, 6) for c, _ in demand if sum(p for rate, p in demand if rate > c + 1e-9) <= 0.01
    )
    assert tt.dimension("link", classes=classes, max_overload=0.01).capacity == least
    assert tt.dimension("link", classes=classes, max_overload=0).capacity == 27


def test_one_class_on_a_link_is_binomial_and_nearly_gaussian():
    classes = [{"count": 100_000, "rate": 2, "activity": 0.1}]
    assert tt.link(capacity=21_200, classes=classes).overload == close(
        stats.binom(100_000, 0.1).sf(10_600)
    )
    gaussian = tt.link(capacity=21_200, classes=classes, method="gaussian")
    assert gaussian.overload == close(mp.ncdf(-1200 / 36_000**0.5))
