"""The fields that CICE has under CMEPS, to and from those of the model: `shortwave`, `air_level` and `open_water`."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.coupling.fields import BAND_ALBEDOS, FIELDS, SUNLIGHT_BANDS
from ice_component.coupling.state import State
from ice_component.diagnostics.surface import divided, mean_albedo, mean_temperature
from ice_component.interface import mediator
from ice_component.interface.exports import EXPORTS
from ice_component.model.step import IceModel
from ice_component.parameters import Parameters
from ice_component.surface.air_level import SCREEN_EXPORTS, Profile, saturated
from ice_component.surface.bulk import AIR_DENSITY, SATURATION_OVER_ICE, SATURATION_OVER_SEA
from ice_component.surface.inputs import open_water_sea


class Cmeps:
    """Land may hold anything, so arithmetic on imports runs with numpy's warnings off, and exports are masked."""

    def __init__(self, model: IceModel) -> None:
        self._model, self._p = model, model.parameters
        self._imports: Mapping[str, Floats] = {}  # of this interval, as the model has them
        self._profile: Profile | None = None
        self._shown = np.zeros((2, *model.domain.shape))  # the fraction and the albedo last exported
        self._has_run = np.zeros(1, np.int64)

    @staticmethod
    def is_needed(p: Parameters) -> bool:
        return p.shortwave == "bands" or p.air_level == "lowest" or p.open_water == "ocean"

    @property
    def has_run(self) -> bool:
        return bool(self._has_run[0])

    def exports(self) -> tuple[str, ...]:
        bands = self._p.shortwave == "bands"
        states = BAND_ALBEDOS * bands + SCREEN_EXPORTS * (self._p.air_level == "lowest")
        if self._p.open_water == "ice":
            return EXPORTS + states
        states = tuple(name for name in EXPORTS if not (FIELDS[name].is_flux or FIELDS[name].levels)) + states
        return (*states, *mediator.FLUX_EXPORTS, *mediator.BAND_EXPORTS * bands, "Si_ifrac_n", "Fioi_swpen_ifrac_n")

    def arrays(self) -> dict[str, Array]:
        """The part of a restart."""
        if self._p.open_water == "ice":
            return {"has_run_with_cmeps_states": self._has_run}
        return {"has_run_with_cmeps_fluxes": self._has_run, "shown_to_mediator": self._shown}

    @np.errstate(all="ignore")
    def export_first(self, exports: State) -> None:
        """Before any air has been imported, the air above the ice is calm and like its surface."""
        concentration = self._model.state.concentration
        states = self._states(concentration, ZERO_CELSIUS)
        vapour = saturated(states["Si_t"], SATURATION_OVER_ICE)
        self._fill(exports, states | {"Si_tref": states["Si_t"], "Si_qref": vapour / AIR_DENSITY}, concentration > 0)

    @np.errstate(all="ignore")
    def begin_interval(self, imports: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The imports as the model wants them."""
        own = dict(imports)
        if self._p.shortwave == "bands":
            own["Faxa_swdn"] = reduce(np.add, (imports[name] for name in SUNLIGHT_BANDS))
        if self._p.air_level == "lowest":
            self._profile = Profile(imports, self._model.drag.air)
            own |= self._profile.for_bulk_formulae(*self._surface(open_water_sea(imports, self._p)[0]))
        if self._p.open_water == "ocean":
            self._model.columns.by_column = True
        self._imports = own
        return own

    @np.errstate(all="ignore")
    def end_interval(self, exports: State, taken: Mapping[str, Floats], seconds: float) -> Mapping[str, Floats]:
        """Complete the model's own exports. From the fluxes that the physics took, return those to book."""
        fraction = self._model.state.concentration
        if self._p.open_water == "ocean":
            fraction, taken = self._export_fluxes(exports, taken, seconds)
        states = self._states(fraction, np.minimum(open_water_sea(self._imports, self._p)[0], ZERO_CELSIUS))
        if self._profile:
            states |= self._profile.at_screen(states["Si_t"], saturated(states["Si_t"], SATURATION_OVER_ICE))
        self._fill(exports, states, fraction > 0)
        self._has_run[0] = 1
        return taken

    def _export_fluxes(
        self, exports: State, taken: Mapping[str, Floats], seconds: float
    ) -> tuple[Floats, dict[str, Floats]]:
        model, imports, sea = self._model, self._imports, self._model.domain.sea
        fraction, fluxes = mediator.per_ice_area(model, imports, taken, self._shown, seconds)
        if self._p.shortwave == "bands":
            fluxes |= mediator.transmitted_bands(fluxes["Fioi_swpen"], imports)
        fluxes["Si_ifrac_n"] = mediator.by_category(model, entry.COLUMN_AREA, seconds)
        fluxes["Fioi_swpen_ifrac_n"] = mediator.by_category(model, entry.SUNLIGHT, seconds)
        self._fill(exports, fluxes, sea)
        return fraction, mediator.merged(fluxes, fraction, imports, self._shown[0], self._p.fusion_heat)

    def _surface(self, sea_kelvin: Floats) -> tuple[Floats, Floats]:
        """The temperature and vapour density of the surface over which the ice computes fluxes."""
        ice, kelvin = self._model.state.concentration, mean_temperature(self._model)
        share = ice if self._p.open_water == "ice" else np.sign(ice)
        vapour = share * saturated(kelvin, SATURATION_OVER_ICE)
        vapour += (1 - share) * saturated(sea_kelvin, SATURATION_OVER_SEA)
        return share * kelvin + (1 - share) * sea_kelvin, vapour

    def _states(self, fraction: Floats, water_kelvin: Floats | float) -> dict[str, Floats]:
        """Means over the exported fraction, which is water as far as it exceeds the ice. Notes what is shown."""
        model = self._model
        ice = divided(model.state.concentration, fraction)
        albedo = ice * mean_albedo(model) + (1 - ice) * self._p.albedo_water
        self._shown[:] = fraction, albedo
        return dict.fromkeys(("Si_albedo", *BAND_ALBEDOS), albedo) | {
            "Si_ifrac": fraction,
            "Si_t": ice * mean_temperature(model) + (1 - ice) * water_kelvin,
            "Si_snowh": divided(model.state.snow_volume, fraction),
        }

    @staticmethod
    def _fill(exports: State, values: Mapping[str, Floats], where: Array) -> None:
        for name in values.keys() & exports.keys():
            exports[name].data[...] = np.where(where, values[name], 0.0)
