"""Linear remapping in thickness space, after growth and melt (Lipscomb 2001)."""

from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, ratio
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES, Lanes
from ice_component.contents.rules import Rules, shrink_area
from ice_component.contents.table import AREA, VOLUME
from ice_component.parameters import MAX_CATEGORIES
from ice_component.thickness.transfer import BY_AREA, BY_VOLUME, Transfer


class Remapping:
    """Thicknesses in metres; 0 in an empty category."""

    before: Annotated[Floats, (MAX_CATEGORIES, LANES)]
    after: Annotated[Floats, (MAX_CATEGORIES, LANES)]
    moved_bound: Annotated[Floats, (MAX_CATEGORIES + 1, LANES)]
    valid: Lanes  # 0 where the bounds moved too far, which leaves the cell to re-binning
    kept: Lanes  # the share of the first category's area that does not melt through


@formula
def linear_part(mean: float, left: float, right: float, low: float, high: float) -> tuple[float, float]:
    """The shares of area and of volume between `low` and `high`, in a linear distribution on [left, right].

    If the mean lies in an outer third, the distribution ends early so as to stay positive.
    """
    left, right = max(left, 3.0 * mean - 2.0 * right), min(right, 3.0 * mean - 2.0 * left)
    width = right - left
    per_width = ratio(1.0, width)
    eta = (mean - left) * per_width
    g0, g1 = 4.0 - 6.0 * eta, 12.0 * eta - 6.0  # g = g0 + g1 x, with x from 0 to 1
    x0, x1 = clip((low - left) * per_width, 0.0, 1.0), clip((high - left) * per_width, 0.0, 1.0)
    first, second, third = x1 - x0, 0.5 * (x1 * x1 - x0 * x0), (x1 * x1 * x1 - x0 * x0 * x0) * (1 / 3)
    area = g0 * first + g1 * second
    volume = left * area + width * (g0 * second + g1 * third)
    return clip(area, 0.0, 1.0), clip(ratio(volume, mean), 0.0, 1.0)


@vectorised
def measure_thickness(thickness: Floats, ice: Floats) -> None:
    for category in range(len(ice)):
        for i in range(LANES):
            thickness[category, i] = ratio(ice[category, VOLUME, i], ice[category, AREA, i])


@vectorised
def move_bounds(remap: Remapping, bounds: Floats) -> None:
    """Let each bound grow as the ice on either side of it did."""
    top = len(bounds) - 1
    for i in range(LANES):
        before, after = remap.before[0, i], remap.after[0, i]
        remap.valid[i] = 0.0 if (after > 0.0) & (before >= bounds[1]) else 1.0
        remap.moved_bound[0, i] = clip(after - before, 0.0, bounds[1])
    for upper in range(1, top):
        lowest, bound, highest = bounds[upper - 1], bounds[upper], bounds[upper + 1]
        for i in range(LANES):
            thin, thick = remap.after[upper - 1, i], remap.after[upper, i]
            thin_before, thick_before = remap.before[upper - 1, i], remap.before[upper, i]
            thin_growth = thin - thin_before if thin > 0.0 else 0.0
            thick_growth = thick - thick_before if thick > 0.0 else 0.0
            between = thin_growth + (thick_growth - thin_growth) * ratio(
                bound - thin_before, thick_before - thin_before
            )
            moved = bound + (between if (thin > 0.0) & (thick > 0.0) else thin_growth + thick_growth)
            remap.moved_bound[upper, i] = moved
            encloses = (thin < moved) & ((thick > moved) | (thick == 0.0))
            remap.valid[i] *= 1.0 if encloses & (moved >= lowest) & (moved <= highest) else 0.0
    for i in range(LANES):
        remap.moved_bound[top, i] = max(
            bounds[top - 1], 3.0 * remap.after[top - 1, i] - 2.0 * remap.moved_bound[top - 1, i]
        )


@vectorised
def open_thinnest(remap: Remapping, contents: Floats, first_bound: float, rules: Rules) -> None:
    """Where the first category melted, its thinnest ice has become open water. The volume stays."""
    for i in range(LANES):
        before, after = remap.before[0, i], remap.after[0, i]
        melted_through, _ = linear_part(before, 0.0, first_bound, 0.0, before - after)
        lost = min(melted_through, 1.0 - ratio(after, before))
        kept = 1.0 - lost if (remap.valid[i] > 0.0) & (after > 0.0) & (after < before) else 1.0
        remap.kept[i], remap.after[0, i] = kept, ratio(after, kept)
    shrink_area(contents, remap.kept, rules)


@vectorised
def plan_transfers(transfer: Transfer, remap: Remapping, bounds: Floats) -> None:
    """The ice between a moved bound and the fixed one changes category."""
    for lower in range(len(bounds) - 2):
        bound = bounds[lower + 1]
        for i in range(LANES):
            beneath, moved = remap.moved_bound[lower, i], remap.moved_bound[lower + 1, i]
            beyond, thin, thick = remap.moved_bound[lower + 2, i], remap.after[lower, i], remap.after[lower + 1, i]
            rising = moved > bound
            mean, left, right = (thin, beneath, moved) if rising else (thick, moved, beyond)
            area, volume = linear_part(mean, left, right, min(moved, bound), max(moved, bound))
            crossing = remap.valid[i] if mean > 0.0 else 0.0
            up, down = (crossing, 0.0) if rising else (0.0, crossing)
            transfer.upward[lower, BY_AREA, i] = up * area
            transfer.upward[lower, BY_VOLUME, i] = up * volume
            transfer.downward[lower, BY_AREA, i] = down * area
            transfer.downward[lower, BY_VOLUME, i] = down * volume
