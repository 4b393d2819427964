"""Small helpers for element-wise code."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Long formulas run several times faster on pieces that stay in the processor's cache.
_BLOCK = 8192


def floats(*values: Any) -> list[Array]:
    """The values as one-dimensional float arrays of a common length."""
    arrays = [np.asarray(value, dtype=float) for value in values]
    arrays = [array if array.ndim else array[None] for array in arrays]
    alike = len({array.shape for array in arrays}) == 1
    return arrays if alike else list(np.broadcast_arrays(*arrays))


def fill(out: Array, where: Array, function: Callable[..., Array], *arrays: Array) -> None:
    """Set `out[where]` to the function of the arrays' elements there."""
    rows = where.ravel().nonzero()[0]
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        out[block] = function(*(array[block] for array in arrays))


def _is_single(value: Any) -> bool:
    return type(value) is np.ndarray and value.shape == (1,) and value.dtype == float


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Array:
    """top / bottom, and `otherwise` where the bottom is not positive."""
    if (
        _is_single(top) and _is_single(bottom) and type(otherwise) is float
    ):  # several times quicker in plain floats
        return np.array((top.item() / bottom.item() if bottom.item() > 0 else otherwise,))
    with np.errstate(all="ignore"):
        return np.where(bottom > 0, np.divide(top, bottom), otherwise)


def sums_from(values: Array) -> Array:
    """Element k is the sum of the elements from k on; small tails keep their digits."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def sums_after(values: Array) -> Array:
    """Element k is the sum of the elements after k."""
    return np.append(sums_from(values)[1:], 0.0)


def padded(values: Array, length: int) -> Array:
    """The values cut, or extended by zeros, to `length`."""
    out = np.zeros(length)
    out[: len(values)] = values[:length]
    return out


def convolve(first: Array, second: Array) -> Array:
    """Convolution of non-negative sequences: direct (accurate in the tails) unless that is slow."""
    if len(first) * len(second) <= 4_000_000 or min(len(first), len(second)) <= 200:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = 1 << length.bit_length()
    product = np.fft.rfft(first, size) * np.fft.rfft(second, size)
    return np.maximum(np.fft.irfft(product, size)[:length], 0.0)


def round_up(values: Any) -> Array:
    """The ceiling, forgiving rounding error: 21 / 0.7 is 30, not 31."""
    return np.ceil(np.asarray(values) * (1 - 1e-13))


def geometric_filter(values: Array, factor: float) -> Array:
    """y[k] = values[k] + factor y[k - 1], in doubling steps."""
    out, shift = values.copy(), 1
    while shift < len(out) and abs(weight := factor**shift) > 1e-30:
        out[shift:] += weight * out[:-shift]
        shift *= 2
    return out
