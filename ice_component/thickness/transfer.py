"""Moving ice between neighbouring categories."""

from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES, Lanes, any_positive
from ice_component.contents.rules import Rules
from ice_component.contents.table import AREA, VOLUME
from ice_component.parameters import MAX_CATEGORIES

BY_AREA, BY_VOLUME = 0, 1


class Transfer:
    """Index l is the bound between categories l and l + 1."""

    # Shares of the donor's area and volume that cross.
    upward: Annotated[Floats, (MAX_CATEGORIES, 2, LANES)]
    downward: Annotated[Floats, (MAX_CATEGORIES, 2, LANES)]
    arriving: Lanes


@vectorised
def move_across(transfer: Transfer, ice: Floats, surface: Floats, first: int, stop: int, rules: Rules) -> None:
    """Apply the transfers at the bounds from `first` to `stop`, all from the same starting state.

    The surface temperature goes with the area, and the snow with the volume.
    """
    for lower in range(first, stop):
        for i in range(LANES):
            lower_area, upper_area = ice[lower, AREA, i], ice[lower + 1, AREA, i]
            up = transfer.upward[lower, BY_AREA, i] * lower_area
            down = transfer.downward[lower, BY_AREA, i] * upper_area
            difference = surface[lower, i] - surface[lower + 1, i]
            surface[lower + 1, i] += difference * ratio(up, upper_area + up)
            surface[lower, i] -= difference * ratio(down, lower_area + down)
    for quantity in range(ice.shape[1]):
        basis = BY_AREA if rules[quantity].carrier == AREA else BY_VOLUME
        for i in range(LANES):
            transfer.arriving[i] = 0.0
        for lower in range(first, stop):
            for i in range(LANES):
                up = transfer.upward[lower, basis, i] * ice[lower, quantity, i]
                crossing = up - transfer.downward[lower, basis, i] * ice[lower + 1, quantity, i]
                ice[lower, quantity, i] = (ice[lower, quantity, i] - crossing) + transfer.arriving[i]
                transfer.arriving[i] = crossing
        for i in range(LANES):
            ice[stop, quantity, i] += transfer.arriving[i]


@stage
def rebin(transfer: Transfer, ice: Floats, surface: Floats, bounds: Floats, rules: Rules) -> None:
    """Bring every category back within its bounds: promote an excess, and demote ice that is too thin."""
    for lower in range(len(ice) - 1):
        bound = bounds[lower + 1]
        for i in range(LANES):
            area, volume = ice[lower, AREA, i], ice[lower, VOLUME, i]
            # What stays is a little thinner than the bound, so that round-off does not promote it again.
            kept = (1.0 - 1e-10) * bound * area / volume if volume > bound * area else 1.0
            transfer.upward[lower, BY_AREA, i] = 1.0 - kept
            transfer.upward[lower, BY_VOLUME, i] = 1.0 - kept * kept
            transfer.downward[lower, BY_AREA, i] = transfer.downward[lower, BY_VOLUME, i] = 0.0
        if any_positive(transfer.upward[lower, BY_AREA]):
            move_across(transfer, ice, surface, lower, lower + 1, rules)
    for lower in range(len(ice) - 2, -1, -1):
        bound = bounds[lower + 1]
        for i in range(LANES):
            area, volume = ice[lower + 1, AREA, i], ice[lower + 1, VOLUME, i]
            share = 1.0 if (area > 0.0) & (volume <= bound * area) else 0.0
            transfer.downward[lower, BY_AREA, i] = transfer.downward[lower, BY_VOLUME, i] = share
            transfer.upward[lower, BY_AREA, i] = transfer.upward[lower, BY_VOLUME, i] = 0.0
        if any_positive(transfer.downward[lower, BY_AREA]):
            move_across(transfer, ice, surface, lower, lower + 1, rules)
