"""Dividing an interval into substeps, of which a slip in an exponent must not ask for endlessly many."""

import math

from ice_component.errors import InputError

MOST_SUBSTEPS = 100_000  # in one interval; a day has fewer seconds
SHORTEST_STEP = 1e-3  # s; this bounds the work however the intervals are nested


def count_substeps(needed: float, seconds: float, cause: str, most: int = MOST_SUBSTEPS) -> int:
    """`needed` rounded up, for an interval of `seconds`. `cause` names the settings that ask for so many."""
    allowed = max(min(most, math.floor(seconds / SHORTEST_STEP)), 1)
    if not needed <= allowed:
        raise InputError(
            f"{cause} would divide {seconds:g} s into {needed:.3g} substeps. The most that are run is {allowed:,}."
        )
    return max(math.ceil(needed), 1)
