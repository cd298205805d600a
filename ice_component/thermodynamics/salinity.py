"""Salt in the ice: its uptake, its drainage and its profile (Vancoppenolle et al. 2009, section 2.6.5)."""

import math

from ice_component.compute.elementary import clip, exp, log, ratio
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES
from ice_component.constants import GRAM
from ice_component.contents.terms import BRINE, Terms, book_salt
from ice_component.parameters import Compiled
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.surroundings import Sea

MULTIYEAR_SALINITY = 2.3  # g/kg, the mean of Schwarzacher's profile
LEAST_TRAPPED = 0.12  # of the sea's salinity, in ice that grows slowly


@formula
def trapped_share(growth_rate: float) -> float:
    """The share of the sea's salinity that ice keeps when it grows at some m s-1 (Cox and Weeks 1988)."""
    w = clip(growth_rate, 1e-10, 1e-3)
    slow = 0.8925 + 0.0568 * log(100.0 * w)
    fast = 0.26 / (0.26 + 0.74 * exp(-724300.0 * w))
    return LEAST_TRAPPED if w < 2e-8 else min(slow if w < 3.6e-7 else fast, 0.5)


@formula
def fixed_salinity(sea_salinity: float, p: Compiled) -> float:
    """The bulk salinity where it is not prognostic. Ice cannot take salt that the water does not hold."""
    constant = p.constant_salinity
    return min(constant if p.salinity_is_constant else MULTIYEAR_SALINITY, 0.5 * sea_salinity)


@formula
def allowed_salinity(salinity: float, sea_salinity: float, p: Compiled) -> float:
    """The nearest bulk salinity that the parameters allow. The floor gives way in nearly fresh water."""
    bounded = clip(salinity, min(p.min_salinity, 0.5 * sea_salinity), p.max_salinity)
    fixed = fixed_salinity(sea_salinity, p)
    return bounded if p.salinity_is_prognostic else fixed


@formula
def new_ice_salinity(thickness: float, sea_salinity: float, p: Compiled) -> float:
    """Kovacs (1996)."""
    return allowed_salinity(min(4.606 + 0.91 / thickness, 0.5 * sea_salinity), sea_salinity, p)


@formula
def multiyear_shape(depth: float) -> float:
    """Schwarzacher's (1959) profile over its mean, at a relative depth."""
    return 1.6 * (1.0 - math.cos(math.pi * depth ** (0.407 / (0.573 + depth)))) / MULTIYEAR_SALINITY


@formula
def layer_salinity(bulk: float, depth: float, shape: float, sea_salinity: float, p: Compiled) -> float:
    """At a relative depth where the multi-year profile is `shape`.

    Prognostic salinity is uniform in young ice and rises linearly from 0 in ice that has been flushed.
    """
    linear_part = 0.0 if 2.0 * bulk >= sea_salinity else clip(4.5 - bulk, 0.0, 1.0)
    blended = clip(bulk * (1.0 + linear_part * (2.0 * depth - 1.0)), min(p.min_salinity, bulk), p.max_salinity)
    fixed = bulk if p.salinity_is_constant else bulk * shape
    return blended if p.salinity_is_prognostic else fixed


@vectorised
def drain_brine(column: Column, sea: Sea, below: int, dt: float, terms: Terms, p: Compiled) -> None:
    """Gravity drainage through cold ice and flushing under a melting surface. Only salt leaves."""
    drainage, flushing = min(dt / p.drainage_time, 1.0), min(dt / p.flushing_time, 1.0)
    for i in range(LANES):
        taken_up = ratio(column.salt[i], column.new_thickness[i])
        drained = taken_up - drainage * max(taken_up - p.drainage_salinity, 0.0)
        flushed = taken_up - flushing * max(taken_up - p.flushing_salinity, 0.0)
        surface, freezing = column.surface_temperature[i], sea.freezing_point[below, i]
        salinity = flushed if surface >= 0.0 else drained if surface <= freezing else taken_up
        fixed = fixed_salinity(sea.salinity[below, i], p)
        salt = (salinity if p.salinity_is_prognostic else fixed) * column.new_thickness[i]
        gain = column.area[i] * p.ice_density * GRAM * (salt - column.salt[i])
        book_salt(terms, BRINE, below, i, gain)
        column.salt[i] = salt
