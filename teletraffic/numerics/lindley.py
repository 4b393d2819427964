"""The stationary wait of GI/GI/1 in slots: W = max(W + service - gap, 0) (Lindley, 1952).

Three methods solve it: iteration, the cepstrum (Ackroyd, 1980) and the zeros of a polynomial
(Konheim, 1975). C(z) is the generating function of service - gap.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, convolve, geometric_filter, padded, sums_after
from teletraffic.core.errors import LimitError, NumericalError
from teletraffic.numerics.roots import root_above

_LONGEST_TRANSFORM = 1 << 24
_USE_CEPSTRUM = "use `method` auto or cepstrum"


@dataclass(frozen=True)
class Lattice:
    """A distribution on multiples of `unit` slots: a head, then a tail that falls geometrically."""

    head: Array
    decay: float = math.inf
    """Minus the log of the ratio of one probability of the tail to the one before."""
    unit: int = 1

    @property
    def _rest(self) -> float:
        """The probability of the whole tail."""
        if self.decay == math.inf:
            return 0.0
        return float(self.head[-1]) / math.expm1(min(self.decay, 700))

    def tail(self, slots: float) -> float:
        """P(X > slots)."""
        index = math.floor(slots / self.unit * (1 + 1e-12))
        if index < len(self.head):
            return float(self.head[index + 1 :].sum()) + self._rest
        return self._rest * math.exp(-self.decay * (index - len(self.head) + 1))

    def tails(self, slots: Array) -> Array:
        """The same for many whole numbers of slots."""
        index, last = slots // self.unit, len(self.head) - 1
        beyond = np.exp(-min(self.decay, 700) * np.maximum(index - last, 0))
        return sums_after(self.head)[np.minimum(index, last)] + self._rest * beyond

    def moment(self, power: int) -> float:
        """The first or second moment."""
        k, last = np.arange(len(self.head), dtype=float), len(self.head) - 1
        beyond = -1 / math.expm1(-self.decay)  # the mean of a geometric distribution from 1
        far = last + beyond if power == 1 else (last + beyond) ** 2 + beyond * (beyond - 1)
        return (float(self.head @ k**power) + self._rest * far) * self.unit**power

    def quantile(self, share: float) -> float:
        left = (1 - share) * (1 + 1e-10)
        if self._rest > left:
            steps = math.ceil(math.log(self._rest / left) / self.decay)
            return float((len(self.head) - 1 + steps) * self.unit)
        return float(np.argmax(sums_after(self.head) + self._rest <= left) * self.unit)

    def first(self, count: int) -> Array:
        """The probabilities of 0 to count - 1 slots."""
        steps = -(-count // self.unit)
        more = np.arange(1, steps - len(self.head) + 1)
        values = np.append(self.head[:steps], self.head[-1] * np.exp(-self.decay * more))
        out = np.zeros(count)
        out[:: self.unit] = values
        return out


@dataclass(frozen=True)
class Lengthened:
    """A `Lattice` plus an independent number of slots, whose probabilities `extra` holds."""

    base: Lattice
    extra: Array

    def tail(self, slots: float) -> float:
        """P(X > slots)."""
        if len(self.extra) == 1:
            return self.base.tail(slots)
        left = math.floor(slots * (1 + 1e-12)) - np.arange(len(self.extra))
        return float(self.extra @ np.where(left < 0, 1.0, self.base.tails(np.maximum(left, 0))))

    def moment(self, power: int) -> float:
        """The first or second moment."""
        k = np.arange(len(self.extra), dtype=float)
        cross = 2 * self.base.moment(1) * (self.extra @ k) if power == 2 else 0.0
        return float(self.base.moment(power) + cross + self.extra @ k**power)

    def quantile(self, share: float) -> float:
        least = int(self.base.quantile(share))
        slots = range(least, least + len(self.extra) - 1)
        left = (1 - share) * (1 + 1e-10)
        return float(least + bisect_left(slots, True, key=lambda k: self.tail(k) <= left))

    def first(self, count: int) -> Array:
        """The probabilities of 0 to count - 1 slots."""
        return convolve(self.base.first(count), self.extra)[:count]


@dataclass(frozen=True)
class _Walk:
    """The distribution of service - gap, on -down to up."""

    steps: Array
    down: int

    @property
    def up(self) -> int:
        return len(self.steps) - 1 - self.down

    @property
    def values(self) -> Array:
        return np.arange(-self.down, self.up + 1.0)

    def tilted(self, rate: float) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(np.log(self.steps) + rate * self.values)

    def decay(self) -> float:
        """The positive root of E[exp(x (service - gap))] = 1, at which the wait's tail falls."""
        values, drift = self.values, float(self.steps @ self.values)

        def slope(x: float) -> float:
            if x == 0:
                return drift
            with np.errstate(all="ignore"):
                near = self.steps * np.expm1(np.minimum(x * values, 1))
                return float(np.where(x * values < 1, near, self.tilted(x) - self.steps).sum() / x)

        return root_above(slope, 0.0, min(-2 * drift / (self.steps @ values**2), 1 / self.up))

    def advance(self, wait: Array) -> Array:
        moved = convolve(wait, self.steps)
        moved[self.down] += moved[: self.down].sum()
        return moved[self.down :]


def stationary_wait(gaps: Array, service: Array, method: str) -> tuple[Lattice, str]:
    """The wait of a stable queue, and the method that found it. The residual is checked."""
    if len(service) - 1 <= np.flatnonzero(gaps)[0]:
        return Lattice(np.ones(1)), "iterate" if method == "auto" else method
    walk, unit = _walk(gaps, service)
    decay = walk.decay()
    if method == "auto":  # in very light load iteration is quick, and keeps tiny tails exact
        method = "iterate" if walk.tilted(decay / 2).sum() < 0.02 else "cepstrum"
    wait = {"iterate": _iterate, "cepstrum": _cepstrum, "roots": _roots}[method](walk, decay)
    known = len(wait.head) + walk.up
    values = wait.first(known + walk.down)
    residual = abs(walk.advance(values)[:known] - values[:known]).sum()
    if not residual <= 1e-9 * min(1, 1e3 * decay * walk.up):
        raise NumericalError(
            f"`method` {method} leaves a residual of {residual:.2g} in Lindley's equation here; "
            "try another"
        )
    return Lattice(wait.head, wait.decay, unit), method


def _walk(gaps: Array, service: Array) -> tuple[_Walk, int]:
    """The walk in units of the common divisor of its steps, on which the transforms would fail."""
    steps = convolve(service, gaps[::-1])
    possible = convolve(np.sign(service), np.sign(gaps[::-1])) > 0.5
    kept = np.flatnonzero(possible & (steps > 0))
    unit = int(np.gcd.reduce(kept - (len(gaps) - 1)))
    first, last = kept[0], max(kept[-1], len(gaps) - 1 + unit)
    steps = np.where(possible, np.maximum(steps, 1e-300), 0.0)[first : last + 1 : unit]
    return _Walk(steps / steps.sum(), (len(gaps) - 1 - first) // unit), unit


def _iterate(walk: _Walk, decay: float) -> Lattice:
    """From an empty system. After n steps the error is at most Σ φ^k over k > n (Chernoff)."""
    phi = float(walk.tilted(decay / 2).sum())
    smallest = 1e-12 * float(walk.steps[walk.down + 1 :].sum()) * min(1.0, decay)
    count = math.ceil(math.log(smallest * (1 - phi)) / math.log(phi)) if phi < 1 else math.inf
    length = math.ceil(40 / decay) + walk.up
    limits.ITERATION.check(count * (length + walk.down), _USE_CEPSTRUM)
    wait = np.ones(1)
    for step in range(int(count)):
        wait = walk.advance(wait)[:length]
        if count > 50:  # subnormal numbers would slow a long iteration
            wait[wait < 1e-150] = 0.0
        notes.progress("iterating", step, count)
    return Lattice(wait / wait.sum())


def _cepstrum(walk: _Walk, decay: float) -> Lattice:
    """Split log(1 - C(z)) into its causal and anticausal parts.

    The zeros at 1 and exp(decay) are taken out first, on the circle midway between them. The
    length of the transform then depends on the next zeros, and hardly on the load.
    """
    tilted = walk.tilted(decay / 2)

    def causal(size: int) -> Array | None:
        wrapped = np.roll(padded(tilted, size), -walk.down)
        angle = 2 * np.pi * np.arange(size // 2 + 1) / size
        known = 2 * np.log(abs(np.expm1(-decay / 2 + 1j * angle)))
        cepstrum = np.fft.irfft(np.log(1 - np.fft.rfft(wrapped)) - known, size)
        middle = abs(cepstrum[3 * size // 8 : 5 * size // 8]).max()
        if middle > 1e-15 + 1e-15 / (1 - tilted.sum()) / size:
            return None
        cepstrum[0], cepstrum[size // 2 :] = 0.0, 0.0
        return np.fft.rfft(cepstrum * np.exp(-decay / 2 * np.arange(size)))

    return _from_factor(walk, decay, causal)


def _roots(walk: _Walk, decay: float) -> Lattice:
    """The wait's transform is a product over the zeros of 1 - C(z) outside the unit circle."""
    limits.ROOTS.check(len(walk.steps) - 1, _USE_CEPSTRUM)
    polynomial = -walk.tilted(decay / 2)
    polynomial[walk.down] += 1
    # The reciprocals of the zeros; the largest that is inside the circle is the known one.
    inverse = np.roots(polynomial)
    inverse = inverse[np.argsort(abs(inverse))][: walk.up - 1]
    step = np.polyval(polynomial, inverse) / np.polyval(np.polyder(polynomial), inverse)
    inverse = (inverse - np.where(abs(step) < 1e-8, step, 0)) * math.exp(-decay / 2)

    def factor(size: int) -> Array:
        circle = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
        return sum((np.log1p(-root * circle) for root in inverse), 0 * circle)

    return _from_factor(
        walk, decay, factor, longest=(1 << 27) // walk.up, noise=1e-15 * (10 + walk.up)
    )


def _from_factor(
    walk: _Walk,
    decay: float,
    log_factor: Callable[[int], Array | None],
    longest: int = _LONGEST_TRANSFORM,
    noise: float = 1e-15,
) -> Lattice:
    """The wait, given log M on the unit circle, where W(z) is 1 / (M(z) (1 - z exp(-decay)))."""
    size = 1 << max((4 * len(walk.steps)).bit_length(), 7)
    while size <= min(longest, _LONGEST_TRANSFORM):
        if (log := log_factor(size)) is not None:
            head = np.fft.irfft(np.exp(log[0] - log), size)
            if abs(head[size // 2 :]).max() < noise * abs(head).max():
                head = geometric_filter(head[: size // 2] * -math.expm1(-decay), math.exp(-decay))
                head = np.maximum(head, 0.0)
                return Lattice(head / (head[0] + Lattice(head, decay).tail(0)), decay)
        size *= 2
    raise LimitError(
        "the wait needs a transform past the limit of its length: the distributions are too long "
        "or too nearly periodic; use a longer `slot`"
    )


def system_size(wait: Lattice, gaps: Array, service: Array) -> Array:
    """P(at least k in the system at a random time) for k = 0, 1, ..., by Little's law.

    That holds when the kth latest arrival is younger than its own time in the system.
    """
    rate = wait.decay / wait.unit
    length = len(wait.head) * wait.unit + len(service) + len(gaps)
    length += -length % wait.unit
    sojourn = convolve(wait.first(length + len(gaps)), service)[: length + len(gaps)]
    beyond = sojourn[-wait.unit :].sum() / math.expm1(wait.decay) if wait._rest else 0.0
    staying = sums_after(sojourn) + beyond
    age = sums_after(gaps) / (gaps @ np.arange(len(gaps)))
    at_least = [1.0]
    period = -(-len(gaps) // wait.unit) * wait.unit
    while (found := float(age @ staying[: len(age)])) > 1e-15:
        limits.WORK.check(len(at_least) * length * 30, "use a longer `slot`")
        at_least.append(found)
        earlier = convolve(staying, gaps[::-1])[len(gaps) - 1 :][:length]
        more = earlier[length - period : length - period + len(gaps)] * math.exp(-rate * period)
        staying = np.append(earlier, more)
    return np.array(at_least)
