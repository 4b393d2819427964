"""The Gauss rule of 7 points on [-1, 1] and Kronrod's extension of it to 15 (Kronrod, 1965).

The difference between the two bounds the error of the coarser one, at no further evaluation.
"""

import numpy as np

from teletraffic.core.arrays import Array


def _mirrored(outer_first: list[float], sign: float = 1.0) -> Array:
    half = np.array(outer_first)
    return np.append(sign * half, half[-2::-1])


POINTS = _mirrored(
    [0.9914553711208126, 0.9491079123427585, 0.8648644233597691, 0.7415311855993945,
     0.5860872354676911, 0.4058451513773972, 0.20778495500789848, 0.0],
    sign=-1.0,
)  # fmt: skip
KRONROD = _mirrored(
    [0.022935322010529224, 0.06309209262997856, 0.10479001032225019, 0.14065325971552592,
     0.1690047266392679, 0.19035057806478542, 0.20443294007529889, 0.20948214108472782]
)  # fmt: skip
GAUSS = _mirrored(
    [0.0, 0.1294849661688697, 0.0, 0.27970539148927664, 0.0, 0.3818300505051189, 0.0,
     0.4179591836734694]
)  # fmt: skip
