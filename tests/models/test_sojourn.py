"""Response times: the wait plus the service."""

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg

import teletraffic as tt
from tests import reference
from tests.reference import close


def inverted(transform, time):
    """P(X > time) from the Laplace-Stieltjes transform of X."""
    with mp.workdps(25):
        return mp.invertlaplace(lambda s: (1 - transform(s)) / s, time, method="dehoog")


def still_inside(start, moves, time):
    """The chance that a chain, started with these weights, has not reached "gone"."""
    states, matrix = reference.generator(
        None, lambda s: start.items() if s is None else () if s == "gone" else moves(s)
    )
    kept = [i for i, state in enumerate(states) if state not in (None, "gone")]
    first = np.array([start.get(states[i], 0) for i in kept]) / sum(start.values())
    return (first @ linalg.expm(matrix[np.ix_(kept, kept)] * time)).sum()


@pytest.mark.parametrize(("servers", "load"), [(53, 50), (5, 4), (3, 2.9), (1, 0.5), (900, 1)])
def test_erlang_c_against_the_transform(servers, load):
    delayed, decay = reference.erlang_c(servers, load), servers - load
    time = tt.erlang_c(servers=servers, load=load, service_time=2, percentile=0.99)
    found = inverted(
        lambda s: (1 - delayed + delayed * decay / (decay + s)) / (1 + s),
        time.sojourn_percentile / 2,
    )
    assert found == close(0.01)


def test_a_latency_target_needs_more_servers_than_the_same_target_on_the_wait():
    given = {"load": 50, "service_time": 0.01, "percentile": 0.99}
    assert tt.dimension("erlang-c", **given, max_sojourn_percentile=0.05).servers == 53
    assert tt.dimension("erlang-c", **given, max_wait_percentile=0.05).servers == 51


def test_an_overloaded_queue_has_no_percentile(cli):
    done = cli("erlang-c --servers 3 --load 4 --service-time 1 --percentile 90%")
    assert done["sojourn_percentile"] == np.inf
    assert list(done.rows[0])[-1] == "sojourn_percentile"


def test_the_service_rate_for_a_latency(cli):
    done = cli(
        "dimension erlang-c --servers 1 --arrival-rate 1000/s --percentile 99% "
        "--max-sojourn-percentile 100ms --solve service_rate"
    )
    assert done["service_rate"] == close(1000 + np.log(100) / 0.1)


@pytest.mark.parametrize(
    ("servers", "load", "room"), [(4, 5, 6), (1, 0.9, 5), (2, 9, 60), (3, 2, 0)]
)
def test_finite_queue_against_the_chain(servers, load, room):
    def queue(count):
        return [(count + 1, load * (count < servers + room)), (count - 1, min(count, servers))]

    start = {}
    for count, share in reference.chain(0, queue).items():
        if count < servers + room:
            ahead = max(count - servers + 1, 0)
            start[ahead] = start.get(ahead, 0) + share
    result = tt.finite_queue(
        servers=servers, load=load, waiting_room=room, service_time=1, percentile=0.95
    )
    left = still_inside(
        start, lambda k: [(k - 1, servers) if k else ("gone", 1)], result.sojourn_percentile
    )
    assert left == close(0.05)


def test_gim1_is_exponential():
    sigma = mp.findroot(lambda x: x - mp.exp(-(1 - x) / 0.8), 0.5)
    result = tt.gim1(load=0.8, service_time=1, arrival_dist="det", percentile=0.99)
    assert result.sojourn_percentile == close(mp.log(100) / (1 - sigma))


@pytest.mark.parametrize(("load", "share"), [(0.8, 0.95), (0.3, 0.9), (0.99, 0.5)])
def test_constant_service_against_erlangs_sum(load, share):
    result = tt.mg1(load=load, service_time=1, service_dist="det", percentile=share)
    assert reference.md1_wait(load, result.sojourn_percentile - 1) == close(share, 1e-7)


def test_those_who_do_not_wait_take_exactly_a_constant_service():
    assert tt.mg1(load=0.2, service_time=3, service_cv=0, percentile=0.5).sojourn_percentile == 3


@pytest.mark.parametrize("discipline", ["fifo", "lifo", "lifo-preemptive"])
@pytest.mark.parametrize("cv", [0.5, 2])
def test_mg1_against_the_transform(discipline, cv):
    load = 0.6

    def service(s):
        return (1 + s * cv**2) ** (-1 / mp.mpf(cv) ** 2)

    def transform(s):
        if discipline == "fifo":
            return service(s) * (1 - load) * s / (s - load * (1 - service(s)))
        busy = mp.findroot(lambda b: b - service(s + load - load * b), service(s + load))
        if discipline == "lifo-preemptive":
            return busy
        return service(s) * (1 - load + load * (1 - busy) / (s + load - load * busy))

    result = tt.mg1(
        load=load, service_time=1, service_cv=cv, discipline=discipline, percentile=0.95
    )
    assert inverted(transform, result.sojourn_percentile) == close(0.05, 2e-6)


def test_preemptive_lifo_with_constant_service_against_borel():
    shares = [mp.exp(-0.7 * n) * (0.7 * n) ** (n - 1) / mp.factorial(n) for n in range(1, 90)]
    result = tt.mg1(
        load=0.7, service_time=1, service_cv=0, discipline="lifo-preemptive", percentile=0.99
    )
    assert result.sojourn_percentile == close(1 + np.argmax(np.cumsum(shares) >= 0.99))


def test_preemptive_lifo_is_insensitive_in_its_means():
    result = tt.mg1(
        load=0.8, service_time=1, service_cv=2, discipline="lifo-preemptive", job_size=3
    )
    assert [result.mean_in_system, result.mean_sojourn, result.job_sojourn] == close([4, 5, 15])


@pytest.mark.parametrize(
    ("discipline", "threshold"),
    [("ps", 1), ("lifo", 1), ("lifo", 3), ("lifo-preemptive", 1), ("fifo", 1), ("fifo", 3)],
)
def test_every_discipline_in_a_room_against_the_chain_of_the_whole_line(discipline, threshold):
    """A state is the line, from the one in service on, and whether the server is on."""
    load, room = 1.1, 4

    def joined(line, on, who):
        on = on or len(line) + 1 >= threshold
        if discipline == "fifo":
            return (*line, who), on
        place = 1 if discipline == "lifo" and line and was_on[0] else 0
        return (*line[:place], who, *line[place:]), on

    was_on = [False]

    def moves(state):
        line, was_on[0] = state
        if len(line) <= room:
            yield joined(line, state[1], "other"), load
        served = range(len(line)) if discipline == "ps" else [0]
        for place in served if state[1] else ():
            rest = line[:place] + line[place + 1 :]
            yield "gone" if line[place] == "me" else (rest, bool(rest)), 1 / len(served)

    start = {}
    for (line, was_on[0]), share in reference.chain(((), False), moves).items():
        if len(line) <= room:
            state = joined(line, was_on[0], "me")
            start[state] = start.get(state, 0) + share
    result = tt.mg1(load=load, service_time=1, waiting_room=room, discipline=discipline,
                    threshold=threshold, percentile=0.9)  # fmt: skip
    assert still_inside(start, moves, result.sojourn_percentile) == close(0.1, 2e-6)


def test_processor_sharing_has_the_known_variance():
    """That of M/M/1-PS is (2 + load) / (2 - load) / (1 - load)² (Coffman, Muntz and Trotter)."""
    table = tt.mg1(load=0.1, service_time=1, discipline="ps", distribution="sojourn")
    second = np.trapezoid(2 * table.value * table.tail, table.value)
    assert second == close((1 + 2.1 / 1.9) / 0.81, 0.05)


def test_lifo_in_a_large_room_is_lifo(cli):
    line = "mg1 --load 0.5 --service-time 1 --discipline lifo --within 2 --percentile 95%"
    free, room = cli(line), cli(line + " --waiting-room 60")
    for name in ("service_level", "wait_percentile", "wait_std", "sojourn_percentile"):
        assert room[name] == close(free[name], 2e-6)
    assert list(room.rows[0])[-5:-3] == ["stable", "service_level"]


def test_slots_against_a_convolution():
    given = {"arrival_dist": {4: 0.4, 8: 0.5, 20: 0.1}, "service_dist": {4: 0.2, 5: 0.1, 6: 0.7}}
    wait = tt.gig1_discrete(**given, distribution="wait").probability
    stay = np.convolve(wait, [0, 0, 0, 0, 0.2, 0.1, 0.7])
    table = tt.gig1_discrete(**given, distribution="sojourn")
    assert table.probability[:40] == close(stay[:40], 1e-9, 1e-14)
    for share in (0.05, 0.5, 0.999):
        found = tt.gig1_discrete(**given, percentile=share).sojourn_percentile
        assert found == np.argmax(np.cumsum(stay) >= share)


@pytest.mark.parametrize(
    "line",
    [
        "erlang-c --servers 3 --load 2",
        "finite-queue --servers 3 --load 4 --waiting-room 5",
        "gim1 --load 0.7 --arrival-cv 0.5",
        "mg1 --load 0.7 --service-cv 0.5",
        "mg1 --load 0.9 --service-cv 0.5 --waiting-room 4",
        "mg1 --load 0.5 --service-cv 0.5 --arrival-batch 1=0.5,3=0.5",
    ],
)
def test_the_table_has_the_mean(cli, line):
    table = cli(f"{line} --service-time 2 --distribution sojourn")
    mean = np.trapezoid(table.numbers("tail"), table.numbers("value"))
    assert mean == close(cli(f"{line} --service-time 2")["mean_sojourn"], 0.01)


def test_one_job_under_fifo_takes_the_wait_and_its_own_time():
    assert tt.mg1(load=0.8, service_time=1, service_cv=0, job_size=7).job_sojourn == close(2 + 7)


def test_mmpp_with_equal_rates_is_m_m_1():
    rates = {"low_rate": 0.8, "high_rate": 0.8, "low_time": 1, "high_time": 1}
    result = tt.mmpp(**rates, service_time=1, percentile=0.99)
    assert result.sojourn_percentile == close(5 * np.log(100))


def test_two_periodic_sources_overlap_uniformly():
    """One waits with the chance 1 / 4, and then for a uniform part of a service."""
    result = tt.periodic(sources=2, period=4, service_time=1, percentile=0.9)
    assert result.sojourn_percentile == close(1.6)


@pytest.mark.parametrize(("threshold", "room"), [(3, None), (1, 6)])
def test_the_wait_for_a_batch_against_the_chain(threshold, room):
    load, size, most = 2, 4, room or 150

    def queue(state):
        waiting, busy = state
        starts = not busy and waiting + 1 == threshold
        yield (0, True) if starts else (waiting + 1, busy), load * (waiting < most)
        enough = waiting >= threshold
        yield (max(waiting - size, 0), True) if enough else (waiting, False), 1.0 * busy

    def tagged(state):
        ahead, behind, busy = state
        enough = ahead + 1 + behind >= threshold
        if behind < threshold:
            fills = not busy and ahead + 2 + behind == threshold
            yield "gone" if fills else (ahead, behind + 1, busy), load
        if busy and enough:
            yield "gone" if ahead < size else (ahead - size, behind, True), 1
        elif busy:
            yield (ahead, behind, False), 1

    found = {s: p for s, p in reference.chain((0, False), queue).items() if s[0] < most}
    at_once = found.pop((threshold - 1, False))
    start = {(waiting, 0, busy): share for (waiting, busy), share in found.items()}
    delayed = sum(start.values()) / (sum(start.values()) + at_once)
    result = tt.batch(load=load, service_time=1, batch_size=size, threshold=threshold,
                      waiting_room=room, percentile=0.9)  # fmt: skip
    assert delayed * still_inside(start, tagged, result.wait_percentile) == close(0.1)


def test_a_closed_network_of_two_stations_is_the_machine_repair_model():
    stations = [{"servers": n, "service_time": t, "visits": 1} for n, t in ((np.inf, 9), (2, 1))]
    repair = tt.finite_queue(servers=2, sources=20, idle_time=9, service_time=1, percentile=0.95)
    result = tt.network(stations=stations, population=20, percentile=0.95)
    assert result.sojourn_percentile == close([9 * np.log(20), repair.sojourn_percentile])
