"""River water, as an ocean takes it in and books it."""

from collections.abc import Mapping

import numpy as np

from coupler_adapters.forcing.origin import Origin
from coupler_adapters.standins.ocean.inputs import Input
from ice_component.compute.arrays import Floats
from ice_component.constants import WATER_HEAT_CAPACITY
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.state import State
from ice_component.grid.domain import Domain

RUNOFF_TERM: dict[str, str | None] = {"runoff": None}
RUNOFF_IN_RESTARTS = ("budget_term_runoff",)


class Rivers:
    """An ocean that has runoff of its `own` imports none, so that files shared with the atmosphere count once."""

    def __init__(self, domain: Domain, own: Input | None = None) -> None:
        self._domain, self._own = domain, own

    def add_import(self, imports: State) -> None:
        if self._own is None:
            imports.add("Faxa_runoff", self._domain, default=0.0)

    def describe(self) -> list[str]:
        if self._own is None:
            return []
        return [Origin(f"The budget term runoff is prescribed river water, in kg m-2 s-1: {self._own.text}.")]

    def inflow(self, imports: Mapping[str, Floats], sst: Floats, clock: Clock, ledger: Ledger) -> dict[str, Floats]:
        """Book the water and its heat, and return what they add to the fluxes. It is as warm as the sea, or 0 °C."""
        water = self._own.during(clock) if self._own else np.where(self._domain.sea, imports["Faxa_runoff"], 0.0)
        if not water.any():
            return {}
        heat = WATER_HEAT_CAPACITY * water * np.maximum(sst, 0.0)
        ledger.book("runoff", Amounts(mass=water, heat=heat), clock.step)
        return {"Foxx_water": water, "Foxx_nonsol": heat}

    def added_to(self, imports: Mapping[str, Floats], sst: Floats, clock: Clock, ledger: Ledger) -> dict[str, Floats]:
        """The imports with that inflow."""
        inflow = self.inflow(imports, sst, clock, ledger)
        return {**imports, **{name: imports[name] + flux for name, flux in inflow.items()}}
