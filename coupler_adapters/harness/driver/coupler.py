"""Who carries the fields between the components of a simulation."""

from collections.abc import Collection, Mapping

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.case.tables import StreamTable
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.connectors.link import connect
from coupler_adapters.harness.driver.system import System
from coupler_adapters.harness.members.member import Member, Members
from ice_component.coupling.clock import Clock
from ice_component.grid.ranks import Ranks


class Coupler:
    """The harness's own connectors. A bridge to another coupler overrides what that one does otherwise.

    `Simulation` calls the methods in this order, on all ranks.
    """

    def history(self, case: Case, members: Members) -> Mapping[str, StreamTable]:
        """The streams to write."""
        return case.history

    def connect(self, case: Case, members: Members, clock: Clock, world: Ranks) -> Mapping[Transfer, Connection]:
        """A connection for each connector of the run sequence. The components have advertised their fields."""
        return connect(case.schedule.actions, members, world)

    def reads(self, member: Member) -> Collection[str]:
        """The exports that leave by another way than the connections. Those that nobody reads are dropped."""
        return ()

    def start(self, system: System, is_cold: bool) -> None:
        """Each component finishes its start on its partners' exports; the ice first, as the others depend on it.

        Before a restart is read, this gives a value to whatever the file lacks.
        """
        for link in system.links.values():
            link.transfer()
        for member in system.members.values():
            member.call("data_init")
            for link in system.links.values():
                if link.line.source == member.role:
                    link.transfer()

    def resume(self) -> None:
        """A restart has been read."""

    def before_step(self) -> None:
        """An error that is raised here leaves the simulation as it was."""

    def after_run(self, member: Member) -> None:
        """A component on this rank has run."""

    def after_step(self) -> None:
        """The clock has advanced by a coupling step."""

    def finalize(self) -> None:
        """The components have been finalized."""
