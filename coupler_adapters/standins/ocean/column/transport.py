"""Advection and lateral mixing of the cells' mean temperature and salinity, upwind and explicit.

All levels of a cell stretch alike with its surface. Water that enters a level replaces a share of it, so a uniform
tracer stays so to the bit, and no value leaves the range of its neighbours while that share is at most 1.
"""

from typing import NamedTuple

from coupler_adapters.standins.ocean.barotropic.subcycle import MARGIN
from coupler_adapters.standins.ocean.column.batch import SALINITY, TEMPERATURE, Water
from coupler_adapters.standins.ocean.column.levels import Levels
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import formula, kernel, vectorised


class Motion(NamedTuple):
    """How the water moves in one substep. Arrays are padded, and those at faces are (east or north, y, x)."""

    depth: Floats  # at rest
    per_area: Floats  # 0 on land
    sill: Floats  # at faces: the depth to which both sides are wet
    advected: Floats  # at faces, m3 for each metre of that
    mixed: Floats  # likewise, in each direction
    stretch: Floats  # of the levels, as the substep ends
    stretching: Floats  # its change
    rising: Floats  # scratch: m of water through the foot of a level


class Means(NamedTuple):
    """Of each cell's columns. Arrays are padded, and 0 below the floor."""

    values: Floats  # (tracer, level, y, x)
    change: Floats  # the same, by one substep
    replaced: Floats  # (level, y, x): the share of the water that this brought in


@kernel
def gather(water: Water, departures: Floats, values: Floats) -> None:
    """Fill the cells' mean `departures`, (cell, tracer, level), and their `values` as in `Means`."""
    for cell in range(water.wet_levels.size):
        j, i = _place(cell, values)
        summed = 0.0
        for column in range(water.area.shape[0]):
            area, profiles = water.area[column, cell], water.profiles[column, cell]
            if area > 0.0:
                summed += area
                for tracer in (TEMPERATURE, SALINITY):
                    for k in range(water.wet_levels[cell]):
                        mean = departures[cell, tracer, k] if area < summed else profiles[tracer, k]
                        departures[cell, tracer, k] = mean + area / summed * (profiles[tracer, k] - mean)
        for tracer in (TEMPERATURE, SALINITY):
            for k in range(water.wet_levels[cell]):
                values[tracer, k, j, i] = water.reference[tracer, cell] + departures[cell, tracer, k]


@kernel
def scatter(water: Water, departures: Floats, means: Means) -> None:
    """Each column loses its own water and gains the same as the others, so their differences are flushed out."""
    for cell in range(water.wet_levels.size):
        j, i = _place(cell, means.values)
        for column in range(water.area.shape[0]):
            profiles = water.profiles[column, cell]
            for k in range(water.wet_levels[cell] if water.area[column, cell] > 0.0 else 0):
                for tracer in (TEMPERATURE, SALINITY):
                    flushed = means.replaced[k, j, i] * (profiles[tracer, k] - departures[cell, tracer, k])
                    profiles[tracer, k] += means.change[tracer, k, j, i] - flushed


@formula
def _place(cell: int, padded: Floats) -> tuple[int, int]:
    width = padded.shape[3] - 2 * MARGIN
    return cell // width + MARGIN, cell % width + MARGIN


@kernel
def find_change(motion: Motion, levels: Levels, means: Means) -> None:
    """From the floor up, where continuity gives the vertical flow. The top level also takes the surface's water."""
    motion.rising[:] = 0.0
    for k in range(levels.thickness.size - 1, -1, -1):
        _change_level(motion, levels, k, means)


@vectorised
def _change_level(m: Motion, levels: Levels, k: int, means: Means) -> None:
    dz, centre = levels.thickness[k], levels.centre[k]
    above, below = max(k - 1, 0), min(k + 1, levels.thickness.size - 1)
    for j in range(MARGIN, m.depth.shape[0] - MARGIN):
        for i in range(MARGIN, m.depth.shape[1] - MARGIN):
            net_e, east = _inflow(m, 0, j, i, -1.0, centre)
            net_w, west = _inflow(m, 0, j, i - 1, 1.0, centre)
            net_n, north = _inflow(m, 1, j, i, -1.0, centre)
            net_s, south = _inflow(m, 1, j - 1, i, 1.0, centre)
            is_wet, per_area = m.depth[j, i] > centre, dz * m.per_area[j, i]
            gained = ((net_e + net_w) + (net_n + net_s)) * per_area - dz * m.stretching[j, i]
            rising = m.rising[j, i] + gained if is_wet else 0.0
            from_below, from_above = max(m.rising[j, i], 0.0), max(-rising, 0.0) if k else 0.0
            m.rising[j, i] = rising
            per_thickness = 1.0 / (dz * m.stretch[j, i])
            sideways = ((east + west) + (north + south)) * per_area
            means.replaced[k, j, i] = (sideways + from_below + from_above) * per_thickness
            inflows = east * per_area, west * per_area, north * per_area, south * per_area, from_above, from_below
            means.change[0, k, j, i] = _brought(means.values, 0, (above, k, below), j, i, inflows) * per_thickness
            means.change[1, k, j, i] = _brought(means.values, 1, (above, k, below), j, i, inflows) * per_thickness


@formula
def _inflow(m: Motion, axis: int, j: int, i: int, inward: float, depth: float) -> tuple[float, float]:
    """The net flow in through a face at this depth, and all the water that comes from beyond it."""
    is_open = 1.0 if m.sill[axis, j, i] > depth else 0.0
    net = is_open * inward * m.advected[axis, j, i]
    return net, max(net, 0.0) + is_open * m.mixed[axis, j, i]


@formula
def _brought(values: Floats, q: int, levels: tuple[int, int, int], j: int, i: int, inflows: tuple[float, ...]) -> float:
    """What the inflows hold more than the water that they replace. A half-turn of the grid keeps the sum's bits."""
    (above, k, below), (east, west, north, south, from_above, from_below) = levels, inflows
    own = values[q, k, j, i]
    along_x = east * (values[q, k, j, i + 1] - own) + west * (values[q, k, j, i - 1] - own)
    along_y = north * (values[q, k, j + 1, i] - own) + south * (values[q, k, j - 1, i] - own)
    vertical = from_above * (values[q, above, j, i] - own) + from_below * (values[q, below, j, i] - own)
    return (along_x + along_y) + vertical
