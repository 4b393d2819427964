"""Print the polynomial that `teletraffic.numerics.special.erfcx` evaluates."""

import mpmath as mp

mp.mp.dps = 60


def scaled(t):
    if t == 1:
        return 2 / mp.sqrt(mp.pi)
    z = mp.mpf("3.75") * (1 + t) / (1 - t)
    return (1 + 2 * z) * mp.exp(z * z) * mp.erfc(z)


if __name__ == "__main__":
    for coefficient in mp.chebyfit(scaled, [-1, 1], 23, asc=False):
        print(f"    {float(coefficient)!r},")
