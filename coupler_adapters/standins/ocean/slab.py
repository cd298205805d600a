"""A mixed layer of fixed depth. Its currents, if it has any, are prescribed and move only the ice."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from coupler_adapters.forcing.feed import Measure
from coupler_adapters.forcing.origin import Origin
from coupler_adapters.forcing.settings import Files
from coupler_adapters.standins.ocean.inputs import CURRENTS, OceanInputs
from coupler_adapters.standins.ocean.rivers import RUNOFF_IN_RESTARTS, RUNOFF_TERM, Rivers
from coupler_adapters.standins.ocean.settings import Given, PrescribedCurrent
from coupler_adapters.standins.ocean.surface import (
    BUDGET_FLUXES,
    FLOW,
    HEAT_PER_VOLUME,
    SURFACE_VARIABLES,
    SeaSurface,
    SurfaceSettings,
    TopLayer,
    amounts,
    book_ice,
    describe_frazil,
    export_frazil,
    fill_exports,
    fill_flow,
    following,
    initial_celsius,
    supercooling,
)
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.settings import setting

_DEPTH, _HEATING = Measure("m", (0.1, 1e4)), Measure("W m-2", (-1e5, 1e5))


class SlabOceanSettings(PrescribedCurrent, SurfaceSettings):
    """The settings of the slab ocean."""

    _MAPS: ClassVar[tuple[str, ...]] = ("runoff", "depth", "deep_heat_flux", *CURRENTS)

    # fmt: off
    file: Files | None = setting(
        None, "", "Any maps, and a climatology for the restoring and in place of the initial_ settings")
    depth: Annotated[float, Field(ge=0.1, le=1e4)] | str = setting(
        50.0, "m", "Depth of the mixed layer: a constant, a formula or a variable")
    initial_temperature: float | None = setting(None, "K", "By default the freezing point", ge=250, le=325)
    initial_salinity: float = setting(34.0, "g kg-1", "The same everywhere", ge=0, le=100)
    deep_heat_flux: Given = setting(0.0, "W m-2", "Heat into the layer from below: a constant, a formula or a variable")
    # fmt: on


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
        self._inputs = inputs = OceanInputs(settings, self.domain)
        depth, self._depth_text = inputs.steady("depth", _DEPTH)
        self._depth = np.where(self.domain.sea, depth, 1.0)
        self._deep_heat = inputs.varying("deep_heat_flux", _HEATING) if settings.deep_heat_flux else None
        self._current, self._rivers = inputs.current(), Rivers(self.domain, inputs.runoff())
        self._climatology = inputs.climatology(settings.initial_salinity)
        self._reference, self._departure = np.zeros((2, 2, *self.domain.shape))  # of T (°C) and S
        self._area = self.domain.sea.reshape(1, -1).astype(np.float64)
        sea_area = self.domain.integral(self._area.reshape(self.domain.shape))
        self._mean_depth = self.domain.integral(self._depth) / sea_area if sea_area else 0.0

    def describe(self) -> list[str]:
        """What stands in for the currents, in plain sentences."""
        sentences = [f"The ocean is a slab {self._depth_text} m deep, without currents."]
        if self._current:
            sentences = [
                Origin(
                    f"The ocean is a slab {self._depth_text} m deep. Its current is prescribed, {self._current.text}, "
                    "under a surface in geostrophic balance. It carries no heat or salt."
                )
            ]
        if self._deep_heat:
            sentences.append(
                f"It gets a prescribed {self._deep_heat.text} W m-2 from below, also under ice: the "
                "budget term deep_heat_flux."
            )
        sentences += self._rivers.describe() + describe_frazil(self.settings) + self._surface.describe()
        return sentences + (self._climatology.describe() if self._climatology else [])

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast its files."""
        if self._climatology and self.settings.surface_restoring:
            self._climatology.require_dates(clock, seconds)
        self._inputs.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all that a run of this length needs, and refuse what the run would."""
        if self._climatology and self.settings.surface_restoring:
            self._climatology.require_values(clock, seconds)
        self._inputs.require_values(clock, seconds)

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
        return amounts(self._depth * np.stack([temperature, salinity + self._surface.owed]), self.domain.shape)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        settings = self.settings
        for name in BUDGET_FLUXES + (("Si_ifrac",) if settings.surface_restoring else ()):
            imports.add(name, self.domain)
        for name in ("So_t", "So_s", "So_ssh_eq", "So_dz", "So_swfrac", *(FLOW if self._current else ())):
            exports.add(name, self.domain)
        self._rivers.add_import(imports)
        if settings.frazil:
            exports.add("Fioo_freezing", self.domain, default=0.0)
        if self._climatology:
            self._reference[...] = self._climatology.surface(clock)
        else:
            self._reference[0] = initial_celsius(
                settings.initial_temperature, settings.initial_salinity, settings._liquidus
            )
            self._reference[1] = settings.initial_salinity
        self._surface.target[...] = self._reference.reshape(2, -1)
        terms = self._surface.terms | RUNOFF_TERM | ({"deep_heat_flux": None} if settings.deep_heat_flux else {})
        self.ledger = Ledger(self.domain, terms, self.contents())
        self._export(exports, clock)

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        settings, sea = self.settings, self.domain.sea
        if self._climatology and settings.surface_restoring:
            self._surface.target[...] = self._climatology.surface_during(clock).reshape(2, -1)
        book_ice(self.ledger, imports, clock.step)
        deep_heat = self._deep_heat.during(clock) if self._deep_heat else None
        if deep_heat is not None:
            self.ledger.book("deep_heat_flux", Amounts(heat=deep_heat), clock.step)
        tracers = self._reference + self._departure
        fluxes = self._rivers.added_to(imports, tracers[0], clock, self.ledger)
        top = TopLayer(tracers.reshape(2, 1, -1), self._area, self._depth.reshape(-1))
        self._surface.exchange(
            top, {name: flux.reshape(1, -1) for name, flux in fluxes.items()}, clock.step, self.ledger
        )
        heating = np.where(sea, imports["Foxx_swnet"] + (0.0 if deep_heat is None else deep_heat), 0.0)
        change = self._surface.change.reshape(self._departure.shape)
        self._departure[0] += change[0] + heating * (clock.step / (HEAT_PER_VOLUME * self._depth))
        self._departure[1] += change[1]
        if settings.frazil and "Fioo_freezing" in exports:
            warming = sea * supercooling(self.diagnose("tos"), self.diagnose("sos"), settings._liquidus)
            self._departure[0] += warming
            export_frazil(warming * self._depth, exports, clock.step, self.ledger)
        self._export(exports, following(clock))

    def _export(self, exports: State, clock: Clock) -> None:
        fill_exports(
            exports,
            self.domain,
            So_t=lambda: self.diagnose("tos") + ZERO_CELSIUS,
            So_s=lambda: self.diagnose("sos"),
            So_ssh_eq=lambda: 0.0,  # level, as an ocean without currents is
            So_dz=lambda: self._depth,
            So_swfrac=lambda: 1.0,
        )
        if self._current:
            fill_flow(exports, self.domain, self._current.ahead(clock))

    def _restart_arrays(self) -> dict[str, Array]:
        own = {"reference": self._reference, "departure": self._departure, "salt_owed": self._surface.owed}
        return super()._restart_arrays() | own

    def _restart_identity(self) -> dict[str, str | int | float]:
        """A map counts by its mean, to the digits that survive another machine's weights."""
        return {"depth": round(self._mean_depth, 6) if isinstance(self.settings.depth, str) else self.settings.depth}

    def _restart_additions(self) -> Collection[str]:
        return RUNOFF_IN_RESTARTS

    def _resume(self) -> None:
        self._surface.target[...] = self._reference.reshape(2, -1)
