"""Stations that contend for slots."""

import math
from functools import lru_cache

import numpy as np

from teletraffic.core import limits
from teletraffic.numerics.roots import root_above


@lru_cache(maxsize=4)
def frame_retransmissions(users: int, slots: int) -> tuple[float, float]:
    """The mean number of frames with repeats until all are through, and one user's mean repeats.

    Users pick one slot a frame until they are alone in it (Zukerman, homework 18.1). If k of n are
    alone with the chance a(k), the frames obey F(n) = 1 - a(n) + Σ a(k) F(n - k).
    The chances of so many slots with one user and so many with more are built up a user at a time.
    """
    most = min(users, slots)
    limits.WORK.check(20 * users * most**2, "there are too many sources and slots")
    single, multiple = np.ogrid[: most + 1, : min(users // 2, slots) + 1]
    free = np.maximum(slots - single - multiple, 0) / slots
    chances = np.zeros(free.shape)
    chances[0, 0] = 1.0
    rounds, repeats = np.zeros(users + 1), np.zeros(users + 1)
    for count in range(1, users + 1):
        before, chances = chances, chances * (multiple / slots)
        chances[1:] += (before * free)[:-1]
        chances[:-1, 1:] += (before * (single / slots))[1:, :-1]
        chances[chances < 1e-290] = 0.0
        alone = chances.sum(axis=1)[: count + 1]
        colliding = count - np.arange(len(alone))
        if not (progress := alone[1:].sum()):
            return math.inf, math.inf
        rounds[count] = (alone[:-1].sum() + alone[1:] @ rounds[colliding[1:]]) / progress
        later = alone * colliding / count
        repeats[count] = (later.sum() + later[1:] @ repeats[colliding[1:]]) / progress
    return float(rounds[users]), float(repeats[users])


def backoff(stations: int, window: float, doublings: int, attempts: int) -> tuple[float, float]:
    """The chance that a saturated station sends in a slot, and that an attempt collides.

    Each attempt is taken to collide independently (Bianchi, 2000). With W(k) the window at attempt
    k, the two chances solve τ = Σ p^k / Σ p^k (W(k) + 1) / 2 and p = 1 - (1 - τ)^(stations - 1).
    """
    stage = np.arange(attempts)
    lengths = (window * 2.0 ** np.minimum(stage, doublings) + 1) / 2

    def collision(sending: float) -> float:
        if sending >= 1:
            return 1.0 if stations > 1 else 0.0
        return -math.expm1((stations - 1) * math.log1p(-sending))

    def surplus(sending: float) -> float:
        reached = collision(sending) ** stage
        return sending - reached.sum() / (reached @ lengths)

    sending = min(root_above(surplus, 0.0, 1.0), 1.0)
    return sending, collision(sending)
