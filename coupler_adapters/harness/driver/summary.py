"""What summary.json says of a run."""

import textwrap
from collections.abc import Mapping
from typing import Any

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.paths import spell
from coupler_adapters.harness.driver.budget import UNITS, Accounts, measure_budget
from coupler_adapters.harness.driver.system import System
from coupler_adapters.harness.history.streams import VERSION
from ice_component.constants import DAY

FORMAT_VERSION = 1
_ENTRIES = ("change", "in_transit", "terms", "gross", "residual")


def summarise(case: Case, system: System, seconds: Mapping[str, float]) -> dict[str, Any]:
    """All ranks call this. `seconds` is the time that this rank has spent on each part."""
    budget = measure_budget(system.members, system.links.values())
    clock, observations = system.clock, case.report.observations
    by_rank = system.world.allgather(dict(seconds))
    parts = (*system.members, "connectors", "history", "restart")
    return {
        "format": FORMAT_VERSION,
        "title": case.title,
        "version": VERSION,
        "run": {
            "start": clock.start.isoformat(),
            "end": clock.time.isoformat(),
            "calendar": clock.calendar,
            "step": clock.step,
            "steps": round(clock.elapsed / clock.step),
            "days": clock.elapsed / DAY,
            "ranks": system.world.size,
            "sequence": case.run.sequence,
        },
        "budget": {quantity: abs(account.residual) for quantity, account in budget.system.items()},
        "system": _table(budget.system),
        "components": {
            role: {
                "model": case.components[role].model.name,
                "grid": repr(member.grid),
                "ranks": len(member.ranks),
                "notes": member.profile.notes,
                "variables": list(member.profile.variables),
                "budget": _table(budget.components[role]) if role in budget.components else None,
            }
            for role, member in system.members.items()
        },
        "connectors": [
            {"name": str(line), "fields": list(link.delivers), "notes": link.describe()}
            for line, link in system.links.items()
        ],
        "history": {
            stream.name: [name for variables in stream.variables.values() for name in variables]
            for stream in system.streams
        },
        "series": system.series.table(),
        "observations": None if observations is None else spell(observations),
        "timings": {"parts": {part: max(own.get(part, 0.0) for own in by_rank) for part in parts}},
    }


def outline(summary: dict[str, Any]) -> str:
    """The models, connectors and streams in words, for `seaice check`."""
    entries = {}
    for role, component in summary["components"].items():
        offered = [f"Output variables: {' '.join(component['variables'])}"] if component["variables"] else []
        entries[f"{role}: model {component['model']} on {component['grid']}"] = component["notes"] + offered
    for connector in summary["connectors"]:
        entries[f"{connector['name']}: {' '.join(connector['fields']) or 'nothing to carry'}"] = connector["notes"]
    for name, variables in summary["history"].items():
        entries[f"history {name}: {' '.join(variables)}"] = []
    lines = []
    for heading, details in entries.items():
        lines += textwrap.wrap(heading, 110, subsequent_indent="    ")
        for detail in details:
            lines += textwrap.wrap(detail, 110, initial_indent="  - ", subsequent_indent="    ")
    return "\n".join(lines)


def _table(accounts: Accounts) -> dict[str, dict[str, Any]]:
    return {
        quantity: {"units": UNITS[quantity], **{entry: getattr(account, entry) for entry in _ENTRIES}}
        for quantity, account in accounts.items()
    }
