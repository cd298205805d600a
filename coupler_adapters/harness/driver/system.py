"""The parts of an initialised simulation."""

from collections.abc import Mapping
from typing import NamedTuple

from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.history.series import Series
from coupler_adapters.harness.history.streams import Stream
from coupler_adapters.harness.members.member import Members
from ice_component.coupling.clock import Clock
from ice_component.grid.ranks import Ranks


class System(NamedTuple):
    clock: Clock
    world: Ranks
    members: Members
    links: Mapping[Transfer, Connection]
    streams: list[Stream]
    series: Series
