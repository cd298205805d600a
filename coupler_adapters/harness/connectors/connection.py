"""What a simulation asks of a line `A -> B` of the run sequence, whichever coupler carries it."""

from abc import ABC, abstractmethod
from collections.abc import Collection

import numpy as np

from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.members.member import Member
from ice_component.compute.arrays import Floats
from ice_component.coupling.ledger import QUANTITIES
from ice_component.io.restart import Section


class Connection(ABC):
    """The defaults suit a source in another program, which averages its own exports and keeps its own budget."""

    line: Transfer
    delivers: tuple[str, ...]  # the imports that it fills

    @abstractmethod
    def transfer(self) -> None:
        """Fill the destination's imports."""

    @abstractmethod
    def describe(self) -> list[str]:
        """Sentences on how the fields travel."""

    @abstractmethod
    def restart_sections(self, name: str) -> dict[str, Section]:
        """All that it remembers, in groups below `name`."""

    def reads(self, member: Member) -> Collection[str]:
        """The exports of a component that it needs."""
        return ()

    def carries(self, quantity: str) -> bool:
        """Whether it moves mass, salt or heat from one ledger to another."""
        return False

    def before_run(self, member: Member) -> None:  # noqa: B027 (optional)
        """Note that a component on this rank is about to run."""

    def after_run(self, member: Member, seconds: float) -> None:  # noqa: B027 (optional)
        """Note that a component on this rank has run."""

    def in_transit(self) -> Floats:
        """What the source has given and the destination has not yet taken, by quantity. All ranks call this."""
        return np.zeros(len(QUANTITIES))

    def taken_from_initial_exports(self) -> Floats:
        """What a lagged destination has taken before the source first ran, by quantity. All ranks call this."""
        return np.zeros(len(QUANTITIES))
