"""The column ocean as a component."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coupler_adapters.standins.ocean.barotropic.basin import place_in
from coupler_adapters.standins.ocean.column import diagnostics, initial
from coupler_adapters.standins.ocean.column.batch import PROFILES
from coupler_adapters.standins.ocean.column.model import FLUX_LIMITS, Columns
from coupler_adapters.standins.ocean.column.settings import ColumnOceanSettings
from coupler_adapters.standins.ocean.inputs import OceanInputs
from coupler_adapters.standins.ocean.rivers import RUNOFF_IN_RESTARTS, RUNOFF_TERM, Rivers
from coupler_adapters.standins.ocean.surface import (
    FLOW_VARIABLES,
    amounts,
    describe_frazil,
    export_frazil,
    fill_exports,
)
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import DAY, WATER_DENSITY, ZERO_CELSIUS
from ice_component.coupling.checks import checked_imports
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid

_MODES = {
    "single": "one vertical column in each cell",
    "merged": "a column for open water and for each ice category, merged after every step",
    "persistent": "a column for open water and for each ice category, which mix in {hours:g} h",
    "two_column": "a column for open water and one for the ice, which mix in {hours:g} h",
}
_FLOW_VARIABLES = {variable.name: variable for variable in FLOW_VARIABLES}
_FLOW_EXPORTS = {"So_ssh": "ssh", "So_ssh_eq": "zos", "So_u": "uo", "So_v": "vo"}


class ColumnOcean(Component):
    """Vertical mixing, convection and sunlight in each cell. Only with `currents` does water pass between cells."""

    ledger: Ledger

    def __init__(
        self,
        grid: Grid,
        settings: ColumnOceanSettings = ColumnOceanSettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        salinity = float(np.ravel(settings.initial_salinity)[0])
        self._inputs = OceanInputs(settings, self.domain)
        self._rivers = Rivers(self.domain, self._inputs.runoff())
        self._climatology = self._inputs.climatology(salinity)
        self._columns = Columns(self.domain, settings)
        self._water, self._levels = self._columns.water, self._columns.levels
        self._circulation = self._columns.circulation
        self.awaited = ("Si_load",) if settings.currents else ()

    def describe(self) -> list[str]:
        """What is computed and what is restored, in plain sentences."""
        s = self.settings
        columns = _MODES[s.mode].format(hours=s.homogenisation_time / 3600)
        flow = "a free surface" if s.currents else "no currents"
        sentences = [f"The ocean has {flow}: it is {columns}, down to {self._levels.face[-1]:g} m at most."]
        if s.currents:
            sentences.append(
                "Its currents are the same at all depths. They feel the stress and the ice's load, but not the "
                f"density. Eddies are parameterised by lateral mixing at {s.lateral_mixing:g} m/s times the distance "
                "between cells."
            )
        if s.interior_restoring:
            shelves = "" if s.currents else "So is the salinity at the floor of shallower seas. "
            sentences.append(
                f"Below {s.interior_restoring_depth:g} m, also under ice, temperature and salinity are restored to "
                f"{'an annual-mean climatology' if s.file else 'their initial values'} in "
                f"{s.interior_restoring_time / DAY:g} days. {shelves}This is the budget term interior_restoring."
            )
        data = self._climatology.describe() if self._climatology else []
        return sentences + self._rivers.describe() + describe_frazil(s) + self._columns.surface.describe() + data

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast its files."""
        if self._climatology and self.settings.surface_restoring:
            self._climatology.require_dates(clock, seconds)
        self._inputs.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all that a run of this length needs, and refuse what the run would."""
        if self._climatology and self.settings.surface_restoring:
            self._climatology.require_values(clock, seconds)
        self._inputs.require_values(clock, seconds)

    def data_init(self, imports: State, exports: State, clock: Clock) -> None:
        """At a cold start, lower a free surface under the ice's load."""
        if self._circulation and not self._circulation.has_run:
            self._lifecycle.require("data_init", "running")
            shapes = {"Si_load": self._import_shapes["Si_load"]}
            with self.domain.ranks.failing_together():
                load = checked_imports(imports, shapes, self._optional, self.domain)["Si_load"]
            self._circulation.rest_under(load)
            self._columns.follow_surface()
            self._export(exports)

    @property
    def variables(self) -> Mapping[str, Variable]:
        return diagnostics.VARIABLES | (_FLOW_VARIABLES if self._circulation else {})

    def diagnose(self, name: str) -> Floats:
        if name not in self.variables:
            return super().diagnose(name)
        if self._circulation and name in _FLOW_VARIABLES:
            surface = self._circulation.surface
            east, north = surface.current_mean
            return {"ssh": surface.height_mean, "zos": surface.equivalent_mean, "uo": east, "vo": north}[name].copy()
        values = self._of_columns(name.removesuffix("_col")) if name.endswith("_col") else self._of_cells(name)
        return self._on_grid(values).copy()

    def contents(self) -> Amounts:
        """Counted from each cell's first mean temperature and salinity, which keeps round-off small."""
        if self._circulation:
            volume_and_tracers = self._circulation.integrals()
            mass, integrals = WATER_DENSITY * volume_and_tracers[0], volume_and_tracers[1:].reshape(2, -1)
        else:
            mass, integrals = None, diagnostics.depth_integrals(self._water, self._levels)
        integrals[1] += self._columns.top_thickness * self._columns.surface.owed.reshape(-1)
        return amounts(integrals, self.domain.shape)._replace(mass=mass)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        settings, levels = self.settings, self.settings.categories + 1
        imports.add("Si_ifrac", self.domain)
        if settings.mode == "single":
            for name in FLUX_LIMITS:
                imports.add(name, self.domain)
        else:
            for name in ("Si_frac", *FLUX_LIMITS):
                imports.add(f"{name}_col", self.domain, levels=levels)
            exports.add("Si_frac_col", self.domain, levels=levels)  # weights for regridding So_t_col and So_s_col
        for name in ("So_t", "So_s", "So_ssh_eq", "So_dz", "So_swfrac", "So_depth"):
            exports.add(name, self.domain)
        for name in ("So_t_col", "So_s_col"):
            exports.add(name, self.domain, levels=levels)
        if settings.currents:
            for name in ("Si_load_prev", "Si_load"):
                imports.add(name, self.domain, default=0.0)
            for name in ("So_ssh", "So_u", "So_v"):
                exports.add(name, self.domain)
        self._rivers.add_import(imports)
        if settings.frazil:
            exports.add("Fioo_freezing", self.domain, default=0.0)
        self._start(clock)
        self._columns.count_steps(clock.step)
        terms = self._columns.surface.terms | ({"interior_restoring": None} if settings.interior_restoring else {})
        self.ledger = Ledger(self.domain, terms | RUNOFF_TERM, self.contents())
        self._export(exports)

    def _start(self, clock: Clock) -> None:
        water, levels, climatology = self._water, self._levels, self._climatology
        if climatology:
            annual = climatology.profiles(levels.centre, clock).reshape(2, levels.centre.size, -1)
            first = initial.in_season(
                annual, climatology.surface(clock)[0].reshape(-1), levels, self.settings._liquidus
            )
            depth = climatology.depth()
        else:
            annual = first = initial.uniform_profiles(self.settings, water.wet_levels.size)
            depth = None
        self._depth = np.full(self.domain.shape, levels.face[-1]) if depth is None else depth
        above_floor = np.maximum(np.searchsorted(levels.centre, self._depth.reshape(-1)), 1)
        if self._circulation:
            above_floor = np.maximum(above_floor, np.searchsorted(levels.face, self.settings.min_depth))
        np.minimum(water.wet_levels, above_floor, out=water.wet_levels)
        if self._circulation:
            self._circulation.set_floor()
        initial.fill(water, first, levels)
        self._columns.stabilise()
        self._columns.interior_target[...] = annual
        self._columns.surface.target[...] = annual[:, 0]

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        if self._climatology and self.settings.surface_restoring:
            self._columns.surface.target[...] = self._climatology.surface_during(clock).reshape(2, -1)
        rivers = self._rivers.inflow(imports, self._on_grid(self._columns.top[0]), clock, self.ledger)
        if self._circulation and not self._circulation.has_run:
            self._circulation.rest_under(imports["Si_load_prev"])
            self._columns.follow_surface()
            self._circulation.has_run[...] = True
        period = self._imported["Si_load"].period if "Si_load" in self._imported else None
        self._columns.advance(imports, rivers, clock.step, place_in(period, clock), self.ledger)
        if self.settings.frazil and "Fioo_freezing" in exports:
            export_frazil(self._columns.freeze(), exports, clock.step, self.ledger)
        self._export(exports)

    def _export(self, exports: State) -> None:
        column_under = np.minimum(np.arange(self.settings.categories + 1), self.settings.columns - 1)
        flow: dict[str, Callable[[], ArrayLike]] = {"So_ssh_eq": lambda: 0.0}  # level, as an ocean without currents is
        if self._circulation:
            flow = {export: partial(self.diagnose, name) for export, name in _FLOW_EXPORTS.items()}
        fill_exports(
            exports,
            self.domain,
            So_t=lambda: self._on_grid(self._columns.top[0]) + ZERO_CELSIUS,
            So_s=lambda: self._on_grid(self._columns.top[1]),
            So_t_col=lambda: self._on_grid(self._columns.top_col[0, column_under]) + ZERO_CELSIUS,
            So_s_col=lambda: self._on_grid(self._columns.top_col[1, column_under]),
            Si_frac_col=lambda: self._on_grid((self._water.area / np.bincount(column_under)[:, None])[column_under]),
            So_dz=lambda: self._on_grid(self._columns.top_thickness),
            So_swfrac=lambda: np.where(self._on_grid(self._water.wet_levels) > 1, 1 - self._levels.light[1], 1.0),
            So_depth=lambda: self._depth,
            **flow,
        )

    def _of_cells(self, name: str) -> Floats:
        water = self._water
        if name in ("tos", "sos"):
            return self._columns.top[int(name == "sos")]
        if name in ("thetao", "so"):
            tracer = int(name == "so")
            profile = water.reference[tracer] + diagnostics.cell_mean(water, water.profiles[:, :, tracer]).T
            profile = np.maximum(profile, 0.0) if name == "so" else profile  # the sum may round to −1e-15
            return np.where(np.arange(len(profile))[:, None] < water.wet_levels, profile, np.nan)
        if name == "mlotst":
            return self._mixed_layer_depth(-1)
        return diagnostics.cell_mean(water, self._of_columns(name))

    def _of_columns(self, name: str) -> Floats:
        water = self._water
        if name in ("tos", "sos"):
            return self._columns.top_col[int(name == "sos")]
        if name == "mlotst":
            return np.stack([self._mixed_layer_depth(column) for column in range(len(water.area))])
        if name == "buoyancy_flux":
            flux = {name: np.where(water.area > 0, values, 0.0) for name, values in self._columns.fluxes.items()}
            heat = flux["Foxx_nonsol"] + flux["Foxx_swnet"]
            return diagnostics.buoyancy_flux(self._columns.top_col, heat, flux["Foxx_water"], flux["Foxx_salt"])
        return water.area if name == "area" else np.where(water.area > 0, water.convection_depth, 0.0)

    def _mixed_layer_depth(self, column: int) -> Floats:
        depth, threshold = np.zeros(self._water.wet_levels.size), self.settings.mixed_layer_threshold
        diagnostics.mixed_layer_depths(self._water, self._levels, threshold, column, self._columns.scratch, depth)
        return depth

    def _on_grid(self, values: Array) -> Array:
        """A view of (..., cell) as (..., y, x)."""
        return values.reshape(*values.shape[:-1], *self.domain.shape)

    def _restart_arrays(self) -> dict[str, Array]:
        water = self._water
        own: dict[str, Array] = {
            name: water.profiles[:, :, index].transpose(0, 2, 1) for index, name in enumerate(PROFILES)
        }
        own |= {"area": water.area, "reference": water.reference, "wet_levels": water.wet_levels}
        arrays = {name: self._on_grid(values) for name, values in own.items()}
        arrays |= self._circulation.restart_arrays() if self._circulation else {}
        return super()._restart_arrays() | arrays | {"salt_owed": self._columns.surface.owed}

    def _restart_additions(self) -> Collection[str]:
        return (*RUNOFF_IN_RESTARTS, *(self._circulation.restart_arrays() if self._circulation else ()))

    def _restart_identity(self) -> dict[str, str | int | float]:
        s = self.settings
        return {"level_thicknesses": str(s.level_thicknesses), "columns": s.columns, "currents": s.currents}

    def _resume(self) -> None:
        if self._circulation:
            self._circulation.set_floor()
        self._columns.read_stretch()
        self._columns.read_top()
