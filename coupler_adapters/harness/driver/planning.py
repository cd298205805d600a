"""How many steps a run has left, and whether its forcing lasts so long."""

from coupler_adapters.harness.case.tables import RunTable
from coupler_adapters.harness.members.member import Members
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock, parse_date
from ice_component.errors import InputError


def plan_steps(run: RunTable, clock: Clock, members: Members) -> int:
    """The number of coupling steps left to run, once each model has confirmed that its forcing lasts so long."""
    steps = _steps_ahead(run, clock)
    for member in members.values():
        if steps and hasattr(member.model, "require_dates"):
            member.model.require_dates(member.clock, steps * clock.step)
    return steps


def read_all_forcing(members: Members, seconds: float) -> None:
    """Have each model read all that it needs for so long, so that a bad record is found before the run."""
    for member in members.values():
        if seconds and hasattr(member.model, "require_values"):
            member.model.require_values(member.clock, seconds)


def _steps_ahead(run: RunTable, clock: Clock) -> int:
    spans = {} if run.days is None else {f"{run.days:g} days": run.days * DAY}
    if run.end is not None:
        spans[f"The time until {run.end}"] = (parse_date(run.end, run.calendar) - clock.time).total_seconds()
    name, seconds = min(spans.items(), key=lambda span: span[1])
    if seconds < 0:
        raise InputError(f"The restart is of {clock.time}, which is after run.end, {run.end}.")
    steps = round(seconds / clock.step)
    if abs(seconds / clock.step - steps) > 1e-3 or (seconds and not steps):
        raise InputError(f"{name} is not a whole number of coupling steps of {clock.step:g} s.")
    return steps
