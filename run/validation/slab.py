"""Slabs of ice at full cover, side by side, under fluxes that the caller works out. Temperatures are in °C."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ice_component import Clock, Grid, IceComponent, Parameters, State

KELVIN = 273.15
_ALONE = {"dynamics": False, "categories": 1, "max_concentration": 1.0, "min_thickness": 0.01}
_FORCED = {"atmosphere": "category_fluxes", "freezing_point": "linear", "min_friction_velocity": 0.01}


class Slabs:
    """The sea's salinity puts its freezing point at `base`, and its temperature gives the base `ocean_heat` W m-2."""

    def __init__(
        self,
        thickness: ArrayLike,
        snow_depth: ArrayLike,
        *,
        top: ArrayLike,
        base: ArrayLike,
        ocean_heat: ArrayLike,
        step: float,
        bulk_salinity: float = 6.3,
        **parameters: Any,
    ) -> None:
        self.parameters = p = Parameters(**_ALONE, **_FORCED, **parameters)
        self.ice = IceComponent(Grid.cartesian(np.size(thickness), 1, 1e4, 1e4), p)
        temperatures = {"temperature": np.add(top, KELVIN), "base_temperature": np.add(base, KELVIN)}
        self.ice.set_ice(1.0, np.reshape(thickness, (1, 1, -1)), snow_depth, salinity=bulk_salinity, **temperatures)
        self.imports, self.exports, self.clock = State(), State(), Clock("2001-01-01", step)
        self.ice.init(self.imports, self.exports, self.clock)
        for name in self.exports.keys() - {"Si_ifrac", "Si_t_n", "Si_vice", "Si_vsno"}:
            del self.exports[name]
        self._base = np.asarray(base)
        self.set_ocean_heat(ocean_heat)
        self._set(So_s=self._base / -p.liquidus_slope, Faxa_rain=0, Faii_taux=0, Faii_tauy=0, Faox_taux=0, Faox_tauy=0)

    @property
    def thickness(self) -> np.ndarray:
        return self.exports["Si_vice"].data[0].copy()

    @property
    def snow_depth(self) -> np.ndarray:
        return self.exports["Si_vsno"].data[0].copy()

    @property
    def basal_gain(self) -> np.ndarray:
        """m grown at the base since the start."""
        return self.ice.diagnose("sidmassgrowthbot")[0] / self.parameters.ice_density

    @property
    def surface(self) -> np.ndarray:
        return self.exports["Si_t_n"].data[0, 0] - KELVIN

    def set_ocean_heat(self, flux: ArrayLike) -> None:
        p = self.parameters
        conductance = p.water_density * p.water_heat_capacity * p.basal_transfer * p.min_friction_velocity
        self._set(So_t=self._base + np.divide(flux, conductance) + KELVIN)

    def step(
        self,
        heat: ArrayLike,
        sensitivity: ArrayLike,
        *,
        deposition: ArrayLike = 0.0,
        sunlight: ArrayLike = 0.0,
        snowfall: ArrayLike = 0.0,
        cloud: ArrayLike = 0.0,
    ) -> None:
        """`heat` is the non-solar flux at the present surface temperature, and `sensitivity` its derivative."""
        self._set(Faii_nonsol_n=heat, Faii_dnonsol_n=sensitivity, Faii_evap_n=deposition, Faii_swnet_n=sunlight)
        self._set(Faxa_nonsol=heat, Faxa_evap=deposition, Faxa_swnet=sunlight, Faxa_snow=snowfall, Sa_cloud=cloud)
        self.ice.run(self.imports, self.exports, self.clock)
        self.clock.advance()

    def _set(self, **values: ArrayLike) -> None:
        for name, value in values.items():
            self.imports[name].data[...] = value
