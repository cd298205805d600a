"""The order in which a model, or a system of models, may be called."""

from collections.abc import Iterator
from contextlib import contextmanager

from ice_component.errors import PhaseError

_WHY_NOT = {
    "new": "init has not been called",
    "running": "init has been called already",
    "finalized": "it has been finalized",
    "failed": "an earlier call failed and left its state incomplete",
}


class Lifecycle:
    """`phase` is new, running, finalized or failed. Errors name the class `owner`."""

    def __init__(self, owner: str) -> None:
        self._owner, self.phase = owner, "new"

    def require(self, call: str, *phases: str) -> None:
        if self.phase not in phases:
            raise PhaseError(f"Cannot call {self._owner}.{call}: {_WHY_NOT[self.phase]}.")

    @contextmanager
    def changing(self, then: str = "running") -> Iterator[None]:
        """Around a change of state. If that raises, the owner cannot go on."""
        self.phase = "failed"
        yield
        self.phase = then
