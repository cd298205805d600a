"""Several columns in a cell (Barthélemy et al. 2016): their areas, their fluxes and the water they trade.

Means are formed from differences between columns, so that equal columns stay equal to the bit.
"""

import math

from coupler_adapters.standins.ocean.column.batch import SALINITY, TEMPERATURE, TKE, Water
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import formula, kernel, stage


@kernel
def redistribute(water: Water, fractions: Floats, pool: Floats) -> None:
    """Give the columns the ice's areas. Those that shrink pool their water, and those that grow draw on the pool.

    `fractions` is (open water and categories, cell); the last column takes any categories beyond it.
    """
    columns = water.area.shape[0]
    for cell in range(water.area.shape[1]):
        if not water.wet_levels[cell]:
            continue
        total = 0.0
        for level in range(fractions.shape[0]):
            total += max(fractions[level, cell], 0.0)
        pooled = 0.0
        for column in range(columns):
            lost = water.area[column, cell] - _new_area(fractions, cell, column, columns, total)
            if lost > 0.0:
                pooled += lost
                _blend(pool, water.profiles[column, cell], lost / pooled)
        if pooled == 0.0:
            continue  # any gain is round-off
        for column in range(columns):
            old, new = water.area[column, cell], _new_area(fractions, cell, column, columns, total)
            if new > old:
                _blend(water.profiles[column, cell], pool, (new - old) / new)
            water.area[column, cell] = new


@formula
def _new_area(fractions: Floats, cell: int, column: int, columns: int, total: float) -> float:
    if total == 0.0:
        return 1.0 if column == 0 else 0.0
    area = 0.0
    for level in range(column, fractions.shape[0] if column == columns - 1 else column + 1):
        area += max(fractions[level, cell], 0.0)
    return area / total


@stage
def _blend(own: Floats, other: Floats, share: float) -> None:
    """Replace a share of some profiles by others."""
    for profile in range(own.shape[0]):
        for k in range(own.shape[1]):
            mixed = own[profile, k] + share * (other[profile, k] - own[profile, k])
            own[profile, k] = other[profile, k] if share == 1.0 else mixed


@kernel
def homogenise(water: Water, share: float, shared_turbulence: bool, mean: Floats) -> None:
    """Replace a share of each column by the cell's mean. A shared turbulence is that of the first column."""
    for cell in range(water.area.shape[1]):
        present = 0
        for column in range(water.area.shape[0]):
            present += water.area[column, cell] > 0.0
        if present < 2:
            continue
        summed = 0.0
        for column in range(water.area.shape[0]):
            area = water.area[column, cell]
            if area > 0.0:
                averaged = TKE if shared_turbulence and summed else mean.shape[0]
                summed += area
                _blend(mean[:averaged], water.profiles[column, cell, :averaged], area / summed)
        for column in range(water.area.shape[0]):
            if water.area[column, cell] > 0.0:
                _blend(water.profiles[column, cell], mean, share)


@kernel
def share_flux(area: Floats, given: Floats, limit: float, own: Floats, total: Floats) -> None:
    """Turn a flux per cell area, (open water and categories, cell), into one per area of each column.

    After regridding, a sliver of a column may be handed far more than its part. No column's flux departs from
    the cell's by more than `limit`; all columns share the excess, and any flux of a column without area.
    """
    columns = area.shape[0]
    for cell in range(area.shape[1]):
        whole = 0.0
        for level in range(given.shape[0]):
            whole += given[level, cell]
        total[cell] = whole
        if area[0, cell] == 1.0:
            for column in range(columns):
                own[column, cell] = whole
            continue
        excess = 0.0
        for column in range(columns):
            own[column, cell] = 0.0
            if area[column, cell] > 0.0:
                part = 0.0
                for level in range(column, given.shape[0] if column == columns - 1 else column + 1):
                    part += given[level, cell]
                own[column, cell] = min(max(part / area[column, cell] - whole, -limit), limit)
                excess -= area[column, cell] * own[column, cell]
        for column in range(columns):
            own[column, cell] += whole + excess


@kernel
def list_columns(area: Floats, first: Integers, others: Integers) -> int:
    """List as (column, cell) each sea cell's first column that has area, and the others. Returns their number."""
    firsts = count = 0
    for cell in range(area.shape[1]):
        found = False
        for column in range(area.shape[0]):
            if area[column, cell] > 0.0 and found:
                others[count, 0], others[count, 1] = column, cell
                count += 1
            elif area[column, cell] > 0.0:
                first[firsts, 0], first[firsts, 1] = column, cell
                firsts += 1
                found = True
    return count


@kernel
def surface_values(water: Water, mean: Floats, own: Floats) -> None:
    """SST and SSS of the cell, (tracer, cell), and of each column; a column without area gets the cell's."""
    for cell in range(water.area.shape[1]):
        if not water.wet_levels[cell]:
            continue
        for tracer in (TEMPERATURE, SALINITY):
            reference, departure = water.reference[tracer, cell], water.profiles[0, cell, tracer, 0]
            if water.area[0, cell] < 1.0:
                departure = _mean_departure(water, cell, tracer)
            least = 0.0 if tracer == SALINITY else -math.inf  # reference plus departure may round to −1e-15
            mean[tracer, cell] = max(reference + departure, least)
            for column in range(water.area.shape[0]):
                value = water.profiles[column, cell, tracer, 0] if water.area[column, cell] > 0.0 else departure
                own[tracer, column, cell] = max(reference + value, least)


@formula
def _mean_departure(water: Water, cell: int, tracer: int) -> float:
    summed = mean = 0.0
    for column in range(water.area.shape[0]):
        area = water.area[column, cell]
        if area > 0.0:
            summed += area
            mean += area / summed * (water.profiles[column, cell, tracer, 0] - mean)
    return mean
