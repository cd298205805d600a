"""A Veros set-up as a component: init, run and finalize."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from coupler_adapters.standins.ocean.rivers import RUNOFF_IN_RESTARTS, RUNOFF_TERM, Rivers
from coupler_adapters.standins.ocean.surface import BUDGET_FLUXES, SURFACE_VARIABLES, book_ice, fill_exports
from coupler_adapters.veros.cells import at_centres, cells, grid_of, on_faces, require_same_cells, with_halo
from coupler_adapters.veros.loading import coupled_setup, geometry_of
from coupler_adapters.veros.settings import VerosSettings
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import GRAM, WATER_HEAT_CAPACITY, ZERO_CELSIUS
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.errors import InputError, ModelError
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid


class VerosOcean(Component):
    """Veros on one rank, with the fluxes from the ice in place of its surface forcing.

    `grid` is the one that `own_grid` gives, and `veros` is the running VerosSetup.
    """

    ledger: Ledger

    def __init__(self, grid: Grid, settings: VerosSettings = VerosSettings()) -> None:  # noqa: B008 (immutable)
        super().__init__(Domain(grid))
        self.settings = settings
        self._forcing: dict[str, Floats] = {}  # by Veros's names
        self._saved: dict[str, Array] = {}
        self._rivers = Rivers(self.domain)
        self.veros: Any = coupled_setup(settings, lambda state: state.variables.update(self._forcing))
        self._vs, self._constants = self.veros.state.variables, self.veros.state.settings
        require_same_cells(grid, grid_of(self.veros.state))
        # kg m-2 in a metre of water. Veros's areas differ a little from the grid's, in which fluxes are counted.
        self._density = self._constants.rho_0 * cells(self._vs.area_t) / grid.area

    @staticmethod
    def own_grid(settings: VerosSettings = VerosSettings()) -> Grid:  # noqa: B008 (immutable)
        """The cells and the coast of the set-up."""
        return grid_of(geometry_of(settings))

    def describe(self) -> list[str]:
        """What runs, and what acts on it besides the ice, in plain sentences."""
        own = self._constants
        lid = "a rigid lid, so the ice feels no slope" if own.enable_streamfunction else "a linear free surface"
        sentences = [
            f"The ocean is Veros's {type(self.veros).__name__}, with {own.nz} levels, steps of {own.dt_tracer:g} s and "
            f"{lid}. The fluxes from the ice replace its surface forcing, and its top level absorbs all the sunlight."
        ]
        if not own.enable_streamfunction:
            sentences.append("No tracer crosses its free surface, so the top level gets saltier wherever that rises.")
        if own.dt_mom != own.dt_tracer:
            sentences.append(f"Its momentum advances by only {own.dt_mom:g} s in each step, which distorts transients.")
        if own.enable_tempsalt_sources:
            sentences.append("Its own sources of heat and salt still act: the budget term interior_sources.")
        return sentences

    @property
    def variables(self) -> Mapping[str, Variable]:
        return {variable.name: variable for variable in SURFACE_VARIABLES}

    def diagnose(self, name: str) -> Floats:
        if name not in self.variables:
            return super().diagnose(name)
        return np.array(cells(self._surface({"tos": "temp", "sos": "salt"}[name])), np.float64, order="C")

    def contents(self) -> Amounts:
        vs = self._vs
        return self._amounts(vs.temp[..., vs.tau], vs.salt[..., vs.tau])

    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        self._steps_in(clock)
        for name in (*BUDGET_FLUXES, "Foxx_taux", "Foxx_tauy"):
            imports.add(name, self.domain)
        imports.add("Foxx_taumod", self.domain, default=0.0)
        self._rivers.add_import(imports)
        for name in self._exports():
            exports.add(name, self.domain)
        sources = {"interior_sources": None} if self._constants.enable_tempsalt_sources else {}
        self.ledger = Ledger(
            self.domain, {"ice": "ice", "displaced_water": None, **RUNOFF_TERM} | sources, self.contents()
        )
        fill_exports(exports, self.domain, **self._exports())

    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        steps, vs = self._steps_in(clock), self._vs
        self._saved = {}
        fluxes = {name: np.where(self.domain.sea, values, 0.0) for name, values in imports.items()}
        book_ice(self.ledger, fluxes, clock.step)
        fluxes = self._rivers.added_to(fluxes, self.diagnose("tos"), clock, self.ledger)
        self._forcing = self._tracer_forcing(fluxes, clock.step) | self._stress_forcing(fluxes)
        for _ in range(steps):
            try:
                self.veros.step(self.veros.state)
            except RuntimeError as error:
                raise ModelError(f"In the interval from {clock.time} Veros failed: {error}.") from error
            if self._constants.enable_tempsalt_sources:
                self.ledger.book("interior_sources", self._amounts(vs.temp_source, vs.salt_source), clock.step / steps)
        fill_exports(exports, self.domain, **self._exports())

    def _steps_in(self, clock: Clock) -> int:
        dt = self._constants.dt_tracer
        steps = round(clock.step / dt) if dt > 0 else 0
        if not math.isclose(steps * dt, clock.step, rel_tol=1e-14):
            raise InputError(
                f"Veros's step of {dt:g} s does not divide the coupling interval of {clock.step:g} s. "
                "Change the interval, or set dt_tracer and dt_mom in `override`."
            )
        return steps

    def _tracer_forcing(self, fluxes: Mapping[str, Floats], seconds: float) -> dict[str, Floats]:
        """Veros has a fixed mass, so any water that comes in displaces as much of the top level's own."""
        out = -fluxes["Foxx_water"]
        salt, heat = out * GRAM * self.diagnose("sos"), out * WATER_HEAT_CAPACITY * self.diagnose("tos")
        self.ledger.book("displaced_water", Amounts(out, salt, heat), seconds)
        warming = (fluxes["Foxx_nonsol"] + fluxes["Foxx_swnet"] + heat) / (self._density * WATER_HEAT_CAPACITY)
        salting = (fluxes["Foxx_salt"] + salt) / (self._density * GRAM)
        return {"forc_temp_surface": with_halo(warming), "forc_salt_surface": with_halo(salting)}

    def _stress_forcing(self, fluxes: Mapping[str, Floats]) -> dict[str, Floats]:
        east, north = fluxes["Foxx_taux"], fluxes["Foxx_tauy"]
        on_u, on_v = on_faces(east, north)
        forcing = {"surface_taux": on_u * self._vs.maskU[:, :, -1], "surface_tauy": on_v * self._vs.maskV[:, :, -1]}
        if self._constants.enable_tke:  # stirred by the cube of the friction velocity
            magnitude = np.maximum(fluxes["Foxx_taumod"], np.hypot(east, north))
            forcing["forc_tke_surface"] = with_halo((magnitude / self._constants.rho_0) ** 1.5)
        return forcing

    def _exports(self) -> dict[str, Callable[[], Any]]:
        vs, own = self._vs, self._constants
        u, v = at_centres(self._surface("u"), self._surface("v"))
        exports: dict[str, Callable[[], Any]] = {
            "So_t": lambda: self.diagnose("tos") + ZERO_CELSIUS,
            "So_s": lambda: self.diagnose("sos"),
            "So_u": lambda: u,
            "So_v": lambda: v,
            "So_dz": lambda: vs.dzt[-1],
            "So_swfrac": lambda: 1.0,
            "So_depth": lambda: cells(vs.ht),
        }
        if not own.enable_streamfunction:  # psi is then the surface pressure; Veros's ssh lags it by a step
            exports["So_ssh"] = lambda: cells(vs.psi[:, :, vs.tau]) / own.grav
        return exports

    def _surface(self, name: str) -> Any:
        return self._vs.get(name)[:, :, -1, self._vs.tau]

    def _amounts(self, temperature: Any, salinity: Any) -> Amounts:
        """The salt and heat, per area of the grid's cells, of two of Veros's (x, y, z) arrays."""
        thickness = np.asarray(self._vs.maskT * self._vs.dzt, np.float64)
        heat, salt = (self._density * cells((tracer * thickness).sum(axis=-1)) for tracer in (temperature, salinity))
        return Amounts(salt=GRAM * salt, heat=WATER_HEAT_CAPACITY * heat)

    def _restart_arrays(self) -> dict[str, Array]:
        """Flat copies, halos and all, of whatever changes: a step also reads some that Veros's own restart lacks."""
        declared = self.veros.state.var_meta
        self._saved = {
            name: np.array(values, order="C").reshape(-1)
            for name, values in self._vs.items()
            if declared[name].time_dependent or declared[name].write_to_restart
        }
        return super()._restart_arrays() | {f"veros_{name}": values for name, values in self._saved.items()}

    def _restart_additions(self) -> Collection[str]:
        return RUNOFF_IN_RESTARTS

    def _restart_identity(self) -> dict[str, str | int | float]:
        return {"levels": self._constants.nz, "enable_streamfunction": self._constants.enable_streamfunction}

    def _resume(self) -> None:
        with self._vs.unlock():
            self._vs.update({name: flat.reshape(self._vs.get(name).shape) for name, flat in self._saved.items()})
        self._saved = {}
