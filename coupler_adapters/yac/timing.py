"""YAC's calendar and times, and what the run sequence means for one executable.

A field that is stamped t holds the state at t, or the mean over the interval that ends at t. A source puts
at the start and after each of its steps, whatever the sequence. A target gets up to the time that the
source has reached where the sequence has their connector. Times are whole milliseconds, as in YAC.
"""

import math
import re
from datetime import timedelta
from typing import NamedTuple

import yac

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.roles import LABELS, ROLES
from coupler_adapters.harness.case.sequence import Advance, Schedule, Transfer, fault
from coupler_adapters.harness.connectors.rules import is_forcing
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FieldSpec
from ice_component.errors import InputError

_CALENDARS = {
    "noleap": yac.Calendar.YEAR_OF_365_DAYS,
    "360_day": yac.Calendar.YEAR_OF_360_DAYS,
    "proleptic_gregorian": yac.Calendar.PROLEPTIC_GREGORIAN,
}
_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


class Rhythm(NamedTuple):
    """When a connector delivers."""

    period: int
    reached: list[int]  # the source's time within the coupling step, at each of the connector's turns


def milliseconds(seconds: float) -> int:
    if not math.isclose(whole := round(seconds * 1000), seconds * 1000, rel_tol=1e-14):
        raise InputError(f"YAC counts whole milliseconds, so it cannot take a step of {seconds} s.")
    return whole


def read_duration(text: str) -> int:
    if (match := _DURATION.fullmatch(text)) is None:
        raise InputError(f"A time step of {text} has no fixed length. Couple that field in YAC's configuration.")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return milliseconds(timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds).total_seconds())


def define_dates(instance: yac.YAC, clock: Clock, steps: int) -> None:
    start = clock.time
    name = "proleptic_gregorian" if start.calendar == "standard" and start.year > 1582 else start.calendar
    if name not in _CALENDARS:
        raise InputError(f"YAC lacks the {clock.calendar} calendar. It has {', '.join(_CALENDARS)}.")
    if not steps:
        raise InputError("YAC needs a run of at least one step.")
    yac.def_calendar(_CALENDARS[name])
    end = start + timedelta(seconds=steps * clock.step)
    instance.def_datetime(*(date.isoformat(timespec="milliseconds") for date in (start, end)))


def supplier(spec: FieldSpec, importer: str) -> str:
    """The role from which an import comes."""
    if importer != "atmosphere" and is_forcing(spec):
        return "atmosphere"
    return "ocean" if spec.name.startswith(("So_", "Fioo_")) else "boundary" if spec.name.startswith("Sb_") else "ice"


def own_schedule(case: Case, role: str) -> Schedule:
    """The role's steps and the connectors into it. A role that the case lacks delivers before every step."""
    absent = [Transfer(other, role, (), 0) for other in ROLES if other not in case.components]
    actions: list[Advance | Transfer] = []
    for action in case.schedule.actions:
        if isinstance(action, Advance) and action.role == role:
            actions += [*absent, action]
        elif isinstance(action, Transfer) and action.destination == role:
            actions.append(action)
    if len({action.seconds for action in actions if isinstance(action, Advance)}) > 1:
        raise InputError(f"run.sequence gives {LABELS[role]} steps of different lengths, but a YAC field has one.")
    return Schedule(case.schedule.step, tuple(actions))


def rhythm(case: Case, line: Transfer) -> Rhythm:
    now, reached = 0, []
    for action in case.schedule.actions:
        if line.source not in case.components:
            if isinstance(action, Advance) and action.role == line.destination:
                reached.append(milliseconds(action.offset))
        elif isinstance(action, Advance) and action.role == line.source:
            now += milliseconds(action.seconds)
        elif action == line:
            reached.append(now)
    step = milliseconds(case.schedule.step)
    period = math.gcd(step, *reached)
    if len({time % step for time in reached}) * period != step:
        raise fault(line.line, f"YAC exchanges at even intervals from the start, which {line} does not.")
    return Rhythm(period, reached)
