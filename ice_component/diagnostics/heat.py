"""Output: heat fluxes and interface temperatures of the last step."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ice_component.columns.batch import GIVEN_AREA, GIVEN_NONSOLAR, GIVEN_SUBLIMATION, GIVEN_SUNLIGHT
from ice_component.compute.arrays import Floats, Integers
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.diagnostics.output import FLUX, MASS_FLUX, OVER_SEA, View, declaring, over_ice
from ice_component.diagnostics.surface import total
from ice_component.parameters import Parameters


class Exposed(View):
    """The ice that the air acted on: that after transport and ridging, and before growth and melt."""

    @cached_property
    def cells(self) -> Integers:
        return np.flatnonzero(total(self.model.columns.totals.given[:, GIVEN_AREA].T) > 0)

    @cached_property
    def given(self) -> Floats:
        """(GIVEN_*, category, cell)"""
        return np.moveaxis(self.model.columns.totals.given[self.cells], 0, -1)

    @cached_property
    def area(self) -> Floats:
        return total(self.given[GIVEN_AREA])

    @cached_property
    def surface(self) -> Floats:
        """(SURFACE_TERMS, cell), per ice area."""
        return self.model.columns.totals.last_surface[self.cells].T / self.area


def _imported(name: str) -> Callable[[Exposed], Floats]:
    return lambda e: e.of(e.model.forcing[name])


def _has_formulae(*names: str) -> Callable[[Parameters], bool]:
    return lambda parameters: parameters.atmosphere == "air_state" and parameters.bulk_formulae in names


_ANY, _CORE = _has_formulae("core", "clio"), _has_formulae("core")
_ice = over_ice(Exposed, "sifluxarea")
_category = over_ice(Exposed, "siitdfluxarea", levels="category")

# fmt: off
OUTPUTS = (
    declaring(Exposed, cell_methods=OVER_SEA)("sifluxarea", "1", "Ice area that the air acted on", "",
         lambda e: e.area),
    _ice("sitempsnic", "K", "Temperature between snow and ice", "sea_ice_surface_temperature",
         lambda e: e.surface[entry.INTERFACE_TEMPERATURE] + ZERO_CELSIUS),
    _ice("sitempbot", "K", "Temperature at the base", "sea_ice_basal_temperature",
         lambda e: e.surface[entry.BASAL_TEMPERATURE] + ZERO_CELSIUS),
    _ice("siflswdtop", FLUX, "Downward shortwave", "surface_downwelling_shortwave_flux_in_air",
         _imported("Faxa_swdn")).only_if(_ANY),
    _ice("siflswutop", FLUX, "Upward shortwave", "surface_upwelling_shortwave_flux_in_air",
         lambda e: _imported("Faxa_swdn")(e) - e.surface[entry.ABSORBED]).only_if(_ANY),
    _ice("sifllwdtop", FLUX, "Downward longwave", "surface_downwelling_longwave_flux_in_air",
         _imported("Faxa_lwdn")).only_if(_CORE),
    _ice("sifllwutop", FLUX, "Upward longwave", "surface_upwelling_longwave_flux_in_air",
         lambda e: -e.surface[entry.UPWARD_LONGWAVE]).only_if(_CORE),
    _ice("sifllwnet", FLUX, "Net upward longwave", "surface_net_upward_longwave_flux",
         lambda e: -e.surface[entry.UPWARD_LONGWAVE] - _imported("Faxa_lwdn")(e)).only_if(_ANY),
    _ice("siflsenstop", FLUX, "Upward sensible heat", "surface_upward_sensible_heat_flux",
         lambda e: -e.surface[entry.SENSIBLE]).only_if(_ANY),
    _ice("sifllatstop", FLUX, "Upward latent heat", "surface_upward_latent_heat_flux",
         lambda e: -e.surface[entry.LATENT]).only_if(_ANY),
    _ice("siflcondtop", FLUX, "Downward conduction at the surface", "surface_downward_heat_flux_in_sea_ice",
         lambda e: e.surface[entry.TOP_CONDUCTION]),
    _ice("siflcondbot", FLUX, "Downward conduction at the base", "basal_downward_heat_flux_in_sea_ice",
         lambda e: e.surface[entry.BASAL_CONDUCTION]),
    _ice("siflswdbot", FLUX, "Sunlight through the base", "downwelling_shortwave_flux_in_sea_water_at_sea_ice_base",
         lambda e: e.surface[entry.TRANSMITTED]),
    _ice("siflsensupbot", FLUX, "Heat from the ocean and the leads into the base", "upward_sea_ice_basal_heat_flux",
         lambda e: -e.surface[entry.OCEAN_HEAT]),

    declaring(Exposed, cell_methods=OVER_SEA, levels="category")("siitdfluxarea", "1",
              "Ice area that the air acted on, by category", "", lambda e: e.given[GIVEN_AREA]),
    _category("siitdnonsol", FLUX, "Non-solar heat from the air, by category", "", lambda e: e.given[GIVEN_NONSOLAR]),
    _category("siitdswnet", FLUX, "Absorbed sunlight, by category", "", lambda e: e.given[GIVEN_SUNLIGHT]),
    _category("siitdevap", MASS_FLUX, "Deposition minus sublimation, by category", "",
              lambda e: -e.given[GIVEN_SUBLIMATION]),
)
# fmt: on
