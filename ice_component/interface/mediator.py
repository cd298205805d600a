"""The fluxes of the ice for a mediator that merges them as CMEPS does, worked out so that its merge loses nothing.

The mediator gives the ice the radiation and precipitation over the fraction that it was last shown, reflected
by the albedo that it was shown. It multiplies the ice's fluxes by the fraction that comes with them. It counts
heat from liquid water at 0 °C, and all frozen water that the air gives or takes as being at 0 °C.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.coupling.fields import BANDS, FIELDS
from ice_component.diagnostics.surface import divided, total
from ice_component.model.step import IceModel
from ice_component.surface.bulk import SUBLIMATION_HEAT, core_longwave_over_ice

FLUX_EXPORTS = (
    *("Faii_taux", "Faii_tauy", "Faii_sen", "Faii_lat", "Faii_lwup", "Faii_evap", "Faii_swnet"),
    *("Fioi_taux", "Fioi_tauy", "Fioi_melth", "Fioi_meltw", "Fioi_salt", "Fioi_swpen"),
)
BAND_EXPORTS = tuple(f"Fioi_swpen_{band}" for band in BANDS)
_UNSEEN = 2.0**-54  # 1 minus a smaller fraction is 1, so the mediator gives the whole cell to the ocean
_MARGIN = 1.01  # leaves room in Fioi_melth for the upward longwave

Rates = Mapping[str, Floats]


def by_category(model: IceModel, kind: int, seconds: float) -> Floats:
    """The mean over the interval of one of the ocean's terms, under each category."""
    return model.columns.totals.columns[kind, 1:].reshape(-1, *model.domain.shape) / seconds


def per_ice_area(
    model: IceModel, imports: Rates, taken: Rates, shown: Floats, seconds: float
) -> tuple[Floats, dict[str, Floats]]:
    """The fraction to export, and its fluxes. `taken` is what the physics exchanged; `shown` is (fraction, albedo)."""
    longwave, vapour = model.columns.totals.air[entry.AIR_LONGWAVE :].reshape(-1, *model.domain.shape) / seconds
    area = total(by_category(model, entry.COLUMN_AREA, seconds))
    taken = {**taken, "longwave": longwave, "vapour": vapour}
    per_cell = _cell_fluxes(model, imports, taken, shown, area)
    fraction = np.where(model.domain.sea, _carrying_fraction(model.state.concentration, per_cell), 0.0)
    fluxes = {name: divided(flux, fraction) for name, flux in per_cell.items()}
    fluxes["Faii_lwup"] = np.where(fraction > 0, _upward_longwave(imports, longwave, area, fraction), 0.0)
    fluxes["Fioi_melth"] += fluxes["Faii_lwup"]
    return fraction, fluxes


def _cell_fluxes(model: IceModel, imports: Rates, taken: Rates, shown: Floats, area: Floats) -> dict[str, Floats]:
    """The exports per cell area, as yet without the upward longwave. `area` is that on which the fluxes acted.

    The ice has moved and changed since it was shown. What it was given but did not take goes on to the ocean.
    """
    fraction, albedo = shown
    fusion, longwave, vapour = model.parameters.fusion_heat, taken["longwave"], taken["vapour"]
    east, north = model.air_stress
    sunlight = fraction * (1 - albedo) * imports["Faxa_swdn"]
    passed_radiation = (sunlight - taken["Faxx_swnet"]) + (fraction * imports["Faxa_lwdn"] - longwave)
    passed_snow = fraction * imports["Faxa_snow"] - (taken["Faxx_water"] - vapour)
    chill_of_snow = taken["Faxx_hwater"] + fusion * taken["Faxx_water"]
    return {
        "Faii_taux": area * east,
        "Faii_tauy": area * north,
        "Faii_sen": taken["Faxx_nonsol"] - longwave - SUBLIMATION_HEAT * vapour + chill_of_snow,
        "Faii_lat": SUBLIMATION_HEAT * vapour,
        "Faii_evap": vapour,
        "Faii_swnet": sunlight,
        "Fioi_taux": taken["Foxx_taux"],
        "Fioi_tauy": taken["Foxx_tauy"],
        "Fioi_melth": taken["Foxx_nonsol"] + passed_radiation - fusion * passed_snow,
        "Fioi_meltw": taken["Foxx_water"] + fraction * imports["Faxa_rain"] + passed_snow,
        "Fioi_salt": taken["Foxx_salt"],
        "Fioi_swpen": taken["Foxx_swnet"],
    }


def _carrying_fraction(concentration: Floats, fluxes: Rates) -> Floats:
    """The concentration or, where the ice has all but gone, the least fraction that keeps each flux in its limits."""
    least = reduce(np.maximum, (np.abs(flux) * (_MARGIN / FIELDS[name].limits[1]) for name, flux in fluxes.items()))
    return np.where(least < _UNSEEN, concentration, np.maximum(concentration, np.minimum(least, 1.0)))


def _upward_longwave(imports: Rates, net: Floats, area: Floats, fraction: Floats) -> Floats:
    """Always that of a real surface, since an atmosphere derives its radiative temperature from it.

    What the fraction has gained over the ice on which the fluxes acted radiates at the sea's temperature.
    """
    downward = imports["Faxa_lwdn"]
    of_new_ice = core_longwave_over_ice(downward, np.minimum(imports["So_t"], ZERO_CELSIUS))  # type: ignore[arg-type]
    return divided(net + np.maximum(fraction - area, 0.0) * of_new_ice, np.maximum(fraction, area)) - downward


def transmitted_bands(transmitted: Floats, imports: Rates) -> dict[str, Floats]:
    """Only visible light passes the ice. It keeps the share of the direct beam that it came with."""
    beam, sky = (np.maximum(imports[name], 0.0) for name in ("Faxa_swvdr", "Faxa_swvdf"))
    direct, nothing = transmitted * divided(beam, beam + sky), np.zeros_like(transmitted)
    return dict(zip(BAND_EXPORTS, (direct, transmitted - direct, nothing, nothing), strict=True))


def merged(per_ice: Rates, fraction: Floats, imports: Rates, shown: Floats, fusion: float) -> dict[str, Floats]:
    """What the mediator makes of the exports, as the fluxes that the ledger books."""
    cell = {name: fraction * per_ice[name] for name in FLUX_EXPORTS}
    frozen = shown * imports["Faxa_snow"] + cell["Faii_evap"]
    return {
        "Faxx_nonsol": cell["Faii_sen"] + cell["Faii_lat"] + cell["Faii_lwup"] + shown * imports["Faxa_lwdn"],
        "Faxx_swnet": cell["Faii_swnet"],
        "Faxx_water": frozen + shown * imports["Faxa_rain"],
        "Faxx_hwater": -fusion * frozen,
        "Foxx_water": cell["Fioi_meltw"],
        "Foxx_salt": cell["Fioi_salt"],
        "Foxx_nonsol": cell["Fioi_melth"] + np.maximum(imports["Fioo_q"], 0.0),
        "Foxx_swnet": cell["Fioi_swpen"],
    }
