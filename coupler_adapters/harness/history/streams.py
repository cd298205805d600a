"""A case's history streams: which component has each variable, and when windows end and are written."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.case.spelling import keyword
from coupler_adapters.harness.case.tables import DEFAULT_VARIABLES, StreamTable
from coupler_adapters.harness.history.file import HistoryWriter
from coupler_adapters.harness.history.reduction import Window
from coupler_adapters.harness.members.member import Member, Members, leader
from ice_component import IceComponent
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FieldSpec
from ice_component.coupling.variable import Sample, Variable
from ice_component.errors import InputError, suggestion
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.io.restart import RestartFile, Section
from ice_component.io.slabs import Part

VERSION = version("seaice-component")
# A writing process takes a second or so to start, so it pays only for a stream that has cost more.
_COSTLY_SECONDS, _COSTLY_SHARE = 2.0, 0.05


class Readings:
    """A component's variables and fields on this rank, as a history window reads them."""

    def __init__(self, member: Member) -> None:
        self.domain, self.diagnose, self._member = member.domain, member.diagnose, member
        self._all_cells = np.arange(self.domain.sea.size)

    def sampler(self) -> Callable[[str], Sample]:
        """The ice computes its own variables together, and only where there is ice."""
        model = self._member.model
        packed = model._outputs.sampler() if type(model) is IceComponent else None

        def sample(name: str) -> Sample:
            if packed and name in self._member.profile.variables:
                return packed(name)
            values = self.diagnose(name)
            return Sample(self._all_cells, values.reshape(*values.shape[:-2], -1) if values.ndim > 1 else values)

        return sample


class Stream:
    """One [history.NAME]. Components on the same grid share a file, and totals have one too; one of each a window."""

    def __init__(self, name: str, table: StreamTable, members: Members, world: Ranks, title: str) -> None:
        self.name = name
        self._members = members
        self._frequency = Frequency(table.frequency)
        self._dtype = np.float32 if table.precision == "single" else np.float64
        self._title = title
        self._overlap = table.overlap if table.overlap != "auto" or _has_spare_core(world) else False
        self._created, self._writing_time = perf_counter(), 0.0
        self._since = np.zeros(())  # when the open window began
        self._windows: dict[str, Window] = {}
        try:
            self.variables = _choose(table.variables, members)
            self._files = list(_share_out(name, self.variables, members, world))
        except InputError as error:
            raise InputError(f"[history.{name}] {error}") from None

    def needs(self, role: str) -> set[str]:
        """The names that the stream reads from a component."""
        variables = self.variables.get(role, {})
        return {*variables, *(variable.weight for variable in variables.values() if variable.weight)}

    def begin(self, clock: Clock) -> None:
        self._since[...] = clock.elapsed
        for role, variables in self.variables.items():
            if role in self._windows:
                self._windows[role].begin()
            elif (member := self._members[role]).is_here:
                self._windows[role] = Window(list(variables.values()), Readings(member))

    def after_run(self, member: Member, seconds: float) -> None:
        if member.role in self._windows:
            self._windows[member.role].sample(seconds)

    def is_due(self, clock: Clock) -> bool:
        return self._frequency.has_passed(float(self._since), clock)

    def write(self, folder: Path, clock: Clock) -> None:
        """Write the window as far as it has come, and leave it open. All ranks call this."""
        since = float(self._since)
        if since == clock.elapsed:
            return
        began, date = perf_counter(), self._frequency.label(clock.start + timedelta(seconds=since))
        if self._overlap == "auto" and self._writing_time > _COSTLY_SECONDS:
            self._overlap = self._writing_time > _COSTLY_SHARE * (began - self._created) or "auto"
        attributes = {
            "title": self._title,
            "source": f"seaice-component {VERSION}",
            "stream": self.name,
            "frequency": self._frequency.text,
            "complete": np.int32(self.is_due(clock)),
        }
        for file in self._files:
            parts = {
                variable.name: Part(window.result(variable).astype(self._dtype), window.domain)
                for role, window in self._windows.items()
                for variable in file.variables.get(role, ())
            }
            own = {} if file.is_totals else {"components": " ".join(file.variables)}
            overlap = self._overlap is True and not file.is_totals
            file.writer.write(folder / f"{file.stem}.{date}.nc", parts, since, clock, attributes | own, overlap)
        self._writing_time += perf_counter() - began

    def wait(self) -> None:
        """Return once all that has been written is whole on disk. All ranks call this."""
        for file in self._files:
            file.writer.wait()

    def restart_sections(self) -> dict[str, Section]:
        group = f"history/{self.name}"
        windows = {f"{group}/{role}": Section(window.arrays(), window.domain) for role, window in self._windows.items()}
        return {group: Section({"since": self._since}, identity=self._identity()), **windows}

    def is_held_by(self, file: RestartFile, world: Ranks) -> bool:
        """Whether a restart has all of the open window. It has not if the stream has changed since."""
        sections = self.restart_sections()
        held = all(f"{name}/{key}" in file for name, section in sections.items() for key in section.arrays)
        written = file.identity(f"history/{self.name}") if held else {}
        return all(world.allgather(held and self._identity().items() <= written.items()))

    def _identity(self) -> dict[str, str]:
        """Besides its variables, what an open window depends on: its length, and where any straits lie."""
        coordinates = (variable.coordinate for own in self.variables.values() for variable in own.values())
        lines = next((coordinate.comment for coordinate in coordinates if coordinate and coordinate.labels), "")
        return {"frequency": self._frequency.text} | ({"lines": lines} if lines else {})


class _File(NamedTuple):
    stem: str
    variables: dict[str, list[Variable]]  # by role
    is_totals: bool
    writer: HistoryWriter


def _share_out(stream: str, chosen: dict[str, dict[str, Variable]], members: Members, world: Ranks) -> Iterator[_File]:
    """Totals stand apart, because CDO will not remap a file that holds them."""
    by_grid: dict[Grid | None, dict[str, list[Variable]]] = {}
    for role, member in members.items():
        for variable in chosen.get(role, {}).values():
            grid = None if variable.place == "whole" else member.grid
            by_grid.setdefault(grid, {}).setdefault(role, []).append(variable)
    for grid, by_role in by_grid.items():
        variables = [variable for own in by_role.values() for variable in own]
        for name, count in Counter(variable.name for variable in variables).items():
            if count > 1:
                raise InputError(f"Two components would write {name} into one file. Put them in separate streams.")
        stem = stream if grid is leader(members).grid else f"{stream}.{next(iter(by_role)) if grid else 'totals'}"
        yield _File(stem, by_role, grid is None, HistoryWriter(grid, variables, world))


def set_straits(ice: Member, straits: Mapping[str, Any]) -> None:
    """Give the ice a case's [straits]."""
    if not (straits and ice.is_here):
        return
    if not hasattr(ice.model, "set_straits"):
        raise InputError(f"[straits] {type(ice.model).__name__} has no set_straits.")
    try:
        ice.model.set_straits(straits)
    except InputError as error:
        raise InputError(f"[straits] {error}") from None


def _has_spare_core(world: Ranks) -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > world.size


def _choose(patterns: tuple[str, ...], members: Members) -> dict[str, dict[str, Variable]]:
    """The variables of each component that the patterns name. The first component to have a name gives it."""
    chosen: dict[str, dict[str, Variable]] = {}
    for pattern in patterns:
        owner, _, wanted = pattern.rpartition(".")
        if owner and owner not in members:
            raise InputError(f"{pattern}: the case has no component '{owner}'.{suggestion(owner, members)}")
        offered = list(_offered(members, owner))
        wanted = keyword(wanted, (variable.name for _, variable in offered))
        matches: dict[str, str] = {}
        for role, variable in offered:
            if fnmatchcase(variable.name, wanted) and matches.setdefault(variable.name, role) == role:
                chosen.setdefault(role, {}).setdefault(variable.name, variable)
        if not matches and patterns != DEFAULT_VARIABLES:  # the default takes what there is
            names = [variable.name for _, variable in offered]
            hint = suggestion(wanted, names) or " `seaice check` lists the variables."
            if wanted.endswith("acrossline") and not any(name.endswith("acrossline") for name in names):
                hint = " None of SIMIP's straits lies on this grid; name your own in [straits]."
            raise InputError(f"No component has the variable '{pattern}'.{hint}")
    return chosen


def is_offered(pattern: str, members: Members) -> bool:
    """Whether a pattern of a stream names a variable of these components."""
    owner, _, wanted = pattern.rpartition(".")
    return any(fnmatchcase(variable.name, wanted) for _, variable in _offered(members, owner))


def _offered(members: Members, owner: str) -> Iterator[tuple[str, Variable]]:
    """Output variables, then exports. Imports repeat a partner's exports, so only `owner` offers its own."""
    for role, member in members.items():
        if owner in ("", role):
            profile = member.profile
            yield from ((role, variable) for variable in profile.variables.values())
            for specs in (profile.exports, profile.imports) if owner else (profile.exports,):
                yield from ((role, _as_variable(spec, specs)) for spec in specs.values())


def _as_variable(spec: FieldSpec, beside: dict[str, FieldSpec]) -> Variable:
    weight = spec.weight if spec.weight in beside else None
    return Variable(spec.name, spec.units, spec.meaning, spec.standard_name, "mean", weight, spec.levels)
