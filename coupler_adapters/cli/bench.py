"""The benchmark: a closed box of compact ice in winter, under the wind and current of Hunke (2001)."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from ice_component import Clock, Grid, IceComponent, Parameters, State
from ice_component.compute.arrays import Floats
from ice_component.constants import DAY, ZERO_CELSIUS
from ice_component.contents.terms import OCEAN_EXPORTS
from ice_component.dynamics import planes
from ice_component.errors import InputError
from ice_component.grid.limits import checked_shape
from ice_component.surface.bulk import AIR_DENSITY

STEP = 3600  # s
_SALINITY = 34.0
_SLAB_DEPTH = 20.0  # m
_BOUNDS = (0.64451, 1.39143, 2.47018, 4.56729)
_THICKNESSES = np.array([0.32225, 1.01797, 1.93081, 3.51873, 5.56729])[:, None, None]
_KEPT_EXPORTS = ("Si_ifrac", "Si_vice", "Si_vsno", "Si_t", "Si_albedo", *OCEAN_EXPORTS)

PARAMETERS = Parameters(
    category_bounds=_BOUNDS,
    ice_layers=5,
    max_concentration=1.0,
    salinity="multiyear_profile",
    freezing_point="linear",
    snow_conductivity=0.30,
    elastic_damping=0.36,
    creep_limit=2e-9,
    strength_scale=27500.0,
    ocean_drag=0.00536,
    air_transfer=1.3 * 0.0012 / AIR_DENSITY,
    basal_transfer=0.006,
    min_friction_velocity=5e-4,
    new_ice_thickness=0.05,
    min_thickness=0.01,
    ridge_thickness=25.0,
    shear_ridging=0.25,
)


class Benchmark:
    """The ice of the benchmark, with a slab ocean under it."""

    def __init__(self, size: int, comm: Any = None, parameters: Parameters = PARAMETERS) -> None:
        if size < 8:
            raise InputError(f"The benchmark needs at least 8 cells a side, not {size}.")
        checked_shape(size, size, is_plane=True)
        sea = np.pad(np.ones((size - 4, size - 4), bool), 2)
        self.ice = ice = IceComponent(Grid.cartesian(size, size, 16e3, 16e3, 90.0, mask=sea), parameters, comm=comm)
        freezing = ZERO_CELSIUS - parameters.liquidus_slope * _SALINITY
        areas = _THICKNESSES * (6 - _THICKNESSES)
        snow = np.minimum(0.2, 0.2 * _THICKNESSES)
        ice.set_ice(areas / areas.sum(), _THICKNESSES, snow, temperature=253.0, base_temperature=freezing)
        self.imports, self.exports, self.clock = State(), State(), Clock("2001-01-01", STEP)
        ice.init(self.imports, self.exports, self.clock)
        for name in set(self.exports) - set(_KEPT_EXPORTS):
            del self.exports[name]

        self._y, self._x = ice.domain.local((np.indices((size, size)) + 0.5) / size)
        air = {"Sa_tbot": 253.0, "Sa_shum": 6e-4, "Faxa_lwdn": 180.0, "Faxa_swdn": 0, "Faxa_rain": 0, "Faxa_snow": 0}
        sea_state = {"So_t": freezing, "So_s": _SALINITY, "So_dz": _SLAB_DEPTH}
        for name, values in (air | sea_state).items():
            self.imports[name].data[...] = values
        self.imports["So_u"].data[...], self.imports["So_v"].data[...] = 0.2 * self._y - 0.1, 0.1 - 0.2 * self._x
        momentum = ice._model.momentum
        for plane, name in ((planes.U, "So_u"), (planes.V, "So_v")):
            start = self.imports[name].data * momentum.geometry[planes.SEA_U + plane][ice._model.halo.interior]
            momentum.flow[plane][ice._model.halo.interior] = start

    def step(self) -> float:
        """Advance an hour. Returns the seconds that the ice took."""
        swing = np.sin(2 * np.pi * (self.clock.elapsed + STEP) / (4 * DAY)) - 3
        x, y = np.pi * self._x, np.pi * self._y
        self.imports["Sa_u"].data[...] = 5 + swing * np.sin(2 * x) * np.sin(y)
        self.imports["Sa_v"].data[...] = 5 + swing * np.sin(x) * np.sin(2 * y)
        start = time.perf_counter()
        self.ice.run(self.imports, self.exports, self.clock)
        seconds = time.perf_counter() - start
        self.clock.advance()
        p, flux = self.ice.parameters, {name: field.data for name, field in self.exports.items()}
        temperature = self.imports["So_t"].data
        heat = flux["Foxx_nonsol"] - flux["Foxx_water"] * p.water_heat_capacity * (temperature - ZERO_CELSIUS)
        temperature += heat * STEP / (p.water_density * p.water_heat_capacity * _SLAB_DEPTH)
        return seconds

    def sea_mean(self, values: Floats) -> float:
        return self.ice.domain.integral(values) / self.ice.domain.integral(np.ones_like(values))


def run_benchmark(size: int = 128, steps: int = 24, comm: Any = None, threads: int = 1) -> dict[str, Any]:
    """Time the benchmark: medians over the steps, per cell of the grid, land included."""
    if steps < 1:
        raise InputError(f"The benchmark needs at least one step, not {steps}.")
    Benchmark(8).step()  # compiles
    case = Benchmark(size, comm, Parameters(**PARAMETERS.model_dump(exclude={"threads"}), threads=threads))
    model, seconds = case.ice._model, defaultdict[str, list[float]](list)
    parts = {
        "evp": (model.solver, "solve"),
        "transport": (model.transport, "step"),
        "columns": (model.columns, "step"),
    }
    for name, (owner, method) in parts.items():
        setattr(owner, method, _timed(getattr(owner, method), seconds[name]))
    seconds["step"] = [case.step() for _ in range(steps)]
    cost = {name: case.ice.domain.ranks.max(float(np.median(times))) * 1e6 / size**2 for name, times in seconds.items()}
    u, v = case.ice.diagnose("siu"), case.ice.diagnose("siv")
    return {
        "size": size,
        "steps": steps,
        "ranks": case.ice.domain.ranks.size,
        "threads": threads,
        "step_us_per_cell": cost["step"],
        "evp_ns_per_cell_subcycle": cost["evp"] * 1e3 / PARAMETERS.subcycles,
        "transport_us_per_cell": cost["transport"],
        "columns_us_per_cell": cost["columns"],
        "mean_concentration": case.sea_mean(case.exports["Si_ifrac"].data),
        "mean_ice_volume_m": case.sea_mean(case.exports["Si_vice"].data),
        "mean_snow_volume_m": case.sea_mean(case.exports["Si_vsno"].data),
        "mean_surface_temperature_c": case.sea_mean(case.exports["Si_t"].data) - ZERO_CELSIUS,
        "rms_u_m_per_s": case.sea_mean(u * u) ** 0.5,
        "rms_v_m_per_s": case.sea_mean(v * v) ** 0.5,
    }


def figure_lines(figures: dict[str, Any], indent: str = "") -> list[str]:
    lines = []
    for name, value in figures.items():
        if isinstance(value, dict):
            lines += [indent + name, *figure_lines(value, indent + "  ")]
        else:
            lines.append(f"{indent + name:32} {format(value, '.3g' if isinstance(value, float) else '')}")
    return lines


def _timed(function: Callable[..., None], seconds: list[float]) -> Callable[..., None]:
    def timed(*arguments: Any) -> None:
        start = time.perf_counter()
        function(*arguments)
        seconds.append(time.perf_counter() - start)

    return timed
