"""The vectorised exp and log that kernels share."""

from typing import Any

import numpy as np

from bnsample.kernels import subroutine

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


@subroutine
def exp_into(values: Any, count: int) -> None:
    """Replace the first values, none above 700, by their exponentials; below -700 by 0.

    The C library's exp is a call per element, and this is a polynomial that vectorises.
    """
    for i in range(count):
        x = values[i]
        rounded = max(x, -700.0) * 1.4426950408889634 + _ROUNDER
        twos = rounded - _ROUNDER
        r = (max(x, -700.0) - twos * _LN2_HIGH) - twos * _LN2_LOW
        r2 = r * r
        r4 = r2 * r2
        low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
        middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
        high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
        series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)))
        power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
        values[i] = series * power if x >= -700.0 else 0.0


@subroutine
def log_into(values: Any, count: int) -> None:
    """Replace the first values, each 0 or a normal positive float, by their logarithms."""
    for i in range(count):
        x = values[i]
        # Split x into a power of two and a mantissa between the square roots of 1/2 and 2.
        bits = np.float64(x).view(np.int64) + (0x3FF0000000000000 - _SQRT_HALF_BITS)
        twos = np.int64(((bits >> 52) & 0x7FF) | 0x4330000000000000).view(np.float64)
        mantissa = np.int64((bits & 0x000FFFFFFFFFFFFF) + _SQRT_HALF_BITS).view(np.float64)
        s = (mantissa - 1) / (mantissa + 1)
        z = s * s
        z2 = z * z
        z4 = z2 * z2
        low = (1 / 3 + z * (1 / 5)) + z2 * (1 / 7 + z * (1 / 9))
        high = (1 / 11 + z * (1 / 13)) + z2 * (1 / 15 + z * (1 / 17))
        series = 2 * s + 2 * s * z * (low + z4 * (high + z4 * (1 / 19)))
        power = twos - (2.0**52 + 1023)
        values[i] = power * 0.6931471805599453 + series if x > 0 else -np.inf
