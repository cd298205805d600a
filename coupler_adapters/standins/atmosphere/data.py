"""An atmosphere that replays forcing data and feels nothing of the surface."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from coupler_adapters.standins.atmosphere.air.settings import AirSettings
from coupler_adapters.standins.atmosphere.air.state import AirState
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid


class DataAtmosphereSettings(AirSettings):
    """The settings of the data atmosphere."""


class DataAtmosphere(Component):
    """Exports the mean air state over each interval. On another grid than the file's, it regrids the records."""

    def __init__(
        self,
        grid: Grid,
        settings: DataAtmosphereSettings = DataAtmosphereSettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        self._air = AirState(settings, self.domain)
        self._first_date = None
        self._land_rows, self._land_columns = np.nonzero(~self.domain.sea)

    def describe(self) -> list[str]:
        """Sentences that say what is data and what is parameterised."""
        return self._air.describe(self._first_date)

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast the forcing."""
        self._air.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all the forcing that a run of this length needs, and refuse what the run would."""
        self._air.require_values(clock, seconds)

    def finalize(self, imports: State, exports: State, clock: Clock) -> None:
        super().finalize(imports, exports, clock)
        self._air.close()

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        self._first_date = clock.time
        for name in self._air.fields:
            exports.add(name, self.domain, default=0.0)
        self._run({}, exports, clock)

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        self._export(self._air.over(clock), exports)

    def _export(self, fields: Mapping[str, Floats], exports: State) -> None:
        for name in fields.keys() & exports.keys():
            exports[name].data[...] = fields[name]
            exports[name].data[..., self._land_rows, self._land_columns] = 0.0
