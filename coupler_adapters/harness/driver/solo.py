"""One component of a case, whose partners are behind another coupler."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.sequence import Advance, Schedule, Transfer
from coupler_adapters.harness.case.tables import DEFAULT_VARIABLES, StreamTable
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.driver.coupler import Coupler
from coupler_adapters.harness.driver.simulation import Simulation
from coupler_adapters.harness.history.streams import is_offered
from coupler_adapters.harness.members.grids import borrowed_grid
from coupler_adapters.harness.members.member import Members, leader
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError, suggestion
from ice_component.grid.ranks import Ranks


class SoloCoupler(Coupler):
    """What the bridges to another coupler share. As it is, it brings no imports."""

    def history(self, case: Case, members: Members) -> Mapping[str, StreamTable]:
        """Each program writes the variables that it has."""
        streams = {}
        for name, table in case.history.items():
            own = tuple(pattern for pattern in table.variables if is_offered(pattern, members))
            if own:
                streams[name] = table.model_copy(update={"variables": own})
            if table.variables != DEFAULT_VARIABLES and (rest := [each for each in table.variables if each not in own]):
                leader(members).profile.notes.append(
                    f"[history.{name}] leaves to other executables: {', '.join(rest)}."
                )
        return streams

    def connect(self, case: Case, members: Members, clock: Clock, world: Ranks) -> Mapping[Transfer, Connection]:
        return {}


def solo_simulation(
    case: Case, role: str, comm: Any, coupler: SoloCoupler, schedule: Schedule | None = None
) -> Simulation:
    """The role alone, on all ranks of `comm`. `schedule` is by default its own steps."""
    part = _part(case, role, Ranks(comm).size, schedule)
    return Simulation(part, comm, grids=borrowed_grid(case, role), coupler=coupler)


def _part(case: Case, role: str, ranks: int, schedule: Schedule | None) -> Case:
    if role not in case.components:
        hint = suggestion(role, case.components) or f" It has {', '.join(case.components)}."
        raise InputError(f"The case has no component '{role}'.{hint}")
    if schedule is None:
        steps = tuple(each for each in case.schedule.actions if isinstance(each, Advance) and each.role == role)
        schedule = Schedule(case.schedule.step, steps)
    own = case.components[role]
    own = replace(own, placement=own.placement.model_copy(update={"ranks": tuple(range(ranks))}))
    part = replace(case, components={role: own}, schedule=schedule)
    return part if role == "ice" else replace(part, initial_ice=None, straits={}, initial_tracers={})
