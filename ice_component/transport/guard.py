"""A guard against the spurious thick ice that comes of moving area and volume independently."""

from ice_component.compute.arrays import STRIP, Floats, Integers, Mask
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import formula, kernel, stripwise
from ice_component.contents.rules import Rules
from ice_component.contents.table import AGE, AREA, SNOW, VOLUME
from ice_component.grid.halo import WIDTH
from ice_component.grid.strips import Strips

HEIGHT, AMOUNT = 0, 1  # of ice and snow together: thickness, and volume per cell area
LOOSE = 0.8  # in a cell with less concentration, convergence is no reason for ice to thicken


@kernel
def remember_heights(
    before: Floats, holds: Mask, carried: Floats, strips: Strips, quantities: int, rows: tuple[int, int]
) -> None:
    """Fill some rows of `before` (y, category, HEIGHT or AMOUNT, x), and note which categories each holds."""
    for j in range(*rows):
        places = strips.places[strips.first[j] : strips.first[j + 1]]
        for n in range(before.shape[1]):
            if holds[j, n]:
                before[j, n, HEIGHT] = 0.0
            holds[j, n] = _remember_row(before[j, n], carried[j, n * quantities :], places)


@stripwise
def _remember_row(before: Floats, fields: Floats, places: Integers) -> bool:
    occupied = 0
    for west in places[:, 1]:
        for i in range(west, west + STRIP):
            amount = fields[VOLUME, 0, i] + fields[SNOW, 0, i]
            before[AMOUNT, i] = amount
            before[HEIGHT, i] = ratio(amount, fields[AREA, 0, i])
            occupied += (amount != 0.0) | (fields[AREA, 0, i] != 0.0)
    return occupied > 0


@kernel
def limit_heights(
    carried: Floats, before: Floats, concentration: Floats, strips: Strips, rules: Rules, rows: tuple[int, int]
) -> None:
    """Spread ice that has become thicker than any around it, unless it was squeezed in a closed pack."""
    for j in range(max(rows[0], WIDTH), min(rows[1], len(carried) - WIDTH)):
        places = strips.places[strips.first[j] : strips.first[j + 1]]
        for n in range(before.shape[1]):
            for content in range(len(rules) - 1, AREA, -1):
                if rules[content].follows_area:
                    _limit_row(carried[j, n * len(rules) :], content, before, concentration[j], j, n, places)


@stripwise
def _limit_row(
    fields: Floats, content: int, before: Floats, concentration: Floats, j: int, n: int, places: Integers
) -> None:
    """Spread one content. The area itself goes with the last of them, the age, which saves a pass through memory."""
    south, here, north = before[j - 1, n, HEIGHT], before[j, n, HEIGHT], before[j + 1, n, HEIGHT]
    for west in places[:, 1]:
        for i in range(west, west + STRIP):
            tallest = max(_tallest(south, i), _tallest(here, i), _tallest(north, i))
            area, held, amount = fields[AREA, 0, i], fields[content, 0, i], fields[VOLUME, 0, i] + fields[SNOW, 0, i]
            unsqueezed = (amount <= before[j, n, AMOUNT, i]) | (concentration[i] < LOOSE)
            spurious = unsqueezed & (amount > tallest * area) & (tallest > 0.0)
            spread = amount / tallest
            fields[AREA, 0, i] = spread if spurious & (content == AGE) else area
            fields[content, 0, i] = ratio(held, area) * spread if spurious else held


@formula
def _tallest(heights: Floats, i: int) -> float:
    return max(heights[i - 1], heights[i], heights[i + 1])
