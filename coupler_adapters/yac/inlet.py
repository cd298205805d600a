"""All that one partner sends. It takes the place of the harness's link from that partner."""

from itertools import cycle

import numpy as np

from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.connectors.deliveries import lacking_reference
from coupler_adapters.harness.members.member import Member
from coupler_adapters.yac.ports import Import
from coupler_adapters.yac.timing import Rhythm, milliseconds
from ice_component.coupling.clock import Clock
from ice_component.io.restart import Section


class Inlet(Connection):
    """Values wait in an inbox until the sequence delivers them. The inbox is in the restart, which so holds what
    YAC sent at the end date: the first exchange of the next run is not averaged, and cannot replace that.
    """

    def __init__(self, line: Transfer, ports: list[Import], rhythm: Rhythm, member: Member, clock: Clock) -> None:
        self.line = line
        self.delivers = tuple(name for port in ports for name in port.parts)
        self._ports, self._member, self._clock = ports, member, clock
        self._period, self._turns = rhythm.period, cycle(rhythm.reached)
        self._inbox = {name: np.full_like(member.imports[name].data, np.nan) for name in self.delivers}
        self._time = milliseconds(clock.elapsed)  # of the values in the inbox

    def open(self) -> None:
        """Take the exchange of the start date, for whatever a restart has not supplied."""
        first = {name: np.empty_like(values) for name, values in self._inbox.items()}
        for name, values in first.items():
            values[...] = self._member.imports[name].data  # stands if YAC's configuration has a lag
        for port in self._ports:
            port.get(first)
        for name, values in first.items():
            if np.isnan(self._inbox[name]).all():
                self._inbox[name][...] = self._member.imports[name].data[...] = values
                self._member.imports[name].period = (self._clock.elapsed, self._clock.elapsed)

    def collect(self, beyond_clock: int = 0) -> None:
        """Get all that is stamped up to some milliseconds after the clock's time."""
        while self._time < milliseconds(self._clock.elapsed) + beyond_clock:
            self._time += self._period
            for port in self._ports:
                port.get(self._inbox)

    def transfer(self) -> None:
        self.collect(next(self._turns))
        for name, values in self._inbox.items():
            field = self._member.imports[name]
            field.data[...], field.period = values, (max(self._time - self._period, 0) / 1000, self._time / 1000)

    def restart_sections(self, name: str) -> dict[str, Section]:
        return {f"{name}/yac": Section(self._inbox, self._member.domain, optional=self._inbox.keys())}

    def describe(self) -> list[str]:
        lack = lacking_reference(self.delivers)
        return [f"{self.line}: received through YAC every {self._period / 1000:g} s.", *[lack] * bool(lack)]
