"""Elementary functions in plain arithmetic, good to a few units in the last place.

A call to the C library keeps a loop scalar; these let the compiler vectorise it.
"""

import math

import numpy as np

from ice_component.compute.jit import formula

# ln 2 in two parts, the first with enough trailing zeros that its product with an exponent is exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the low bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@formula
def exp(x: float) -> float:
    """e^x, with x held within ±700."""
    x = min(max(x, -700.0), 700.0)
    shifted = x * _LOG2_E + _ROUNDER
    n = shifted - _ROUNDER
    r = (x - n * _LN2_HIGH) - n * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor series to r^13, grouped to keep the chains of dependent operations short.
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    exponent = np.float64(shifted).view(np.int64) - _ROUNDER_BITS + 1023
    return series * np.int64(exponent << 52).view(np.float64)


@formula
def log(x: float) -> float:
    """The natural logarithm of a positive, normal number."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    f = np.int64(bits - (exponent << 52)).view(np.float64) - 1.0  # x = 2^n (1 + f), 1 + f in [√½, √2)
    n = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - _ROUNDER
    s = f / (2.0 + f)  # ln(1 + f) = 2 artanh s
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2 / 3 + z * (2 / 5)) + z2 * (2 / 7 + z * (2 / 9))
    middle = (2 / 11 + z * (2 / 13)) + z2 * (2 / 15 + z * (2 / 17))
    tail = z * (low + z4 * (middle + z4 * (2 / 19 + z * (2 / 21))))
    return n * _LN2_HIGH + (f - (s * (f - tail) - n * _LN2_LOW))


@formula
def tanh(x: float) -> float:
    """The hyperbolic tangent, to an absolute error of 3e-16."""
    return 1.0 - 2.0 / (exp(2.0 * x) + 1.0)


@formula
def atan(x: float) -> float:
    """The inverse tangent, for |x| below 1e150."""
    t = x / (1.0 + math.sqrt(1.0 + x * x))  # each such line halves the angle
    t = t / (1.0 + math.sqrt(1.0 + t * t))
    t = t / (1.0 + math.sqrt(1.0 + t * t))
    z = t * t
    z2 = z * z
    z4 = z2 * z2
    low = (1 / 3 - z * (1 / 5)) + z2 * (1 / 7 - z * (1 / 9))
    middle = (1 / 11 - z * (1 / 13)) + z2 * (1 / 15 - z * (1 / 17))
    return 8.0 * (t - t * z * (low + z4 * (middle + z4 * (1 / 19 - z * (1 / 21)))))


@formula
def clip(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


@formula
def ratio(amount: float, whole: float) -> float:
    """amount / whole, or 0 where there is no whole."""
    return amount / whole if whole > 0.0 else 0.0
