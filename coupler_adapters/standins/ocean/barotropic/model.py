"""The shallow water of one rank: its arrays, its halos and its subcycles."""

from collections.abc import Mapping

import numpy as np

from coupler_adapters.standins.ocean.barotropic.basin import (
    Axes,
    count_subcycles,
    make_basin,
    require_water,
    subcycle_rate,
)
from coupler_adapters.standins.ocean.barotropic.open_sides import OpenSides
from coupler_adapters.standins.ocean.barotropic.settings import BarotropicOceanSettings
from coupler_adapters.standins.ocean.barotropic.subcycle import (
    HEAT,
    HEIGHT,
    MARGIN,
    SALT,
    Flow,
    Forcing,
    Scratch,
    add_to_means,
    subcycle,
)
from coupler_adapters.standins.ocean.barotropic.tides import tide_weights
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME, SALT_PER_VOLUME, initial_celsius
from ice_component.compute.arrays import Floats
from ice_component.constants import WATER_DENSITY
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts
from ice_component.grid.domain import Domain
from ice_component.grid.halo import Halo, Planes


class ShallowWater:
    def __init__(self, domain: Domain, settings: BarotropicOceanSettings, depth: Floats) -> None:
        self._domain, self._settings = domain, settings
        halo = Halo(domain, MARGIN)
        self.own = halo.interior
        salinity = settings.initial_salinity
        self.reference = np.array([initial_celsius(settings.initial_temperature, salinity), salinity])[:, None, None]
        self._basin = make_basin(halo, depth, settings.bottom_drag, settings.linear_drag, -salinity)
        self.depth = self._basin.depth[self.own]
        self.sides = OpenSides(halo, settings, self.depth)
        self.flow = flow = Flow(halo.zeros(3), halo.zeros(3), halo.zeros(), halo.zeros())
        self.start = np.zeros((3, *domain.shape))  # what `flow.base` held at the cold start
        self.height_mean, self.equivalent_mean = np.zeros((2, *domain.shape))
        self._means = halo.zeros(3)
        self._forcing = forcing = Forcing(halo.zeros(3), halo.zeros(2), halo.zeros(2))
        self._scratch = Scratch(*(halo.zeros(*leading) for leading in ((3,), (), (), (), (3,), (3,))))
        self._fill_flow = halo.exchange_for(
            Planes(flow.change), Planes(flow.u[None], "U", -1), Planes(flow.v[None], "V", -1)
        )
        self._fill_forcing = halo.exchange_for(
            Planes(flow.base), Planes(forcing.sources), Planes(forcing.stress, "T", -1), Planes(forcing.load)
        )
        self._axes = Axes(domain)
        self._subcycle_rate = subcycle_rate(domain, self.depth, settings.courant_number)

    def count_subcycles(self, seconds: float) -> int:
        return count_subcycles(self._subcycle_rate, seconds)

    def rest_under(self, load: Floats, tracers: Floats) -> None:
        """Start at rest, with the surface lowered by a load (kg m-2), and with T and S as (tracer, y, x)."""
        sea = self._domain.sea
        self.start[HEIGHT] = np.where(sea, -load / WATER_DENSITY, 0.0)
        self.start[1:] = sea * (self.depth + self.start[HEIGHT]) * (tracers - self.reference)
        self.flow.base[self.own] = self.start
        self.height_mean[...] = self.start[HEIGHT]
        self._require_water()

    def advance(self, imports: Mapping[str, Floats], clock: Clock, phases: tuple[float, float]) -> Amounts:
        """Return what entered through open sides. `phases` place the interval's ends in the load's window, 0 to 1."""
        flow, count = self.flow, self.count_subcycles(clock.step)
        dt, gates = clock.step / count, self.sides.gates
        tides = tide_weights(self._settings.tides, self._settings.tide_ramp, clock.elapsed + dt * np.arange(count + 1))
        self._set_forcing(imports)
        self._fill_flow()
        self.sides.begin(flow, self.start[1:] / (self.depth + self.start[HEIGHT]))
        self._means[...] = 0.0
        add_to_means(flow, 0.5 / count, self._means)
        for n in range(1, count + 1):
            phase = phases[0] + (phases[1] - phases[0]) * n / count
            subcycle(flow, self._basin, self._forcing, gates, phase, tides[n], dt, self._scratch)
            self._fill_flow()
            add_to_means(flow, (1.0 if n < count else 0.5) / count, self._means)
        before, after = self._forcing.load[self.own]
        self.height_mean[...] = flow.base[HEIGHT][self.own] + self._means[0][self.own]
        self.equivalent_mean[...] = self.height_mean + (before + sum(phases) / 2 * (after - before))
        self._settle()
        self._require_water()
        return self._amounts(self.sides.end())

    def warm(self, kelvin: Floats) -> Floats:
        """Raise the temperature, and return the depth integral of the rise."""
        warming = kelvin * self.thickness()
        self.flow.change[HEAT][self.own] += warming
        self._settle()
        return warming

    def thickness(self) -> Floats:
        return self.depth + self.flow.base[HEIGHT][self.own]

    def tracers(self) -> Floats:
        """Temperature (°C) and salinity, (tracer, y, x)."""
        values = self.reference + self.flow.base[1:][self.own] / self.thickness()
        values[1] = np.maximum(values[1], 0.0)  # salt that is owed stays in the contents
        return values

    def current_mean(self) -> Floats:
        """Eastward and northward, at centres, over the last interval."""
        return self._axes.at_centres(*self._means[1:])

    def gained(self) -> Amounts:
        """The contents, less those at the cold start."""
        return self._amounts((self.flow.base[self.own] - self.start) + self.flow.change[self.own])

    def _settle(self) -> None:
        flow = self.flow
        total = flow.base + flow.change
        flow.change[...] -= total - flow.base  # what the sum rounded away
        flow.base[...] = total

    def _amounts(self, gain: Floats) -> Amounts:
        heat, salt = gain[1:] + self.reference * gain[HEIGHT]
        return Amounts(WATER_DENSITY * gain[HEIGHT], SALT_PER_VOLUME * salt, HEAT_PER_VOLUME * heat)

    def _set_forcing(self, imports: Mapping[str, Floats]) -> None:
        at_sea = {name: np.where(self._domain.sea, values, 0.0) for name, values in imports.items()}
        sources, stress, load = (planes[self.own] for planes in self._forcing)
        sources[HEIGHT] = at_sea["Foxx_water"] / WATER_DENSITY
        sources[HEAT] = (at_sea["Foxx_nonsol"] + at_sea["Foxx_swnet"]) / HEAT_PER_VOLUME
        sources[SALT] = at_sea["Foxx_salt"] / SALT_PER_VOLUME
        sources[1:] -= self.reference * sources[HEIGHT]
        east, north = at_sea["Foxx_taux"] / WATER_DENSITY, at_sea["Foxx_tauy"] / WATER_DENSITY
        stress[:] = self._axes.along_grid(east, north)
        load[0], load[1] = at_sea["Si_load_prev"] / WATER_DENSITY, at_sea["Si_load"] / WATER_DENSITY
        self._fill_forcing()

    def _require_water(self) -> None:
        height = self.flow.base[HEIGHT][self.own]
        require_water(self._domain, self.depth, height, "barotropic", "Raise depth or min_depth.")
