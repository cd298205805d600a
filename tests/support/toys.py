"""Components simple enough that a test can work out by hand what the harness should do with them."""

import os
import signal
from typing import Literal

import numpy as np

from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.phases import Component
from ice_component.coupling.variable import Variable
from ice_component.errors import ModelError
from ice_component.grid.domain import Domain
from ice_component.settings import Settings

FUSION, FREEZING, SALINITY, DENSITY = 3.34e5, 271.35, 0.004, 900.0


class ToyIceSettings(Settings):
    categories: int = 5
    feels_ocean: bool = True
    leak: float = 0.0  # the share of the growth that nobody pays for
    mishap: Literal["none", "model_error", "bug", "signal", "time_limit"] = "none"
    mishap_rank: int = 0
    mishap_after: float = 0.0  # s


class ToyIce(Component):
    """A sheet that grows by 10 W m-2 for each kelvin by which the air is below freezing, and covers 80 % of a cell."""

    def __init__(self, grid, settings=ToyIceSettings(), comm=None, layout=None):  # noqa: B008
        super().__init__(Domain(grid, comm, layout))
        self.settings = settings
        self.mass = np.full(self.domain.shape, 2 * DENSITY)
        self.grown = np.zeros(self.domain.shape)
        self.calls = []

    @property
    def variables(self):
        declared = [
            Variable("siconc", "%", "Concentration", "sea_ice_area_fraction"),
            Variable("sivol", "m", "Volume per area"),
            Variable("sithick", "m", "Thickness", "sea_ice_thickness", weight="siconc"),
            Variable("sidmassgrowthbot", "kg m-2 s-1", "Growth", sampling="rate"),
            Variable("growth_per_ice", "kg m-2 s-1", "Growth per ice area", sampling="rate", weight="siconc"),
            Variable("simass", "kg m-2", "Mass", "sea_ice_amount", sampling="snapshot"),
            Variable("siitdthick", "m", "Thickness by category", weight="siconc", levels="category"),
        ]
        return {variable.name: variable for variable in declared}

    def diagnose(self, name):
        thickness = np.where(self.mass > 0, self.mass / DENSITY / 0.8, np.nan)
        return {
            "siconc": np.where(self.mass > 0, 80.0, 0.0),
            "sivol": self.mass / DENSITY,
            "sithick": thickness,
            "sidmassgrowthbot": self.grown,
            "growth_per_ice": 100 * self.grown,
            "simass": self.mass,
            "siitdthick": np.multiply.outer(np.arange(1, self.settings.categories + 1), thickness),
        }[name]

    def contents(self):
        return Amounts(self.mass, SALINITY * self.mass, -FUSION * self.mass)

    def _init(self, imports, exports, clock):
        imports.add("Sa_tbot", self.domain)
        imports.add("So_t", self.domain)
        fluxes = ("nonsol", "swnet", "water", "salt", "taux", "tauy", "taumod")
        for name in ("Si_ifrac", "Si_vice", *(f"Foxx_{flux}" for flux in fluxes)):
            exports.add(name, self.domain, default=0.0)
        self.ledger = Ledger(self.domain, {"atmosphere": "atmosphere", "ocean": "ocean"}, self.contents())

    def _run(self, imports, exports, clock):
        self.calls.append((clock.elapsed, clock.step))
        self._have_mishap(clock)
        from_air, from_sea = (np.where(self.domain.sea, 10 * (imports[t] - FREEZING), 0) for t in ("Sa_tbot", "So_t"))
        growth = np.maximum(-(from_air + from_sea * self.settings.feels_ocean) * clock.step / FUSION, -self.mass)
        self.mass += growth * (1 + self.settings.leak)
        self.grown += growth
        water = -growth / clock.step
        heat = from_air - FUSION * water
        self.ledger.book("atmosphere", Amounts(heat=from_air), clock.step)
        self.ledger.book("ocean", Amounts(-water, -SALINITY * water, -heat), clock.step)
        values = {"Foxx_nonsol": heat, "Foxx_water": water, "Foxx_salt": SALINITY * water}
        for name, value in (values | {"Si_ifrac": 0.8 * (self.mass > 0), "Si_vice": self.mass / DENSITY}).items():
            if name in exports:
                exports[name].data[...] = value

    def _have_mishap(self, clock):
        settings = self.settings
        if clock.elapsed == settings.mishap_after and self.domain.ranks.rank == settings.mishap_rank:
            if settings.mishap == "model_error":
                raise ModelError("The toy broke.")
            if settings.mishap == "bug":
                raise ZeroDivisionError("The toy broke.")
            if settings.mishap in ("signal", "time_limit"):
                os.kill(os.getpid(), signal.SIGTERM if settings.mishap == "signal" else signal.SIGUSR1)

    def _restart_arrays(self):
        return super()._restart_arrays() | {"mass": self.mass, "grown": self.grown}

    def _restart_identity(self):
        return {"categories": self.settings.categories}


class ToyAir:
    """Only the three phases. Its temperature is that at the start of its step, and rises steadily."""

    def __init__(self, grid, temperature=251.35, warming_per_day=0.0):
        self.domain, self.temperature, self.warming_per_day = Domain(grid), temperature, warming_per_day

    def init(self, imports, exports, clock):
        exports.add("Sa_tbot", self.domain)
        self.run(imports, exports, clock)

    def run(self, imports, exports, clock):
        exports["Sa_tbot"].data[...] = self.temperature + self.warming_per_day * clock.elapsed / 86400

    def finalize(self, imports, exports, clock):
        pass


TOY_CASE = """\
title = "Toys"

[run]
days = 2
step = 21600

[ice]
model = "support.toys:ToyIce"
grid = { type = "lonlat", nx = 8, ny = 5, south = 60 }

[atmosphere]
model = "support.toys:ToyAir"

[ocean]
model = "slab"
initial_temperature = 271.35

[report]
enabled = false
"""
