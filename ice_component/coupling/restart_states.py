"""The clock and the import and export states as sections of a restart."""

from datetime import timedelta

import numpy as np

from ice_component.coupling.clock import Clock, parse_date
from ice_component.coupling.state import State
from ice_component.grid.domain import Domain
from ice_component.io.restart import RestartFile, Section

CLOCK = "clock"
_PERIOD = ".period"


def clock_section(clock: Clock) -> Section:
    identity = {"start": clock.start.isoformat(), "calendar": clock.start.calendar, "time": clock.time.isoformat()}
    return Section({"elapsed": np.array(clock.elapsed)}, identity=identity)


def written_clock(file: RestartFile, clock: Clock) -> Clock:
    """The clock of the run that wrote the file, with the step of `clock`, whose calendar it must share."""
    written = file.identity(CLOCK)
    if written["calendar"] != clock.start.calendar:
        raise file.refusal(f"it has the {written['calendar']} calendar, but this run has {clock.start.calendar}")
    start = parse_date(written["start"], clock.calendar)
    return Clock(start, clock.step, clock.calendar, elapsed=float(file.values(f"{CLOCK}/elapsed")))


def require_same_time(file: RestartFile, clock: Clock) -> float:
    """Check that the file is of the clock's present time. Return how much more `clock` has elapsed, in seconds."""
    written = written_clock(file, clock)
    if abs(written.time - clock.time) > timedelta(milliseconds=1):
        raise file.refusal(f"it holds the state at {written.time}, but the clock stands at {clock.time}")
    return clock.elapsed - written.elapsed


def state_section(state: State, domain: Domain) -> Section:
    """The fields' values, and copies of their periods for `restore_periods`. A reader may have other fields."""
    arrays = {name: field.data for name, field in state.items()}
    arrays |= {name + _PERIOD: np.array(field.period or (np.nan, np.nan), float) for name, field in state.items()}
    return Section(arrays, domain, optional=arrays.keys())


def restore_periods(state: State, restored: Section, shift: float = 0.0) -> None:
    for name, field in state.items():
        start, end = (restored.arrays[name + _PERIOD] + shift).tolist()
        field.period = None if np.isnan(start) else (start, end)
