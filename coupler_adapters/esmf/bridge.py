"""NUOPC's connectors carry the fields, and the cap copies them in and out around each step."""

from collections.abc import Collection

from coupler_adapters.harness.driver.solo import SoloCoupler
from coupler_adapters.harness.driver.system import System
from coupler_adapters.harness.members.member import Member


class NuopcBridge(SoloCoupler):
    def __init__(self, is_cold: bool) -> None:
        self.connected_exports: Collection[str] = ()
        self.calls_data_init = is_cold  # the cap takes this back if the awaited imports do not come

    def reads(self, member: Member) -> Collection[str]:
        return self.connected_exports

    def start(self, system: System, is_cold: bool) -> None:
        for member in system.members.values() if self.calls_data_init else ():
            member.call("data_init")
