"""Which fields the ice imports."""

from ice_component.constants import ZERO_CELSIUS
from ice_component.coupling.fields import SUNLIGHT_BANDS
from ice_component.parameters import Parameters
from ice_component.surface.bulk import HEIGHT
from ice_component.surface.inputs import boundary_ice, ice_fluxes, kind_suffix, sea_level, sea_surface

REQUIRED = None
DEFAULT_CLOUD = 0.81
_DEFAULT_PRESSURE = 101000.0
_WATER_FLUXES = ("Faox_nonsol", "Faox_swnet", "Faox_evap", "Faox_dnonsol", "Faox_tref")


def import_defaults(p: Parameters) -> dict[str, float | None]:
    """Every import for these parameters, with its value if nobody supplies one."""
    return _from_air(p) | dict.fromkeys(sea_surface(p) + _boundary_fields(p), REQUIRED) | _from_ocean(p)


def awaited_imports(p: Parameters) -> tuple[str, ...]:
    """Those on which the ice's first exports depend."""
    for_ice = sea_surface(p) if p.initial_ice == "sst" else ()
    return (*for_ice, "Sa_tbot") if p.initial_surface == "balanced" else for_ice


def _boundary_fields(p: Parameters) -> tuple[str, ...]:
    velocity = ("Sb_u", "Sb_v") if p.boundary_velocity == "data" else ()
    return boundary_ice(p) + velocity if p.open_boundaries else ()


def _from_air(p: Parameters) -> dict[str, float | None]:
    common = {"Faxa_rain": REQUIRED, "Faxa_snow": REQUIRED, "Sa_cloud": DEFAULT_CLOUD}
    if p.atmosphere != "air_state":
        totals = "Faxa_nonsol", "Faxa_swnet", "Faxa_evap", "Faii_taux", "Faii_tauy", "Faox_taux", "Faox_tauy"
        references = tuple(name + kind_suffix(p) for name in ("Faii_tref", "Faii_albedo"))
        optional = {"Faii_devap": 0.0, "Sa_tbot": ZERO_CELSIUS} | dict.fromkeys(references + _WATER_FLUXES, 0.0)
        return dict.fromkeys(totals + ice_fluxes(p), REQUIRED) | common | optional
    sunlight = SUNLIGHT_BANDS if p.shortwave == "bands" else ("Faxa_swdn",)
    state: dict[str, float | None] = dict.fromkeys(("Sa_u", "Sa_v", "Sa_tbot", "Sa_shum", *sunlight), REQUIRED)
    if p.air_level == "lowest":
        state |= {"Sa_z": REQUIRED, "Sa_ptem": 0.0, "Sa_dens": 0.0, "Sa_pbot": _DEFAULT_PRESSURE}
    else:
        state["Sa_ztq"] = HEIGHT
    if p.bulk_formulae == "clio":
        return state | common | {"Sa_cloud": REQUIRED, "Sa_pbot": _DEFAULT_PRESSURE, "Sa_wspd": 0.0}
    return state | {"Faxa_lwdn": REQUIRED} | common | {"Sa_wspd": 0.0}


def _from_ocean(p: Parameters) -> dict[str, float | None]:
    fields: dict[str, float | None] = dict.fromkeys(("So_u", "So_v", "So_dhdx", "So_dhdy"), 0.0)
    fields[sea_level(p)] = REQUIRED if p.embedding == "embedded" else 0.0
    fields |= {"So_dz": 10.0, "So_swfrac": 0.728}  # what 10 m of clear water absorb
    if p.open_water == "ocean":
        fields["Fioo_q"] = REQUIRED
        del fields["So_dz"], fields["So_swfrac"]  # the ocean keeps the budget of its top layer itself
    elif p.thermodynamics:
        fields["Fioo_freezing"] = 0.0
    return fields | ({"So_depth": REQUIRED} if p.landfast else {})
