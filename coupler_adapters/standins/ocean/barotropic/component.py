"""The barotropic ocean as a component."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from coupler_adapters.forcing.bathymetry import read_sea_floor
from coupler_adapters.standins.ocean.barotropic.basin import place_in
from coupler_adapters.standins.ocean.barotropic.model import ShallowWater
from coupler_adapters.standins.ocean.barotropic.settings import BarotropicOceanSettings
from coupler_adapters.standins.ocean.inputs import OceanInputs
from coupler_adapters.standins.ocean.rivers import RUNOFF_IN_RESTARTS, RUNOFF_TERM, Rivers
from coupler_adapters.standins.ocean.surface import (
    BUDGET_FLUXES,
    FLOW_VARIABLES,
    SURFACE_VARIABLES,
    book_ice,
    describe_frazil,
    export_frazil,
    fill_exports,
    freezing_point,
    initial_celsius,
    supercooling,
)
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.coupling.checks import checked_imports
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FIELDS
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid

_VARIABLES = (*SURFACE_VARIABLES, *FLOW_VARIABLES)


class BarotropicOcean(Component):
    """Water of one density, well mixed down to the floor. It gains and loses real mass.

    Currents and surface heights are exported as means over the interval.
    """

    awaited: tuple[str, ...] = ("Si_load", "Si_ifrac")

    ledger: Ledger

    def __init__(
        self,
        grid: Grid,
        settings: BarotropicOceanSettings = BarotropicOceanSettings(),  # noqa: B008 (immutable)
        comm: Any = None,
        layout: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        self._inputs = OceanInputs(settings, self.domain)
        self._rivers = Rivers(self.domain, self._inputs.runoff())
        self._climatology = self._inputs.climatology(salinity := settings.initial_salinity)
        self._water = ShallowWater(self.domain, settings, self._depth())
        temperature = initial_celsius(settings.initial_temperature, salinity, settings._liquidus)
        self._first_tracers = np.array([temperature, salinity])[:, None, None]
        self._under_first_ice: Floats | None = None
        self._has_run = np.zeros(1, bool)

    def describe(self) -> list[str]:
        settings = self.settings
        notes = ["The ocean is barotropic, with a free surface, and well mixed down to the floor. Nothing is restored."]
        if settings.bathymetry:
            most = f" and at most {settings.max_depth:g} m" if settings.max_depth else ""
            notes.append(
                f"Its depth is that of {settings.bathymetry.name}, but at least {settings.min_depth:g} m{most}."
            )
        if self._climatology:
            notes += self._climatology.describe()
        notes += self._rivers.describe() + describe_frazil(settings)
        if limit := settings.freezing_ice_limit:
            notes.append(
                f"It starts at the freezing point under {100 * limit:g} % of ice, and nearer to it under less."
            )
        if settings.open_boundaries:
            notes.append(
                f"Its open sides ({', '.join(settings.open_boundaries)}) have Flather's condition. Water enters with "
                "the temperature and salinity that the edge had at the start. That is the budget term boundary."
            )
        return notes + [
            f"An idealised tide enters as a {'Kelvin' if tide.wave == 'kelvin' else 'plane'} wave of "
            f"{tide.amplitude:g} m and {tide.period / 3600:.4g} h, heading {tide.direction:g}°."
            for tide in settings.tides
        ]

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse, before it starts, a run of this length that would outlast its runoff."""
        self._inputs.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all the runoff that a run of this length needs, and refuse what the run would."""
        self._inputs.require_values(clock, seconds)

    def data_init(self, imports: State, exports: State, clock: Clock) -> None:
        """At a cold start, lower the surface under the ice's load."""
        self._lifecycle.require("data_init", "running")
        if not self._has_run:
            shapes = {name: shape for name, shape in self._import_shapes.items() if name in self.awaited}
            with self.domain.ranks.failing_together():
                values = checked_imports(imports, shapes, self._optional, self.domain)
            self._start(values["Si_load"], values)
            self._export(exports)

    @property
    def variables(self) -> Mapping[str, Variable]:
        return {variable.name: variable for variable in _VARIABLES}

    def diagnose(self, name: str) -> Floats:
        if name in ("tos", "sos"):
            return self._water.tracers()[int(name == "sos")]
        if name in ("uo", "vo"):
            return self._water.current_mean()[int(name == "vo")]
        if name in ("ssh", "zos"):
            return (self._water.height_mean if name == "ssh" else self._water.equivalent_mean).copy()
        return super().diagnose(name)

    def contents(self) -> Amounts:
        """Counted from the cold start, which keeps round-off far below the exchanges."""
        return self._water.gained()

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        self._water.count_subcycles(clock.step)
        for name in (*BUDGET_FLUXES, "Foxx_taux", "Foxx_tauy"):
            imports.add(name, self.domain)
        for name in ("Si_load_prev", "Si_load"):
            imports.add(name, self.domain, default=0.0)
        if self.settings.freezing_ice_limit:
            imports.add("Si_ifrac", self.domain)
        for name in ("So_t", "So_s", "So_u", "So_v", "So_ssh", "So_ssh_eq", "So_depth", "So_dz", "So_swfrac"):
            exports.add(name, self.domain)
        self._rivers.add_import(imports)
        if self.settings.frazil:
            exports.add("Fioo_freezing", self.domain, default=0.0)
        if self._climatology:
            self._first_tracers = self._climatology.surface(clock)
        self._water.rest_under(np.zeros(self.domain.shape), self._first_tracers)
        boundary = {"boundary": None} if self.settings.open_boundaries else {}
        self.ledger = Ledger(self.domain, {"ice": "ice", **RUNOFF_TERM, **boundary}, self.contents())
        self._export(exports)

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        if not self._has_run:
            self._start(imports["Si_load_prev"], imports)
            self._has_run[...] = True
        period = self._imported["Si_load"].period if "Si_load" in self._imported else None
        book_ice(self.ledger, imports, clock.step)
        fluxes = self._rivers.added_to(imports, self._water.tracers()[0], clock, self.ledger)
        entered = self._water.advance(fluxes, clock, place_in(period, clock))
        if self.settings.open_boundaries:
            self.ledger.book("boundary", entered, 1.0)
        if self.settings.frazil and "Fioo_freezing" in exports:
            temperature, salinity = self._water.tracers()
            warming = self.domain.sea * supercooling(temperature, salinity, self.settings._liquidus)
            export_frazil(self._water.warm(warming), exports, clock.step, self.ledger)
        self._export(exports)

    def _start(self, load: Floats, imports: Mapping[str, Floats]) -> None:
        """The first ice that the ocean hears of sets its temperature: a mean SST is above freezing even under ice."""
        if self._under_first_ice is None:
            self._under_first_ice = temperature, salinity = self._first_tracers * np.ones(self.domain.shape)
            if limit := self.settings.freezing_ice_limit:
                cover = np.where(self.domain.sea, imports["Si_ifrac"], 0.0).clip(0, limit) / limit
                temperature += cover * (freezing_point(salinity, self.settings._liquidus) - temperature)
        self._water.rest_under(load, self._under_first_ice)

    def _depth(self) -> Floats:
        settings, domain = self.settings, self.domain
        if settings.bathymetry:
            depth: Floats | None = domain.local(read_sea_floor(settings.bathymetry, domain.grid).depth)
        else:
            depth = self._climatology.depth() if self._climatology else None
        if depth is None:
            return np.full(domain.shape, settings.depth)
        return np.clip(depth, settings.min_depth, settings.max_depth)

    def _export(self, exports: State) -> None:
        water = self._water
        tracers, current = water.tracers(), water.current_mean()
        fill_exports(
            exports,
            self.domain,
            So_t=lambda: tracers[0] + ZERO_CELSIUS,
            So_s=lambda: tracers[1],
            So_u=lambda: current[0],
            So_v=lambda: current[1],
            So_ssh=lambda: water.height_mean,
            So_ssh_eq=lambda: water.equivalent_mean,
            So_depth=lambda: water.depth,
            So_dz=lambda: np.minimum(water.thickness(), FIELDS["So_dz"].limits[1]),
            So_swfrac=lambda: 1.0,
        )

    def _restart_arrays(self) -> dict[str, Array]:
        water = self._water
        flow = {name: values[water.own] for name, values in water.flow._asdict().items()}
        if self.settings.open_boundaries:
            flow["outflow"] = water.sides.speeds
        return super()._restart_arrays() | flow | {"start": water.start, "has_run": self._has_run}

    def _restart_additions(self) -> Collection[str]:
        return RUNOFF_IN_RESTARTS

    def _restart_identity(self) -> dict[str, str | int | float]:
        temperature, salinity = self._water.reference.ravel().round(9).tolist()
        settings = self.settings
        basin: dict[str, str | int | float] = {"depth": settings.depth}
        if settings.file or settings.bathymetry:
            basin = {"min_depth": settings.min_depth}
            basin |= {"max_depth": settings.max_depth} if settings.max_depth else {}
        if settings.open_boundaries:
            basin["open_boundaries"] = " ".join(sorted(set(settings.open_boundaries)))
        return {"initial_temperature": temperature + ZERO_CELSIUS, "initial_salinity": salinity, **basin}
