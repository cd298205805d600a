"""The columns of one rank, and their step as the list of its processes."""

import math
from collections.abc import Mapping

import numpy as np

from coupler_adapters.standins.ocean.column.batch import PROFILES, Batch, Water
from coupler_adapters.standins.ocean.column.circulation import Circulation
from coupler_adapters.standins.ocean.column.columns import (
    homogenise,
    list_columns,
    redistribute,
    share_flux,
    surface_values,
)
from coupler_adapters.standins.ocean.column.frazil import freeze
from coupler_adapters.standins.ocean.column.levels import make_levels
from coupler_adapters.standins.ocean.column.settings import ColumnOceanSettings
from coupler_adapters.standins.ocean.column.step import Forcing, Mixing, Restoring, mix, stabilise
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME, SeaSurface, TopLayer, amounts, book_ice
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.records import new_record
from ice_component.coupling.ledger import Ledger
from ice_component.coupling.substeps import count_substeps
from ice_component.grid.domain import Domain

# How far a column's flux may depart from the cell's: well beyond what a lead or melting ice brings about.
FLUX_LIMITS = {
    "Foxx_nonsol": 2000.0,  # W m-2; or what changes the top level by 1 K in an interval, if that is more
    "Foxx_swnet": 1500.0,
    "Foxx_water": 0.01,  # kg m-2 s-1: a metre of ice a day
    "Foxx_salt": 3e-4,
    "Foxx_taux": 5.0,  # N m-2
    "Foxx_tauy": 5.0,
    "Foxx_taumod": 5.0,
}
_STRESSES = ("Foxx_taux", "Foxx_tauy", "Foxx_taumod")


class Columns:
    def __init__(self, domain: Domain, settings: ColumnOceanSettings) -> None:
        self._settings, self._shape = settings, domain.shape
        self.levels = make_levels(settings.level_thicknesses)
        cells, count = domain.sea.size, self.levels.thickness.size
        each = (settings.columns, cells)
        self.water = Water(
            np.zeros((*each, len(PROFILES), count)),
            np.zeros(each),
            np.zeros((2, cells)),
            np.where(domain.sea, count, 0).reshape(-1),
            np.zeros(each),
        )
        self.surface = SeaSurface(domain, settings, settings.columns)
        self.interior_target = np.zeros((2, count, cells))
        self.fluxes = {name: np.zeros(each) for name in FLUX_LIMITS}  # per area of each column
        self.top, self.top_col = np.zeros((2, cells)), np.zeros((2, *each))  # SST (°C) and SSS
        self.top_thickness = np.full(cells, self.levels.thickness[0])
        self.circulation = Circulation(domain, settings, self.water, self.levels) if settings.currents else None
        self._stretch = np.ones(cells)  # of all levels, by the free surface
        self.scratch = np.zeros((len(PROFILES), count))
        self._totals = {name: np.zeros((1, cells)) for name in FLUX_LIMITS}
        self._restored = np.zeros((2, cells))
        self._shared_diffusivity = np.zeros((cells, count if settings.mode == "merged" else 0))
        self._open_water = np.zeros(each)
        self._open_water[0] = 1.0
        self._coriolis = domain.local(domain.grid.coriolis).reshape(-1)
        wave_depth = np.clip(45 * np.abs(np.sin(np.radians(domain.grid.lat))), 0.5, 30.0)
        self._wave_decay = 1 / domain.local(wave_depth).reshape(-1)
        self._first = np.column_stack([np.zeros(domain.sea.sum(), np.int64), np.flatnonzero(domain.sea)])
        self._others = np.zeros(((settings.columns - 1) * len(self._first), 2), np.int64)
        self._batch = new_record(Batch)

    def stabilise(self) -> None:
        """Mix out the inversions of an initial state."""
        stabilise(self.water, self._first, self.levels, self._batch)
        self.read_top()

    def read_top(self) -> None:
        surface_values(self.water, self.top, self.top_col)

    def read_stretch(self) -> None:
        if self.circulation:
            self._stretch[...] = self.circulation.stretch()
            self.top_thickness[...] = self.levels.thickness[0] * self._stretch

    def follow_surface(self) -> None:
        """After the surface has moved. Owed salt is counted per thickness of the top level."""
        before = self.top_thickness.copy()
        self.read_stretch()
        self.surface.owed *= (before / self.top_thickness).reshape(self._shape)

    def count_steps(self, seconds: float) -> int:
        """In a coupling interval. Settings under which it would never end are refused."""
        if self.circulation:
            self.circulation.surface.count_subcycles(seconds)
        longest = self._settings.max_time_step or seconds
        return count_substeps(seconds / longest, seconds, f"max_time_step = {longest:g}")

    def advance(
        self,
        imports: Mapping[str, Floats],
        rivers: Mapping[str, Floats],
        seconds: float,
        phases: tuple[float, float],
        ledger: Ledger,
    ) -> None:
        """`rivers` add to some imports, evenly over a cell's columns. `phases` place the run in the load's window."""
        settings, water = self._settings, self.water
        others = self._receive(imports, seconds)
        totals = {name: total.reshape(self._shape) for name, total in self._totals.items()}
        book_ice(ledger, totals, seconds)
        steps, admitted = self.count_steps(seconds), None
        if self.circulation:
            totals["Foxx_water"] = totals["Foxx_water"] + rivers.get("Foxx_water", 0.0)
            admitted = self.circulation.advance({**imports, **totals}, seconds, phases) / steps
            self.follow_surface()
            self.read_top()
        for name, flux in rivers.items():
            self.fluxes[name] += flux.reshape(-1)
        dt, merged = seconds / steps, settings.mode == "merged"
        top = TopLayer(self.top_col, water.area, self.top_thickness)
        physics = self._forcing(imports["Si_ifrac"]), self._mixing(dt), self._restoring(dt), self.levels, self._batch
        for _ in range(steps):
            self.surface.exchange(top, self.fluxes | {"Si_ifrac": imports["Si_ifrac"]}, dt, ledger, admitted)
            mix(water, self._first, True, *physics)
            if len(others):
                mix(water, others, not merged, *physics)
                homogenise(water, 1.0 if merged else min(dt / settings.homogenisation_time, 1.0), merged, self.scratch)
            self.read_top()
        if settings.interior_restoring:
            ledger.book("interior_restoring", amounts(self._restored * self._stretch, self._shape), 1.0)
            self._restored[...] = 0.0

    def freeze(self) -> Floats:
        """Undo all supercooling, and return the depth integral of the warming as (y, x)."""
        warming = np.zeros(self.water.wet_levels.size)
        freeze(self.water, self.levels, self._settings._liquidus, warming)
        self.read_top()
        return (warming * self._stretch).reshape(self._shape)

    def _receive(self, imports: Mapping[str, Floats], seconds: float) -> Integers:
        """Take the areas and fluxes of an interval. Returns the columns besides each cell's first."""
        if self._settings.mode == "single":
            for name, own in self.fluxes.items():
                own[0] = imports[name].reshape(-1)
            self._totals = self.fluxes
            return self._others
        area = self.water.area
        redistribute(self.water, imports["Si_frac_col"].reshape(-1, area.shape[1]), self.scratch)
        self.read_top()
        for name, limit in FLUX_LIMITS.items():
            if name == "Foxx_nonsol":  # the ice may undo a lead's supercooling at once, however short the interval
                limit = max(limit, HEAT_PER_VOLUME * self.levels.thickness[0] / seconds)
            if name in _STRESSES and self._settings.mode == "merged":
                limit = 0.0  # one turbulence, driven by the cell's stress
            given = imports[f"{name}_col"].reshape(-1, area.shape[1])
            share_flux(area, given, limit, self.fluxes[name], self._totals[name][0])
        return self._others[: list_columns(area, self._first, self._others)]

    def _forcing(self, ice: Floats) -> Forcing:
        if self._settings.mode in ("single", "merged"):
            self._open_water[...] = 1 - np.clip(ice.reshape(-1), 0, 1)
        # Mixing takes the levels as they are at rest, so sunlight is spread over their true thickness here.
        sunlight = self.fluxes["Foxx_swnet"] / self._stretch if self.circulation else self.fluxes["Foxx_swnet"]
        fluxes = (sunlight, *(self.fluxes[name] for name in _STRESSES))
        return Forcing._make((self.surface.change, *fluxes, self._open_water, self._coriolis, self._wave_decay))

    def _mixing(self, dt: float) -> Mixing:
        s = self._settings
        damping = 1 / s.current_damping_time
        return Mixing(dt, s.shear, damping, s.langmuir_cells, s.wave_penetration, self._shared_diffusivity)

    def _restoring(self, dt: float) -> Restoring:
        s = self._settings
        first_level = int(np.searchsorted(self.levels.face, s.interior_restoring_depth))
        share = -math.expm1(-dt / s.interior_restoring_time) if s.interior_restoring else 0.0
        return Restoring(first_level, not s.currents, share, self.interior_target, self._restored)
