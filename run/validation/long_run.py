"""Run the global case for many years, and record what climate.py compares.

    python run/validation/long_run.py FOLDER --years N [--forcing core|builtin] [--no-restoring] [--step SECONDS]

FOLDER gets one file for each year, and a restart from which a later call goes on.
"""

import argparse
import json
import resource
import time
from pathlib import Path

import numpy as np
from shared import data_file

from coupler_adapters.harness import Simulation, load_case
from ice_component import IceComponent

MONTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# The case starts near its equilibrium. From thinner ice, the run has to find that by itself.
THIN_START = {"ice.initial_thickness": [2.0, 0.8], "ice.initial_snow_depth": [0.15, 0.15]}
PROCESSES = ("growthbot", "growthwat", "si", "ridge", "meltbot", "melttop", "lat", "evapsubl", "res")


class Regions:
    """Both hemispheres, and the Arctic Ocean with its shelf seas: north of 66°, but of 80° on the Atlantic side."""

    def __init__(self, ice: IceComponent) -> None:
        grid = ice.domain.grid
        atlantic = (grid.lon + 110) % 360 < 170  # from the Canadian Archipelago to Novaya Zemlya
        masks = {"north": grid.lat > 0, "south": grid.lat < 0, "arctic": grid.lat > np.where(atlantic, 80, 66)}
        self.names, self._areas = (
            list(masks),
            np.stack([(grid.area * grid.counted * m).ravel() for m in masks.values()]),
        )

    def total(self, values: np.ndarray) -> np.ndarray:
        return self._areas @ values.ravel()


def totals_now(ice: IceComponent, regions: Regions) -> dict[str, np.ndarray]:
    """Integrals in SI units, whose ratios are the means that the papers give."""
    area, volume = ice.diagnose("siconc") / 100, ice.diagnose("sivol")
    fields = {"extent": area >= 0.15, "area": area, "volume": volume, "salt": ice.diagnose("sisaltmass")}
    fields |= {name: area * ice.diagnose(name) for name in ("siage", "sispeed", "sisnmass")}
    return {name: regions.total(values) for name, values in fields.items()}


def gains_so_far(ice: IceComponent, regions: Regions) -> dict[str, np.ndarray]:
    gains = {name: ice.diagnose(f"sidmass{name}") for name in PROCESSES}
    return {name: regions.total(values) for name, values in gains.items()}


def run_year(simulation: Simulation) -> dict[str, object]:
    """Monthly means of daily totals, each month's gain by process, and the health of the run."""
    ice, began, months, thickest = simulation["ice"].model, time.process_time(), [], 0.0
    regions, saltiest = Regions(ice), 0.0
    for days in MONTHS:
        before, samples = gains_so_far(ice, regions), []
        for _ in range(days):
            for _ in range(round(86400 / simulation.clock.step)):
                simulation.step()
            samples.append(totals_now(ice, regions))
            thickest = max(thickest, ice.diagnose("sivol").max())
        saltiest = max(saltiest, simulation["ocean"].model.diagnose("sos").max())
        month = {name: np.mean([sample[name] for sample in samples], axis=0) for name in samples[0]}
        months.append(month | {name: gain - before[name] for name, gain in gains_so_far(ice, regions).items()})
    year: dict[str, object] = {
        region: {name: [month[name][n] for month in months] for name in months[0]}
        for n, region in enumerate(regions.names)
    }
    year |= {"budget": simulation.summary()["budget"], "thickest": thickest, "seconds": time.process_time() - began}
    return year | {"saltiest": saltiest, "peak_kb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--years", type=int, required=True)
    parser.add_argument("--forcing", choices=("core", "builtin"), default="core")
    parser.add_argument("--no-restoring", action="store_true", help="of the sea surface")
    parser.add_argument("--step", type=int, default=21600, choices=(21600, 43200), help="in seconds")
    arguments = parser.parse_args()
    changes = THIN_START | {
        "history": {},
        "run.step": arguments.step,
        "ocean.surface_restoring": not arguments.no_restoring,
    }
    if arguments.forcing == "core":
        changes["atmosphere.file"] = data_file("github/atm_core_ncep_2deg.nc")
    simulation, restart = Simulation(load_case("global", changes)), arguments.folder / "restart.nc"
    arguments.folder.mkdir(parents=True, exist_ok=True)
    simulation.init(restart if restart.exists() else None)
    for number in range(round(simulation.clock.elapsed / (365 * 86400)) + 1, arguments.years + 1):
        year = run_year(simulation)
        (arguments.folder / f"year-{number:03d}.json").write_text(json.dumps(year))
        simulation.write_restart(restart)
        print(f"Year {number} took {year['seconds']:.0f} s.", flush=True)


if __name__ == "__main__":
    main()
