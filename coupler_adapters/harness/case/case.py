"""A case: everything that defines a run, checked, with its defaults filled in and its files located."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from coupler_adapters.harness.case.models import Model
from coupler_adapters.harness.case.paths import spell
from coupler_adapters.harness.case.sequence import Schedule
from coupler_adapters.harness.case.tables import (
    GridSource,
    InitialIce,
    Placement,
    ReportTable,
    RunTable,
    StreamTable,
)
from ice_component.settings import Settings


@dataclass(frozen=True)
class ComponentCase:
    model: Model
    grid: GridSource
    placement: Placement
    settings: Settings | dict[str, Any]
    notices: tuple[str, ...] = ()  # about how its namelists were read

    def table(self) -> dict[str, Any]:
        return plain(self.placement) | {"model": self.model.name, "grid": plain(self.grid)} | plain(self.settings)


@dataclass(frozen=True)
class Case:
    """A checked description of a run. Make one with `load_case`."""

    file: Path
    title: str
    run: RunTable
    schedule: Schedule
    components: Mapping[str, ComponentCase]
    history: Mapping[str, StreamTable]
    report: ReportTable
    initial_ice: InitialIce | None = None
    straits: Mapping[str, Any] = field(default_factory=dict)  # the ice checks them, as it knows the grid
    initial_tracers: Mapping[str, float | str] = field(default_factory=dict)

    def to_toml(self) -> str:
        """Every value, as a case file that gives the same run from any folder."""
        tables = {
            "title": self.title,
            "run": plain(self.run),
            **{role: component.table() for role, component in self.components.items()},
            **({} if self.initial_ice is None else {"initial_ice": plain(self.initial_ice)}),
            **({"initial_tracers": plain(self.initial_tracers)} if self.initial_tracers else {}),
            "history": plain(self.history),
            **({"straits": plain(self.straits)} if self.straits else {}),
            "report": plain(self.report),
        }
        return tomli_w.dumps(tables, multiline_strings=True)


def plain(value: Any) -> Any:
    """A value in TOML's types. TOML has no None, so such keys are left out."""
    if isinstance(value, Settings | Mapping):
        return {key: plain(item) for key, item in dict(value).items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return spell(value) if isinstance(value, Path) else value
