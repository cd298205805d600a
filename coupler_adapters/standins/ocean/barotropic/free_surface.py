"""Shallow water that carries nothing itself, for an ocean that keeps its own tracers. Its sides are closed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from coupler_adapters.standins.ocean.barotropic.basin import Axes, count_subcycles, make_basin, subcycle_rate
from coupler_adapters.standins.ocean.barotropic.subcycle import (
    HEIGHT,
    MARGIN,
    Basin,
    Flow,
    Forcing,
    Scratch,
    accelerate_u,
    accelerate_v,
    face_thickness,
)
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel, vectorised
from ice_component.constants import WATER_DENSITY
from ice_component.grid.domain import Domain
from ice_component.grid.halo import Halo, Planes

_COURANT_NUMBER = 0.8


class Sums(NamedTuple):
    """Over the subcycles of an interval."""

    head: Floats
    flux_u: Floats  # m3 s-1
    flux_v: Floats


class FreeSurface:
    """Call `set_floor` first. After `advance`, `passed` and `rise` say exactly how the water has moved."""

    basin: Basin

    def __init__(self, domain: Domain) -> None:
        self._domain, self._axes = domain, Axes(domain)
        self.halo = halo = Halo(domain, MARGIN)
        self._flow = flow = Flow(halo.zeros(1), halo.zeros(1), halo.zeros(), halo.zeros())
        self.height, self.u, self.v = (each[halo.interior] for each in (flow.base[HEIGHT], flow.u, flow.v))
        self.rise = np.zeros(domain.shape)  # m
        self.passed = halo.zeros(2)  # m3, through the east and north faces
        self.height_mean, self.equivalent_mean = np.zeros((2, *domain.shape))
        self.current_mean = np.zeros((2, *domain.shape))  # eastward and northward
        self._sums = Sums(halo.zeros(), halo.zeros(), halo.zeros())
        self._forcing = forcing = Forcing(halo.zeros(1), halo.zeros(2), halo.zeros(2))
        self._scratch = Scratch(*(halo.zeros(*leading) for leading in ((1,), (), (), (), (1,), (1,))))
        self._fill_flow = halo.exchange_for(
            Planes(flow.change), Planes(flow.u[None], "U", -1), Planes(flow.v[None], "V", -1)
        )
        self._fill_forcing = halo.exchange_for(
            Planes(flow.base), Planes(forcing.sources), Planes(forcing.stress, "T", -1), Planes(forcing.load)
        )

    def set_floor(self, depth: Floats, bottom_drag: float, linear_drag: float) -> None:
        self.basin = make_basin(self.halo, depth, bottom_drag, linear_drag)
        self.depth = self.basin.depth[self.halo.interior]
        self._subcycle_rate = subcycle_rate(self._domain, self.depth, _COURANT_NUMBER)

    def count_subcycles(self, seconds: float) -> int:
        return count_subcycles(self._subcycle_rate, seconds)

    def rest_under(self, load: Floats) -> None:
        """Lower the surface by a load, in kg m-2."""
        self.height[...] = self.height_mean[...] = np.where(self._domain.sea, -load / WATER_DENSITY, 0.0)

    def advance(self, imports: Mapping[str, Floats], seconds: float, phases: tuple[float, float]) -> None:
        """`phases` place the interval's ends in the load's window, 0 to 1."""
        count = self.count_subcycles(seconds)
        dt, own = seconds / count, self.halo.interior
        self._set_forcing(imports)
        for values in (self._flow.change, *self._sums):
            values[...] = 0.0
        self._fill_flow()
        for n in range(1, count + 1):
            phase = phases[0] + (phases[1] - phases[0]) * n / count
            _subcycle(self._flow, self.basin, self._forcing, phase, dt, self._scratch, self._sums)
            self._fill_flow()
        self.passed[0], self.passed[1] = dt * self._sums.flux_u, dt * self._sums.flux_v
        # The subcycles' own sum has more round-off, which would not match the water that the tracers ride on.
        self.rise[...] = seconds * self._forcing.sources[HEIGHT][own] - self._outflow()
        self.height += self.rise
        before, after = self._forcing.load[own]
        self.equivalent_mean[...] = self._sums.head[own] / count
        self.height_mean[...] = self.equivalent_mean - (before + sum(phases) / 2 * (after - before))
        self.current_mean[...] = self._axes.at_centres(*self._mean_velocities(seconds))

    def _set_forcing(self, imports: Mapping[str, Floats]) -> None:
        water, east, north, before, after = (
            np.where(self._domain.sea, imports[name], 0.0) / WATER_DENSITY
            for name in ("Foxx_water", "Foxx_taux", "Foxx_tauy", "Si_load_prev", "Si_load")
        )
        sources, stress, load = (planes[self.halo.interior] for planes in self._forcing)
        sources[HEIGHT], stress[:], load[:] = water, self._axes.along_grid(east, north), (before, after)
        self._fill_forcing()

    def _outflow(self) -> Floats:
        """In metres, on the rank's own cells."""
        u, v = self.passed
        net = (u - np.roll(u, 1, axis=1)) + (v - np.roll(v, 1, axis=0))
        return (net * self.basin.per_area)[self.halo.interior]

    def _mean_velocities(self, seconds: float) -> list[Floats]:
        sections = self._scratch.thickness_u * self.basin.width_u, self._scratch.thickness_v * self.basin.width_v
        return [
            np.divide(volume, seconds * section, out=np.zeros_like(volume), where=section > 0)
            for volume, section in zip(self.passed, sections, strict=True)
        ]


@kernel
def _subcycle(flow: Flow, basin: Basin, forcing: Forcing, phase: float, dt: float, s: Scratch, sums: Sums) -> None:
    _find_height(flow, s.held[HEIGHT])
    _find_fluxes(flow.u, basin.width_u, 0, 1, basin.depth, s.held[HEIGHT], s.thickness_u, s.flux_u, sums.flux_u)
    _find_fluxes(flow.v, basin.width_v, 1, 0, basin.depth, s.held[HEIGHT], s.thickness_v, s.flux_v, sums.flux_v)
    _move_surface(flow, basin, forcing, phase, dt, s, sums.head)
    accelerate_u(flow, basin, forcing.stress[0], dt, s)
    accelerate_v(flow, basin, forcing.stress[1], dt, s)


@vectorised
def _find_height(flow: Flow, height: Floats) -> None:
    for j in range(height.shape[0]):
        for i in range(height.shape[1]):
            height[j, i] = flow.base[HEIGHT, j, i] + flow.change[HEIGHT, j, i]


@vectorised
def _find_fluxes(
    velocity: Floats,
    width: Floats,
    dj: int,
    di: int,
    depth: Floats,
    height: Floats,
    thickness: Floats,
    flux: Floats,
    total: Floats,
) -> None:
    """Through the faces between each cell and its neighbour (dj, di)."""
    for j in range(depth.shape[0] - dj):
        for i in range(depth.shape[1] - di):
            floor = min(depth[j, i], depth[j + dj, i + di])
            thickness[j, i] = face_thickness(velocity[j, i], floor, height[j, i], height[j + dj, i + di])
            flux[HEIGHT, j, i] = thickness[j, i] * velocity[j, i] * width[j, i]
            total[j, i] += flux[HEIGHT, j, i]


@vectorised
def _move_surface(
    flow: Flow, basin: Basin, forcing: Forcing, phase: float, dt: float, s: Scratch, total: Floats
) -> None:
    u, v = s.flux_u[HEIGHT], s.flux_v[HEIGHT]
    for j in range(1, s.head.shape[0] - 1):
        for i in range(1, s.head.shape[1] - 1):
            outflow = (u[j, i] - u[j, i - 1]) + (v[j, i] - v[j - 1, i])
            flow.change[HEIGHT, j, i] += dt * (forcing.sources[HEIGHT, j, i] - outflow * basin.per_area[j, i])
            before, after = forcing.load[0, j, i], forcing.load[1, j, i]
            s.head[j, i] = (flow.base[HEIGHT, j, i] + before) + (flow.change[HEIGHT, j, i] + phase * (after - before))
            total[j, i] += s.head[j, i]
