"""The optics of LIM3.6: an albedo by thickness and snow depth, and Beer's law below a surface layer."""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import exp, ratio
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES
from ice_component.contents.table import AREA, SNOW, VOLUME
from ice_component.parameters import Compiled


@formula
def albedo(thickness: float, snow_depth: float, surface_temperature: float, cloud: float, p: Compiled) -> float:
    """Shine and Henderson-Sellers (1985), brightened under cloud."""
    melting = surface_temperature >= 0.0
    melting_ice, dry_ice = p.albedo_melting_ice, p.albedo_dry_ice
    h = thickness
    if h <= 0.05:
        bare = 0.1 + 3.6 * h
    elif h <= 1.0:
        bare = 0.2467 + h * (0.7049 + h * (-0.8608 + h * 0.3812))
    else:
        bare = 0.472 + ((melting_ice if melting else dry_ice) - 0.472) * min(2.0 * (h - 1.0), 1.0)
    dry = bare + (p.albedo_dry_snow - bare) * min(snow_depth * (1 / 0.05), 1.0)
    wet = melting_ice + (p.albedo_melting_snow - melting_ice) * min(snow_depth * (1 / 0.10), 1.0)
    clear_sky = (wet if melting else dry) if snow_depth > 0.0 else bare
    return clear_sky + p.albedo_overcast * cloud


@formula
def penetrating_share(thickness: float, snow_depth: float, cloud: float) -> float:
    """i₀, the share of the absorbed sunlight that passes the top 10 cm. Any snow stops it."""
    thick_ice = 0.18 * (1.0 - cloud) + 0.35 * cloud
    return 0.0 if snow_depth > 0.0 else thick_ice + (1.0 - thick_ice) * max(0.0, 1.0 - thickness * (1 / 0.1))


@vectorised
def reflect(albedos: Floats, contents: Floats, surface: Floats, cloud: Floats, p: Compiled) -> None:
    for i in range(LANES):
        per_area = ratio(1.0, contents[AREA, i])
        albedos[i] = albedo(contents[VOLUME, i] * per_area, contents[SNOW, i] * per_area, surface[i], cloud[i], p)


@vectorised
def transmit(passing: Floats, contents: Floats, cloud: Floats, p: Compiled) -> None:
    for i in range(LANES):
        thickness = ratio(contents[VOLUME, i], contents[AREA, i])
        passing[0, i] = penetrating_share(thickness, ratio(contents[SNOW, i], contents[AREA, i]), cloud[i])
        passing[1, i] = exp(-p.light_extinction * (thickness * (1.0 / p.ice_layers)))
    for layer in range(2, len(passing)):
        for i in range(LANES):
            passing[layer, i] = passing[1, i]
