"""Sums without rounding, which therefore do not depend on the order of their terms."""

from fractions import Fraction

import numpy as np

from ice_component.compute.arrays import Floats

_LOWEST_EXPONENT = -1073  # of frexp, for the least positive double
_HALF = 27  # bits; halves of a mantissa add up in 64 bits without overflow


def exact_sum(values: Floats) -> Fraction | float:
    """The sum as a fraction; as a float only if some value is not finite."""
    values = values.ravel()
    if not np.isfinite(values).all():
        with np.errstate(invalid="ignore"):
            return float(values.sum())
    mantissas, exponents = np.frexp(values)
    integers = np.ldexp(mantissas, 53).astype(np.int64)
    total = 0
    for shift, half in ((_HALF, integers >> _HALF), (0, integers & (2**_HALF - 1))):
        by_exponent = np.zeros(1025 - _LOWEST_EXPONENT, np.int64)
        np.add.at(by_exponent, exponents - _LOWEST_EXPONENT, half)
        total += sum(int(by_exponent[place]) << (int(place) + shift) for place in by_exponent.nonzero()[0])
    return Fraction(total, 2 ** (53 - _LOWEST_EXPONENT))
