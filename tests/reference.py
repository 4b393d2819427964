"""Independent methods for expected values. Nothing here uses the package."""

import mpmath as mp
import numpy as np
import pytest

mp.mp.dps = 40


def close(expected, rel=1e-9, abs=0):
    """pytest.approx with no absolute slack unless it is asked for."""
    return pytest.approx(np.asarray(expected, dtype=float).tolist(), rel=rel, abs=abs)


def erlang_b(servers, load):
    """From the incomplete gamma function, or for many servers from Fortet's integral."""
    n, a = mp.mpf(servers), mp.mpf(load)
    if n < 2000:
        return a**n * mp.exp(-a) / mp.gammainc(n + 1, a)
    peak, width = max(n / a - 1, 0), min(mp.sqrt(n) / a, 1 / (a - n) if a > n else mp.inf)
    points = sorted({max(peak + k * width, 0) for k in (-30, -8, -2, 0, 2, 8, 30, 120)})
    top = n * mp.log1p(peak) - a * peak
    return mp.exp(-top) / (a * mp.quad(lambda t: mp.exp(n * mp.log1p(t) - a * t - top), points))


def erlang_c(servers, load):
    b = erlang_b(servers, load)
    return servers * b / (servers - mp.mpf(load) * (1 - b))


def service_level(servers, load, within):
    """`within` is in service times."""
    if servers <= load:
        return 0
    return 1 - erlang_c(servers, load) * mp.exp(-(servers - mp.mpf(load)) * within)


def engset(servers, sources, idle_load):
    """Call congestion, by the sum from the full state downwards."""
    total = term = mp.mpf(1)
    for k in range(servers, 0, -1):
        term *= k / ((sources - k) * mp.mpf(idle_load))
        total += term
        if term < total * 1e-25:
            break
    return 1 / total


def generator(start, moves):
    """The states that can be reached and their generator; `moves` yields (state, rate)."""
    states, index, entries = [start], {start: 0}, []
    for state in states:
        for other, rate in moves(state):
            if rate > 0:
                if other not in index:
                    index[other] = len(states)
                    states.append(other)
                entries.append((index[state], index[other], rate))
    matrix = np.zeros((len(states), len(states)))
    for row, column, rate in entries:
        matrix[row, column] += rate
        matrix[row, row] -= rate
    return states, matrix


def chain(start, moves):
    """The stationary probability of each state, by a dense linear solve."""
    states, matrix = generator(start, moves)
    matrix[:, 0] = 1
    return dict(zip(states, np.linalg.solve(matrix.T, np.eye(len(states))[0])))


def mean(distribution, value):
    return sum(probability * value(state) for state, probability in distribution.items())


def md1_wait(load, time):
    """P(wait <= time) of M/D/1 by Erlang's sum, with enough digits to survive its cancellation."""
    with mp.workdps(40 + int(2 * time)):
        a, t = mp.mpf(load), mp.mpf(time)
        terms = (
            (a * (k - t)) ** k / mp.factorial(k) * mp.exp(a * (t - k)) for k in range(int(t) + 1)
        )
        return (1 - a) * mp.fsum(terms)
