import mpmath as mp
import numpy as np
import pytest
from scipy import linalg

import teletraffic as tt
from tests import reference
from tests.reference import close, mean


@pytest.mark.parametrize(
    ("load", "time"), [(0.3, 0.5), (0.9, 1), (0.9, 2.001), (0.9, 30), (0.99, 150.5)]
)
def test_md1_against_erlangs_sum(load, time):
    result = tt.mg1(load=load, service_time=1, service_dist="det", within=time)
    assert result.service_level == close(reference.md1_wait(load, time), 1e-8)


@pytest.mark.parametrize(("load", "share"), [(0.5, 0.9), (0.99, 0.999), (0.7, 1 - 1e-9)])
def test_md1_percentile(load, share):
    wait = tt.mg1(load=load, service_time=1, service_dist="det", percentile=share).wait_percentile
    assert 1 - reference.md1_wait(load, wait) == close(1 - share, 1e-6)


def weibull_transform(s):
    root = mp.sqrt(1 / (2 * s))  # shape 1/2, mean 1
    return mp.sqrt(mp.pi) * root * mp.exp(root**2) * mp.erfc(root)


@pytest.mark.parametrize(
    ("family", "cv", "transform"),
    [
        ("gamma", 3, lambda s: (1 + 9 * s) ** (-1 / mp.mpf(9))),
        ("erlang", 0.5, lambda s: (1 + s / 4) ** -4),
        (
            "h2",
            2,
            lambda s: sum(
                2 * p * p / (2 * p + s) for p in (0.5 + mp.sqrt(0.15), 0.5 - mp.sqrt(0.15))
            ),
        ),
        ("weibull", 5**0.5, weibull_transform),
        ("shifted-exp", 0.5, lambda s: mp.exp(-s / 2) / (1 + s / 2)),
        ("uniform", 3**-0.5, lambda s: -mp.expm1(-2 * s) / (2 * s)),
        ("pareto", 0.8**0.5, lambda s: 2.5 * (0.6 * s) ** 2.5 * mp.gammainc(-2.5, 0.6 * s)),
    ],
)
@pytest.mark.parametrize(("load", "time"), [(0.6, 7.3), (0.99, 400)])
def test_the_wait_against_laplace_inversion(family, cv, transform, load, time):
    def cumulative(s):
        return (1 - load) / (s - load + load * transform(s))

    expected = mp.invertlaplace(cumulative, time, method="dehoog", degree=30)
    given = {"load": load, "service_time": 1, "service_dist": family, "service_cv": cv}
    assert tt.mg1(**given, within=time).service_level == close(expected, 2e-7)
    assert tt.mg1(**given, percentile=float(expected)).wait_percentile == close(time, 5e-6)


@pytest.mark.parametrize("time", [0.4, 1, 2.5, 3.5, 9])
def test_tabulated_service_against_the_exact_sum(time):
    """Erlang's sum holds for any atoms, with the convolution powers of the table."""
    rate, total = mp.mpf(1) / 2, 0
    for short in range(int(time) + 1):
        for long in range(int((time - short) / 2.5) + 1):
            rest = rate * (short + 2.5 * long - mp.mpf(time))
            total += (
                (0.6 * rest) ** short
                * (0.4 * rest) ** long
                * mp.exp(-rest)
                / mp.fac(short)
                / mp.fac(long)
            )
    result = tt.mg1(arrival_rate=0.5, service_dist={1: 0.6, 2.5: 0.4}, within=time)
    assert result.service_level == close(0.2 * total, 1e-7)


def test_the_lognormal_wait_has_the_pollaczek_khinchine_mean():
    table = tt.mg1(
        load=0.9, service_time=1, service_dist="lognormal", service_cv=0.5, distribution="wait"
    )
    assert np.trapezoid(table.tail, table.value) == close(0.9 / 0.1 * 1.25 / 2, 2e-3)


def test_moments_of_the_wait():
    """In M/M/1 the kth moment is k! a / (1 - a)^k; LIFO divides the second by 1 - a."""
    first, second, third = 0.8 * 5, 2 * 0.8 * 25, 6 * 0.8 * 125
    fifo, lifo = (tt.mg1(load=0.8, service_time=1, discipline=order) for order in ("fifo", "lifo"))
    skewness = (third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5
    assert [fifo.mean_wait, fifo.wait_std, fifo.wait_skewness] == close([4, 24**0.5, skewness])
    assert [lifo.mean_wait, lifo.wait_std, lifo.mean_busy_period] == close(
        [4, (200 - 16) ** 0.5, 5]
    )


def test_infinite_moments_are_inf():
    result = tt.mg1(load=0.5, service_time=1, service_dist="pareto", service_cv=2)
    assert (result.mean_wait, result.wait_std) == (close(2.5), np.inf)


def erlang2_chain(load, room, threshold=1):
    """States are the number in the system and the phase of service, which is 0 while off."""

    def moves(state):
        count, phase = state
        if count <= room:
            yield (count + 1, phase or int(count + 1 >= threshold)), load
        if phase:
            yield ((count, 2) if phase == 1 else (count - 1, int(count > 1))), 2

    return reference.chain((0, 0), moves)


@pytest.mark.parametrize(
    ("load", "room", "threshold"),
    [(0.9, 5, 1), (1.6, 12, 1), (0.7, 8, 4), (0.5, 0, 1), (0.6, None, 3)],
)
def test_room_and_threshold_against_the_chain(load, room, threshold):
    pi = erlang2_chain(load, 150 if room is None else room, threshold)
    given = {"load": load, "service_time": 1, "service_dist": "erlang", "service_cv": 0.5**0.5,
             "waiting_room": room, "threshold": threshold}  # fmt: skip
    result = tt.mg1(**given)
    blocked = 0 if room is None else mean(pi, lambda s: s[0] > room)
    queue = mean(pi, lambda s: s[0] - bool(s[1]))
    assert [result.mean_queue, result.mean_wait] == close(
        [queue, queue / load / (1 - blocked)], 1e-9, 1e-15
    )
    starting = pi[threshold - 1, 0] / (1 - blocked)  # served at once only if they go first
    assert result.wait_probability == close(1 - starting * (threshold == 1), 1e-9, 1e-15)
    assert tt.mg1(**given, discipline="lifo").wait_probability == close(1 - starting, 1e-9, 1e-15)
    assert result.mean_busy_period == close(
        mean(pi, lambda s: s[1] > 0) / (load * pi[threshold - 1, 0])
    )
    assert room is None or result.blocking == close(blocked)
    states = tt.mg1(**given, distribution="state").probability[:12]
    assert states == close([mean(pi, lambda s, k=k: s[0] == k) for k in range(len(states))], 1e-8)


def test_tiny_blocking_keeps_its_digits():
    assert tt.mg1(load=0.5, waiting_room=60).blocking == close(0.5**62 / (1 - 0.5**62), 1e-9)
    with mp.workdps(60):  # M/D/1/K by the alternating recursion, which needs the digits
        arrivals = [mp.exp(-0.5) * mp.mpf(0.5) ** k / mp.fac(k) for k in range(27)]
        x = [mp.mpf(1)]
        for j in range(25):
            x.append(
                (
                    x[j]
                    - x[0] * arrivals[j]
                    - sum(x[i] * arrivals[j - i + 1] for i in range(1, j + 1))
                )
                / arrivals[0]
            )
        blocking = 1 - 1 / (x[0] / sum(x) + 0.5)
    assert tt.mg1(load=0.5, service_dist="det", waiting_room=25).blocking == close(blocking)


def test_the_wait_in_a_limited_room_is_that_of_finite_queue():
    given = {"load": 1.2, "service_time": 2, "waiting_room": 6, "within": 5, "percentile": 0.9}
    result, other = tt.mg1(**given), tt.finite_queue(**given, servers=1)
    assert [result.service_level, result.wait_percentile] == close(
        [other.service_level, other.wait_percentile]
    )


def test_a_load_next_to_1():
    """In M/M/1, here as a gamma distribution, the tail is a exp(-(1 - a) t)."""
    load = 1 - 2.0**-24
    result = tt.mg1(load=load, service_time=1, service_cv=1, percentile=0.99)
    assert result.wait_percentile == close(np.log(100 * load) * 2**24, 1e-8)


def test_the_spread_of_the_wait_under_a_threshold():
    """The wait of each arrival in M/M/1 with N = 3 is a phase-type time."""
    pi = reference.chain(
        (0, False),
        lambda s: [
            ((s[0] + 1, s[1] or s[0] == 2), 0.6 * (s[0] < 90)),
            ((s[0] - 1, s[0] > 1), s[1]),
        ],
    )
    first = second = 0
    for (ahead, on), probability in pi.items():
        if rates := [1.0] * ahead + [0.6] * (0 if on else 2 - ahead):
            times = linalg.inv(np.diag(rates) - np.diag(rates[:-1], 1))
            first += probability * times[0].sum()
            second += probability * 2 * (times @ times)[0].sum()
    result = tt.mg1(load=0.6, service_time=1, threshold=3)
    assert [result.mean_wait, result.wait_std] == close([first, (second - first**2) ** 0.5])


def test_processor_sharing_is_insensitive():
    result = tt.mg1(load=0.8, service_time=2, service_cv=3, discipline="ps", job_size=7)
    assert [result.mean_sojourn, result.job_sojourn] == close([10, 35])
    limited = tt.mg1(load=0.5, service_dist="det", discipline="ps", waiting_room=1)
    assert limited.blocking == close(1 / 7)


def test_what_is_not_known_is_left_out_with_the_reason_and_refused_as_a_target(cli):
    line = "mg1 --load 0.5 --service-time 1 --discipline lifo --buffer 3 --service-cv 2 --within 1"
    assert "service_level is left out: under --discipline ps, and under lifo" in cli(line).err
    assert "simulate" in cli(f"{line} --min-service-level 50%", 2).err
    assert not cli(line.removesuffix("--within 1")).err
