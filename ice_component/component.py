"""The ice as a component: init, run and finalize."""

from collections.abc import Collection, Mapping
from os import PathLike
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.coupling.checks import checked_imports
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FIELDS
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.diagnostics.freezing_watch import FreezingWatch
from ice_component.diagnostics.pile_ups import PileUpWatch, describe_traps
from ice_component.diagnostics.simip import Outputs
from ice_component.diagnostics.surface import mean_temperature
from ice_component.errors import InputError, ModelError, PhaseError, suggestion
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.grid.sphere import is_crossed, signed_area, unit_vectors
from ice_component.interface import exports as exported
from ice_component.interface.cmeps import Cmeps
from ice_component.interface.held_fluxes import HeldFluxes
from ice_component.interface.held_sea import HeldSea
from ice_component.interface.imports import DEFAULT_CLOUD, awaited_imports, import_defaults
from ice_component.model import initial
from ice_component.model.edits import require_sound_ice
from ice_component.model.footprint import require_room_on
from ice_component.model.step import IceModel
from ice_component.parameters import Parameters
from ice_component.surface.bulk import HEIGHT
from ice_component.surface.inputs import open_water_sea, sea_surface
from ice_component.surface.measuring_height import air_at_10m
from ice_component.thermodynamics.seawater import freezing_point
from ice_component.thickness.categories import category_bounds

_PARTNERS = {"atmosphere": "atmosphere", "precipitation": None, "ocean": "ocean"}


class IceComponent(Component):
    """Sea ice on a grid. There is none at first, unless `set_ice` or `Parameters.initial_ice` asks for it.

    `comm` is an mpi4py communicator, whose ranks share the grid. `layout` is (ranks along x, ranks along y);
    by default the blocks balance the work.
    """

    ledger: Ledger

    def __init__(
        self,
        grid: Grid,
        parameters: Parameters | None = None,
        *,
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.parameters = Parameters() if parameters is None else parameters
        if not isinstance(self.parameters, Parameters):
            raise InputError(f"Expected Parameters, not {type(parameters).__name__}.")
        self.awaited = awaited_imports(self.parameters)
        require_room_on(self.domain, self.parameters)
        _require_usable(grid)
        self._model = IceModel(self.domain, self.parameters)
        self._model.forcing["Sa_cloud"][:] = DEFAULT_CLOUD  # for the first albedos
        self._outputs = Outputs(self._model)
        self._pile_ups = PileUpWatch(self.domain, self.parameters)
        self._freezing_points = FreezingWatch(self.domain, self._model.p)
        self._cmeps = Cmeps(self._model) if Cmeps.is_needed(self.parameters) else None
        self._held_sea = HeldSea(self.domain, self.parameters)
        self._held_fluxes = None if self.parameters.atmosphere == "air_state" else HeldFluxes(self._model)
        self._tracer_values: dict[str, Floats] = {}  # as last set, for ice that is yet to be placed or restored
        self._awaits_sst = np.array([self.parameters.initial_ice == "sst"], np.int64)
        virtual = {"virtual_salt": None} if self.parameters.embedding == "virtual_salt" else {}
        boundary = {"boundary": None} if self.parameters.open_boundaries else {}
        self.ledger = Ledger(self.domain, _PARTNERS | virtual | boundary, Amounts())

    def set_ice(
        self,
        concentration: ArrayLike,
        thickness: ArrayLike,
        snow_depth: ArrayLike = 0.0,
        *,
        temperature: ArrayLike = 270.0,
        base_temperature: ArrayLike | None = None,
        salinity: ArrayLike = 6.3,
        age: ArrayLike = 0.0,
    ) -> None:
        """Choose the ice to start from, before `init`. Units are m, K, g/kg and s.

        Numbers and (y, x) arrays are cell means, which are spread over the categories; a concentration or
        thickness of shape (category, y, x) is taken as it is. `temperature` is that of the surface and the
        snow; in the ice it runs linearly to `base_temperature`, if one is given, but is never
        so warm that more than half is brine. Ice that an array puts on land is left out, with a warning.
        """
        if self._lifecycle.phase != "new":
            raise PhaseError("Cannot call IceComponent.set_ice: it must come before init.")
        if self.parameters.initial_ice != "none":
            raise InputError(f"set_ice conflicts with initial_ice = {self.parameters.initial_ice!r}.")
        given = {"concentration": concentration, "thickness": thickness, "snow_depth": snow_depth}
        given["temperature"] = temperature
        given["base_temperature"] = temperature if base_temperature is None else base_temperature
        with self.domain.ranks.failing_together():
            slabs = initial.checked_slabs(given | {"salinity": salinity, "age": age}, self.domain, self.parameters)
        initial.warn_of_ice_on_land(concentration, thickness, self.domain)
        self._start_from(slabs, initial.OPEN_OCEAN_SALINITY)

    def set_tracer(self, name: str, values: ArrayLike) -> None:
        """Give one of `Parameters.tracers` a number, or values as (y, x) or (category, y, x). All ranks call this.

        They hold for the present ice, and for any that the start or a restart without this tracer brings later.
        """
        self._lifecycle.require("set_tracer", "new", "running")
        contents = {tracer.name: tracer.content for tracer in self.parameters.tracers}
        if name not in contents:
            hint = suggestion(str(name), contents) or " Declare it in the parameter `tracers`."
            raise InputError(f"The ice has no tracer {name!r}.{hint}")
        with self.domain.ranks.failing_together():
            checked = initial.checked_tracer(name, values, self.domain, self.parameters.categories)
        self._tracer_values[contents[name]] = checked
        self._model.state.fill(contents[name], checked)

    def set_straits(self, straits: Mapping[str, ArrayLike]) -> None:
        """Add lines for `simassacrossline` and its kin, before `init`. What passes to a line's left is positive.

        Each is two or more points: (longitude, latitude) or, on a plane, (x, y) in metres.
        """
        if self._lifecycle.phase != "new":
            raise PhaseError("Cannot call IceComponent.set_straits: it must come before init.")
        self._outputs.set_straits(straits)

    def describe(self) -> list[str]:
        """Sentences on the cells of the grid in which ice may be trapped."""
        return describe_traps(self.domain.grid, self.parameters)

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        self._model.count_steps(clock.step)
        categories = self.parameters.categories
        levels = {None: 0, "category": categories, "column": categories + 1}
        for name, default in import_defaults(self.parameters).items():
            imports.add(name, self.domain, levels=levels[FIELDS[name].levels], default=default)
        names = self._cmeps.exports() if self._cmeps else exported.EXPORTS
        for name in (*names, *(exported.WATER_EXPORTS if self._held_fluxes else ())):
            exports.add(name, self.domain, levels=levels[FIELDS[name].levels], default=0.0)
        self._export_first(exports)

    def _export_first(self, exports: State) -> None:
        exported.export_state(exports, self._model)
        exported.export_present_columns(exports, self._model)
        if self._cmeps:
            self._cmeps.export_first(exports)

    def data_init(self, imports: State, exports: State, clock: Clock) -> None:
        """Do what `initial_ice` and `initial_surface` ask for, once the partners' first exports are imported."""
        self._lifecycle.require("data_init", "running")
        if self._awaits_sst[0]:
            shapes = {name: self._import_shapes[name] for name in sea_surface(self.parameters)}
            with self.domain.ranks.failing_together():
                values = checked_imports(imports, shapes, {}, self.domain)
            self._start_from_sst(values)
            self._export_first(exports)
        if self.parameters.initial_surface == "balanced":
            self._balance_surface(imports)
            self._export_first(exports)

    def _balance_surface(self, imports: State) -> None:
        with self.domain.ranks.failing_together():
            air = checked_imports(imports, {"Sa_tbot": self.domain.shape}, {}, self.domain)["Sa_tbot"]
        if not self.domain.ranks.max(bool((air[self.domain.sea] != ZERO_CELSIUS).any())):
            raise InputError("initial_surface = 'balanced' needs Sa_tbot before the ice finishes its start.")
        state = self._model.state
        state.surface_temperature[:] = initial.balanced_surface(state.ice, air - ZERO_CELSIUS, self.parameters)

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        model = self._model
        steps = model.count_steps(clock.step)
        if self._awaits_sst[0]:
            self._start_from_sst(imports)
        if self.parameters.thermodynamics:
            self._freezing_points.check(*open_water_sea(imports, self.parameters), clock.elapsed)
        is_read = any(name in exports for name in exported.COLUMN_EXPORTS)
        model.columns.by_column = is_read or self.parameters.ocean_exchange == "column"
        model.columns.top_layer = self._held_sea.begin_interval(self._imported, imports, clock.step)
        if self._held_fluxes:
            imports = self._held_fluxes.begin_interval(self._imported, imports, clock.step)
        if "Sa_ztq" in imports and (imports["Sa_ztq"] != HEIGHT).any():
            surface = open_water_sea(imports, self.parameters)[0], mean_temperature(model), model.state.concentration
            imports = {**imports, **air_at_10m(imports, *surface, model.drag.air)}
        model.begin_interval(self._cmeps.begin_interval(imports) if self._cmeps else imports)
        try:
            for _ in range(steps):
                model.step(clock.step / steps)
        except ModelError as error:
            raise ModelError(f"In the interval from {clock.time}: {error}") from None
        model.end_interval()
        self._held_sea.end_interval(model.columns.totals, imports, clock.step)
        self._pile_ups.check(model.state.volume, clock.step / steps)
        exported.export_state(exports, model)
        rates = exported.export_fluxes(exports, model, clock.step)
        taken = self._cmeps.end_interval(exports, rates, clock.step) if self._cmeps else rates
        self._book(taken, imports.get("Fioo_freezing", 0.0), clock.step)

    def _book(self, rates: Mapping[str, Floats], frazil_heat: Floats | float, seconds: float) -> None:
        book = self.ledger.book
        book("atmosphere", Amounts(heat=rates["Faxx_nonsol"] + rates["Faxx_swnet"]), seconds)
        book("precipitation", Amounts(mass=rates["Faxx_water"], heat=rates["Faxx_hwater"]), seconds)
        heat = rates["Foxx_nonsol"] + rates["Foxx_swnet"] + np.where(self.domain.sea, frazil_heat, 0.0)
        book("ocean", Amounts(rates["Foxx_water"], rates["Foxx_salt"], heat), -seconds)
        if self._model.boundaries:
            book("boundary", Amounts(*self._model.imported_at_rim), 1.0)
        if "virtual_salt" in self.ledger.partners:
            book("virtual_salt", Amounts(*self._model.columns.totals.virtual.reshape(-1, *self.domain.shape)), 1.0)

    def _start_from_sst(self, imports: Mapping[str, Floats]) -> None:
        temperature, salinity = (
            np.where(self.domain.sea, values, 0.0) for values in open_water_sea(imports, self.parameters)
        )
        margin = temperature - ZERO_CELSIUS - freezing_point(cast(float, salinity), self._model.p)
        self._start_from(initial.slabs_from_sst(margin, self.domain, self.parameters), salinity)
        self._awaits_sst[0] = 0

    def _start_from(self, slabs: initial.Slabs, sea_salinity: Floats | float) -> None:
        model = self._model
        model.place_ice(*initial.contents_of(slabs, sea_salinity, model.state.layout, model.p))
        for name, values in self._tracer_values.items():
            model.state.fill(name, values)
        self.ledger.open(self.contents())

    @property
    def variables(self) -> Mapping[str, Variable]:
        return self._outputs.variables

    def diagnose(self, name: str) -> Floats:
        """An output variable on this rank's cells. For a total, which has no (y, x), all ranks must call this."""
        return self._outputs.diagnose(name)

    def contents(self) -> Amounts:
        return self._model.contents()

    def read_restart(self, path: str | PathLike[str], exports: State, clock: Clock, *, name: str = "ice") -> None:
        super().read_restart(path, exports, clock, name=name)
        if self._cmeps and not self._cmeps.has_run:  # a spin-up with the ice's own fields lacks those of CMEPS
            self._export_first(exports)

    def _restart_arrays(self) -> dict[str, Array]:
        arrays = super()._restart_arrays() | self._model.arrays() | {"awaits_sst": self._awaits_sst}
        return arrays | self._model.optional_arrays() | self._of_coupling()

    def _restart_additions(self) -> Collection[str]:
        return [*self._model.optional_arrays(), *self._of_coupling()]

    def _of_coupling(self) -> dict[str, Array]:
        """What the ice remembers of its partners. A restart from another coupling lacks it."""
        arrays = {"water_temperature": self._model.water_temperature} | self._held_sea.arrays()
        arrays |= self._held_fluxes.arrays() if self._held_fluxes else {}
        return arrays | (self._cmeps.arrays() if self._cmeps else {})

    def _restart_identity(self) -> dict[str, str | int | float]:
        bounds = " ".join(f"{bound:.6g}" for bound in category_bounds(self.parameters)[:-1])
        return {
            "categories": self.parameters.categories,
            "ice_layers": self.parameters.ice_layers,
            "category_bounds": bounds,
            "ice_density": self.parameters.ice_density,  # the state holds volumes, so these two set its mass
            "snow_density": self.parameters.snow_density,
            **{f"{content.name}_on": content.carrier for content in self._model.state.layout.optional},
        }

    def _check_edited(self, arrays: Mapping[str, Array]) -> None:
        super()._check_edited(arrays)
        require_sound_ice(arrays, self._model.state.layout, self.domain, self._model.p)

    def _resume(self) -> None:
        self._model.resume(self._lacking, self._tracer_values)
        if self._held_fluxes:
            self._held_fluxes.resume()
        if self._cmeps and not self._cmeps.has_run:
            self._cmeps.export_first(State())


def _require_usable(grid: Grid) -> None:
    if grid.lon_corners is not None and grid.lat_corners is not None and grid.mask.any():
        corners = unit_vectors(grid.lon_corners[grid.mask], grid.lat_corners[grid.mask])
        turns_left = signed_area(corners) > 0
        faults = {
            "is twisted: its corners do not go round it, so two edges cross": is_crossed(corners)
            & (not grid.has_own_sizes),
            "is inside out: its corners run the other way round": turns_left == (turns_left.mean() < 0.5),
        }
        for fault, cells in faults.items():
            if cells.any():
                j, i = np.argwhere(grid.mask)[cells.argmax()]
                raise InputError(f"The grid's sea cell (j={j}, i={i}) {fault}.")
    if grid.topology.fold == "T" and grid.mask[-1, [0, grid.shape[1] // 2]].any():
        raise InputError("The two cells on which the grid's fold pivots must be land.")
