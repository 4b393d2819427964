"""GI/GI/1 in slots that admits a customer only while the work found is below a bound."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, convolve, padded, sums_after, sums_from
from teletraffic.core.errors import NumericalError
from teletraffic.numerics import markov

_LONGEST_DIRECT = 20_000  # a direct sum keeps the digits of a tiny blocking, but takes n² steps


@dataclass(frozen=True)
class Bounded:
    wait: Array
    """Of admitted customers."""
    blocking: float
    admitted: float
    last_work: Array
    """How often, per admitted customer, each amount of work is left just after an arrival."""


def _arrivals_at(gaps: Array, count: int) -> Array:
    """The mean number of later arrivals at each distance from an arrival."""
    backward, total = gaps[:0:-1].copy(), np.zeros(count)
    moving = backward.sum()
    for lag in range(count):
        reach = min(lag, len(backward))
        earlier = total[lag - reach : lag] @ backward[len(backward) - reach :]
        total[lag] = (earlier + (gaps[lag] if lag < len(gaps) else 0.0)) / moving
    return total


def _shifted(values: Array, rows: int, columns: int) -> Array:
    """The matrix whose entry (i, j) is values[j - i]."""
    line = np.concatenate([np.zeros(rows - 1), padded(values, columns)])
    return np.lib.stride_tricks.sliding_window_view(line, columns)[::-1]


def solve(gaps: Array, service: Array, bound: int) -> Bounded:
    """The chain of the work that admitted customers find, from an empty system on.

    That work goes from U to max(U + service - gap, 0) (Tran-Gia and Hoßfeld, 2021, section 7.5).
    Refused customers are summed out with the renewal function, so there are `bound` states.
    """
    limits.DENSE_STATES.check(bound, "use a longer `slot`")
    width = bound + min(len(service), len(gaps))
    limits.WORK.check(len(service) * min(len(service), len(gaps)), "use a longer `slot`")
    limits.WORK.check(bound * width * 200, "use a longer `slot`")
    # refused[m]: arrivals that find m more work than the last admitted customer did.
    later = _arrivals_at(gaps, len(service))
    summed = np.convolve if len(service) <= _LONGEST_DIRECT else convolve
    refused = summed(service, later[::-1])[len(service) - 1 :]
    after = _shifted(service, bound, width).copy()
    after[:, bound:] += _shifted(refused, bound, width)[:, bound:]
    landing = _shifted(gaps, bound, width).T.copy()
    landing[:, 0] = padded(sums_from(gaps), width)
    after[after < 1e-150], landing[landing < 1e-150] = 0.0, 0.0
    wait = _limit_from_empty(after @ landing)
    lost = float(wait @ padded(sums_from(refused), bound + 1)[:0:-1])
    work = convolve(wait, service)
    work[bound:] += convolve(wait, refused)[bound:]
    return Bounded(wait, lost / (1 + lost), 1 / (1 + lost), work)


def _limit_from_empty(chain: Array) -> Array:
    count = len(chain)
    if np.tril(chain, -1)[1:].any(axis=1).all():  # every state leads down, and so to the first
        try:
            return markov.stationary(chain)
        except NumericalError:
            pass
    reached = markov.reachable(chain > 1e-100, np.arange(count) == 0)
    classes = [states for states in markov.closed_classes(chain > 1e-100) if reached[states[0]]]
    if len(classes) != 1:
        raise NumericalError("the long-run behaviour of this periodic queue depends on its start")
    wait = np.zeros(count)
    wait[classes[0]] = markov.stationary(chain[np.ix_(classes[0], classes[0])])
    return wait


def system_size(queue: Bounded, gaps: Array, service: Array, bound: int) -> Array:
    """P(at least k in the system at a random time) for k = 0, 1, ...

    That holds when the kth latest admitted customer has not left, so each is followed from one
    arrival to the next (Little's law in distribution; Haji and Newell, 1971). The state is the work
    until it leaves, and the work of those admitted since.
    """
    own = convolve(queue.wait, service)
    limits.WORK.check(200 * len(own) ** 2 * bound, "use a longer `slot`")
    left, behind = np.arange(len(own)), np.arange(bound + len(service))
    admits = left[:, None] + behind < bound
    # The mean part of the next gap for which a customer with this much left is still there.
    stays = np.append(0.0, np.cumsum(padded(sums_after(gaps), len(own))))[: len(own)]
    passing = _shifted(gaps, len(own), len(own)).copy()  # from the column's work to the row's
    passing[0] = 0.0
    adding = _shifted(service, len(behind), len(behind))
    state = np.zeros(admits.shape)
    state[:, 0] = own
    rate, at_least = queue.admitted / (gaps @ np.arange(len(gaps))), [1.0]
    while state.sum() > 1e-15:
        limits.WORK.check(5 * len(at_least) * state.size * sum(state.shape), "use a longer `slot`")
        found = np.zeros(state.shape)
        for work in left[:0:-1]:  # a refused arrival leaves the state as it finds it
            found[work] = passing[work, work:] @ state[work:]
            found[work] /= 1 - gaps[0] * ~admits[work]
            state[work] += found[work] * ~admits[work]
        at_least.append(float(rate * stays @ state.sum(axis=1)))
        state = (found * admits) @ adding
    return np.array(at_least)


def next_work(work: Array, gaps: Array, service: Array, bound: int | None) -> Array:
    """The work that the next customer finds, from the work that this one finds."""
    after = convolve(work[:bound], service)
    if bound is not None and len(work) > bound:
        after = padded(after, max(len(after), len(work)))
        after[bound : len(work)] += work[bound:]
    moved = convolve(after, gaps[::-1])
    moved[len(gaps) - 1] += moved[: len(gaps) - 1].sum()
    moved = moved[len(gaps) - 1 :]
    moved = moved[: max(int((sums_from(moved) > 1e-14).sum()), 1)]
    return moved / moved.sum()
