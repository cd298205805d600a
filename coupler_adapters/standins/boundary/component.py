"""The ice beyond the open sides of a region: constant, from a file, or from the history of a larger run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from coupler_adapters.forcing.origin import Origin
from coupler_adapters.forcing.timeline import Series, Timeline
from coupler_adapters.standins.boundary.ice import VELOCITIES, amounts, find_sources
from coupler_adapters.standins.boundary.reader import BoundaryReader
from coupler_adapters.standins.boundary.settings import QUANTITIES, DataBoundarySettings
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid


class DataBoundary(Component):
    """Exports the Sb_* fields, on the whole grid, as means over each interval. It keeps nothing for a restart."""

    def __init__(
        self,
        grid: Grid,
        settings: DataBoundarySettings = DataBoundarySettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        self._levels = settings.categories if settings.boundary_data == "category" else 0
        self._names = [name + ("_n" if self._levels else "") for name in ("Sb_ifrac", "Sb_vice", "Sb_vsno")]
        with self.domain.ranks.failing_together():
            self._reader = reader = (
                None if settings.file is None else BoundaryReader(settings.file, settings, self.domain)
            )
        self._first_date = None
        self._sources = reader.sources if reader else find_sources(settings, None)
        self._series = (
            Series(reader.timeline, reader.load) if reader else Series(Timeline([], False, ""), self._constant)
        )

    def describe(self) -> list[str]:
        """Sentences that say what is data and what is constant."""
        constants, variables, along_axes = self._sources
        words = {name: name.replace("_", " ") for name in QUANTITIES}
        words |= dict(zip(VELOCITIES, ("velocity along x", "velocity along y"), strict=True)) if along_axes else {}
        sentences = []
        if self._reader:
            paths = self._reader.paths
            files = paths[0].name if len(paths) == 1 else f"{len(paths)} files, {paths[0].name} to {paths[-1].name}"
            listed = ", ".join(f"{words[name]} ({variable})" for name, variable in variables.items())
            sentences.append(f"Data from {files}, interpolated in space and time: {listed}.")
            sentences += self._reader.notes + self._reader.timeline.describe_cycle(self._first_date)
        if constants:
            numbers = {name: "/".join(f"{value:g}" for value in own.flat) for name, own in constants.items()}
            texts = (f"{words[name]} {text} {QUANTITIES[name][0]}" for name, text in numbers.items())
            sentences.append(f"Constant: {', '.join(text.removesuffix(' 1') for text in texts)}.")
        if not {"snow_depth", "snow_volume"} & {*constants, *variables}:
            sentences.append("The ice enters without snow.")
        return [Origin(sentence) for sentence in sentences]

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast the data."""
        last = clock.elapsed + max(seconds - clock.step, 0)
        self._series.timeline.shares(Clock(clock.start, clock.step, clock.calendar, elapsed=last))

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read every record that a run of this length needs, and refuse what the run would."""
        if self._reader:
            with self.domain.ranks.failing_together():
                for record in self._reader.timeline.needed(clock, seconds):
                    self._reader.load(record)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        self._first_date = clock.time
        for name in self._names:
            exports.add(name, self.domain, levels=self._levels)
        if self.settings.boundary_velocity == "data":
            exports.add("Sb_u", self.domain)
            exports.add("Sb_v", self.domain)
        # At the end of the data there is no next interval, yet a run may still be resumed or checked there.
        self._run({}, exports, Clock(clock.start, 1e-9, clock.calendar, elapsed=clock.elapsed))

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        with self.domain.ranks.failing_together():
            planes = self._series.over(clock)
        ice, motion = np.split(planes, [3 * max(self._levels, 1)])
        ice = ice.reshape(3, -1, *self.domain.shape)
        area = sum(ice[0])
        fields = dict(zip(self._names, ice if self._levels else ice[:, 0], strict=True))
        fields |= dict(zip(("Sb_u", "Sb_v"), motion / np.where(area > 0, area, 1.0), strict=False))
        for name in fields.keys() & exports.keys():
            exports[name].data[...] = np.where(self.domain.sea, fields[name], 0.0)

    def _constant(self, record: int) -> Floats:
        constants = self._sources.constants
        ice = amounts(constants, bool(self._levels))
        motion = [sum(ice[0]) * constants[name] for name in VELOCITIES if name in constants]
        return np.concatenate([*ice, *motion]) * np.ones(self.domain.shape)
