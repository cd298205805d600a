"""A second process that writes files while the model runs. A thread would not do: NetCDF is not thread-safe."""

import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from ice_component.errors import InputError, SeaIceError

# A signal that asks the run to stop may reach all its processes. This one ends when its input does.
_PROGRAM = f"""
import signal
for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGHUP"):
    if hasattr(signal, name):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
from {__name__} import serve
serve()
"""


class WritingProcess:
    """It starts with its first file, and has one in hand at a time."""

    def __init__(self) -> None:
        self._process: Any = None
        self._pending: Path | None = None
        self._failure: SeaIceError | None = None

    def start(self, write: Callable[[list[Any]], None], pieces: Iterable[Any], path: Path) -> None:
        """Have it call `write`, which makes the file `path`, with a list of the pieces."""
        self.wait()
        try:
            self._process = self._process or self._launch()
        except OSError as error:
            raise InputError(f"Cannot start a process to write {path}: {error}. Set overlap = false.") from None
        self._pending = path
        with suppress(OSError):  # it has died, which `wait` reports
            for message in chain([write], pieces, [None]):
                pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def wait(self) -> None:
        """Return once the file in hand is written. If one has failed, raise that now and ever after."""
        if path := self._pending:
            try:
                self._failure = pickle.load(self._process.stdout)
            except (EOFError, pickle.UnpicklingError):
                status = self._process.wait()
                self._failure = InputError(f"Cannot write {path}: its writing process ended with status {status}.")
            self._pending = None
        if self._failure is not None:
            raise self._failure

    def _launch(self) -> "subprocess.Popen[bytes]":
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-c", _PROGRAM]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        weakref.finalize(self, process.communicate)  # closes its input, and lets it finish
        return process


def serve() -> None:
    """The process itself. It takes in a whole file before it writes, so that the model need not wait."""
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):  # the run has ended
        while True:
            write, pieces, failure = pickle.load(sys.stdin.buffer), [], None
            while (piece := pickle.load(sys.stdin.buffer)) is not None:
                pieces.append(piece)
            try:
                write(pieces)
            except SeaIceError as error:
                failure = error
            os.write(sys.stdout.fileno(), pickle.dumps(failure))
