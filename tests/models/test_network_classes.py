"""Networks with visits and classes.

The books are Bolch, Greiner, de Meer and Trivedi, Queueing Networks and Markov Chains; Lazowska,
Zahorjan, Graham and Sevcik, Quantitative System Performance; and Jain, The Art of Computer Systems
Performance Analysis. Their figures are as the tests of Octave's queueing package quote them.
"""

import itertools

import numpy as np
import pytest
from scipy import stats

import teletraffic as tt
from teletraffic.numerics import product_form
from tests import reference
from tests.reference import close

CLASSES = "abcd"


def stations(times, visits, servers=None):
    """From a row for each class and a column for each station."""
    return [
        {
            "name": f"s{index}",
            "servers": 1 if servers is None else servers[index],
            "service_time": dict(zip(CLASSES, own_times)),
            "visits": dict(zip(CLASSES, own_visits)),
        }
        for index, (own_times, own_visits) in enumerate(zip(zip(*times), zip(*visits)))
    ]


def classes(*sizes):
    """A whole number is a population, and any other an arrival rate."""
    return [
        {"name": name, "population" if isinstance(size, int) else "arrival_rate": size}
        for name, size in zip(CLASSES, sizes)
    ]


def by_class(result, name, count):
    return np.reshape(result[name], (-1, count)).T


def plain(*rows):
    return [dict(zip(("servers", "service_time", "visits"), row)) for row in rows]


def test_visits_as_in_bolch_example_8_4():
    given = plain((2, 0.5, 1), (1, 0.6, 0.5), (1, 0.8, 0.5), (np.inf, 1, 1))
    result = tt.network(stations=given, population=3)
    assert result.mean_in_system == close([0.624, 0.473, 0.686, 1.217], abs=1e-3)
    assert result.throughput == close([1.218, 0.609, 0.609, 1.218], abs=1e-3)


def test_thinking_users_as_in_jain_page_577():
    given = plain((np.inf, 4, 1), (1, 0.125, 16), (1, 0.3, 10), (1, 0.2, 5))
    times = tt.network(stations=given, population=20).mean_sojourn[1:]
    assert times == close([0.373, 4.854, 0.300], abs=1e-3)
    whole = tt.network(stations=given, population=20, summary=True)
    assert whole.mean_sojourn == close(times @ [16, 10, 5])
    assert whole.throughput == close(20 / (4 + whole.mean_sojourn))


def test_mixed_classes_as_in_lazowska_page_148():
    times = [[1 / 4, 1 / 6], [1 / 2, 1], [1 / 2, 1], [1, 4 / 3]]
    result = tt.network(stations=stations(times, np.ones((4, 2))), classes=classes(1.0, 0.5, 1, 1))
    present = by_class(result, "mean_in_system", 4)
    assert present[2:].ravel() == close(np.array([4, 15, 5, 14]) / 19)


def test_mixed_classes_as_in_bolch_example_8_6():
    times = [[0.4, 0.6], [0.8, 1.6], [0.3, 0.5], [0.5, 0.8]]
    visits = [[2, 1], [2.5, 1.5], [1, 0.5], [1, 0.4]]
    result = tt.network(stations=stations(times, visits), classes=classes(0.5, 0.25, 1, 1))
    expected = [8.822, 10.766, 17.645, 28.710, 4.829, 6.951, 7.727, 11.636]
    assert by_class(result, "mean_sojourn", 4).ravel() == close(expected, abs=1e-3)


def test_routes_by_class_as_in_bolch_example_7_7():
    given = [
        {"name": "x", "service_rate": {"a": 8, "b": 24},
         "routes": {"a": {"y": 0.4, "z": 0.3}, "b": {"y": 0.3, "z": 0.6}}},
        {"name": "y", "service_rate": {"a": 12, "b": 32},
         "routes": {"a": {"x": 0.6, "z": 0.4}, "b": {"x": 0.7, "z": 0.3}}},
        {"name": "z", "service_rate": {"a": 16, "b": 36},
         "routes": {"a": {"x": 0.5, "y": 0.5}, "b": {"x": 0.4, "y": 0.6}}},
    ]  # fmt: skip
    result = tt.network(stations=[s | {"servers": 1} for s in given], classes=classes(1.0, 1.0))
    expected = [2.5, 0.342, 0.186, 2.5, 0.451, 0.362]
    assert by_class(result, "mean_in_system", 2).ravel() == close(expected, abs=1e-3)


def test_mixed_classes_on_several_servers_against_the_chain():
    """Classes a and b go round both stations, and c makes one visit to the first."""
    times, servers, sizes = np.array([[1.0, 0.7], [0.4, 1.5], [0.5, 1]]), [3, 2], (3, 2)

    def moves(state):
        there = (sizes[0] - state[0], sizes[1] - state[1])
        speed = [min(n / max(sum(s), 1), 1) for n, s in zip(servers, (state, there))]
        for kind, step in enumerate(np.eye(3, dtype=int)):
            yield tuple(state - step), state[kind] * speed[0] / times[kind, 0]
            rate = there[kind] * speed[1] / times[kind, 1] if kind < 2 else 2.0 * (state[2] < 45)
            yield tuple(state + step), rate

    expected = reference.mean(reference.chain((0, 0, 0), moves), np.array)
    given = stations(times, [[1, 1], [1, 1], [1, 0]], servers)
    result = tt.network(stations=given, classes=classes(3, 2, 2.0))
    assert by_class(result, "mean_in_system", 3)[:, 0] == close(expected)
    assert set(result.method) == {"exact"}


def test_like_classes_are_one_class_at_a_large_population():
    servers, times = [np.inf, 30, 2], [10, 1, 0.06]
    one = tt.network(stations=plain(*zip(servers, times, [1] * 3)), population=330)
    two = tt.network(
        stations=stations([times] * 2, np.ones((2, 3)), servers), classes=classes(300, 30)
    )
    assert by_class(two, "mean_sojourn", 2)[1] == close(one.mean_sojourn)


def test_the_approximation_is_near_the_exact_solution():
    network = np.array([[5, 8.0], [0.3, 0.1], [0.08, 0.2]]), np.array([100, 60])
    stations = np.array([np.inf, 6, 3]), np.array([0, 0.5, 0.2])
    exact, rough = (f(*network, *stations) for f in (product_form.solve, product_form.summation))
    assert (exact.exact, rough.exact) == (True, False)
    assert rough.throughput == close(exact.throughput, 0.03)


def test_populations_too_large_for_it_are_approximated_and_say_so():
    given = stations([[10, 0.1]] * 3, np.ones((3, 2)), [np.inf, 4])
    result = tt.network(stations=given, classes=classes(900, 900, 900), summary=True)
    assert set(result.method) == {"summation approximation"}
    assert result.throughput.sum() == close(40, 1e-3)


def test_an_overloaded_station_passes_on_what_it_can(cli):
    done = cli(
        "network n.yaml",
        n_yaml="stations:\n"
        "- {name: a, servers: 1, service_time: 1, arrival_rate: 3, routes: {b: 1}}\n"
        "- {name: b, servers: 1, service_time: 0.5, routes: {a: 0.5}}",
    )
    assert done.texts("stable") == ["false", "true"]
    assert done.numbers("load") == close([3.5, 0.5])
    assert done.numbers("mean_sojourn") == close([np.inf, 1])


def test_open_overload_holds_a_closed_class_fast():
    given = stations([[1, 1], [1, 1]], [[1, 1], [0, 1]])
    result = tt.network(stations=given, classes=classes(2, 1.5), summary=True)
    assert list(result.throughput) == close([0, 1])
    assert list(result.mean_sojourn) == [np.inf, np.inf]


@pytest.mark.parametrize("goal", [3.9, 4.3, 6])
def test_an_end_to_end_target_gets_the_fewest_servers_in_all(goal):
    times, visits = np.array([1, 0.2, 2]), np.array([1, 4, 1])
    loads = 3.1 * times * visits

    def stay(servers, station):
        wait = reference.erlang_c(servers, loads[station]) / (servers - loads[station])
        return float(1 + wait) * times[station] * visits[station]

    stays = [{n: stay(n, k) for n in range(int(a) + 1, int(a) + 9)} for k, a in enumerate(loads)]
    meeting = (
        ns for ns in itertools.product(*stays) if sum(s[n] for s, n in zip(stays, ns)) <= goal
    )
    given = [{"service_time": t, "visits": v} for t, v in zip(times, visits)]
    found = tt.dimension(
        "network", stations=given, arrival_rate=3.1, summary=True, max_mean_sojourn=goal
    )
    assert found.servers.sum() == min(map(sum, meeting))
    assert found.mean_sojourn @ visits <= goal


SHOP = """classes: [{name: a, population: 30, max_mean_sojourn: 0.5}, {name: b, arrival_rate: 2}]
stations:
- {name: users, servers: inf, service_time: 2, visits: {a: 1}}
- {name: app, service_time: {a: 0.3, b: 0.1}, visits: 1}
- {name: db, servers: 3, service_time: 0.04, visits: {a: 2, b: 5}}"""


def test_a_class_has_its_own_end_to_end_target_and_given_servers_stay(cli):
    done = cli("dimension network n.yaml --summary", n_yaml=SHOP)
    users, app, db = done.numbers("servers")[::2]
    assert (users, db) == (np.inf, 3)
    for servers, status in ((app, 0), (app - 1, 1)):
        cli(
            "network n.yaml --summary",
            status,
            n_yaml=SHOP.replace("app,", f"app, servers: {servers},"),
        )


def test_an_end_to_end_target_below_the_service_times_cannot_be_met(cli):
    cli("dimension network n.yaml --summary --max-mean-sojourn 0.2", 1, n_yaml=SHOP)


def test_each_station_is_sized_for_all_its_classes(cli):
    done = cli("dimension network configs/shop.yaml --max-mean-wait 10ms")
    assert max(done.numbers("mean_wait")) <= 0.01
    assert done.texts("limited_by")[2:] == ["mean_wait"] * 4


def test_a_line_of_stations_is_simulated_from_end_to_end(cli):
    """The stays in a line of single servers are independent: here two exponentials of mean 2."""
    done = cli(
        "simulate network n.yaml --summary --percentile 90% --seed 1 --customers 100000",
        n_yaml="arrival_rate: 0.5\nstations:\n"
        + "- {servers: 1, service_time: 1, visits: 1}\n" * 2,
    )
    (row,) = (row for row in done.rows if row["result"] == "sojourn_percentile")
    assert float(row["estimate"]) == close(2 * 3.8897, 0.04)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{a: 2, b: 5}", "{a: 2, bb: 5}", "names the class 'bb'"),
        ("{a: 0.3, b: 0.1}", "{a: 0.3}", "station 'app' lacks service_time for class b"),
        (", visits: 1", "", "station 'app' lacks visits"),
        (", visits: 1", ", routes: {db: 1}", "has routes, but visits are given"),
        (", arrival_rate: 2", "", "class 'b' lacks population or arrival_rate"),
        ("population: 30", "population: 30, arrival_rate: 1", "a population and an arrival_rate"),
        (SHOP.splitlines()[0], "population: 3", "there are no"),
    ],
)
def test_a_faulty_file_is_refused(cli, old, new, words):
    assert (
        words
        in cli(
            "dimension network n.yaml --summary --max-mean-wait 9", 2, n_yaml=SHOP.replace(old, new)
        ).err
    )


def test_an_uncertain_load_overloads_a_station_with_all_its_classes():
    given = {"stations": stations([[1], [2]], [[1], [1]]), "classes": classes(0.2, 0.3)}
    risk = stats.gamma(25, scale=1 / 25).sf(1 / 0.8)
    for summary in (False, True):
        assert tt.network(**given, load_cv=0.2, summary=summary).overload_risk == close([risk] * 2)
