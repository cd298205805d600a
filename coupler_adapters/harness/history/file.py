"""History files: one window of one stream on one grid."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from coupler_adapters.harness.history import layout as history_layout
from coupler_adapters.harness.history.writer import WritingProcess
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock
from ice_component.coupling.variable import Variable
from ice_component.files.atomic import replacing
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.io.slabs import Part, Slab, Whole, gather_slabs


class HistoryWriter:
    """Writes the files of one stream on one grid, or on none. Every rank makes one, and calls each method."""

    def __init__(self, grid: Grid | None, variables: Sequence[Variable], ranks: Ranks) -> None:
        self._grid = grid
        self._variables = variables
        self._ranks = ranks
        self._template = b""  # a file with all but the window's own values, so that the grid is compressed once
        self._process = WritingProcess()

    def write(
        self,
        path: Path,
        parts: Mapping[str, Part],
        since: float,
        clock: Clock,
        attributes: Mapping[str, Any],
        overlap: bool = False,
    ) -> None:
        """Write the window from `since`, in seconds, to the clock's time. NaN becomes a missing value.

        With `overlap` on the first rank, another process finishes the file, and `wait` tells how that went.
        """

        def write(wholes: Mapping[str, Whole], slabs: Iterator[Slab]) -> None:
            self._process.wait()
            made = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by {attributes['source']}"
            described = {"Conventions": "CF-1.11", **attributes, "history": made}
            file = _File(path.absolute(), self._template, described, (since / DAY, clock.elapsed / DAY))
            if not self._template:
                with replacing(path) as partial:
                    self._make_template(partial, wholes, clock)
                    file.fill(partial, slabs)
            elif overlap:
                self._process.start(file.write, slabs, path)
            else:
                file.write(slabs)

        gather_slabs(self._ranks, parts, write)

    def wait(self) -> None:
        """Return once every file is whole on disk, or raise the reason why one is not."""
        with self._ranks.failing_together():
            self._process.wait()

    def _make_template(self, partial: Path, wholes: Mapping[str, Whole], clock: Clock) -> None:
        with netCDF4.Dataset(partial, "w") as dataset:
            if self._grid is not None:
                history_layout.write_grid(dataset, self._grid)
            history_layout.define_time(dataset, clock)
            for variable in self._variables:
                history_layout.define_variable(dataset, variable, wholes[variable.name])
        self._template = partial.read_bytes()


class _File(NamedTuple):
    path: Path
    template: bytes
    attributes: dict[str, Any]
    days: tuple[float, float]

    def write(self, slabs: Iterable[Slab]) -> None:
        with replacing(self.path) as partial:
            partial.write_bytes(self.template)
            self.fill(partial, slabs)

    def fill(self, partial: Path, slabs: Iterable[Slab]) -> None:
        with netCDF4.Dataset(partial, "a") as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.setncatts(self.attributes)
            dataset["time"][0], dataset["time_bnds"][0] = sum(self.days) / 2, self.days
            for name, place, values in slabs:
                filled = np.where(np.isfinite(values), values, history_layout.FILL)
                dataset[name][(0, ...) if place is ... else (0, *place)] = filled
