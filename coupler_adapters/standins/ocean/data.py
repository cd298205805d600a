"""An ocean that replays data and feels nothing of the ice."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from coupler_adapters.forcing.origin import Origin
from coupler_adapters.forcing.settings import Files
from coupler_adapters.standins.ocean.inputs import CURRENTS, OceanInputs
from coupler_adapters.standins.ocean.settings import PrescribedCurrent
from coupler_adapters.standins.ocean.surface import (
    FLOW,
    SURFACE_VARIABLES,
    fill_exports,
    fill_flow,
    following,
    freezing_point,
    initial_celsius,
)
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.coupling.clock import Clock
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.settings import setting


class DataOceanSettings(PrescribedCurrent):
    """The settings of the data ocean."""

    _MAPS: ClassVar[tuple[str, ...]] = CURRENTS

    # fmt: off
    file: Files | None = setting(None, "", "SST, and any of SSS, currents and water depth")
    temperature: float | None = setting(
        None, "K", "If no file has an SST; by default the freezing point", ge=250, le=325)
    salinity: float = setting(34.0, "g kg-1", "If no file has an SSS", ge=0, le=100)
    layer_thickness: float = setting(10.0, "m", "Of the layer whose heat the ice may draw on in a step", ge=0.1, le=1e4)
    # fmt: on


class DataOcean(Component):
    """Exports the prescribed surface, never colder than its freezing point. It imports nothing and has no budget."""

    def __init__(
        self,
        grid: Grid,
        settings: DataOceanSettings = DataOceanSettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        self._inputs = OceanInputs(settings, self.domain)
        self._current = self._inputs.current()
        self._climatology = self._inputs.climatology(settings.salinity)
        self._surface = np.full((2, *self.domain.shape), settings.salinity)  # T (°C) and S
        celsius = initial_celsius(settings.temperature, settings.salinity, settings._liquidus)
        self._surface[0] = np.maximum(celsius, freezing_point(self._surface[1], settings._liquidus))

    def describe(self) -> list[str]:
        """What is prescribed, in plain sentences."""
        sentences = ["The ocean is prescribed, and never below freezing. It gives the ice heat without cooling."]
        if self._current:
            sentences.append(Origin(f"Its current is {self._current.text}, under a surface in geostrophic balance."))
        return sentences + (self._climatology.describe() if self._climatology else [])

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast the files."""
        self._inputs.require_dates(clock, seconds)
        if self._climatology:
            self._climatology.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all that a run of this length needs, and refuse what the run would."""
        self._inputs.require_values(clock, seconds)
        if self._climatology:
            self._climatology.require_values(clock, seconds)

    @property
    def variables(self) -> Mapping[str, Variable]:
        return {variable.name: variable for variable in SURFACE_VARIABLES}

    def diagnose(self, name: str) -> Floats:
        return self._surface[int(name == "sos")].copy() if name in self.variables else super().diagnose(name)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        for name in ("So_t", "So_s", "So_ssh_eq", "So_dz", "So_swfrac", *(FLOW if self._current else ())):
            exports.add(name, self.domain)
        if self._climatology and (depth := self._climatology.depth()) is not None:
            exports.add("So_depth", self.domain).data[...] = depth
        self._export(exports, clock)

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        self._export(exports, following(clock))

    def _export(self, exports: State, clock: Clock) -> None:
        if self._climatology:
            self._surface[...] = self._climatology.surface(clock)
        fill_exports(
            exports,
            self.domain,
            So_t=lambda: self._surface[0] + ZERO_CELSIUS,
            So_s=lambda: self._surface[1],
            So_ssh_eq=lambda: 0.0,
            So_dz=lambda: self.settings.layer_thickness,
            So_swfrac=lambda: 1.0,
        )
        if self._current:
            fill_flow(exports, self.domain, self._current.ahead(clock))

    def _restart_arrays(self) -> dict[str, Array]:
        return {"surface": self._surface}
