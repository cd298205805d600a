"""One component of a case, with the harness's history and restarts, started in the stages that NUOPC asks for."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from coupler_adapters.harness.case import Case
from coupler_adapters.harness.case_reader import load_case
from coupler_adapters.harness.connection import Connection
from coupler_adapters.harness.sequence import Advance, Schedule, Transfer
from coupler_adapters.harness.solo import SoloSimulation
from ice_component.coupling.clock import Clock
from ice_component.coupling.phases import Component
from ice_component.coupling.restart_states import require_same_time, written_clock
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks
from ice_component.io.restart import RestartFile
from ice_component.surface.inputs import sea_surface


def case_on_clock(name: str, clock: Clock, restart: Path | None, world: Ranks) -> Case:
    """The driver's clock takes the place of the case's. A continued run keeps the start of its first part."""
    start = clock.start
    if restart is not None:
        with RestartFile(restart, world) as file:
            require_same_time(file, clock)
            start = written_clock(file, clock).start
    run = {"start": start.isoformat(), "calendar": clock.calendar, "step": clock.step, "days": 0}
    run |= {"end": None, "sequence": None}
    return load_case(name, {f"run.{key}": value for key, value in run.items()})


class HostedSimulation(SoloSimulation):
    """Once made, `member` has its fields. The cap fills the imports, and `init` follows when the first have come."""

    def __init__(self, case: Case, role: str, comm: Any, restart: Path | None) -> None:
        super().__init__(case, role, comm)
        if restart is not None:
            with RestartFile(restart, self._world) as file:
                self._adopt_time_and_grids(file)
        super()._init_models()
        self.member = self[role]
        self.needs_data_init = restart is None and bool(self.awaited(self.member.imports))

    def awaited(self, connected: Collection[str]) -> list[str]:
        """The imports on which the component's first exports depend."""
        model = self.member.model
        if getattr(type(model), "data_init", Component.data_init) is Component.data_init:
            return []
        if hasattr(getattr(model, "parameters", None), "initial_ice"):
            return list(sea_surface(model.parameters)) if model.parameters.initial_ice == "sst" else []
        return [name for name in connected if not self.member.imports[name].spec.is_flux]

    def keep_exports(self, names: Collection[str]) -> None:
        self._keep.update(names)

    def advance(self, drivers: Clock) -> None:
        """Take one step, as long as the driver's."""
        if abs(drivers.time - self.clock.time) >= timedelta(seconds=1):  # the host tells whole seconds
            raise InputError(
                f"The driver's clock stands at {drivers.time}, but the {self.member.role} has reached "
                f"{self.clock.time}. The run sequence must run it once in each pass of its loop."
            )
        if drivers.step != self.clock.step:
            self.clock.step = drivers.step
            schedule = Schedule(drivers.step, (Advance(self.member.role, drivers.step, 0.0),))
            self.case = replace(self.case, schedule=schedule)
        self.step()

    def _init_models(self) -> None:
        """That was needed for advertising."""

    def _connect(self) -> Mapping[Transfer, Connection]:
        return {}

    def _exchange_first_fields(self) -> None:
        if self.needs_data_init:
            self.member.call("data_init")
