"""A loss system in which a call that finds all servers busy ousts one of the lowest class below it.

A class notices only those above it, so each has a chain of its own. Its state is the calls in
progress of each group, where a group is a run of classes with the same mean service time (Helly,
1962). One group is Erlang's loss system.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics import counting_chain, markov
from teletraffic.numerics.erlang import admission_odds, shares

_MOST_STATES = 100_000
_MOST_WORK = 1e10  # of elimination
_EASY_SPREAD, _MOST_SPREAD = 10, 300  # of the service times, for iteration


class Group(NamedTuple):
    load: float
    time: float


def _most_calls(servers: int, groups: tuple[Group, ...]) -> list[int]:
    """A group has no more calls than with unlimited servers, where more have a chance of 1e-60."""
    return [min(servers, math.ceil(load + 17 * math.sqrt(load) + 50)) for load, _ in groups]


def _spread(groups: tuple[Group, ...]) -> float:
    """The longest service time over the shortest. The larger it is, the slower is iteration."""
    return max(group.time for group in groups) / min(group.time for group in groups)


def _size(servers: int, groups: tuple[Group, ...]) -> tuple[float, bool]:
    """A bound on the states of the chain, and whether elimination can take them."""
    most = _most_calls(servers, groups)
    states = min(
        math.comb(servers + len(groups), len(groups)), math.prod(n + 1 for n in most), 1e30
    )
    return states, counting_chain.elimination_work(states, max(most) + 1) <= _MOST_WORK


def _fits(servers: int, groups: tuple[Group, ...]) -> bool:
    states, eliminable = _size(servers, groups)
    solvable = states <= _MOST_STATES and (eliminable or _spread(groups) <= _MOST_SPREAD)
    return len(groups) == 1 or solvable


@lru_cache(maxsize=256)
def _last_group(servers: int, groups: tuple[Group, ...]) -> Array:
    """The lost and the carried traffic of the lowest group."""
    own, most = groups[-1], _most_calls(servers, groups)
    if len(groups) == 1 or sum(most) < servers:
        total = sum(group.load for group in groups)
        return own.load * np.ravel(shares(admission_odds(servers, total)))
    counts = counting_chain.Counts(most, servers)
    calls = counts.states
    full = calls.sum(axis=1) == servers
    lowest = np.where(calls > 0, np.arange(len(groups)), -1).max(axis=1)
    moves = []
    for index, (load, time) in enumerate(groups):
        arriving = load / time * (calls[:, index] < most[index])
        moves += [({index: -1}, calls[:, index] / time), ({index: 1}, arriving * ~full)]
        for below in range(index + 1, len(groups)):
            moves.append(({index: 1, below: -1}, arriving * (full & (lowest == below))))
    rates = counts.rates(moves)
    eliminate = _spread(groups) > _EASY_SPREAD and _size(servers, groups)[1]
    chance = markov.stationary(rates) if eliminate else counting_chain.stationary(counts, rates)
    ousting = sum(load / time for load, time in groups[:-1]) * own.time
    lost = own.load * chance[full].sum() + ousting * chance[full & (calls[:, -1] > 0)].sum()
    return np.array([lost, chance @ calls[:, -1]])


def _merged(upper: Group, lower: Group) -> Group:
    load = upper.load + lower.load
    return Group(load, load / (upper.load / upper.time + lower.load / lower.time))


def outcomes(servers: int, loads: Array, times: Array) -> tuple[Array, Array, Array]:
    """Each class's lost and carried traffic, and whether these are exact.

    Where a chain is too large, the two neighbouring groups above with the most alike times are
    taken as one, and in the end all groups are.
    """
    above: list[Group] = []
    before, found, exact = 0.0, [], []  # the load of the earlier classes in the present group
    for index, (load, time) in enumerate(zip(loads.tolist(), times.tolist())):
        if index and time != times[index - 1]:
            above, before = [*above, Group(before, times[index - 1])], 0.0
        own, kept, earlier = Group(before + load, time), list(above), before
        while not _fits(servers, (*kept, own)):
            if len(kept) == 1:
                earlier, own, kept = earlier + kept[0].load, _merged(kept[0], own), []
                continue
            at = int(np.argmin(abs(np.diff(np.log([group.time for group in kept])))))
            kept[at : at + 2] = [_merged(kept[at], kept[at + 1])]
        outcome = _last_group(servers, (*kept, own))
        if earlier:
            outcome = outcome - _last_group(servers, (*kept, Group(earlier, own.time)))
        found.append(outcome)
        exact.append(len(kept) == len(above))
        before += load
    lost, carried = np.maximum(found, 0.0).T
    return lost, carried, np.array(exact)
