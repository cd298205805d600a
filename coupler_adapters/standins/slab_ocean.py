"""A mixed layer of fixed depth. Its currents, if it has any, are prescribed and move only the ice."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from coupler_adapters.standins.formula import Formulae, is_formula, middle, require_readable, spelt
from coupler_adapters.standins.ocean_climatology import Climatology
from coupler_adapters.standins.ocean_surface import (
    BUDGET_FLUXES,
    HEAT_PER_VOLUME,
    SURFACE_VARIABLES,
    SeaSurface,
    SurfaceSettings,
    TopLayer,
    amounts,
    book_ice,
    fill_exports,
    initial_celsius,
)
from ice_component.arrays import Array, Floats
from ice_component.constants import GRAVITY, ZERO_CELSIUS
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FIELDS
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.diagnostics.ledger import Amounts, Ledger
from ice_component.diagnostics.variable import Variable
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.settings import setting

_FLOW = ("So_u", "So_v", "So_dhdx", "So_dhdy")


class SlabOceanSettings(SurfaceSettings):
    """The settings of the slab ocean."""

    # fmt: off
    depth: float = setting(50.0, "m", "Depth of the mixed layer", ge=0.1, le=1e4)
    initial_temperature: float | None = setting(None, "K", "By default the freezing point", ge=250, le=325)
    initial_salinity: float = setting(34.0, "g kg-1", "The same everywhere", ge=0, le=100)
    deep_heat_flux: float = setting(0.0, "W m-2", "Prescribed heat flux into the layer from below")
    eastward_current: float | str = setting(0.0, "m s-1", "Prescribed geostrophic current: a constant or a formula")
    northward_current: float | str = setting(0.0, "m s-1", "Likewise")
    # fmt: on

    @property
    def _currents(self) -> dict[str, float | str]:
        """Both components, or none if the water is at rest."""
        both = {"eastward_current": self.eastward_current, "northward_current": self.northward_current}
        return {} if set(both.values()) == {0.0} else both

    @model_validator(mode="after")
    def _usable(self) -> Self:
        require_readable(self._currents)
        for name, source in self._currents.items():
            if isinstance(source, str) and not is_formula(source):
                raise ValueError(f"{name} = '{source}' is neither a number nor a formula, which starts with =.")
        return self


class SlabOcean(Component):
    """Each cell is one well-mixed layer, which absorbs all the sunlight."""

    ledger: Ledger

    def __init__(
        self,
        grid: Grid,
        settings: SlabOceanSettings = SlabOceanSettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        self._surface = SeaSurface(self.domain, settings)
        self._climatology = Climatology(settings, settings.initial_salinity, self.domain) if settings.file else None
        self._reference, self._departure = np.zeros((2, 2, *self.domain.shape))  # of T (°C) and S
        self._area = self.domain.sea.reshape(1, -1).astype(np.float64)
        self._formulae = formulae = Formulae(self.domain)
        self._currents = [formulae.field(*named, FIELDS["So_u"].limits) for named in settings._currents.items()]

    def describe(self) -> list[str]:
        """What stands in for the currents, in plain sentences."""
        sentences = [f"The ocean is a slab {self.settings.depth:g} m deep, without currents."]
        if self._currents:
            east, north = map(spelt, self.settings._currents.values())
            sentences = [
                f"The ocean is a slab {self.settings.depth:g} m deep. Its current is prescribed, {east} m/s eastward "
                f"and {north} m/s northward, under a surface in geostrophic balance. It carries no heat or salt."
            ]
        if self.settings.deep_heat_flux:
            sentences.append(
                f"It gets a prescribed {self.settings.deep_heat_flux:g} W m-2 from below, also under ice: the "
                "budget term deep_heat_flux."
            )
        return sentences + self._surface.describe() + (self._climatology.describe() if self._climatology else [])

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast the SST it restores to."""
        if self._climatology and self.settings.surface_restoring:
            self._climatology.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all that it restores to in a run of this length, and refuse what the run would."""
        if self._climatology and self.settings.surface_restoring:
            self._climatology.require_values(clock, seconds)
        self._formulae.require_values(clock, seconds)

    @property
    def variables(self) -> Mapping[str, Variable]:
        return {variable.name: variable for variable in SURFACE_VARIABLES}

    def diagnose(self, name: str) -> Floats:
        if name == "tos":
            return self._reference[0] + self._departure[0]
        if name == "sos":
            return np.maximum(self._reference[1] + self._departure[1], 0.0)  # the sum may round to −1e-15
        return super().diagnose(name)

    def contents(self) -> Amounts:
        """Counted from the initial state, which keeps round-off far below the exchanges."""
        temperature, salinity = self._departure
        return amounts(self.settings.depth * np.stack([temperature, salinity + self._surface.owed]), self.domain.shape)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        settings = self.settings
        for name in BUDGET_FLUXES + (("Si_ifrac",) if settings.surface_restoring else ()):
            imports.add(name, self.domain)
        for name in ("So_t", "So_s", "So_ssh_eq", "So_dz", "So_swfrac", *(_FLOW if self._currents else ())):
            exports.add(name, self.domain)
        if self._climatology:
            self._reference[...] = self._climatology.surface(clock)
        else:
            self._reference[0] = initial_celsius(settings.initial_temperature, settings.initial_salinity)
            self._reference[1] = settings.initial_salinity
        self._surface.target[...] = self._reference.reshape(2, -1)
        terms = self._surface.terms | ({"deep_heat_flux": None} if settings.deep_heat_flux else {})
        self.ledger = Ledger(self.domain, terms, self.contents())
        self._export(exports)
        self._export_flow(exports, middle(clock))

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        settings, sea = self.settings, self.domain.sea
        if self._climatology and settings.surface_restoring:
            self._surface.target[...] = self._climatology.surface_during(clock).reshape(2, -1)
        book_ice(self.ledger, imports, clock.step)
        if settings.deep_heat_flux:
            self.ledger.book("deep_heat_flux", Amounts(heat=sea * settings.deep_heat_flux), clock.step)
        fluxes = {name: values.reshape(1, -1) for name, values in imports.items()}
        top = TopLayer((self._reference + self._departure).reshape(2, 1, -1), self._area, settings.depth)
        self._surface.exchange(top, fluxes, clock.step, self.ledger)
        heating = np.where(sea, imports["Foxx_swnet"] + settings.deep_heat_flux, 0.0)
        change = self._surface.change.reshape(self._departure.shape)
        self._departure[0] += change[0] + heating * (clock.step / (HEAT_PER_VOLUME * settings.depth))
        self._departure[1] += change[1]
        self._export(exports)
        self._export_flow(exports, middle(clock) + clock.step)  # the ice feels it in the next interval

    def _export(self, exports: State) -> None:
        fill_exports(
            exports,
            self.domain,
            So_t=lambda: self.diagnose("tos") + ZERO_CELSIUS,
            So_s=lambda: self.diagnose("sos"),
            So_ssh_eq=lambda: 0.0,  # level, as an ocean without currents is
            So_dz=lambda: self.settings.depth,
            So_swfrac=lambda: 1.0,
        )

    def _export_flow(self, exports: State, seconds: float) -> None:
        if self._currents:
            u, v = (current(seconds) for current in self._currents)
            tilt = self.domain.grid.coriolis[self.domain.block] / GRAVITY
            fill_exports(exports, self.domain, So_u=lambda: u, So_v=lambda: v)
            fill_exports(exports, self.domain, So_dhdx=lambda: tilt * v, So_dhdy=lambda: -tilt * u)

    def _restart_arrays(self) -> dict[str, Array]:
        own = {"reference": self._reference, "departure": self._departure, "salt_owed": self._surface.owed}
        return super()._restart_arrays() | own

    def _restart_identity(self) -> dict[str, str | int | float]:
        return {"depth": self.settings.depth}

    def _resume(self) -> None:
        self._surface.target[...] = self._reference.reshape(2, -1)
