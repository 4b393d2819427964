"""M/G/1 whose customers arrive in groups. Service times have mean 1.

Element k of `sizes` is the probability of a group of k, and `load` counts customers.
"""

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, convolve, padded, sums_after, sums_from
from teletraffic.numerics import embedded, grids
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.grid_wait import ADVICE, Grid, GridWait


def ahead(sizes: Array) -> Array:
    """How many of a customer's group are ahead: P(k) = P(size > k) / E[size] (Burke, 1975)."""
    more = sums_after(sizes)[:-1]
    return more / more.sum()


def compound(counts: Array, each: Array) -> Array:
    """The distribution of a sum of a random number of like terms, by Horner's rule."""
    limits.SLOTS.check(len(counts) * (len(each) - 1) / 4, "use a longer `slot`")
    limits.WORK.check(20 * len(counts) ** 2 * len(each), "use a longer `slot`")
    total = counts[-1:].copy()
    for probability in counts[-2::-1]:
        total = convolve(total, each)
        total[0] += probability
    return total


def wait_moments(service: Distribution, load: float, sizes: Array) -> tuple[float, float]:
    """The first two under FIFO: Takács' for the whole group, plus the services ahead within it."""
    b2, b3 = service.moment(2), service.moment(3)

    def sum_moments(counts: Array) -> tuple[float, float, float]:
        k = np.arange(len(counts), dtype=float)
        one, two, three = counts @ k, counts @ (k * (k - 1)), counts @ (k * (k - 1) * (k - 2))
        return one, one * b2 + two, one * b3 + 3 * two * b2 + three

    group, before = sum_moments(sizes), sum_moments(ahead(sizes))
    factor = load / group[0] / (1 - load)
    first = factor * group[1] / 2
    second = 2 * first**2 + factor * group[2] / 3 if load else 0.0
    return first + before[0], second + 2 * first * before[0] + before[1]


def wait(service: Distribution, load: float, sizes: Array) -> GridWait:
    """The wait under FIFO. Its transform is (1 - load) A / (1 - load R A) (Burke, 1975).

    R is the transform of the residual service time, and A that of the services ahead in the group.
    """
    counts = ahead(sizes)

    def within(grid: Grid) -> Array:
        limits.WORK.check(20 * grid.steps * (len(counts) + 50), ADVICE)
        one = grids.rounded_spectrum(service, grid.step, grid.steps)
        before = np.polyval(counts[::-1], one)
        queued = load * grids.residual_spectrum(service, grid.step, grid.steps) * before
        # Those who find the server idle wait for whole services, and the others never do.
        idle = grid.up_to(grids.sequence(before))
        busy = grid._replace(pieces=0).up_to(grids.sequence(before * queued / (1 - queued)))
        return (1 - load) * np.append(counts[0], (idle + busy)[1:])

    return GridWait(service, within, has_atoms=True)


def finite_system(service: Distribution, load: float, sizes: Array, room: int) -> Array:
    """The time-average distribution of the number present, if a group fills what places are left.

    At the ends of services the flow down across each level equals the flow up. The time at each
    count follows from the groups that arrive during a service (Baba, 1984). No sum subtracts.
    """
    rate = load / float(sizes @ np.arange(len(sizes)))
    groups = embedded.arrivals_during(service, rate, room)
    work = 5 * int((groups.above > 1e-300).sum()) * room * min(len(sizes), room + 1)
    limits.WORK.check(work, "give a smaller `waiting_room`")
    larger = padded(sums_after(sizes), room + 1)
    # For the customers that a number of groups bring: P(exactly k) and P(more than k).
    exactly, more = padded(np.ones(1), room + 1), np.zeros(room + 1)
    above, time_at, time_above = np.zeros((3, room + 1))
    for chance, later in zip(groups.exactly, groups.above):
        above += chance * more
        time_at += later / rate * exactly
        time_above += later / rate * more
        if later < 1e-300:
            break
        more = more + np.convolve(exactly, larger[: len(sizes)])[: room + 1]
        exactly = np.convolve(exactly, sizes[: room + 2])[: room + 1]
    above += groups.above[-1]
    time_above += max(groups.excess[-1] - groups.above[-1], 0.0) / rate
    from_empty = larger[1:] + np.convolve(padded(sizes, room + 2)[1:], above)[:room]
    behind = embedded.balanced_levels(above, groups.exactly[0], from_empty)
    first = np.append(padded(sizes, room + 1)[1:], larger[-1])
    starts = padded(behind[1:], room + 1) + behind[0] * first
    full = starts @ np.append(time_above[:room][::-1], 1.0)
    weights = np.concatenate([[behind[0] / rate], np.convolve(starts, time_at)[:room], [full]])
    return weights / weights.sum()


def outcomes(present: Array, sizes: Array) -> tuple[float, float]:
    """The shares of customers who are admitted, and who are refused, by `finite_system`."""
    before = ahead(sizes)
    fitting = np.append(0.0, np.cumsum(padded(before, len(present) - 1)))
    left_out = padded(sums_from(before), len(present))
    return float(present[::-1] @ fitting), float(present[::-1] @ left_out)
