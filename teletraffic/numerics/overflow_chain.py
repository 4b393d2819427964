"""A loss group that takes the overflow of several primary groups, as a Markov chain.

The state is the calls on each primary group and on the common one (Kosten, 1937). All calls have
the same mean holding time, which is the unit of time.
"""

import math
from typing import NamedTuple

import numpy as np

from teletraffic.numerics import counting_chain
from teletraffic.numerics.erlang import erlang_b


class Source(NamedTuple):
    """A count from 0 to `top` that rises at the rate `up` and falls at `down` times itself.

    While it is at the top, calls come at the `rate`.
    """

    top: int
    up: float
    down: float
    rate: float


class Overflow(NamedTuple):
    blocking: float
    """The share of the calls that reach the group and find it full."""
    carried: float


def primary_group(lines: int, load: float) -> Source:
    return Source(lines if load else 0, load, 1.0, load)


def interrupted(lines: int, load: float) -> Source:
    """An on-off source with the same three moments as the group's overflow (Kuczura, 1973).

    On unlimited lines, the ratios of the overflow's factorial moments are d(0) = load B and
    d(k) = k load / (lines + k - load + d(k - 1)). Those of an on-off source are
    rate (up + k) / (up + down + k).
    """
    d0 = load * float(erlang_b(lines, load)[0])
    d1 = load / (lines + 1 - load + d0)
    if lines <= 1 or not d0:
        return primary_group(lines, load) if d0 else primary_group(0, 0.0)
    d2 = 2 * load / (lines + 2 - load + d1)
    if min(d2 - d1, 2 * d1 - d0 - d2) <= 1e-9 * d0:  # so overloaded that the overflow is Poisson
        return primary_group(0, d0)
    switching = 2 * (d2 - d1) / (2 * d1 - d0 - d2)
    rate = switching * (d1 - d0) + d1
    return Source(1, switching * d0 / rate, switching * (1 - d0 / rate), rate)


def size(servers: float, sources: list[Source]) -> float:
    return (servers + 1) * math.prod(source.top + 1.0 for source in sources)


def solve(servers: int, sources: list[Source]) -> Overflow:
    steady = sum(source.rate for source in sources if not source.top)
    sources = [source for source in sources if source.top]
    tops, common = [source.top for source in sources], len(sources)
    counts = counting_chain.Counts([*tops, servers])
    calls = counts.states
    reaching = steady + (calls[:, :-1] == tops) @ np.array([source.rate for source in sources])
    full = calls[:, common] == servers
    moves = [({common: 1}, reaching * ~full), ({common: -1}, calls[:, common])]
    for index, source in enumerate(sources):
        moves.append(({index: 1}, source.up * (calls[:, index] < source.top)))
        moves.append(({index: -1}, source.down * calls[:, index]))
    chance = counting_chain.stationary(counts, counts.rates(moves))
    offered = float(chance @ reaching)
    blocking = float(chance[full] @ reaching[full]) / offered if offered else float(not servers)
    return Overflow(blocking, float(chance @ calls[:, common]))
