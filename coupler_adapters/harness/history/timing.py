"""How a stream divides time into windows, and its windows among files."""

from datetime import timedelta
from typing import NamedTuple

from coupler_adapters.harness.case.frequency import SLACK, Frequency
from ice_component.coupling.clock import Clock


class Timing(NamedTuple):
    """Times are in seconds from the start. A record goes into the file of the period in which its window begins."""

    frequency: Frequency
    file_every: Frequency | None = None  # None for a file to each window
    snapshots: bool = False

    def file_date(self, since: float, clock: Clock) -> str:
        if self.file_every is None:
            return self.frequency.label(clock.start + timedelta(seconds=since))
        return self.file_every.label(clock.start + timedelta(seconds=self.file_every.last_boundary(since, clock)))

    def ends_file(self, since: float, clock: Clock) -> bool:
        """Whether no window follows, in its file, the one from `since` to the clock's time."""
        return self.file_every is None or self.file_every.has_passed(since, clock)

    def begins_file(self, since: float, clock: Clock) -> bool:
        """Whether a run that had always been going would have no earlier window in this one's file."""
        if self.file_every is None:
            return True
        opening, step_before = self.file_every.last_boundary(since, clock), since - clock.step
        return step_before < opening - SLACK or self.frequency.last_boundary(step_before, clock) < opening - SLACK

    def overshoot(self, elapsed: float, clock: Clock) -> float:
        """How far a time lies beyond the last boundary of a window."""
        beyond = elapsed - self.frequency.last_boundary(elapsed, clock)
        return beyond if beyond > SLACK else 0.0
