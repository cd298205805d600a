"""The column physics of one rank: which cells it visits, and what it reports."""

from collections.abc import Mapping

import numpy as np

from ice_component.columns.batch import Batch, new_batch, new_totals
from ice_component.columns.step import Gridded, step_columns
from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.compute.threads import Threads
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents.table import AREA, NO_SURFACE, SNOW, VOLUME
from ice_component.contents.terms import FIXED_PROCESSES, PROCESSES
from ice_component.errors import ModelError
from ice_component.grid.domain import Domain
from ice_component.parameters import Compiled, Parameters
from ice_component.state import IceState
from ice_component.surface.forcing import GriddedForcing, TopLayer
from ice_component.surface.inputs import by_level
from ice_component.thickness.categories import category_bounds


class Columns:
    def __init__(self, domain: Domain, state: IceState, parameters: Parameters, p: Compiled, threads: Threads) -> None:
        self._domain, self._state, self._parameters, self._p = domain, state, parameters, p
        self.totals = new_totals(domain.sea.size, parameters)
        self.by_column = True  # whether anyone reads the exchanges of each ocean column
        self._bounds = category_bounds(parameters)
        self._threads = threads
        self._batches = [new_batch(parameters) for _ in range(threads.count)]
        self.top_layer: TopLayer  # set before each interval
        self._had_ice = np.zeros(domain.shape, bool)
        self._imports: Mapping[str, Floats] = {}

    def begin_interval(self, imports: Mapping[str, Floats]) -> None:
        self._imports = imports
        totals = self.totals
        virtual = self._parameters.embedding == "virtual_salt"
        for total in (totals.air, totals.ocean, *[totals.virtual] * virtual, *[totals.columns] * self.by_column):
            total.fill(0.0)

    def step(self, forcing: GriddedForcing, reached: Mask | None, dt: float) -> None:
        """`reached` marks the cells that held ice, or into which transport may have brought it."""
        state, sea = self._state, self._domain.sea
        may_have_ice = state.concentration > 0 if reached is None else reached
        icy = sea & (may_have_ice | self._had_ice)  # one more visit clears the surface terms of ice that has gone
        self._had_ice = may_have_ice
        gridded = Gridded(
            carried=state.carried.reshape(-1),
            row_size=state.carried[0].size,
            width=sea.shape[1],
            padded_width=state.carried.shape[-1],
            sums=state.sums.reshape(-1, sea.size),
            surface_temperature=state.surface_temperature.reshape(-1, sea.size),
            forcing=forcing.planes.reshape(-1, sea.size),
            supplied=forcing.supplied,
            by_level=by_level(self._imports, self.top_layer, self._parameters),
            bounds=self._bounds,
        )
        totals = self.totals if self.by_column else self.totals._replace(columns=self.totals.columns[:0])
        lists = (np.flatnonzero(icy), True), (np.flatnonzero(sea & ~icy), False)

        def step_share(thread: int) -> None:
            batch = self._batches[thread]
            for cells, hold_ice in lists:
                own = cells[slice(*self._threads.share(thread, len(cells)))]
                broken = step_columns(own, hold_ice, gridded, totals, batch, dt, self._p) if len(own) else -1
                if broken >= 0:
                    raise ModelError(self._describe_failure(broken, batch))

        with self._domain.ranks.failing_together():
            self._threads.run(step_share)

    def on_grid(self, by_cell: Floats) -> Floats:
        """A view (..., y, x) of a total that begins with the cell."""
        return np.moveaxis(by_cell.reshape(*self._domain.shape, *by_cell.shape[1:]), (0, 1), (-2, -1))

    def arrays(self) -> dict[str, Array]:
        """The part of a restart."""
        return {
            "process_totals": self.on_grid(self.totals.process)[:FIXED_PROCESSES],
            "area_growth": self.on_grid(self.totals.area_growth),
        }

    def optional_arrays(self) -> dict[str, Array]:
        """A process that a restart does not know starts from 0."""
        named = list(zip(PROCESSES, self.on_grid(self.totals.process), strict=True))
        return {f"process_totals.{name}": totals for name, totals in named[FIXED_PROCESSES:]}

    def _describe_failure(self, cell: int, batch: Batch) -> str:
        j, i = divmod(cell, self._domain.shape[1])
        lane = int(np.argmax(batch.cells == cell))
        broken = ~np.isfinite(batch.terms.process[..., lane]).all(axis=1)
        process = ", ".join(np.array(PROCESSES)[broken]) or "the surface fluxes"
        ice, surface = self._state.ice[..., j, i], self._state.surface_temperature[:, j, i]
        state = {"area": ice[:, AREA], "volume": ice[:, VOLUME], "snow volume": ice[:, SNOW]}
        state["surface temperature"] = np.where(surface == NO_SURFACE, np.nan, surface + ZERO_CELSIUS)
        forcing = {name: values[..., j, i] for name, values in self._imports.items()}
        listed = (
            ", ".join(f"{name} {np.array2string(values, precision=4)}" for name, values in group.items())
            for group in (state, forcing)
        )
        return "Results are not finite in {} in {}. State by category: {}. Imports: {}.".format(
            process, self._domain.describe_cell(j, i), *listed
        )
