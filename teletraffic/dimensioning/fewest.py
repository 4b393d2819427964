"""The fewest servers in all that meet targets which every part has a share in.

This is marginal allocation (Fox, 1966): servers are taken away where that does least harm, and
moved where they do more good. It finds the true least where the result is a sum of convex terms,
one for each part, as the mean time through an open network is (Dyer and Proll, 1977). Elsewhere it
finds an answer from which no server can be taken, even after such moves.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.dimensioning.targets import ROUNDING

Excess: TypeAlias = Callable[[Array], float]
"""By how much these servers miss the target that they miss most: zero or less if they meet all."""


def _best_change(excess: Excess, servers: Array, parts: Array, by: float) -> tuple[Array, float]:
    """The servers after the change at one of the parts that leaves the least excess, and that."""
    trials = [servers + by * (np.arange(len(servers)) == part) for part in np.flatnonzero(parts)]
    found = [excess(trial) for trial in trials]
    return (trials[int(np.argmin(found))], min(found)) if trials else (servers, np.inf)


def fewest_in_all(excess: Excess, servers: Array, least: Array, free: Array, unit: float) -> Array:
    """From `servers` that meet the targets. Only `free` parts change, and not to below `least`."""
    spare = servers[free] - least[free]
    step = unit * 2 ** np.floor(np.log2(max(spare.max(initial=0) / unit / 2, 1)))
    now, moves = excess(servers), 0
    while step >= unit:
        notes.progress("sizing", moves := moves + 1, moves + len(spare) * np.log2(2 * step / unit))
        fewer, then = _best_change(excess, servers, free & (servers - step >= least), -step)
        if then <= ROUNDING:
            servers, now = fewer, then
            continue
        more, _ = _best_change(excess, servers, free, step)
        moved, then = _best_change(
            excess, more, (more == servers) & free & (more - step >= least), -step
        )
        if then < now - ROUNDING:
            servers, now = moved, then
        else:
            step /= 2
    return servers
