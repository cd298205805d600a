"""Which ice ridges or rafts when a cell closes, and how much work that takes (Thorndike et al. 1975)."""

import math
from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import exp, ratio, tanh
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES, Lanes
from ice_component.constants import GRAVITY
from ice_component.contents.table import AREA, NEGLIGIBLE, VOLUME
from ice_component.parameters import MAX_CATEGORIES, Compiled

MAX_STRENGTH = 2e5  # N m-1; this strength grows faster than the mass, and beyond it EVP turns unstable
LEAST_THICKENING = 1.1  # of ice so thick that the law of ridge thickness would not thicken it
ByCategory = Annotated[Floats, (MAX_CATEGORIES, LANES)]


class Participation:
    """Shares of the gross closing. With that of the open water they sum to 1."""

    open_water: Lanes
    ridging: ByCategory
    rafting: ByCategory
    thickness: ByCategory  # m
    ridge_thickness: ByCategory  # m, the mean of the ridges that a category builds
    net_closing: Lanes  # the area lost per area that takes part
    total_area: Lanes  # of open water and ice
    thinner_area: Lanes  # running sums
    remaining: Lanes


@formula
def share_in_thicker_ice(thinner_area: float, p: Compiled) -> float:
    """How much of the closing is left to ice beyond some cumulative area, up to a constant."""
    exponential = exp(thinner_area * (-1.0 / p.participation_decay)) * (1.0 / (1.0 - exp(-1.0 / p.participation_decay)))
    linear = max(1.0 - thinner_area * (1.0 / p.participation_limit), 0.0) ** 2
    return exponential if p.participation_is_exponential else linear


@formula
def ridge_range(thickness: float, ridge_thickness: float) -> tuple[float, float]:
    """Ridges are spread evenly between two thicknesses (Hibler 1980)."""
    thinnest = min(2.0 * thickness, 0.5 * (ridge_thickness + thickness))
    return thinnest, 2.0 * ridge_thickness - thinnest


@formula
def porosity(thickness: float, ridge_thickness: float, p: Compiled) -> float:
    """Ice too thick to build a ridge only piles up. It is turned over so often that pores would multiply it."""
    porous = p.ridge_porosity
    return porous if ridge_thickness > LEAST_THICKENING * thickness else 0.0


@vectorised
def sum_areas(total: Floats, ice: Floats, open_water: Floats) -> None:
    for i in range(LANES):
        total[i] = open_water[i]
    for category in range(len(ice)):
        for i in range(LANES):
            total[i] += ice[category, AREA, i]


@vectorised
def find_participation(part: Participation, ice: Floats, open_water: Floats, p: Compiled) -> None:
    """`total_area` must be up to date."""
    for i in range(LANES):
        part.thinner_area[i] = open_water[i]
        part.remaining[i] = share_in_thicker_ice(ratio(open_water[i], part.total_area[i]), p)
        part.open_water[i] = max(share_in_thicker_ice(0.0, p) - part.remaining[i], 0.0)
        part.net_closing[i] = part.open_water[i]
    for category in range(len(ice)):
        for i in range(LANES):
            area = ice[category, AREA, i]
            part.thinner_area[i] += area
            remaining = share_in_thicker_ice(ratio(part.thinner_area[i], part.total_area[i]), p)
            share = max(part.remaining[i] - remaining, 0.0)
            part.remaining[i] = remaining

            h = max(ratio(ice[category, VOLUME, i], area), NEGLIGIBLE)
            rafting = 0.5 * share * (1.0 - tanh(p.rafting_sharpness * (h - p.rafting_thickness)))
            rafting = rafting if p.rafting & (rafting >= 1e-6) else 0.0
            ridge = max(math.sqrt(p.ridge_thickness * h), LEAST_THICKENING * h)
            part.thickness[category, i], part.ridge_thickness[category, i] = h, ridge
            part.ridging[category, i], part.rafting[category, i] = share - rafting, rafting
            part.net_closing[i] += (share - rafting) * (1.0 - h / ridge) + 0.5 * rafting


@vectorised
def rothrock_strength(strength: Floats, part: Participation, categories: int, p: Compiled) -> None:
    """N m-1: the potential energy that ridging and rafting store, and their friction (Rothrock 1975)."""
    buoyancy = 0.5 * GRAVITY * p.ice_density * (p.water_density - p.ice_density) / p.water_density
    for i in range(LANES):
        strength[i] = 0.0
    for category in range(categories):
        for i in range(LANES):
            h, ridge = part.thickness[category, i], part.ridge_thickness[category, i]
            low, high = ridge_range(h, ridge)
            ridged = h / ridge * (low * low + low * high + high * high) / 3.0 - h * h
            strength[i] += part.ridging[category, i] * ridged + part.rafting[category, i] * h * h
    for i in range(LANES):
        strength[i] = min(p.ridging_friction * buoyancy * ratio(strength[i], part.net_closing[i]), MAX_STRENGTH)
