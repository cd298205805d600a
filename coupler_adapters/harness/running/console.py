"""Keeping a run alive when nothing reads what it prints."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


@contextmanager
def lossy_console() -> Iterator[None]:
    """Within this context, text that stdout or stderr refuses is dropped, whoever prints it."""
    output, errors = _Lossy(sys.stdout), _Lossy(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            yield
        finally:
            output.flush()
            errors.flush()


class _Lossy:
    def __init__(self, stream: Any) -> None:
        self._stream = stream  # None in a process that was started without it

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def _attempt(self, method: str, *arguments: str) -> None:
        if self._stream is None or getattr(self._stream, "closed", False):
            return
        try:
            getattr(self._stream, method)(*arguments)
        except OSError:  # a closed pipe, a lost terminal or a full disk
            # What is buffered must go somewhere, or Python fails on it at exit.
            with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
