"""A loss group that takes the overflow of several primary groups, as a Markov chain.

The state is the calls on each primary group and on the common one (Kosten, 1937). All calls have
the same mean holding time, which is the unit of time.
"""

import math
from typing import NamedTuple

from teletraffic.core.arrays import Array
from teletraffic.numerics import counting_chain


class Overflow(NamedTuple):
    blocking: float
    """The share of the calls that reach the group and find it full."""
    carried: float


def size(servers: float, loads: Array, primaries: Array) -> float:
    return (servers + 1) * math.prod(primaries[loads > 0] + 1)


def solve(servers: int, loads: Array, primaries: Array) -> Overflow:
    behind = (primaries > 0) & (loads > 0)
    lines = primaries[behind].astype(int).tolist()
    counts = counting_chain.Counts([*lines, servers])
    calls, common = counts.states, len(lines)
    reaching = loads[primaries == 0].sum() + (calls[:, :-1] == lines) @ loads[behind]
    full = calls[:, common] == servers
    moves = [({common: 1}, reaching * ~full), ({common: -1}, calls[:, common])]
    for index, load in enumerate(loads[behind]):
        moves.append(({index: 1}, load * (calls[:, index] < lines[index])))
        moves.append(({index: -1}, calls[:, index]))
    chance = counting_chain.stationary(counts, counts.rates(moves))
    offered = float(chance @ reaching)
    blocking = float(chance[full] @ reaching[full]) / offered if offered else float(not servers)
    return Overflow(blocking, float(chance @ calls[:, common]))
