"""Ending a run in good order when a signal asks for it."""

import os
import signal
import threading
from typing import Any, Self

from ice_component.errors import SeaIceError
from ice_component.grid.ranks import Ranks

# Launchers follow SIGTERM with a kill soon after, but pass SIGUSR1 on and wait.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)]


class Stopped(SeaIceError):
    """A signal ended the run early. The restart, history and summary are written."""

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.signal_number = signal_number


class StopRequest:
    """Within this context a signal only leaves a note. A second Ctrl-C interrupts at once."""

    def __init__(self, world: Ranks) -> None:
        self._world = world
        self._received = 0
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in _SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def agreed(self) -> int:
        """The signal that any rank has received, or 0. All ranks call this, and so stop at the same step."""
        return int(self._world.max(self._received))

    def _note(self, number: int, _: object) -> None:
        if number == self._received == signal.SIGINT:
            raise KeyboardInterrupt
        if not self._received and self._world.size == 1 and os.isatty(2):
            os.write(2, b"\nFinishing the step and writing a restart. Ctrl-C again quits at once.\n")
        self._received = number
