"""network, loss-network, cellular and markov."""

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg

import teletraffic as tt
from tests import reference
from tests.reference import close, mean

OPEN = [
    {
        "name": "desk",
        "servers": 14,
        "service_time": 180,
        "arrival_rate": "200/h",
        "routes": {"expert": 0.2},
    },
    {"name": "expert", "servers": 9, "service_time": 600, "routes": {"desk": 0.25}},
]
CLOSED = [
    {"name": "users", "servers": "inf", "service_time": 5, "routes": {"app": 1}},
    {"name": "app", "servers": 3, "service_time": 0.6, "routes": {"users": 0.5, "db": 0.5}},
    {"name": "db", "servers": 1, "service_time": 0.35, "routes": {"app": 1}},
]


def changed(stations, index, **values):
    return [station | values if i == index else station for i, station in enumerate(stations)]


def test_an_open_network_is_erlang_c_at_each_station():
    rate = 200 / 3600 / 0.95
    loads = [rate * 180, rate * 0.2 * 600]
    waits = [reference.erlang_c(n, a) * t / (n - a) for n, a, t in zip((14, 9), loads, (180, 600))]
    assert tt.network(stations=OPEN).mean_wait == close(waits)
    whole = tt.network(stations=OPEN, summary=True)
    assert whole.mean_sojourn == close((waits[0] + 180 + 0.2 * (waits[1] + 600)) / 0.95)
    assert whole.bottleneck == "expert"


def test_a_closed_network_against_its_chain():
    def moves(s):
        yield (s[0] - 1, s[1] + 1, s[2]), s[0] / 5
        yield (s[0] + 1, s[1] - 1, s[2]), min(s[1], 3) / 1.2
        yield (s[0], s[1] - 1, s[2] + 1), min(s[1], 3) / 1.2
        yield (s[0], s[1] + 1, s[2] - 1), min(s[2], 1) / 0.35

    pi = reference.chain((15, 0, 0), moves)
    result = tt.network(stations=CLOSED, population=15)
    assert result.mean_in_system == close([mean(pi, lambda s, k=k: s[k]) for k in range(3)])
    arriving = mean(pi, lambda s: s[0] / 5 + min(s[2], 1) / 0.35)
    assert result.wait_probability[1] == close(
        mean(pi, lambda s: (s[0] / 5 + min(s[2], 1) / 0.35) * (s[1] >= 3)) / arriving
    )
    whole = tt.network(stations=CLOSED, population=15, summary=True)
    assert whole.mean_sojourn == close(15 / mean(pi, lambda s: s[0] / 5) - 5)


@pytest.mark.parametrize("think", [5, 3400, 4000, 1e6])
def test_ten_thousand_customers_against_mean_value_analysis(think):
    """With single servers, the analysis is stable."""
    demands, queues = np.array([0.34, 0.35]), np.zeros(2)
    for population in range(1, 10_001):
        times = demands * (1 + queues)
        queues = population / (think + times.sum()) * times
    stations = changed(changed(CLOSED, 0, service_time=think), 1, servers=1, service_time=0.17)
    assert tt.network(stations=stations, population=10_000).mean_in_system[1:] == close(queues)


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        (
            changed(OPEN, 0, routes={"expert": 0.7, "desk": 0.5}),
            "routes of station 'desk' add up to 1.2",
        ),
        (changed(OPEN, 0, routes={"exprt": 0.2}), "did you mean expert"),
        (changed(changed(OPEN, 0, routes={"expert": 1}), 1, routes={"desk": 1}), "no way out"),
        (changed(OPEN, 1, name="desk"), "twice"),
        (changed(OPEN, 1, sevrers=2), "did you mean servers"),
    ],
)
def test_a_bad_network_is_explained(stations, words):
    with pytest.raises(tt.InputError, match=words):
        tt.network(stations=stations)


@pytest.mark.parametrize("given", [{"stations": OPEN}, {"stations": CLOSED, "population": 60}])
def test_every_station_gets_the_fewest_servers(given):
    goal = 10 if "population" not in given else 0.05
    servers = tt.dimension("network", **given, max_mean_wait=goal).servers
    sized = [station | {"servers": n} for station, n in zip(given["stations"], servers.tolist())]
    assert tt.network(**given | {"stations": sized}).mean_wait.max() <= goal
    for index in np.flatnonzero(np.isfinite(servers)):
        fewer = changed(sized, index, servers=servers[index] - 1)
        assert tt.network(**given | {"stations": fewer}).mean_wait[index] > goal


ROUTES = [
    {"load": 8, "links": ["ab", "bc"]},
    {"load": 15, "links": ["ab"]},
    {"load": 12, "links": ["bc"]},
]


def links(first, second):
    return [{"name": "ab", "servers": first}, {"name": "bc", "servers": second}]


@pytest.mark.parametrize(("first", "second"), [(30, 24), (2, 3), (90, 24)])
def test_the_erlang_fixed_point_against_plain_iteration(first, second):
    x = y = 0
    for _ in range(150):
        x = reference.erlang_b(first, 15 + 8 * (1 - y))
        y = reference.erlang_b(second, 12 + 8 * (1 - x))
    result = tt.loss_network(links=links(first, second), routes=ROUTES)
    assert result.blocking == close([x + y - x * y, x, y])


def test_no_link_can_lose_a_circuit():
    first, second = tt.dimension(
        "loss-network", links=links(1, 1), routes=ROUTES, max_blocking=0.01
    ).servers.tolist()
    worst = [
        tt.loss_network(links=links(*n), routes=ROUTES).blocking.max()
        for n in ((first, second), (first - 1, second), (first, second - 1))
    ]
    assert worst[0] <= 0.01 < min(worst[1:])


def test_a_link_that_does_not_exist_is_named():
    with pytest.raises(tt.InputError, match="link 'cd', which does not exist"):
        tt.loss_network(links=links(5, 5), routes=[{"load": 1, "links": ["ab", "cd"]}])


def test_symmetric_cells_solve_one_equation_and_lone_cells_are_erlang_b():
    cells = [{"name": a, "load": 8, "neighbours": [b]} for a, b in ("ab", "ba")]
    result = tt.cellular(cells=cells, servers=10, service_time=1, dwell_time=2)
    load = mp.findroot(lambda a: 1.5 * a - 8 - 0.5 * a * (1 - reference.erlang_b(10, a)), 8)
    blocking = reference.erlang_b(10, load)
    assert [result.blocking[0], result.cut_off[0]] == close([blocking, blocking / (2 + blocking)])
    lone = tt.cellular(cells=[{"load": 8}], servers=10, service_time=1)
    assert [lone.blocking[0], lone.dropping[0]] == close([reference.erlang_b(10, 8), 0])


GENERATOR = np.array([[-3.0, 2, 1], [4, -5, 1], [0.5, 0, -0.5]])


def test_a_continuous_chain():
    moves = [
        {"from": "abc"[i], "to": "abc"[j], "rate": GENERATOR[i, j]}
        for i, j in zip(*np.nonzero(GENERATOR > 0))
    ]
    for chain in ({"transitions": moves}, {"matrix": GENERATOR, "states": list("abc")}):
        assert tt.markov(**chain).probability == close(linalg.expm(GENERATOR * 200)[0])
        assert tt.markov(**chain, time=0.7, start="b").probability == close(
            linalg.expm(GENERATOR * 0.7)[1]
        )
        assert tt.markov(**chain, target="c").mean_passage_time == close([1, 1, 0])


def test_a_discrete_chain():
    matrix = np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    assert tt.markov(matrix=matrix).probability == close([0.25, 0.5, 0.25])
    assert tt.markov(matrix=matrix, steps=10**9).probability == close([0.5, 0, 0.5])
    assert tt.markov(matrix=matrix, target="2").mean_passage_steps == close([4, 3, 0])


def test_a_birth_death_chain_is_erlang_b():
    assert tt.markov(births=[45] * 58, deaths=range(1, 59)).probability[-1] == close(
        reference.erlang_b(58, 45)
    )


def test_passage_times_where_a_state_is_never_left():
    pairs = [("up", "down"), ("down", "dead"), ("down", "up")]
    moves = [{"from": a, "to": b, "rate": 1} for a, b in pairs]
    assert tt.markov(transitions=moves).time_before_absorption == close([2, 1, 0])
    assert tt.markov(transitions=moves, target="dead").mean_passage_time == close([3, 2, 0])
    assert tt.markov(transitions=moves, target="up").mean_passage_time == close([0, np.inf, np.inf])


def test_states_that_cannot_be_reached_are_named():
    moves = [{"from": a, "to": b, "rate": 1} for a, b in ("ab", "ba", "cd", "dc")]
    with pytest.warns(tt.TeletrafficWarning, match="'c', 'd' cannot be reached from 'a', 'b'"):
        assert tt.markov(transitions=moves).probability == close([0.5, 0.5, 0, 0])


def test_a_large_chain_from_a_table(cli):
    """Two independent finite queues, 120 by 100 states."""
    lines = ["from,to,rate"]
    for i in range(120):
        for j in range(100):
            steps = [(i + 1, j, 0.9), (i - 1, j, 1), (i, j + 1, 0.5), (i, j - 1, 1)]
            lines += [
                f"s{i}_{j},s{a}_{b},{rate}" for a, b, rate in steps if 0 <= a < 120 and 0 <= b < 100
            ]
    done = cli("markov chain.csv", chain_csv="\n".join(lines))
    found = dict(zip(done.texts("name"), done.numbers("probability")))
    assert found["s119_99"] == close(0.1 * 0.9**119 / (1 - 0.9**120) * 0.5**100)
