"""How a waiting customer moves up a queue whose servers stay the same.

Vectors go by the number waiting ahead, j. The customer moves up at the rate capacity + j theta, or
is served at that rate if j is 0, and gives up at the rate theta.
"""

import math
from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array, convolve
from teletraffic.numerics.banded_chain import BandedChain
from teletraffic.numerics.uniformization import jumps_within, poisson_weights


@dataclass(frozen=True)
class WaitingLine:
    capacity: float
    """Services that end in a second while all servers are busy."""
    theta: float
    """One over the mean patience; 0 if nobody gives up."""

    def _moving(self, size: int) -> Array:
        return self.capacity + self.theta * np.arange(size)

    def answered(self, waiting: Array, spans: Array) -> float:
        """How many of all the rows are served, each row within its own span of time.

        The j + 1 stages of a wait may be taken in any order. In rising order of their rates, the
        number finished within a time is negative binomial, or Poisson if nobody gives up.
        """
        if not self.capacity or not waiting.size:
            return 0.0
        fastest = self.capacity + self.theta * waiting.shape[1]
        size = min(waiting.shape[1], jumps_within(fastest * spans.max()))
        leaving, stages = self._moving(size) + self.theta, np.arange(size)
        scale = -np.expm1(-self.theta * spans) / self.theta if self.theta else spans
        logs = np.log(np.maximum(scale, 1e-300))[:, None] * stages - leaving[0] * spans[:, None]
        logs[:, 1:] += np.cumsum(np.log(leaving[:-1] / stages[1:]))
        finished = np.maximum(1 - np.cumsum(np.exp(np.maximum(logs, -200)), axis=1), 0.0)
        return float((waiting[:, :size] * finished).sum(axis=0) @ (self.capacity / leaving))

    def after(self, waiting: Array, spans: Array) -> Array:
        """Who still waits when each row's span of time is over."""
        size = waiting.shape[1]
        pace = self.capacity + self.theta * size
        if not pace or not waiting.size:
            return waiting
        weights = poisson_weights(pace * spans, jumps_within(pace * spans.max()))
        if not self.theta:  # every jump is one place up
            rows = zip(waiting[:, ::-1], weights[:, :size])
            return np.array([convolve(row, moves)[size - 1 :: -1] for row, moves in rows])
        moving = self._moving(size) / pace
        staying = 1 - moving - self.theta / pace
        total = np.zeros_like(waiting)
        for weight in weights.T[::-1]:  # uniformization, by Horner's rule
            moved = total[:, 1:] * moving[1:]
            total *= staying
            total[:, :-1] += moved
            total += weight[:, None] * waiting
        return total

    def time_waited(self, waiting: Array, length: float) -> tuple[float, Array]:
        """The time that these customers wait within `length`, and who still waits then."""
        moving = self._moving(len(waiting))
        leaving = moving + self.theta
        moves = leaving[0] * length if leaving[0] else 0.0
        if moves == math.inf or moves - 8 * math.sqrt(moves) - 20 > len(waiting):
            # There is time for the last of them to leave the queue.
            return float(waiting @ (np.arange(1, len(waiting) + 1) / leaving)), waiting[:0]
        if not leaving[0]:
            return float(waiting.sum()) * length, waiting
        entering = np.zeros((3, len(waiting)))
        entering[2, :-1] = moving[1:]
        end, spent = BandedChain(entering, leaving, length).evolve(waiting, length)
        return float(spent.sum()), end

    def services_to_clear(self, queue: Array) -> float:
        """Service times that the servers spend, all together, until the queue is empty.

        `queue` is the distribution of the number waiting.
        """
        shares = np.ones(len(queue))
        if self.theta:
            shares = self.capacity / (self._moving(len(queue)) + self.theta)
        return float(queue[1:] @ np.cumsum(shares)[:-1])
