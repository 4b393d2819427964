"""Agents who hold several chats at once, when each new chat goes to the least busy of them.

The state is how many agents have 0, 1, 2, ... chats, and its level is the number of chats in all.
Time is in units of one chat alone. Only the states up to a full house are solved here; above
that, the queue is that of Erlang's formulas.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from teletraffic.core import budget
from teletraffic.core.arrays import Array
from teletraffic.numerics import birth_death

EXACT_STATES = 6000
_LOADS_AT_ONCE = 32


class Below(NamedTuple):
    """The states in which some agent can take another chat, for each case."""

    odds: Array
    """Their probability over that of a full house with nobody waiting."""
    chats: Array
    """The mean number of chats in them."""


class _Level(NamedTuple):
    up: Array
    """For each state, the state of the next level that a new chat leads to."""
    down: Array
    """The transitions to the level below, a row each: from, to, the agent's chats, such agents."""


def is_small(agents: float, concurrency: float) -> bool:
    """Whether the chain has few enough states to be solved exactly."""
    n, c = int(agents), int(concurrency)
    return n + c <= EXACT_STATES and math.comb(n + c, min(c, n, 20)) <= EXACT_STATES


def _rates(chats: Array, slowdown: Array | float) -> Array:
    """How fast an agent with so many chats ends one of them."""
    return chats / (1 + slowdown * np.maximum(chats - 1, 0))


def _moved(state: tuple[int, ...], chats: int, by: int) -> tuple[int, ...]:
    counts = list(state)
    counts[chats] -= 1
    counts[chats + by] += 1
    return tuple(counts)


def _spread(agents: int, concurrency: int) -> Iterator[tuple[int, ...]]:
    """Every way to share the agents among 0 to `concurrency` chats."""
    if concurrency == 0:
        yield (agents,)
        return
    for fullest in range(agents + 1):
        for rest in _spread(agents - fullest, concurrency - 1):
            yield (*rest, fullest)


@lru_cache(maxsize=128)
def _levels(agents: int, concurrency: int) -> list[_Level]:
    states: list[list[tuple[int, ...]]] = [[] for _ in range(agents * concurrency + 1)]
    place = {}
    for state in _spread(agents, concurrency):
        level = states[sum(chats * count for chats, count in enumerate(state))]
        place[state] = len(level)
        level.append(state)
    levels = []
    for level in states:
        least = (next(k for k, count in enumerate(state) if count) for state in level)
        up = [place[_moved(state, k, 1)] for state, k in zip(level, least) if k < concurrency]
        down = [
            (place[state], place[_moved(state, chats, -1)], chats, count)
            for state in level
            for chats, count in enumerate(state)
            if chats and count
        ]
        levels.append(_Level(np.array(up, dtype=int), np.array(down, dtype=int).reshape(-1, 4)))
    return levels


def exact(agents: int, concurrency: int, load: Array, slowdown: Array) -> Below:
    """By linear level reduction (Gaver, Jacobs and Latouche, 1984), for loads above 0."""
    levels, found = _levels(agents, concurrency), []
    for start in range(0, len(load), _LOADS_AT_ONCE):
        some = slice(start, start + _LOADS_AT_ONCE)
        found.append(_reduce(levels, load[some], slowdown[some]))
        budget.check()
    return Below(*np.hstack(found))


def _reduce(levels: list[_Level], load: Array, slowdown: Array) -> Array:
    """Goes up through the levels, with the chain below each folded into it.

    For each state, `back` has the rates at which a trip below returns to the states of its level.
    `below` has the time and the chat-time of those trips per unit of time here, times `scale`.
    """
    cases, load = len(load), load[:, None, None]
    back, below, scale = np.zeros((cases, 1, 1)), np.zeros((cases, 1, 2)), np.ones((cases, 1, 1))
    for chats, (level, above) in enumerate(pairwise(levels)):
        size, size_above = len(level.up), max(len(above.up), 1)
        own = np.arange(size)
        # The diagonal comes from the other entries, so nothing cancels (Grassmann and others).
        back[:, own, own] = 0.0
        leaving = -back
        leaving[:, own, own] = load[:, 0] + back.sum(axis=2)
        right = np.zeros((cases, size, size_above + 2))
        right[:, own, level.up] = load[:, 0]
        right[:, :, -2:] = below + scale * np.array([1.0, chats])
        source, target, held, count = above.down.T
        down = np.zeros((cases, size_above, size))
        down[:, source, target] = count * _rates(held, slowdown[:, None])
        folded = down @ np.linalg.solve(leaving, right)
        back, below = folded[:, :, :-2], folded[:, :, -2:]
        largest = np.maximum(below[:, :, :1].max(axis=1, keepdims=True), 1.0)
        below, scale = below / largest, scale / largest
    time, chat_time = below[:, 0].T
    return np.array([time / scale[:, 0, 0], chat_time / time])


def _pace(level: Array, agents: Array, slowdown: Array) -> Array:
    """The rate at which chats end if `level` of them are shared as evenly as can be."""
    each, extra = np.divmod(level, agents)
    return (agents - extra) * _rates(each, slowdown) + extra * _rates(each + 1, slowdown)


def balanced(agents: Array, concurrency: Array, load: Array, slowdown: Array) -> Below:
    """As if chats moved between agents to keep them even, which makes a birth-death process."""
    odds, chats, full = np.empty(len(load)), np.empty(len(load)), agents * concurrency
    # No agent ends a chat faster than one alone, so far fewer chats than the load are rare.
    first = np.floor(np.maximum(np.minimum(load, full) - 10 * np.sqrt(load) - 10, 0))
    for rows, level in birth_death.blocks(first, full):
        last = full[rows, None]
        ratios = load[rows, None] / _pace(level[:, 1:], agents[rows, None], slowdown[rows, None])
        found = birth_death.stationary(np.where(level[:, 1:] <= last, ratios, 0.0))[0]
        free = np.where(level < last, found, 0.0)
        odds[rows] = free.sum(axis=1) / (found - free).sum(axis=1)
        chats[rows] = (free * level).sum(axis=1) / np.maximum(free.sum(axis=1), 1e-300)
    return Below(odds, chats)
