"""The columns on a free surface: its depth-mean current carries their heat and salt."""

import math
from collections.abc import Mapping

import numpy as np

from coupler_adapters.standins.ocean.barotropic.basin import require_water
from coupler_adapters.standins.ocean.barotropic.free_surface import FreeSurface
from coupler_adapters.standins.ocean.column.batch import Water
from coupler_adapters.standins.ocean.column.diagnostics import depth_integrals
from coupler_adapters.standins.ocean.column.levels import Levels
from coupler_adapters.standins.ocean.column.settings import ColumnOceanSettings
from coupler_adapters.standins.ocean.column.transport import Means, Motion, find_change, gather, scatter
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import WATER_DENSITY
from ice_component.errors import ModelError
from ice_component.grid.domain import Domain
from ice_component.grid.halo import Planes
from ice_component.grid.metrics import east, north

_MOST_REPLACED = 0.5  # of a level's water in a substep; with more, mixing would turn a checkerboard over
_MOST_SUBSTEPS = 10_000


class Circulation:
    """Call `set_floor` once the wet levels are known. All ranks call each method together."""

    def __init__(self, domain: Domain, settings: ColumnOceanSettings, water: Water, levels: Levels) -> None:
        self._domain, self._settings, self._water, self._levels = domain, settings, water, levels
        self.surface = FreeSurface(domain)
        self.has_run = np.zeros(1, bool)
        self._lowered = np.zeros((3, *domain.shape))  # what the first load took of the integrals of 1, T and S
        halo, count = self.surface.halo, levels.thickness.size
        self._means = Means(halo.zeros(2, count), halo.zeros(2, count), halo.zeros(count))
        self._departures = np.zeros((domain.sea.size, 2, count))
        self._fill_means = halo.exchange_for(*map(Planes, self._means.values), reach=1)

    def set_floor(self) -> None:
        settings, surface = self._settings, self.surface
        depth = self._levels.face[self._water.wet_levels].reshape(self._domain.shape)
        surface.set_floor(depth, settings.bottom_drag, settings.linear_drag)
        basin, zeros = surface.basin, surface.halo.zeros
        self._widths = np.stack([basin.width_u, basin.width_v])
        depth = basin.depth * (basin.per_area > 0)
        sill = np.minimum(depth, [east(depth), north(depth)])
        self._motion = Motion(depth, basin.per_area, sill, zeros(2), zeros(2), zeros() + 1, zeros(), zeros())
        self._means.values[...] = 0.0

    def stretch(self) -> Floats:
        """How much thicker the levels are than at rest, as (cell)."""
        return (1 + self.surface.height / self.surface.depth).reshape(-1)

    def rest_under(self, load: Floats) -> None:
        """Lower the surface by the first load, in kg m-2. The budget does not count that water."""
        before = self.integrals()
        self.surface.rest_under(load)
        self._require_water()
        self._lowered += before - self.integrals()

    def advance(self, imports: Mapping[str, Floats], seconds: float, phases: tuple[float, float]) -> Floats:
        """Move the water. `Foxx_water` enters as if it were the top level's own.

        Returns the integrals of T and S, (tracer, cell), that it has brought in that way.
        """
        surface = self.surface
        first = self.stretch().reshape(self._domain.shape)
        surface.advance(imports, seconds, phases)
        self._require_water()
        self._gather()
        count = self._count_substeps(first, seconds)
        top, summed = self._means.values[:, 0][surface.halo.interior], np.zeros((2, *first.shape))
        for substep in range(count):
            if substep:
                self._gather()
            if count > 1:
                self._find_change(first + surface.rise / surface.depth * ((substep + 1) / count), seconds, count)
            summed += top
            scatter(self._water, self._departures, self._means)
        entered = np.where(self._domain.sea, imports["Foxx_water"], 0.0) * (seconds / count / WATER_DENSITY)
        return (entered * summed).reshape(2, -1)

    def integrals(self) -> Floats:
        """The depth integrals of 1, T and S, as (3, y, x), less those of the reference in the first volume."""
        height = self.surface.height.reshape(-1)
        tracers = self.stretch() * depth_integrals(self._water, self._levels) + height * self._water.reference
        return np.vstack([height, tracers]).reshape(self._lowered.shape) + self._lowered

    def restart_arrays(self) -> dict[str, Array]:
        surface = self.surface
        flow = {"height": surface.height, "u": surface.u, "v": surface.v}
        return flow | {"lowered": self._lowered, "has_run": self.has_run}

    def _gather(self) -> None:
        gather(self._water, self._departures, self._means.values)
        self._fill_means()

    def _count_substeps(self, first: Floats, seconds: float) -> int:
        """By trying a single one, whose change stands if it will do."""
        last = self.stretch().reshape(first.shape)
        self._find_change(last, seconds, 1)
        replaced = self._means.replaced[self.surface.halo.interior].max(axis=0) * np.maximum(last / first, 1.0)
        with self._domain.ranks.failing_together():
            for j, i in np.argwhere(replaced > _MOST_REPLACED * _MOST_SUBSTEPS)[:1]:
                raise ModelError(
                    f"Currents and lateral mixing replace a level {replaced[j, i]:.3g} times in one interval at "
                    f"{self._domain.describe_cell(j, i)}. Shorten the ocean's step, or thicken its levels."
                )
        return max(math.ceil(self._domain.ranks.max(replaced.max()) / _MOST_REPLACED), 1)

    def _find_change(self, stretch: Floats, seconds: float, count: int) -> None:
        """In one of `count` substeps, which ends with this stretch."""
        motion, surface = self._motion, self.surface
        np.divide(surface.passed, count * motion.sill, out=motion.advected, where=motion.sill > 0)
        np.multiply(self._widths, self._settings.lateral_mixing * seconds / count, out=motion.mixed)
        motion.stretch[surface.halo.interior] = stretch
        motion.stretching[surface.halo.interior] = surface.rise / (surface.depth * count)
        find_change(motion, self._levels, self._means)

    def _require_water(self) -> None:
        advice = "Raise min_depth, with levels that reach it."
        require_water(self._domain, self.surface.depth, self.surface.height, "column", advice)
