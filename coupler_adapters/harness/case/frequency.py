"""How often something recurs in model time."""

import re
from dataclasses import dataclass
from datetime import timedelta

import cftime

from ice_component.coupling.clock import Clock
from ice_component.errors import InputError, suggestion

_WORDS = ("yearly", "monthly", "daily", "step")
_SPAN = re.compile(r"([1-9]\d{0,5})([hd])")
_SECONDS = {"h": 3600, "d": 86400}
SLACK = 1e-4  # s; sums of a step such as 0.1 s fall short of a whole hour


def is_frequency(text: str) -> bool:
    return text in _WORDS or bool(_SPAN.fullmatch(text))


@dataclass(frozen=True)
class Frequency:
    """Calendar years, months or days, every coupling step, or spans such as "6h" and "5d" from the run's start."""

    text: str

    def __post_init__(self) -> None:
        if not is_frequency(self.text):
            raise InputError(
                f"'{self.text}' is no frequency. Write {', '.join(_WORDS)}, or hours or days as in 6h and 5d."
                + suggestion(self.text, _WORDS)
            )

    def has_passed(self, since: float, clock: Clock) -> bool:
        """Whether a boundary lies after `since`, in seconds from the start, and no later than the clock's time."""
        if self.text == "step":
            return clock.elapsed > since
        return self._period(since, clock) != self._period(clock.elapsed, clock)

    def last_boundary(self, elapsed: float, clock: Clock) -> float:
        """The one at or before a time, both in seconds from the start. That of a calendar may precede the start."""
        if self.text == "step":
            return elapsed
        if span := _SPAN.fullmatch(self.text):
            length = int(span[1]) * _SECONDS[span[2]]
            return (elapsed + SLACK) // length * length
        date = clock.start + timedelta(seconds=elapsed + SLACK)
        firsts = {"yearly": {"month": 1, "day": 1}, "monthly": {"day": 1}}.get(self.text, {})
        return (date.replace(hour=0, minute=0, second=0, microsecond=0, **firsts) - clock.start).total_seconds()

    def label(self, date: cftime.datetime) -> str:
        """As much of a date as tells one window from the next, fit for a file name."""
        parts = {"yearly": 1, "monthly": 2}.get(self.text, 3)
        day = "-".join([f"{date.year:04}", f"{date.month:02}", f"{date.day:02}"][:parts])
        if self.text == "step" or self.text.endswith("h"):
            fraction = f".{date.microsecond:06}" if date.microsecond else ""
            return f"{day}T{date.hour:02}{date.minute:02}{date.second:02}{fraction}"
        return day

    def _period(self, elapsed: float, clock: Clock) -> float | str:
        if span := _SPAN.fullmatch(self.text):
            return (elapsed + SLACK) // (int(span[1]) * _SECONDS[span[2]])
        return self.label(clock.start + timedelta(seconds=elapsed + SLACK))
