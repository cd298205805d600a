"""How salty the polar shelves of the global case get, with and without currents, lateral mixing and rivers.

python run/experiments/shelf_brine.py [DAYS]
"""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from coupler_adapters.harness import Simulation, load_case

SHELF_DEPTH, SHELF_LATITUDE = 50.0, 60.0  # m and degrees
SIBERIAN_RIVERS = "= 4e-5 * exp(-((lat - 73) / 2)**2 - ((lon - 120) / 50)**2)"  # idealised
SET_UPS = {
    "No currents, no interior restoring": {"interior_restoring": False},
    "No currents": {},
    "Currents, no lateral mixing": {"currents": True, "lateral_mixing": 0},
    "Currents": {"currents": True},
    "Currents and rivers": {"currents": True, "runoff": SIBERIAN_RIVERS},
}


def shelf_salinities(settings: Mapping[str, Any], days: int) -> str:
    case = load_case("global", {f"ocean.{key}": value for key, value in settings.items()})
    simulation = Simulation(case, keep=["So_depth"])
    simulation.init()
    ocean = simulation["ocean"]
    shelf = ocean.grid.counted & (ocean.exports["So_depth"].data < SHELF_DEPTH)
    shelf &= np.abs(ocean.grid.lat) > SHELF_LATITUDE
    saltiest = []
    for day in range(days + 1):
        while simulation.clock.elapsed < day * 86400:
            simulation.step()
        saltiest.append(np.nanmax(ocean.model.diagnose("so")[:, shelf], axis=0))
    first, last = (np.average(saltiest[day], weights=ocean.grid.area[shelf]) for day in (0, -1))
    residual = max(simulation.summary()["budget"].values())
    return f"largest {np.max(saltiest):.1f}, mean {first:.2f} to {last:.2f} g/kg; budgets to {residual:.0e}"


if __name__ == "__main__":
    for label, settings in SET_UPS.items():
        print(f"{label:36}{shelf_salinities(settings, int(sys.argv[1]) if len(sys.argv) > 1 else 365)}", flush=True)
