"""A case in which the caller supplies those imports of the ice that no stand-in does."""

from collections.abc import Mapping

from coupler_adapters.harness.case import Case
from coupler_adapters.harness.connection import Connection
from coupler_adapters.harness.sequence import Transfer
from coupler_adapters.harness.simulation import Simulation
from ice_component.coupling.checks import checked_imports


class OpenSimulation(Simulation):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self.inputs: tuple[str, ...] = ()

    def step(self) -> None:
        """Inputs that are unfit are refused before anything moves, so that the caller can mend them."""
        ice = self["ice"]
        shapes = {name: ice.imports[name].data.shape for name in self.inputs}
        checked_imports(ice.imports, shapes, {}, ice.domain)
        super().step()

    def _connect(self) -> Mapping[Transfer, Connection]:
        ice = self["ice"]
        ice.profile = ice.profile._replace(required=())
        links = super()._connect()
        delivered = {name for line, link in links.items() if line.destination == "ice" for name in link.delivers}
        self.inputs = tuple(name for name in ice.imports if name not in delivered)
        self._keep.update(ice.exports)
        return links

    def _exchange_first_fields(self) -> None:
        """Ice that depends on the caller's sea surface is placed by the first step instead."""
        if {"So_t", "So_t_col"}.isdisjoint(self.inputs):
            super()._exchange_first_fields()
        else:
            for link in self._system.links.values():
                link.transfer()
