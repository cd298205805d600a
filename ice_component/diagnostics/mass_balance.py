"""Output: what each process adds to the ice and the snow, as totals since the run began. Losses are negative."""

from collections.abc import Callable

from ice_component.compute.arrays import Floats
from ice_component.contents import terms as entry
from ice_component.contents.terms import PROCESSES, Gain
from ice_component.diagnostics.output import MASS_FLUX, OVER_SEA, Output, View, declaring, over_ice
from ice_component.diagnostics.surface import total

Compute = Callable[[View], Floats]

_ALL = tuple(range(len(PROCESSES)))
_THERMAL = tuple(process for process in _ALL if process != entry.RIDGING)
_AT_SURFACE = entry.TOP_MELT, entry.SNOW_MELT
_AT_SEA = tuple(process for process in _ALL if process not in (*_AT_SURFACE, entry.SNOWFALL, entry.SUBLIMATION))
_ICE, _SNOW = "tendency_of_sea_ice_amount_due_to_", "tendency_of_surface_snow_amount_due_to_"


def _gain(kind: str, *processes: int) -> Compute:
    return lambda v: total(v.model.columns.totals.process[:, processes, Gain._fields.index(kind)].T)


def _water_lost(*processes: int) -> Compute:
    return lambda v: -(_gain("ice", *processes)(v) + _gain("snow", *processes)(v))


def _ice_by_dynamics(v: View) -> Floats:
    return v.parameters.ice_density * v.of(v.model.state.volume) - _gain("ice", *_THERMAL)(v)


def _snow_by_dynamics(v: View) -> Floats:
    return v.parameters.snow_density * v.of(v.model.state.snow_volume) - _gain("snow", *_THERMAL)(v)


_rate = declaring(View, sampling="rate", cell_methods=OVER_SEA)


def _mass(name: str, long_name: str, standard_name: str, compute: Compute) -> Output:
    return _rate(name, MASS_FLUX, long_name, standard_name, compute)


def _per_ice_and_cell(name: str, long_name: str, standard_name: str, compute: Compute) -> tuple[Output, Output]:
    """SIMIP wants these per ice area, which has no bound where ice melts as it arrives. Hence the twin."""
    per_ice = over_ice(View, sampling="rate")
    return (
        per_ice(name, MASS_FLUX, long_name, standard_name, lambda v: 100 * compute(v)),  # siconc is in per cent
        _mass(f"{name}_cell", f"{long_name}, per cell area", standard_name, compute),
    )


# Where SIMIP's standard name counts a loss as positive, a variable has none.
# fmt: off
OUTPUTS = (
    _rate("sidconcth", "s-1", "Concentration gained by thermodynamics",
          "tendency_of_sea_ice_area_fraction_due_to_thermodynamics",
          lambda v: v.model.columns.totals.area_growth),
    _rate("sidconcdyn", "s-1", "Concentration gained by dynamics", "tendency_of_sea_ice_area_fraction_due_to_dynamics",
          lambda v: v.of(v.model.state.concentration) - v.model.columns.totals.area_growth),
    _mass("sidmassth", "Ice gained by thermodynamics", _ICE + "sea_ice_thermodynamics", _gain("ice", *_THERMAL)),
    _mass("sidmassgrowthwat", "Growth in open water", _ICE + "frazil_ice_accumulation_in_leads",
          _gain("ice", entry.NEW_ICE)),
    _mass("sidmassgrowthbot", "Basal growth", _ICE + "congelation_ice_accumulation", _gain("ice", entry.BASAL_GROWTH)),
    _mass("sidmasssi", "Snow-ice", _ICE + "conversion_of_snow_to_sea_ice", _gain("ice", entry.SNOW_ICE)),
    _mass("sidmassmelttop", "Surface melt (negative)", _ICE + "surface_melting", _gain("ice", entry.TOP_MELT)),
    _mass("sidmassmeltbot", "Basal melt (negative)", _ICE + "basal_melting", _gain("ice", entry.BASAL_MELT)),
    _mass("sidmasslat", "Lateral melt (negative)", _ICE + "lateral_melting", _gain("ice", entry.LATERAL_MELT)),
    _mass("sidmassevapsubl", "Sublimation of ice (negative)", "", _gain("ice", entry.SUBLIMATION)),
    _mass("sidmassres", "Removal of traces of ice (negative)", "", _gain("ice", entry.CLEAN_UP)),
    _mass("sidmassdyn", "Ice gained by transport, in ridges and at open boundaries", _ICE + "sea_ice_dynamics",
          _ice_by_dynamics),
    _mass("sidmassridge", "Sea water frozen into ridges", "", _gain("ice", entry.RIDGING)),

    *_per_ice_and_cell("sndmasssnf", "Snowfall on the ice", "snowfall_flux", _gain("snow", entry.SNOWFALL)),
    *_per_ice_and_cell("sndmassmelt", "Snow melt (negative)", "",
                       _gain("snow", entry.SNOW_MELT, entry.LATERAL_MELT, entry.CLEAN_UP)),
    *_per_ice_and_cell("sndmasssubl", "Frost minus sublimation of snow", "", _gain("snow", entry.SUBLIMATION)),
    *_per_ice_and_cell("sndmasssi", "Snow turned to ice (negative)", _SNOW + "conversion_of_snow_to_sea_ice",
                       _gain("snow", entry.SNOW_ICE)),
    *_per_ice_and_cell("sndmassdyn", "Snow gained by transport and ridging", _SNOW + "sea_ice_dynamics",
                       _snow_by_dynamics),
    *_per_ice_and_cell("sfdsi", "Salt into the ocean", "downward_sea_ice_basal_salt_flux",
                       lambda v: -_gain("salt", *_ALL)(v)),
    *_per_ice_and_cell("siflfwbot", "Water into the ocean, but for surface melt",
                       "water_flux_into_sea_water_due_to_sea_ice_thermodynamics", _water_lost(*_AT_SEA)),
    *_per_ice_and_cell("siflfwdrain", "Meltwater from the surface",
                       "water_flux_into_sea_water_due_to_surface_drainage", _water_lost(*_AT_SURFACE)),
)
# fmt: on
