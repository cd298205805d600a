"""The field dictionary: everything that components exchange, declared once.

Names follow CMEPS. `S` is a state and `F` a flux; the next letters say between whom (`a` air, `i` ice,
`o` ocean, `b` boundary data, `x` the whole cell). The suffix `_n` means one value per thickness category,
and `_col` one per ocean column, open water first. Fluxes are positive downward. Vectors point east and
north at cell centres. Heat carried by water is counted from liquid water at 0 °C.
"""

import math
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Literal

from ice_component.errors import InputError, suggestion


@dataclass(frozen=True)
class FieldSpec:
    """What a field means."""

    name: str
    units: str
    meaning: str
    standard_name: str = ""  # the CF name, which serves as an alias
    limits: tuple[float, float] = (-math.inf, math.inf)  # beyond these a value is a mistake, not weather
    per: Literal["cell", "ice", "water"] = "cell"  # the area to which a value refers
    levels: Literal["category", "column"] | None = None  # the leading dimension
    weight: str | None = None  # the area fraction that weights a state in means and in regridding
    north: str | None = None  # for the eastward part of a vector, the name of the northward part
    zero_is_unset: bool = False  # 0 is allowed besides the limits, and means that nobody supplies the field

    @property
    def is_flux(self) -> bool:
        """Whether the field is a mean over the coupling interval, not a value at one time."""
        return self.name.startswith("F")


def _vector(east: str, north: str, units: str, meaning: str, standard: str, most: float) -> list[FieldSpec]:
    limits = (-most, most)
    return [
        FieldSpec(east, units, f"{meaning}, eastward", standard.format("eastward"), limits, north=north),
        FieldSpec(north, units, f"{meaning}, northward", standard.format("northward"), limits),
    ]


def _per_ice(*specs: FieldSpec) -> list[FieldSpec]:
    return [replace(spec, per="ice", weight=None if spec.is_flux else "Si_ifrac") for spec in specs]


def _per_water(*specs: FieldSpec) -> list[FieldSpec]:
    return [replace(spec, per="water", weight=None if spec.is_flux else "Si_ofrac") for spec in specs]


_HEAT, _WATER, _STRESS = "W m-2", "kg m-2 s-1", "N m-2"
_FRACTION = (-1e-9, 1 + 1e-9)  # regridding leaves round-off on either side
_HEATING, _SUNLIGHT, _FALLING, _VAPOUR = (-2e4, 2e4), (-1e-6, 2000.0), (-1e-12, 0.2), (-0.01, 0.01)

BANDS = {"vdr": "visible, direct", "vdf": "visible, diffuse", "idr": "near-infrared, direct"}
BANDS |= {"idf": "near-infrared, diffuse"}
SUNLIGHT_BANDS = ("Faxa_swvdr", "Faxa_swvdf", "Faxa_swndr", "Faxa_swndf")
BAND_ALBEDOS = ("Si_avsdr", "Si_avsdf", "Si_anidr", "Si_anidf")

# fmt: off
_AIR = [
    *_vector("Sa_u", "Sa_v", "m s-1", "Wind at 10 m, or at Sa_z", "{}_wind", 150),
    FieldSpec("Sa_wspd", "m s-1", "Mean wind speed, used where it exceeds that of the mean wind",
              "wind_speed", (0, 200)),
    FieldSpec("Sa_tbot", "K", "Air temperature at Sa_ztq, or at Sa_z", "air_temperature", (150, 350)),
    FieldSpec("Sa_shum", "kg kg-1", "Specific humidity there", "specific_humidity", (-1e-9, 0.1)),
    FieldSpec("Sa_ztq", "m", "Height of Sa_tbot and Sa_shum, under a wind at 10 m", "", (0.5, 200)),
    FieldSpec("Sa_pbot", "Pa", "Air pressure at the surface, or at Sa_z", "surface_air_pressure", (4e4, 1.2e5)),
    FieldSpec("Sa_cloud", "1", "Cloud fraction", "cloud_area_fraction", _FRACTION),
    FieldSpec("Faxa_swdn", _HEAT, "Downward shortwave radiation",
              "surface_downwelling_shortwave_flux_in_air", _SUNLIGHT),
    FieldSpec("Faxa_lwdn", _HEAT, "Downward longwave radiation",
              "surface_downwelling_longwave_flux_in_air", (0, 1000)),
    FieldSpec("Faxa_rain", _WATER, "Rainfall", "rainfall_flux", _FALLING),
    FieldSpec("Faxa_snow", _WATER, "Snowfall", "snowfall_flux", _FALLING),
    FieldSpec("Faxa_runoff", _WATER, "River water, which goes straight to the ocean",
              "water_flux_into_sea_water_from_rivers", (-1e-12, 100)),
]
_FLUXES_FROM_AIR = [
    FieldSpec("Faxa_nonsol", _HEAT, "Net longwave, sensible and latent heat, over ice and water",
              "", _HEATING),
    FieldSpec("Faxa_swnet", _HEAT, "Absorbed sunlight, over ice and water", "", _SUNLIGHT),
    FieldSpec("Faxa_evap", _WATER, "Condensation minus evaporation, over ice and water", "", _VAPOUR),
    *_per_water(
        *_vector("Faox_taux", "Faox_tauy", _STRESS, "Stress of the air on open water", "", 100),
        FieldSpec("Faox_nonsol", _HEAT, "Net longwave, sensible and latent heat into open water", "", _HEATING),
        FieldSpec("Faox_swnet", _HEAT, "Sunlight absorbed by open water", "", _SUNLIGHT),
        FieldSpec("Faox_evap", _WATER, "Condensation minus evaporation over open water", "", _VAPOUR),
        FieldSpec("Faox_tref", "K", "Water temperature for which the air computed these fluxes; 0 if it sends none",
                  "", (250, 325), zero_is_unset=True),
        FieldSpec("Faox_dnonsol", "W m-2 K-1", "Change of Faox_nonsol with that temperature", "", (-2000, 0)),
    ),
    *_per_ice(
        *_vector("Faii_taux", "Faii_tauy", _STRESS, "Stress of the air on the ice", "", 100),
        FieldSpec("Faii_nonsol", _HEAT, "Net longwave, sensible and latent heat into the ice", "", _HEATING),
        FieldSpec("Faii_swnet", _HEAT, "Sunlight absorbed in and below the ice", "", _SUNLIGHT),
        FieldSpec("Faii_evap", _WATER, "Deposition minus sublimation", "", _VAPOUR),
        FieldSpec("Faii_tref", "K", "Surface temperature for which the air computed these fluxes; 0 if the ice's own",
                  "", (0, 280)),
        FieldSpec("Faii_albedo", "1", "Albedo for which it computed them; 0 if the ice's own", "", (0, 0.999)),
        FieldSpec("Faii_dnonsol", "W m-2 K-1", "Change of Faii_nonsol with surface temperature",
                  "", (-2000, 0)),
        FieldSpec("Faii_devap", "kg m-2 s-1 K-1", "Change of Faii_evap with surface temperature",
                  "", (-1e-3, 0)),
    ),
]
_OCEAN = [
    FieldSpec("So_t", "K", "Sea surface temperature", "sea_surface_temperature", (250, 325)),
    FieldSpec("So_s", "g kg-1", "Sea surface salinity", "sea_surface_salinity", (0, 100)),
    *_vector("So_u", "So_v", "m s-1", "Surface current", "surface_{}_sea_water_velocity", 20),
    *_vector("So_dhdx", "So_dhdy", "m m-1", "Slope of the sea surface", "", 0.1),
    FieldSpec("So_ssh", "m", "Sea surface height; under embedded ice, that of the depressed surface",
              "sea_surface_height_above_geoid", (-500, 500)),
    FieldSpec("So_ssh_eq", "m", "Equivalent sea surface height: So_ssh plus the ice load over water density",
              "", (-500, 500)),
    FieldSpec("So_dz", "m", "Thickness of the ocean's top layer", "", (1e-3, 1e4)),
    FieldSpec("So_swfrac", "1", "Share of the sunlight that the top layer absorbs", "", _FRACTION),
    FieldSpec("So_depth", "m", "Water depth", "sea_floor_depth_below_sea_surface", (0, 12000)),
    FieldSpec("Fioo_freezing", _HEAT, "Heat that the ocean has taken from frazil, to undo its own supercooling",
              "", (-1e-9, 1e5)),
]
_BOUNDARY = [
    FieldSpec("Sb_ifrac", "1", "Ice concentration at the open boundaries", "", (-1e-6, 1.001)),
    FieldSpec("Sb_vice", "m", "Ice volume per cell area there", "", (-1e-6, 1000)),
    FieldSpec("Sb_vsno", "m", "Snow volume per cell area there", "", (-1e-6, 100)),
    *_vector("Sb_u", "Sb_v", "m s-1", "Ice velocity there", "", 20),
]
_ICE = [
    FieldSpec("Si_imask", "1", "1 at sea, 0 on land", "sea_binary_mask", _FRACTION),
    FieldSpec("Si_ifrac", "1", "Ice concentration", "sea_ice_area_fraction", _FRACTION),
    FieldSpec("Si_ofrac", "1", "Fraction of open water", "", _FRACTION),
    *_per_water(
        FieldSpec("Si_twater", "K", "Temperature of the open water, as the ice last imported it; 0 if it has not",
                  "", (250, 325), zero_is_unset=True),
    ),
    FieldSpec("Si_vice", "m", "Ice volume per cell area"),
    FieldSpec("Si_vsno", "m", "Snow volume per cell area"),
    *_per_ice(
        FieldSpec("Si_t", "K", "Surface temperature of the ice or snow", "sea_ice_surface_temperature"),
        FieldSpec("Si_albedo", "1", "Albedo of the ice or snow", "sea_ice_albedo", _FRACTION),
        FieldSpec("Si_snowh", "m", "Snow depth", "surface_snow_thickness"),
        *_vector("Si_u", "Si_v", "m s-1", "Ice velocity", "{}_sea_ice_velocity", math.inf),
    ),
    FieldSpec("Si_load", "kg m-2", "Mass of ice and snow that presses on the sea at the end of the "
              "interval; 0 unless the ice is embedded"),
    FieldSpec("Si_load_prev", "kg m-2", "The same at the start of the interval"),
    FieldSpec("Si_frac_col", "1", "Area of each ocean column while the interval's fluxes acted on it",
              "", _FRACTION, levels="column"),
]
_FLUXES_TAKEN_FROM_AIR = [
    FieldSpec("Faxx_nonsol", _HEAT, "Net longwave, sensible and latent heat that the cell took from the air"),
    FieldSpec("Faxx_swnet", _HEAT, "Sunlight that the cell absorbed", "surface_net_downward_shortwave_flux"),
    FieldSpec("Faxx_water", _WATER, "Precipitation minus evaporation and sublimation"),
    FieldSpec("Faxx_hwater", _HEAT, "Heat carried by that water; negative for snowfall"),
]
_OF_CMEPS = [
    FieldSpec("Sa_z", "m", "Height of the atmosphere's lowest level", "", (1, 500)),
    FieldSpec("Sa_ptem", "K", "Potential temperature there, referred to the surface; 0 to derive it",
              "", (150, 350), zero_is_unset=True),
    FieldSpec("Sa_dens", "kg m-3", "Air density there; 0 to derive it", "air_density", (0.4, 3), zero_is_unset=True),
    *(FieldSpec(name, _HEAT, f"Downward shortwave radiation: {band}", "", _SUNLIGHT)
      for name, band in zip(SUNLIGHT_BANDS, BANDS.values(), strict=True)),
    FieldSpec("Fioo_q", _HEAT, "Freeze/melt potential: heat that the ocean has taken from frazil or, if negative, "
              "the most it can give", "", (-1e9, 1e5)),
    *_per_ice(
        *(FieldSpec(name, "1", f"Albedo of the ice or snow: {band}", "", _FRACTION)
          for name, band in zip(BAND_ALBEDOS, BANDS.values(), strict=True)),
        FieldSpec("Si_tref", "K", "Air temperature 2 m above the ice"),
        FieldSpec("Si_qref", "kg kg-1", "Specific humidity 2 m above the ice"),
        FieldSpec("Si_u10", "m s-1", "Wind speed 10 m above the ice"),
        FieldSpec("Faii_sen", _HEAT, "Sensible heat into the ice", "", _HEATING),
        FieldSpec("Faii_lat", _HEAT, "Latent heat into the ice", "", _HEATING),
        FieldSpec("Faii_lwup", _HEAT, "Longwave radiation that the ice emits and reflects; negative", "", (-2000, 0)),
        *_vector("Fioi_taux", "Fioi_tauy", _STRESS, "Stress of the ice on the ocean", "", 100),
        FieldSpec("Fioi_melth", _HEAT, "Heat from the ice into the ocean, without that of a positive Fioo_q",
                  "", (-1e5, 1e5)),
        FieldSpec("Fioi_meltw", _WATER, "Water from the ice into the ocean", "", (-10, 10)),
        FieldSpec("Fioi_salt", _WATER, "Salt from the ice into the ocean", "", (-1, 1)),
        FieldSpec("Fioi_swpen", _HEAT, "Sunlight through the ice", "", _SUNLIGHT),
        *(FieldSpec(f"Fioi_swpen_{end}", _HEAT, f"Sunlight through the ice: {band}", "", _SUNLIGHT)
          for end, band in BANDS.items()),
    ),
    FieldSpec("Fioi_swpen_ifrac_n", _HEAT, "Sunlight through each category", "", _SUNLIGHT, levels="category"),
]
_FLUXES_INTO_OCEAN = [
    FieldSpec("Foxx_nonsol", _HEAT, "Non-solar heat into the ocean, with that carried by water"),
    FieldSpec("Foxx_swnet", _HEAT, "Sunlight into the ocean",
              "net_downward_shortwave_flux_at_sea_water_surface"),
    FieldSpec("Foxx_water", _WATER, "Water into the ocean", "water_flux_into_sea_water"),
    FieldSpec("Foxx_salt", _WATER, "Salt into the ocean", "downward_sea_ice_basal_salt_flux"),
    *_vector("Foxx_taux", "Foxx_tauy", _STRESS, "Stress on the ocean", "", math.inf),
    FieldSpec("Foxx_taumod", _STRESS, "Mean magnitude of the stress on the ocean"),
]
# fmt: on

_SINGLE = {
    spec.name: spec
    for spec in _AIR + _FLUXES_FROM_AIR + _OCEAN + _BOUNDARY + _ICE + _FLUXES_TAKEN_FROM_AIR + _FLUXES_INTO_OCEAN
}


def _by_level(name: str, levels: Literal["category", "column"]) -> FieldSpec:
    spec, suffix = _SINGLE[name], "_n" if levels == "category" else "_col"
    return replace(
        spec,
        name=name + suffix,
        meaning=f"{name} of each {levels}",
        standard_name="",
        levels=levels,
        weight=spec.weight and spec.weight + suffix,
        north=spec.north and spec.north + suffix,
    )


_BY_CATEGORY = (
    *("Si_ifrac", "Si_t", "Si_albedo"),
    *("Faii_nonsol", "Faii_swnet", "Faii_evap", "Faii_dnonsol", "Faii_tref", "Faii_albedo"),
)
_LEVELLED = [
    *(_by_level(name, "category") for name in ("Sb_ifrac", "Sb_vice", "Sb_vsno")),
    *(_by_level(name, "category") for name in _BY_CATEGORY),
    *(_by_level(spec.name, "column") for spec in _FLUXES_INTO_OCEAN),
    *(_by_level(name, "column") for name in ("So_t", "So_s")),
]

FIELDS = MappingProxyType(_SINGLE | {spec.name: spec for spec in _LEVELLED + _OF_CMEPS})
ALIASES = MappingProxyType({spec.standard_name: name for name, spec in FIELDS.items() if spec.standard_name})


def spell_limits(low: float, high: float) -> str:
    """A range for a message, without the slack that it leaves for round-off."""
    return f"{round(low, 3) + 0:g} to {round(high, 3):g}"


def field_spec(name: str) -> FieldSpec:
    """Look a field up by its name or its CF standard name."""
    spec = FIELDS.get(ALIASES.get(name, name))
    if spec is None:
        raise InputError(f"There is no field {name!r}.{suggestion(name, [*FIELDS, *ALIASES])}")
    return spec
