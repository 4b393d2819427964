"""The chains that stand in place of approximations, each against a plain dense solution."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest

import teletraffic as tt
from teletraffic.numerics import counting_chain, overflow_chain
from tests import reference
from tests.models.test_sojourn import inverted, still_inside
from tests.reference import close


def moved(state, up=None, down=None):
    return tuple(n + (k == up) - (k == down) for k, n in enumerate(state))


@pytest.mark.parametrize("times", [(0.01, 1, 0.2), (1, 1, 5), (3, 0.5, 0.5), (2, 2, 2)])
def test_ousting_against_the_chain(times):
    loads, servers = np.array([3, 1, 2]), 5

    def moves(state):
        for kind, time in enumerate(times):
            yield moved(state, down=kind), state[kind] / time
            below = [k for k in range(kind + 1, 3) if state[k]]
            if sum(state) < servers:
                yield moved(state, up=kind), loads[kind] / time
            elif below:
                yield moved(state, up=kind, down=below[-1]), loads[kind] / time

    carried = reference.mean(reference.chain((0, 0, 0), moves), np.array)
    classes = [{"load": load, "service_time": time} for load, time in zip(loads, times)]
    result = tt.priority(servers=servers, discipline="loss", classes=classes)
    assert [*result.carried, *result.blocking] == close([*carried, *(1 - carried / loads)])
    assert set(result.method) == {"exact"}


def test_a_priority_chain_that_is_too_large_is_approximated_and_says_so():
    classes = [{"load": 1000, "service_time": time} for time in (1, 2)]
    with pytest.warns(tt.TeletrafficWarning, match="too large"):
        result = tt.priority(servers=2000, discipline="loss", classes=classes)
    assert list(result.method) == ["exact", "approximation"]


def test_waits_under_priority_against_the_transform():
    rates, means, shapes = [0.3, 0.1, 0.1], [1, 2, 3], [4, 1, 0.5]
    classes = [
        {"arrival_rate": rate, "service_time": mean, "service_cv": shape**-0.5}
        for rate, mean, shape in zip(rates, means, shapes)
    ]

    def service(kind, s):
        return (1 + s * means[kind] / shapes[kind]) ** -shapes[kind]

    def middle(s, preemptive):
        busy = mp.findroot(lambda b: b - service(0, s + 0.3 - 0.3 * b), service(0, s + 0.3))
        u = s + 0.3 - 0.3 * busy
        below = s - 0.1 * (1 - service(1, u))
        if preemptive:
            return 0.5 * u / below * service(1, u)
        return (0.2 * u + 0.1 * (1 - service(2, u))) / below

    waiting = tt.priority(classes=classes, within=4, percentile=0.95)
    assert 1 - waiting.service_level[1] == close(inverted(lambda s: middle(s, False), 4), 2e-6)
    assert inverted(lambda s: middle(s, False), waiting.wait_percentile[1]) == close(0.05, 1e-5)
    ousting = tt.priority(classes=classes, percentile=0.95, discipline="preemptive")
    assert inverted(lambda s: middle(s, True), ousting.sojourn_percentile[1]) == close(0.05, 1e-5)


def test_the_top_class_of_several_servers_waits_an_exponential_time():
    classes = [{"load": load, "service_time": 2} for load in (1, 3)]
    result = tt.priority(servers=5, classes=classes, within=1)
    assert 1 - result.service_level[0] == close(reference.erlang_c(5, 4) * mp.exp(-2), 1e-6)


STREAMS = [{"load": 4, "primary": 3}, {"load": 2, "primary": 4}, {"load": 0.5}]


def test_overflow_against_the_chain():
    def reaching(state):
        return 0.5 + 4 * (state[0] == 3) + 2 * (state[1] == 4)

    def moves(state):
        rates = (4 * (state[0] < 3), 2 * (state[1] < 4), reaching(state) * (state[2] < 5))
        for group, rate in enumerate(rates):
            yield from [(moved(state, up=group), rate), (moved(state, down=group), state[group])]

    found = reference.chain((0, 0, 0), moves)
    offered = reference.mean(found, reaching)
    lost = reference.mean(found, lambda state: reaching(state) * (state[2] == 5))
    result = tt.overflow(streams=STREAMS, servers=5)
    assert [result.load, result.lost, result.blocking] == close([offered, lost, lost / offered])
    assert result.method == "exact"


def test_one_stream_overflows_as_erlang_b_says():
    result = tt.overflow(streams=[{"load": 20, "primary": 23}], servers=[1, 10, 40])
    expected = [reference.erlang_b(23 + n, 20) / reference.erlang_b(23, 20) for n in (1, 10, 40)]
    assert result.blocking == close(expected)


def test_iteration_agrees_with_elimination(monkeypatch):
    question = 14, list(map(overflow_chain.primary_group, (8, 8, 0), (9, 6, 1)))
    eliminated = overflow_chain.solve(*question)
    monkeypatch.setattr(counting_chain, "_QUICK_ELIMINATION", 0)
    assert list(overflow_chain.solve(*question)) == close(eliminated)


def test_the_chain_finds_the_line_that_hayward_misses(cli):
    line = "dimension overflow --stream load=20,primary=23 --stream load=5 --max-blocking 1%"
    assert (cli(line)["servers"], cli(line + " --method hayward")["servers"]) == (16, 15)


def test_on_off_sources_come_near_the_chain():
    exact, rough = (tt.overflow(streams=STREAMS, servers=5, method=m) for m in ("exact", "ipp"))
    assert [rough.blocking, rough.carried] == close([exact.blocking, exact.carried], 0.005)


def test_streams_too_large_for_the_chain(cli):
    line = "overflow --servers 30" + " --stream load=100,primary=100" * 3
    assert cli(line).texts("method") == ["ipp"]
    assert "past the limit" in cli(line + " --method exact", 2).err
    assert "leave --load out" in cli(line + " --load 3", 2).err
    assert "--stream" in cli("overflow --servers 3 --load 2 --method exact", 2).err


def test_a_loss_network_against_its_product_form():
    uses, loads, servers = (
        np.array([[1, 1, 0], [0, 1, 1], [1, 1, 1], [0, 0, 1]]),
        [2, 1, 1.5, 3],
        [3, 5, 4],
    )
    weights = {
        calls: math.prod(a**n / math.factorial(n) for a, n in zip(loads, calls))
        for calls in itertools.product(range(6), repeat=4)
        if (calls @ uses <= servers).all()
    }
    carried = reference.mean(weights, np.array) / sum(weights.values())
    given = {
        "links": [{"name": name, "servers": n} for name, n in zip("xyz", servers)],
        "routes": [
            {"load": a, "links": np.array([*"xyz"])[u > 0].tolist()} for a, u in zip(loads, uses)
        ],
        "method": "exact",
    }
    assert tt.loss_network(**given).blocking == close(1 - carried / loads)
    assert tt.loss_network(**given, by_link=True).carried == close(carried @ uses)


def test_cells_against_the_chain():
    servers, arriving, moving = (3, 2), (2.0, 1.0), (2.0, 0.5)

    def others(state, movable):
        for here, there in ((0, 1), (1, 0)):
            yield moved(state, up=here), arriving[here] * (state[here] < servers[here])
            yield moved(state, down=here), movable[here]
            free = state[there] < servers[there]
            yield moved(state, down=here, up=there if free else None), movable[here] * moving[here]

    def tagged(both):
        here, state = both
        yield from (((here, s), rate) for s, rate in others(state, moved(state, down=here)))
        yield "gone", 1
        there = 1 - here
        if state[there] < servers[there]:
            yield (there, moved(state, down=here, up=there)), moving[here]
        else:
            yield "dropped", moving[here]

    found = reference.chain((0, 0), lambda state: others(state, state))
    start = {(0, moved(state, up=0)): p for state, p in found.items() if state[0] < 3}
    cells = [
        {"name": a, "servers": n, "load": rate, "dwell_time": 1 / out, "neighbours": [b]}
        for a, b, n, rate, out in zip("xy", "yx", servers, arriving, moving)
    ]
    result = tt.cellular(cells=cells, service_time=1, method="exact")
    assert result.blocking == close(reference.mean(found, lambda s: np.equal(s, servers)))
    dropped = reference.mean(found, lambda s: s[1] * (s[0] == 3))
    assert result.dropping[0] == close(dropped / reference.mean(found, lambda s: s[1]))
    cut_off = still_inside(start, lambda both: () if both == "dropped" else tagged(both), 40)
    assert result.cut_off[0] == close(cut_off)


RUIN = [
    [1, 0, 0, 0, 0],
    [0.5, 0, 0.5, 0, 0],
    [0, 0.5, 0, 0.5, 0],
    [0, 0, 0.5, 0, 0.5],
    [0, 0, 0, 0, 1],
]


def test_the_gamblers_ruin():
    """From 1 of 4, the mean visits to k are 2 (4 - k) / 4."""
    result = tt.markov(matrix=RUIN, start="1")
    assert result.probability == close([0.75, 0, 0, 0, 0.25])
    assert result.steps_before_absorption == close([0, 1.5, 1, 0.5, 0])
    assert result.mean_recurrence_steps == close([1, np.inf, np.inf, np.inf, 1])
    with pytest.warns(tt.TeletrafficWarning, match="depends on the start"):
        assert tt.markov(matrix=RUIN).probability == close([1, 0, 0, 0, 0])


def test_a_chain_that_ends_in_one_of_two_classes():
    rates = [[0, 1, 0, 3], [0, 0, 2, 0], [0, 6, 0, 0], [0, 0, 0, 0]]
    result = tt.markov(matrix=rates, kind="continuous", start="0")
    assert result.probability == close([0, 3 / 16, 1 / 16, 3 / 4])
    assert result.time_before_absorption == close([1 / 4, 0, 0, 0])
    assert result.mean_recurrence == close([np.inf, 2 / 3, 2 / 3, np.inf])


def test_cells_are_sized_by_their_chain():
    def cells(*servers):
        return [
            {"name": a, "servers": n, "load": load, "neighbours": [b]}
            for a, b, n, load in zip("xy", "yx", servers, (3, 1))
        ]

    given = {"service_time": 1, "dwell_time": 0.05, "method": "exact", "max_blocking": 0.1}
    x, y = tt.dimension("cellular", cells=cells(1, 1), **given).servers
    verdicts = [
        tt.cellular(cells=cells(*n), **given).meets for n in ((x, y), (x - 1, y), (x, y - 1))
    ]
    assert [bool(np.all(meets)) for meets in verdicts] == [True, False, False]


def test_a_search_takes_several_cases_and_methods(cli):
    lines = cli("sweep overflow --load 5 --method erm,hayward --max-blocking 1%,0.1%")
    assert sorted(lines.numbers("servers")) == [11, 11, 14, 14]  # as in the Erlang B table
    streams = cli("sweep overflow --stream load=5 --growth 0,100% --max-blocking 1%")
    assert streams.numbers("servers") == [11, 18]
