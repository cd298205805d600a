"""The caller supplies those imports of the ice that no stand-in of the case does."""

from collections.abc import Collection, Mapping

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.driver.coupler import Coupler
from coupler_adapters.harness.driver.system import System
from coupler_adapters.harness.members.member import Member, Members
from ice_component.coupling.checks import checked_imports
from ice_component.coupling.clock import Clock
from ice_component.grid.ranks import Ranks


class BmiBridge(Coupler):
    inputs: tuple[str, ...] = ()

    def connect(self, case: Case, members: Members, clock: Clock, world: Ranks) -> Mapping[Transfer, Connection]:
        ice = members["ice"]
        ice.profile = ice.profile._replace(required=())
        links = super().connect(case, members, clock, world)
        delivered = {name for line, link in links.items() if line.destination == "ice" for name in link.delivers}
        self._ice = ice
        self.inputs = tuple(name for name in ice.imports if name not in delivered)
        return links

    def reads(self, member: Member) -> Collection[str]:
        return member.exports if member.role == "ice" else ()

    def start(self, system: System, is_cold: bool) -> None:
        """Ice that awaits the caller's inputs is placed by the first step instead."""
        if set(system.members["ice"].awaited).isdisjoint(self.inputs):
            super().start(system, is_cold)
        else:
            for link in system.links.values():
                link.transfer()

    def before_step(self) -> None:
        """Inputs that are unfit are refused before anything moves, so that the caller can mend them."""
        ice = self._ice
        checked_imports(ice.imports, {name: ice.imports[name].data.shape for name in self.inputs}, {}, ice.domain)
