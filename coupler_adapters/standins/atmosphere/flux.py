"""An atmosphere that, like a circulation model, computes its own surface fluxes on its own grid."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from coupler_adapters.standins.atmosphere.data import DataAtmosphere, DataAtmosphereSettings
from coupler_adapters.standins.atmosphere.flux_surfaces import Surface, surface_fluxes
from ice_component.compute.arrays import Floats
from ice_component.coupling.checks import checked_imports
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.state import State
from ice_component.errors import InputError
from ice_component.grid.grid import Grid
from ice_component.parameters import MAX_CATEGORIES
from ice_component.settings import setting

_SURFACE = ("Si_ifrac", "Si_t", "Si_albedo")
_BY_CATEGORY = ("Faii_nonsol", "Faii_swnet", "Faii_evap", "Faii_dnonsol", "Faii_tref", "Faii_albedo")
_BY_CELL = ("Faxa_nonsol", "Faxa_swnet", "Faxa_evap", "Faii_devap", "Faii_taux", "Faii_tauy", "Faox_taux", "Faox_tauy")
_OVER_WATER = ("Faox_nonsol", "Faox_swnet", "Faox_evap", "Faox_dnonsol", "Faox_tref")
_PASSED_ON = ("Faxa_rain", "Faxa_snow", "Faxa_runoff", "Sa_tbot", "Sa_cloud")


class FluxAtmosphereSettings(DataAtmosphereSettings):
    """The settings of the flux atmosphere."""

    per_category: bool = setting(False, "", "Compute a flux for each thickness category instead of one for the cell")
    categories: int = setting(5, "", "Number of thickness categories, if so", ge=1, le=MAX_CATEGORIES)
    air_transfer: float = setting(1.4e-3, "1", "Air–ice coefficient for momentum, heat and moisture", ge=0, le=1)
    albedo_water: float = setting(0.066, "1", "Albedo of open water", ge=0, lt=1)
    water_fluxes: bool = setting(
        False, "", "Feel the leads' temperature, and send the open water its own fluxes; a case turns this on"
    )

    def _suited_to(self, ice: Mapping[str, Any], on_own_grid: bool) -> dict[str, Any]:
        return {"water_fluxes": True}


class FluxAtmosphere(DataAtmosphere):
    """Exports fluxes per sea area, from a prescribed air state and the surface as the interval begins.

    Its ledger books what it computed, on its own grid. It never learns what the ice took.
    """

    ledger: Ledger
    settings: FluxAtmosphereSettings

    def __init__(
        self,
        grid: Grid,
        settings: FluxAtmosphereSettings = FluxAtmosphereSettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(grid, settings, comm, layout)
        self._suffix, self._levels = ("_n", settings.categories) if settings.per_category else ("", 0)
        # The air's state is prescribed, so a supply from outside makes up for all that it gives the surface.
        partners = {"surface": "ice", "precipitation": None, "supply": None}
        self.ledger = Ledger(self.domain, partners, Amounts())

    def describe(self) -> list[str]:
        """Sentences that say what is data and what is parameterised."""
        detail = "for each thickness category" if self._levels else "once a cell, for the ice's mean surface"
        return [*super().describe(), f"The atmosphere computes the CORE bulk fluxes on its own grid, {detail}."]

    def data_init(self, imports: State, exports: State, clock: Clock) -> None:
        """Fill the first exports, for a run sequence in which the ice steps before the air."""
        with suppress(InputError):  # `run` will name any import that is still unfit by then
            with self.domain.ranks.failing_together():
                values = checked_imports(imports, self._import_shapes, self._optional, self.domain)
            self._export(self._fluxes(values, clock), exports)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        air, self._first_date = self._air.over(clock), clock.time
        for name in ("Si_imask", "So_t"):
            imports.add(name, self.domain)
        for name in _SURFACE:
            imports.add(name + self._suffix, self.domain, levels=self._levels)
        for name in _BY_CATEGORY:
            exports.add(name + self._suffix, self.domain, levels=self._levels, default=0.0)
        for name in (*_BY_CELL, *(name for name in _PASSED_ON if name in air)):
            exports.add(name, self.domain, default=0.0)
        if self.settings.water_fluxes:
            imports.add("Si_twater", self.domain, default=0.0)
            for name in _OVER_WATER:
                exports.add(name, self.domain, default=0.0)
        self.awaited = tuple(imports)
        self._export({name: air[name] for name in _PASSED_ON if name in air}, exports)

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        fluxes = self._fluxes(imports, clock)
        self._export(fluxes, exports)
        sea = np.where(self.domain.sea, imports["Si_imask"], 0.0)
        heat = sea * (fluxes["Faxa_nonsol"] + fluxes["Faxa_swnet"])
        water = sea * (fluxes["Faxa_rain"] + fluxes["Faxa_snow"] + fluxes["Faxa_evap"])
        self.ledger.book("surface", Amounts(heat=-heat), clock.step)
        self.ledger.book("precipitation", Amounts(mass=-water), clock.step)
        self.ledger.book("supply", Amounts(mass=water, heat=heat), clock.step)

    def _fluxes(self, imports: Mapping[str, Floats], clock: Clock) -> dict[str, Floats]:
        air, sea = self._air.over(clock), self.domain.sea
        ice = (np.where(sea, imports[name + self._suffix], 0.0).reshape(-1, *sea.shape) for name in _SURFACE)
        leads = imports.get("Si_twater", 0.0)
        water = np.where(leads > 0, leads, imports["So_t"])
        surface = Surface(np.where(sea, water, np.nan), *ice)
        with self.domain.ranks.failing_together():
            self._require_kelvin(surface)
        fluxes = surface_fluxes(air, surface, self.settings.air_transfer, self.settings.albedo_water)
        for name in _BY_CATEGORY:
            fluxes[name + self._suffix] = fluxes[name] if self._levels else fluxes[name][0]
        return fluxes | {name: air[name] for name in _PASSED_ON if name in air}

    def _require_kelvin(self, surface: Surface) -> None:
        temperature = surface.temperature
        wrong = (temperature != 0) & ((temperature < 100) | (temperature > 280))
        if wrong.any():
            level, j, i = np.argwhere(wrong)[0]
            raise InputError(
                f"The import Si_t{self._suffix} is {temperature[level, j, i]:g} at {self.domain.describe_cell(j, i)}. "
                "It must be in kelvin, averaged over the ice alone, and 0 where there is none."
            )
