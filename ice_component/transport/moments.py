"""The algebra of Prather's (1986) second-order moments, along one axis.

Within a cell a field is s0 + s1 ξ + s2 (3ξ² − 1)/2, with ξ from −1 to 1. A sweep builds each new cell from
three parts: what enters from behind, what stays, and what enters from ahead. Each part is a linear map of
one old cell's moments that depends only on the flow, so one set of weights serves every field.
"""

from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip
from ice_component.compute.jit import formula
from ice_component.compute.records import LANES, Lanes

MEAN, X, XX, Y, YY, XY = range(6)
BEHIND, OWN, AHEAD = range(3)


class Weights:
    of: Annotated[Floats, (3, 3, 3, LANES)]  # (part, new order, old order, lane)
    leaving: Lanes  # the share of a cell that leaves through its front face
    area: Lanes


@formula
def limited(s0: float, s1: float, s2: float, cross: float) -> tuple[float, float, float]:
    """The nearest s1, s2 and cross moment with which a field that is not negative stays so along this axis."""
    s1 = clip(s1, -1.5 * s0, 1.5 * s0)
    return s1, min(max(s2, abs(s1) - s0), 2.0 * s0 - 0.3334 * abs(s1)), clip(cross, -s0, s0)


@formula
def set_weights(
    weights: Weights, part: int, i: int, cut: tuple[float, float], place: tuple[float, float], scale: float
) -> None:
    """Weights for cutting a part out of an old cell and placing it in a new one.

    Both are given as (centre, half-width) in ξ. `scale` is the old cell's area over the new one's.
    """
    c, h = cut
    # Moments of the part, in its own coordinate, per moment of the old cell.
    p00 = scale * h
    p01, p02 = p00 * c, p00 * (1.5 * c * c + 0.5 * (h * h - 1.0))
    p11 = p00 * h
    p12, p22 = 3.0 * c * p11, p11 * h
    c, h = place
    to_first, to_second, first_to_second = 3.0 * c, 7.5 * c * c + 2.5 * (h * h - 1.0), 5.0 * c * h
    w = weights.of[part]
    w[0, 0, i], w[0, 1, i], w[0, 2, i] = p00, p01, p02
    w[1, 0, i], w[1, 1, i], w[1, 2, i] = to_first * p00, to_first * p01 + h * p11, to_first * p02 + h * p12
    w[2, 0, i], w[2, 1, i] = to_second * p00, to_second * p01 + first_to_second * p11
    w[2, 2, i] = to_second * p02 + first_to_second * p12 + h * h * p22


Triple = tuple[float, float, float]


@formula
def end_part(old: Floats, i: int, share: float, end: float) -> float:
    """What lies in a share of old cell i, at its front (`end` 1) or back (−1), per area of the whole cell."""
    rest = 1.0 - share
    return share * (old[0, i] + rest * (end * old[1, i] + (rest - share) * old[2, i]))


@formula
def weigh_cell(weights: Weights, i: int, sizes: Triple, areas: Triple, back_flow: float, front_flow: float) -> None:
    """Set a cell's weights from the sizes and true areas behind, here and ahead, and the areas that cross its faces.

    A size is the area that a cell's contents occupy: an earlier sweep along the other axis has changed it.
    """
    size = sizes[OWN]
    from_behind, from_ahead = max(back_flow, 0.0), max(-front_flow, 0.0)
    to_behind, to_ahead = max(-back_flow, 0.0), max(front_flow, 0.0)
    staying = size - (to_behind + to_ahead)
    new_size = staying + (from_behind + from_ahead)
    per_area = 1.0 / areas[OWN]
    weights.leaving[i], weights.area[i] = to_ahead / size, areas[OWN]

    cut, placed = from_behind / sizes[BEHIND], from_behind / new_size
    set_weights(weights, BEHIND, i, (1.0 - cut, cut), (placed - 1.0, placed), areas[BEHIND] * per_area)
    kept = (to_behind - to_ahead) / size, staying / size
    set_weights(weights, OWN, i, kept, ((from_behind - from_ahead) / new_size, staying / new_size), 1.0)
    cut, placed = from_ahead / sizes[AHEAD], from_ahead / new_size
    set_weights(weights, AHEAD, i, (cut - 1.0, cut), (1.0 - placed, placed), areas[AHEAD] * per_area)


# The mean, first and second moment along the axis; the first across it and its change along; the second across.
Moments = tuple[float, float, float, float, float, float]


@formula
def moved(weights: Weights, part: int, lane: int, old: Floats, i: int) -> Moments:
    """What a part of old cell i gives its new cell."""
    w = weights.of[part]
    s0, s1, s2, t0, t1 = old[0, i], old[1, i], old[2, i], old[3, i], old[4, i]
    return (
        w[0, 0, lane] * s0 + w[0, 1, lane] * s1 + w[0, 2, lane] * s2,
        w[1, 0, lane] * s0 + w[1, 1, lane] * s1 + w[1, 2, lane] * s2,
        w[2, 0, lane] * s0 + w[2, 1, lane] * s1 + w[2, 2, lane] * s2,
        w[0, 0, lane] * t0 + w[0, 1, lane] * t1,
        w[1, 0, lane] * t0 + w[1, 1, lane] * t1,
        w[0, 0, lane] * old[5, i],
    )
