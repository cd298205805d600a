"""The exchanges in every cell and ocean column, under couplings drawn at random.

    python run/experiments/exchanges.py [DRAWS]

A sea freezes over in three weeks of polar night, under air that is steady at first, and its ice melts in the sun that
follows. Each draw chooses what the atmosphere sends, the kind of ocean, their grids, the three steps and their order.
It is compared with hourly coupling.
"""

import random
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from coupler_adapters.harness import Simulation, load_case
from ice_component.thermodynamics.seawater import freezing_point_teos10

STEADY, NIGHT, DAYS = 13, 21, 36  # days
BRIGHTEST = 390.0  # W m-2
HOURS = (1, 3, 6, 12, 24)
PARTS = ("ATM", "ICE", "OCN")
WIDTH = 240e3  # m
SUMMER = f"min(max(t / day - {NIGHT}, 0) / 3, 1)"
AIR = {
    "definitions": {"summer": f"= {SUMMER}", "weather": f"= sin(2 * pi * max(t / day - {STEADY}, 0) / 7)"},
    "air_temperature": "= (1 - summer) * (246 + 16 * x / width + 4 * weather) + summer * (275 + 2 * x / width)",
    "eastward_wind": "= 7 + 2 * weather",
    "northward_wind": 0,
    "shortwave": "= summer * (300 + 90 * sin(2 * pi * t / day))",
    "longwave": "= 175 + 40 * x / width + 10 * weather + 100 * summer",
    "snowfall": "= 5e-6 * (1 - summer)",
    "rainfall": "= 2e-5 * summer",
}
ATMOSPHERES = {
    "state": ("air_state", {"model": "data"}),
    "cell": ("cell_flux", {"model": "flux"}),
    "categories": ("category_fluxes", {"model": "flux", "per_category": True}),
    "totals": ("cell_flux", {"model": "flux", "water_fluxes": False}),
}
COLUMNS = {"model": "column", "level_thicknesses": [10.0, 10.0]}
OCEANS = {
    "slab": ("cell", {"model": "slab", "depth": 20}),
    "single": ("cell", COLUMNS),
    "merged": ("column", COLUMNS | {"mode": "merged"}),
    "persistent": ("column", COLUMNS | {"mode": "persistent"}),
}


@dataclass(frozen=True)
class Draw:
    atmosphere: str
    ocean: str
    air_cells: int  # along x, where the ice has 6
    ocean_cells: int
    lead_heat: str
    lateral_melt: bool
    hours: tuple[int, ...] = (1, 1, 1)  # the steps of PARTS
    order: tuple[str, ...] = PARTS
    lagged: bool = False  # all connectors of a loop come before its components
    substeps: bool = False  # the ice splits its interval into hours

    @property
    def hourly(self) -> "Draw":
        return replace(self, hours=(1, 1, 1), order=PARTS, lagged=False, substeps=False)

    def faster(self, factor: int) -> "Draw":
        """The same with its longest steps cut, but not below an hour."""
        longest = max(max(self.hours) // factor, 1)
        return replace(self, hours=tuple(min(hours, longest) for hours in self.hours))

    @property
    def sequence(self) -> str:
        return "\n".join(self._loop(list(self.order)))

    def _loop(self, parts: list[str]) -> list[str]:
        """The slowest components, with the others in an inner loop. Connectors lie in the loop of their slower end."""
        hours = dict(zip(PARTS, self.hours, strict=True))
        longest = max(hours[part] for part in parts)
        inner = [part for part in parts if hours[part] < longest]
        connectors, lines = [], []
        for part in parts:
            if part not in inner[1:]:
                group = inner if part in inner else [part]
                into = [f"{source} -> {end}" for end in group for source in parts if source not in group]
                (connectors if self.lagged else lines).extend(into)
                lines += self._loop(inner) if part in inner else [part]
        return [f"@{3600 * longest}", *connectors, *lines, "@"]


def drawn(seed: int) -> Draw:
    chance = random.Random(seed)
    return Draw(
        atmosphere=chance.choice(list(ATMOSPHERES)),
        ocean=chance.choice(list(OCEANS)),
        air_cells=chance.choice((6, 2, 4)),
        ocean_cells=chance.choice((6, 6, 4, 9)),
        lead_heat=chance.choice(("ice", "ocean")),
        lateral_melt=chance.random() < 0.3,
        hours=tuple(chance.choice(HOURS) for _ in PARTS),
        order=tuple(chance.sample(PARTS, 3)),
        lagged=chance.random() < 0.5,
        substeps=chance.random() < 0.5,
    )


def started(draw: Draw, changes: dict[str, Any] | None = None, comm: Any = None, restart: Any = None) -> Simulation:
    def grid(cells: int) -> dict[str, Any]:
        return {"type": "cartesian", "nx": cells, "ny": 1, "dx": WIDTH / cells, "dy": 4e4, "latitude": 80}

    (air_mode, air), (ocean_mode, ocean) = ATMOSPHERES[draw.atmosphere], OCEANS[draw.ocean]
    ice = {"grid": grid(6), "dynamics": False, "atmosphere": air_mode, "ocean_exchange": ocean_mode}
    ice |= {"lead_heat": draw.lead_heat, "lateral_melt": draw.lateral_melt}
    tables = {
        "run": {"days": DAYS, "sequence": draw.sequence},
        "ice": ice | ({"max_time_step": 3600} if draw.substeps else {}),
        "initial_ice": {},
        "atmosphere": AIR | air | {"grid": grid(draw.air_cells)},
        "ocean": ocean | {"grid": grid(draw.ocean_cells), "initial_temperature": 272.3},
        "history": {},
    }
    simulation = Simulation(load_case("box", tables | (changes or {})), comm, keep=["Foxx_swnet_col", "Si_frac_col"])
    simulation.init(restart)
    return simulation


@dataclass
class Extremes:
    """Over all cells, columns and steps."""

    darkest: float = 0.0  # W m-2 of sunlight into a column, per area of that column
    brightest: float = 0.0
    night_sunlight: float = 0.0
    night_melt: float = 0.0  # kg m-2 of ice, at the top
    night_surface: float = 0.0  # K, the warmest of any category
    warming: float = 0.0  # K by which freezing under steady air lifts a column that had cooled above its freezing point
    weather_warming: float = 0.0  # the same while a warm spell heats the ice, which a flux atmosphere sees late
    summer_supercooling: float = 0.0  # K
    supercooling: float = 0.0
    residual: float = 0.0  # of the budgets

    def note(self, name: str, values: np.ndarray) -> None:
        setattr(self, name, max(getattr(self, name), float(np.max(values, initial=0.0))))


def season(draw: Draw) -> tuple[Extremes, np.ndarray]:
    """The extremes, and each cell's ice volume (m) at the end of every day."""
    simulation, extremes, volumes = started(draw), Extremes(), []
    _after_each_run(simulation["ice"], _ice_watcher(simulation["ice"], extremes))
    _after_each_run(simulation["ocean"], _ocean_watcher(simulation["ocean"], extremes))
    while simulation.clock.elapsed < DAYS * 86400:
        simulation.step()
        if simulation.clock.elapsed % 86400 == 0:
            volumes.append(simulation["ice"].model.diagnose("sivol").ravel())
    extremes.residual = max(map(abs, simulation.summary()["budget"].values()))
    return extremes, np.array(volumes)


def _after_each_run(member: Any, watch: Callable[[float], None]) -> None:
    run = member.model.run

    def watched(imports: Any, exports: Any, clock: Any) -> None:
        run(imports, exports, clock)
        watch(clock.elapsed / 86400 + 1)  # an atmosphere may be a day ahead

    member.model.run = watched


def _ice_watcher(ice: Any, extremes: Extremes) -> Callable[[float], None]:
    def watch(day: float) -> None:
        area = ice.exports["Si_frac_col"].data
        sunlight = ice.exports["Foxx_swnet_col"].data[area > 0] / area[area > 0]
        extremes.note("darkest", -sunlight)
        extremes.note("brightest", sunlight)
        if day < NIGHT:
            extremes.note("night_sunlight", sunlight)
            extremes.note("night_melt", -ice.model.diagnose("sidmassmelttop"))
            extremes.note("night_surface", ice.model.diagnose("siitdtemp"))

    return watch


def _ocean_watcher(ocean: Any, extremes: Extremes) -> Callable[[float], None]:
    suffix = "_col" if "So_t_col" in ocean.exports else ""

    def above_freezing() -> np.ndarray:
        temperature, salinity = (ocean.exports[name + suffix].data for name in ("So_t", "So_s"))
        return (temperature - 273.15 - freezing_point_teos10(salinity)).reshape(-1, *ocean.grid.shape)

    coolest = above_freezing().max(axis=0)

    def watch(day: float) -> None:
        excess = above_freezing()
        extremes.note("supercooling" if day < NIGHT else "summer_supercooling", -excess)
        if day < NIGHT:  # the columns of a cell trade water, so each may become as warm as the warmest
            extremes.note("warming" if day < STEADY else "weather_warming", excess - np.maximum(coolest, 0))
            np.minimum(coolest, excess.max(axis=0), out=coolest)

    return watch


def growth_error(volumes: np.ndarray, hourly: np.ndarray) -> float:
    """The worst cell's error in the night's growth, as a share of 20 % plus 2 cm."""
    grown, expected = volumes[:NIGHT].max(axis=0), hourly[:NIGHT].max(axis=0)
    return float((np.abs(grown - expected) / (0.2 * expected + 0.02)).max())


def main(draws: int) -> None:
    """A draw that grows too much ice or supercools runs again with shorter steps, to show its truncation error."""
    references: dict[Draw, np.ndarray] = {}

    def is_close(seed: int, draw: Draw) -> bool:
        extremes, volumes = season(draw)
        if draw.hourly not in references:
            references[draw.hourly] = season(draw.hourly)[1]
        found = ", ".join(f"{field.name} {getattr(extremes, field.name):.3g}" for field in fields(extremes))
        growth = growth_error(volumes, references[draw.hourly])
        print(seed, *(getattr(draw, field.name) for field in fields(draw)))
        print(f"    {found}, growth {growth:.2f}", flush=True)
        return growth < 1 and extremes.supercooling < 0.05

    for seed in range(draws):
        if not is_close(seed, drawn(seed)):
            for factor in (2, 4):
                is_close(seed, drawn(seed).faster(factor))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
