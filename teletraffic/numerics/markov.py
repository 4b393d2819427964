"""Stationary distributions and first passage times of Markov chains.

Eliminating state k adds q(i, k) q(k, j) / Σ q(k, ·) to each other rate q(i, j) (Grassmann, Taksar
and Heyman, 1985). That never subtracts, so a probability of 1e-200 is as accurate as one of 0.1.
States go a block at a time within the band of the matrix, which the order of Cuthill and McKee
(1969) makes narrow. A large chain with no narrow band is iterated, or else factorised.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError

_BAND_MEMORY, _BAND_WORK = 7e7, 3e11


@dataclass(frozen=True)
class _Block:
    """States `low` to `high` - 1, in terms of the lower states from `first` on."""

    first: int
    low: int
    high: int
    matrix: Array
    own: Array | float


def _sojourns(rates: Array, leaving: Array) -> Array:
    """The mean time in each state of a block, from each state, until the block is left."""
    size = len(leaving)
    work = np.hstack([rates, leaving[:, None], np.eye(size)])
    for k in range(size):
        row = work[k]
        row[: k + 1] = 0.0
        row /= row[k + 1 : size + 1].sum()
        column = work[:, k].copy()
        work += column[:, None] * row
    return work[:, size + 1 :]


def _eliminate(rates: Any, band: int, size: int, exits: Array | None) -> list[_Block]:
    """Eliminate from the last state down: all if there are exits, else all but the first."""
    count = rates.shape[0]
    dense = isinstance(rates, np.ndarray)
    out = np.zeros(count) if exits is None else exits.copy()
    spent = np.ones(count)
    work, start, high = np.zeros((0, 0)), count, count
    blocks, end = [], int(exits is None)
    while high > end:
        low = max(high - size, end)
        first = max(low - band, 0)
        if first < start:  # slide the window down
            wider = max(first - max(256, band // 2), 0)
            fresh = rates[wider:high, wider:high]
            fresh = fresh.copy() if dense else fresh.toarray()
            fresh[start - wider :, start - wider :] = work[: high - start, : high - start]
            work, start = fresh, wider
            notes.progress("solving the chain", count - high, count)
        rest, own = slice(first - start, low - start), slice(low - start, high - start)
        times = _sojourns(work[own, own], work[own, rest].sum(axis=1) + out[low:high])
        into = work[rest, own] @ times
        if not (np.isfinite(times).all() and into.max(initial=0) < 1e250):
            raise OverflowError
        # Many chains jump far up but only a little down, and then few columns change.
        reached = (
            slice(rest.start + int(np.argmax(work[own, rest].any(axis=0))), rest.stop)
            if low > first
            else rest
        )
        work[rest, reached] += into @ work[own, reached]
        if exits is None:
            blocks.append(_Block(first, low, high, into, 0.0))
        else:
            out[first:low] += into @ out[low:high]
            spent[first:low] += into @ spent[low:high]
            blocks.append(
                _Block(first, low, high, times @ work[own, rest], times @ spent[low:high])
            )
        high = low
    return blocks[::-1]


def _blocks(rates: Any, band: int, exits: Array | None = None) -> list[_Block]:
    for size in (64 if band > 100 else 32, 4, 1):  # smaller blocks if one overflows
        try:
            with np.errstate(all="ignore"):
                return _eliminate(rates, band, size, exits)
        except OverflowError:
            continue
    raise NumericalError("the rates of the chain span more than floating point can hold")


def _ordered(rates: Any) -> tuple[Any, Array, int] | None:
    """The rates in an order with a narrow band, that order, and the band; None if too wide."""
    count = rates.shape[0]
    order = np.arange(count)
    if isinstance(rates, np.ndarray):
        rows, columns = np.nonzero(rates)
        return rates, order, int(abs(rows - columns).max(initial=1))
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    rates = rates.tocsr()
    rows, columns = rates.nonzero()
    band = int(abs(rows - columns).max(initial=1))
    if band > 8:
        other = reverse_cuthill_mckee((rates + rates.T).tocsr(), symmetric_mode=True)
        place = np.argsort(other)
        if (narrow := int(abs(place[rows] - place[columns]).max())) < band:
            rates, order, band = rates[other][:, other], other, narrow
    fits = count * band <= _BAND_MEMORY and count * band**2 <= _BAND_WORK
    return (rates, order, band) if fits else None


def stationary(rates: Any) -> Array:
    """The distribution of a chain in which every state leads to the first.

    `rates` holds rates or probabilities, dense or sparse; its diagonal is not used.
    """
    if (ordered := _ordered(rates)) is None:
        return _stationary_wide(rates)
    rates, order, band = ordered
    count = len(order)
    x, powers, power = np.ones(count), np.zeros(count, dtype=int), 0
    for block in _blocks(rates, band):
        x[block.low : block.high] = x[block.first : block.low] @ block.matrix
        window = slice(block.first, block.high)
        shift = int(np.frexp(x[window].max())[1])  # rescale by a power of 2, which is exact
        x[window], power = np.ldexp(x[window], -shift), power + shift
        powers[window] = power
    x = np.ldexp(x, np.maximum(powers - powers.max(), -2000))
    probability = np.empty(count)
    probability[order] = x / x.sum()
    return probability


def _without_loops(rates: Any) -> tuple[Any, Array]:
    from scipy import sparse

    rates = sparse.csr_array(rates) - sparse.diags_array(rates.diagonal())
    return rates, np.asarray(rates.sum(axis=1)).ravel()


def _stationary_wide(rates: Any) -> Array:
    """A widely linked chain mixes fast: iterate from two starts until they agree."""
    from scipy import sparse

    rates, leaving = _without_loops(rates)
    count = len(leaving)
    jump = (sparse.diags_array(1 / leaving) @ rates).T.tocsr()
    visits = np.full((count, 2), 1 / count)
    visits[:, 1] = np.arange(count) == 0
    for step in range(3000):
        visits = 0.75 * (jump @ visits) + 0.25 * visits
        if step % 10 == 9:
            times = visits / leaving[:, None]
            times /= times.sum(axis=0)
            if abs(times[:, 0] - times[:, 1]).sum() < 1e-13:
                return times[:, 0]
    anchor = int(np.argmax(visits[:, 0]))
    others = np.arange(count) != anchor
    system = (sparse.diags_array(leaving) - rates)[others][:, others].T
    x = np.insert(_factorised(system, rates[[anchor]].toarray()[0, others]), anchor, 1.0)
    return np.maximum(x, 0.0) / x.sum()


def _factorised(system: Any, right: Array) -> Array:
    """Sparse LU, checked by how much one step of refinement changes its solution."""
    from scipy.sparse.linalg import splu

    try:
        factors = splu(system.tocsc())
    except RuntimeError:
        raise NumericalError("the chain is too ill-conditioned to solve") from None
    x = factors.solve(right)
    if not abs(factors.solve(right - system @ x)).sum() <= 1e-9 * abs(x).sum():
        raise NumericalError("the chain is too ill-conditioned to solve to 1e-9")
    return x


def exit_times(rates: Any, exits: Array) -> Array:
    """The mean time from each state until the chain, surely, leaves by the rates `exits`."""
    if (ordered := _ordered(rates)) is None:
        from scipy import sparse

        rates, leaving = _without_loops(rates)
        return _factorised(sparse.diags_array(leaving + exits) - rates, np.ones(len(exits)))
    rates, order, band = ordered
    x = np.zeros(len(order))
    for block in _blocks(rates, band, exits[order]):
        x[block.low : block.high] = block.own + block.matrix @ x[block.first : block.low]
    times = np.empty(len(order))
    times[order] = x
    return times


def reachable(rates: Any, starts: Array) -> Array:
    """Which states can be reached from those marked in `starts`."""
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    if not starts.any():
        return starts
    links = sparse.csr_array(rates > 0).astype(float)
    return np.isfinite(
        dijkstra(links, indices=np.flatnonzero(starts), min_only=True, unweighted=True)
    )


def closed_classes(rates: Any) -> list[Array]:
    """The sets of states that reach each other and are never left."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    links = sparse.csr_array(rates > 0)
    count, label = connected_components(links, connection="strong")
    rows, columns = links.nonzero()
    left = np.zeros(count, dtype=bool)
    left[label[rows[label[rows] != label[columns]]]] = True
    members = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    return [members[index] for index in np.flatnonzero(~left)]
