"""A case's history streams: which component has each variable, and when windows end and are written."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from coupler_adapters.harness.case.frequency import SLACK, Frequency
from coupler_adapters.harness.case.spelling import keyword
from coupler_adapters.harness.case.tables import DEFAULT_VARIABLES, StreamTable
from coupler_adapters.harness.history.file import HistoryWriter
from coupler_adapters.harness.history.reduction import Window
from coupler_adapters.harness.history.set_aside import SetAside
from coupler_adapters.harness.history.timing import Timing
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
    """One [history.NAME]. Components on the same grid share a file, and totals have one too."""

    def __init__(self, name: str, table: StreamTable, members: Members, world: Ranks, title: str) -> None:
        self.name = name
        self._members = members
        self._frequency = Frequency(table.frequency)
        self._timing = Timing(
            self._frequency, Frequency(table.file_every) if table.file_every else None, table.snapshots
        )
        self._dtype = np.float32 if table.precision == "single" else np.float64
        self._title = title
        self._overlap = table.overlap if table.overlap != "auto" or _has_spare_core(world) else False
        self._created, self._writing_time = perf_counter(), 0.0
        self._since = np.zeros(())  # when the open window began
        self._lateness = 0.0  # s of its period that had passed by then, if no window of this stream came before it
        self._windows: dict[str, Window] = {}
        try:
            self.variables = _choose(table.variables, members)
            if table.snapshots:
                self.variables = {
                    role: {name: _as_snapshot(variable) for name, variable in own.items()}
                    for role, own in self.variables.items()
                }
            self._files = list(_share_out(name, self.variables, members, world, self._timing))
        except InputError as error:
            raise InputError(f"[history.{name}] {error}") from None

    def needs(self, role: str) -> set[str]:
        """The names that the stream reads from a component."""
        variables = self.variables.get(role, {})
        return {*variables, *(variable.weight for variable in variables.values() if variable.weight)}

    def begin(self, clock: Clock) -> None:
        """Open the first window, at any time."""
        self._since[...], self._lateness = clock.elapsed, self._timing.overshoot(clock.elapsed, clock)
        self._empty_windows()

    def after_step(self, clock: Clock) -> None:
        """Open the next window, if it is time for that."""
        if is_due := self.is_due(clock):
            self._since[...], self._lateness = clock.elapsed, 0.0
        if is_due or self._timing.snapshots:  # whose rates are those of the last step
            self._empty_windows()

    def _empty_windows(self) -> None:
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

    def write(self, folder: Path, clock: Clock, aside: SetAside | None) -> None:
        """Write the window as far as it has come, and leave it open. All ranks call this."""
        since, timing, is_due = float(self._since), self._timing, self.is_due(clock)
        if since == clock.elapsed or (timing.snapshots and not is_due):
            return
        began, date = perf_counter(), timing.file_date(since, clock)
        is_short = (
            self._lateness and not timing.snapshots and timing.overshoot(clock.elapsed, clock) < self._lateness - SLACK
        )
        if self._overlap == "auto" and self._writing_time > _COSTLY_SECONDS:
            self._overlap = self._writing_time > _COSTLY_SHARE * (began - self._created) or "auto"
        attributes = {
            "title": self._title,
            "source": f"seaice-component {VERSION}",
            "stream": self.name,
            "frequency": self._frequency.text,
            **({"file_every": timing.file_every.text} if timing.file_every else {}),
            "complete": np.int32(is_due and not is_short and timing.ends_file(since, clock)),
        }
        for file in self._files:
            parts = {
                variable.name: Part(window.result(variable).astype(self._dtype), window.domain)
                for role, window in self._windows.items()
                for variable in file.variables.get(role, ())
            }
            own = {} if file.is_totals else {"components": " ".join(file.variables)}
            overlap = self._overlap is True and not file.is_totals
            file.writer.write(
                folder / f"{file.stem}.{date}.nc",
                parts,
                since,
                clock,
                attributes | own,
                aside or SetAside(folder),
                overlap,
            )
        self._writing_time += perf_counter() - began

    def wait(self) -> None:
        """Return once all that has been written is whole on disk. All ranks call this."""
        for file in self._files:
            file.writer.wait()

    def salvage(self) -> None:
        """After a failure, write the records that still wait. Any rank may call this alone."""
        for file in self._files:
            file.writer.salvage()

    def restart_sections(self) -> dict[str, Section]:
        group = f"history/{self.name}"
        windows = {f"{group}/{role}": Section(window.arrays(), window.domain) for role, window in self._windows.items()}
        times = {"since": self._since} | ({"lateness": np.array(self._lateness)} if self._lateness else {})
        return {group: Section(times, identity=self._identity(), optional=["lateness"]), **windows}

    def resume(self, file: RestartFile, clock: Clock) -> None:
        """Call this once the sections are restored."""
        if (name := f"history/{self.name}/lateness") in file:
            self._lateness = float(file.values(name))
        else:  # an older restart lacks it even if the run's first window is open
            self._lateness = 0.0 if self._since else self._timing.overshoot(0.0, clock)

    def is_held_by(self, file: RestartFile, world: Ranks) -> bool:
        """Whether a restart has all of the open window. It has not if the stream has changed since."""
        sections = self.restart_sections()
        needed = (f"{name}/{key}" for name, own in sections.items() for key in own.arrays if key not in own.optional)
        held = all(name in file for name in needed)
        written = file.identity(f"history/{self.name}") if held else {}
        return all(world.allgather(held and self._identity().items() <= written.items()))

    def _identity(self) -> dict[str, str]:
        """Besides its variables, what an open window depends on: its length, and where any straits lie."""
        coordinates = (variable.coordinate for own in self.variables.values() for variable in own.values())
        lines = next((coordinate.comment for coordinate in coordinates if coordinate and coordinate.labels), "")
        frequency = self._frequency.text + " snapshots" * self._timing.snapshots
        return {"frequency": frequency} | ({"lines": lines} if lines else {})


class _File(NamedTuple):
    stem: str
    variables: dict[str, list[Variable]]  # by role
    is_totals: bool
    writer: HistoryWriter


def _share_out(
    stream: str, chosen: dict[str, dict[str, Variable]], members: Members, world: Ranks, timing: Timing
) -> Iterator[_File]:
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
        yield _File(stem, by_role, grid is None, HistoryWriter(grid, variables, world, timing))


def _as_snapshot(variable: Variable) -> Variable:
    """A rate has no value at an instant, so it is taken over the step before."""
    of_area = variable.cell_methods.replace("area: time:", "area:").partition("time:")[0].strip()
    methods = f"{of_area} time: point".lstrip()
    if variable.sampling == "rate":
        return replace(variable, cell_methods=f"{methods} (over the last coupling step)")
    return replace(variable, sampling="snapshot", cell_methods=methods)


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
