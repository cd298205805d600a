"""The names under which the model finds its inputs among the imports, and what it derives from them."""

from collections.abc import Mapping

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.parameters import Parameters
from ice_component.surface.bulk import AIR_DENSITY
from ice_component.surface.forcing import ByLevel, TopLayer

_ICE_FLUXES = ("Faii_nonsol", "Faii_swnet", "Faii_evap", "Faii_dnonsol")


def boundary_ice(p: Parameters) -> tuple[str, ...]:
    return tuple(name + ("_n" if p.boundary_data == "category" else "") for name in ("Sb_ifrac", "Sb_vice", "Sb_vsno"))


def kind_suffix(p: Parameters) -> str:
    """What follows the name of a field that comes for each kind of ice: a category, or all the ice of a cell."""
    return "_n" if p.atmosphere == "category_fluxes" else ""


def ice_fluxes(p: Parameters) -> tuple[str, ...]:
    return tuple(name + kind_suffix(p) for name in _ICE_FLUXES)


def sea_surface(p: Parameters) -> tuple[str, str]:
    return ("So_t_col", "So_s_col") if p.ocean_exchange == "column" else ("So_t", "So_s")


def sea_level(p: Parameters) -> str:
    return "So_ssh_eq" if p.ocean_adds_load else "So_ssh"


def open_water_sea(imports: Mapping[str, Floats], p: Parameters) -> tuple[Floats, Floats]:
    """The temperature (K) and salinity of the open water, (y, x)."""
    temperature, salinity = (imports[name] for name in sea_surface(p))
    return (temperature[0], salinity[0]) if p.ocean_exchange == "column" else (temperature, salinity)


def by_level(imports: Mapping[str, Floats], top_layer: TopLayer, p: Parameters) -> ByLevel:
    unused = top_layer.temperature  # stands for what the chosen coupling does not read
    names = (*sea_surface(p), *ice_fluxes(p), "reference_temperature", f"Faii_albedo{kind_suffix(p)}", "Fioo_q")
    return ByLevel._make([*(imports.get(name, unused).reshape(-1, unused.shape[1]) for name in names), top_layer])


def air_stress(imports: Mapping[str, Floats], coefficient: Floats, p: Parameters) -> tuple[Floats, Floats]:
    """N m-2 on the ice, eastward and northward."""
    if p.atmosphere != "air_state":
        return imports["Faii_taux"], imports["Faii_tauy"]
    u, v, density = imports["Sa_u"], imports["Sa_v"], imports.get("Sa_dens", AIR_DENSITY)
    with np.errstate(all="ignore"):  # land may hold anything
        drag = density * coefficient * np.maximum(np.sqrt(u * u + v * v), imports["Sa_wspd"])
        return drag * u, drag * v
