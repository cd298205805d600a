"""A year of run/three_grids.toml, and the same with each of its three features switched off.

    python run/experiments/features.py FOLDER [--figure FILE]

Each run leaves FOLDER/NAME.npz and is not repeated, so the script can be stopped and started again.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from three_grids import CASE

from coupler_adapters.harness import Simulation, load_case
from ice_component.constants import DAY
from ice_component.thermodynamics.seawater import freezing_point_teos10

RUNS = {
    "all": {},
    "mean flux": {"ice.flux_sharing": "mean"},
    "levitating": {"ice.embedding": "levitating", "ice.ocean_adds_load": False},
    "one column": {"ice.ocean_exchange": "cell", "ocean.mode": "single"},
}
MARCH, SEPTEMBER = 2, 8
HEMISPHERES = {"Arctic": 1, "Antarctic": -1}


def maps(simulation):
    ice, ocean = simulation["ice"], simulation["ocean"]
    found = {name: ice.model.diagnose(name) for name in ("siconc", "sivol")}
    found |= {name: ocean.model.diagnose(name) for name in ("sos", "mlotst")}
    found["So_ssh"] = ocean.exports["So_ssh"].data
    return found | {"current": np.hypot(ocean.exports["So_u"].data, ocean.exports["So_v"].data)}


def extremes(simulation):
    """The least sunlight, negated, the most, and the supercooling, over all columns that have any area."""
    ice, ocean = simulation["ice"].exports, simulation["ocean"].model
    area, lit = ocean.diagnose("area_col"), ice["Si_frac_col"].data > 0
    sunlight = ice["Foxx_swnet_col"].data[lit] / ice["Si_frac_col"].data[lit]
    supercooling = (freezing_point_teos10(ocean.diagnose("sos_col")) - ocean.diagnose("tos_col"))[area > 0]
    return -sunlight.min(), sunlight.max(), supercooling.max()


def simulate(changes):
    """Monthly mean maps, the grids, and the year's extremes."""
    keep = ["So_ssh", "Foxx_swnet_col", "Si_frac_col"]
    simulation = Simulation(load_case(CASE, changes | {"history": {}}), keep=keep)
    simulation.init()
    sums, counts, worst = defaultdict(lambda: [0.0] * 12), np.zeros(12), np.full(3, -np.inf)
    while simulation.clock.elapsed < 365 * DAY:
        month = simulation.clock.time.month - 1
        simulation.step()
        counts[month] += 1
        worst = np.maximum(worst, extremes(simulation))
        for name, values in maps(simulation).items():
            sums[name][month] = sums[name][month] + np.nan_to_num(values)
    result = {name: np.array(months) / counts[:, None, None] for name, months in sums.items()}
    for role in ("ice", "ocean"):
        grid = simulation[role].grid
        result |= {f"{role}_lat": grid.lat, f"{role}_area": grid.area * grid.counted}
        result[f"{role}_corners"] = np.stack([grid.lon_corners, grid.lat_corners])
    return result | {"extremes": worst, "residual": max(map(abs, simulation.summary()["budget"].values()))}


def measures(run):
    found = {}
    for name, sign in HEMISPHERES.items():
        winter, summer = (MARCH, SEPTEMBER) if sign > 0 else (SEPTEMBER, 11)
        area = run["ice_area"] * (sign * run["ice_lat"] > 0)
        polar = run["ocean_area"] * (sign * run["ocean_lat"] > (75 if sign > 0 else 65))
        volume, extent = (run["sivol"] * area).sum((1, 2)) / 1e12, ((run["siconc"] > 15) * area).sum((1, 2)) / 1e12
        season = "September" if sign > 0 else "December"
        found |= {
            f"{name} volume at the end of winter": volume[winter],
            f"{name} volume in {season}": volume[summer],
            f"{name} extent at the end of winter": extent[winter],
            f"{name} extent in {season}": extent[summer],
            f"{name} winter mixed layer, m": np.average(run["mlotst"][winter], weights=polar),
            f"{name} winter sea surface, m": np.average(run["So_ssh"][winter], weights=polar),
        }
    return found


def tabulate(runs):
    found = {name: measures(run) for name, run in runs.items()}
    print("| |", " | ".join(runs), "|\n" + "|---" * (len(runs) + 1) + "|")
    for label, value in found["all"].items():
        changes = (f"{own[label] - value:+.2f}" for name, own in found.items() if name != "all")
        print(f"| {label} | {value:.2f} |", " | ".join(changes), "|")
    for name, run in runs.items():
        darkest, brightest, supercooling = run["extremes"]
        print(
            f"{name}: sunlight {-darkest:.3g} to {brightest:.0f} W m-2, supercooling {supercooling:.2g} K, "
            f"residual {run['residual']:.0e}"
        )


def polar_map(axes, run, role, values, sign, title, **colours):
    shown = (run[f"{role}_area"] > 0) & (sign * run[f"{role}_lat"] > 38)
    lon, lat = run[f"{role}_corners"][:, shown]
    radius, angle = 90 - sign * lat, np.radians(lon)
    corners = np.stack([radius * np.sin(angle), -sign * radius * np.cos(angle)], axis=-1)
    norm = Normalize(colours["vmin"], colours["vmax"])
    cells = PolyCollection(corners, array=values[shown], norm=norm, cmap=colours.get("cmap"), antialiased=False)
    axes.add_collection(cells)
    axes.set(xlim=(-36, 36), ylim=(-36, 36), aspect=1, xticks=[], yticks=[], facecolor="0.6")
    axes.set_title(title, fontsize=9)
    axes.figure.colorbar(cells, ax=axes, shrink=0.8)


def draw(runs, path):
    figure, base = Figure((13, 10.5), layout="constrained"), runs["all"]
    rows = figure.subplots(4, 4)
    for (state, change), (name, sign) in zip((rows[:2], rows[2:]), HEMISPHERES.items(), strict=True):
        winter, label = (MARCH, "March") if sign > 0 else (SEPTEMBER, "September")
        fields = (
            ("ice", "sivol", "ice volume, m", {"vmin": 0, "vmax": 4 if sign > 0 else 2, "cmap": "Blues"}),
            ("ocean", "So_ssh", "sea surface, m", {"vmin": -3, "vmax": 3, "cmap": "RdBu_r"}),
            ("ocean", "sos", "SSS, g/kg", {"vmin": 28, "vmax": 36}),
            ("ocean", "current", "current, m/s", {"vmin": 0, "vmax": 0.1, "cmap": "magma_r"}),
        )
        for axes, (role, field, title, colours) in zip(state, fields, strict=True):
            polar_map(axes, base, role, base[field][winter], sign, f"{name}, {label}: {title}", **colours)
        summer, season = (SEPTEMBER, "September") if sign > 0 else (11, "December")
        changes = (
            ("mean flux", "ice", "sivol", winter, f"ice volume in {label}, m", 0.4),
            ("levitating", "ocean", "So_ssh", winter, f"sea surface in {label}, m", 3),
            ("levitating", "ice", "sivol", winter, f"ice volume in {label}, m", 0.4),
            ("one column", "ice", "siconc", summer, f"concentration in {season}, %", 15),
        )
        for axes, (other, role, field, month, title, limit) in zip(change, changes, strict=True):
            difference = runs[other][field][month] - base[field][month]
            polar_map(
                axes,
                base,
                role,
                difference,
                sign,
                f"{other} less all:\n{title}",
                vmin=-limit,
                vmax=limit,
                cmap="RdBu_r",
            )
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    files = {name: arguments.folder / f"{name}.npz" for name in RUNS}
    for name, file in files.items():
        if not file.exists():
            print("Running", name, flush=True)
            np.savez(file, **simulate(RUNS[name]))
    runs = {name: dict(np.load(file)) for name, file in files.items()}
    tabulate(runs)
    draw(runs, arguments.figure or arguments.folder / "features.png")


if __name__ == "__main__":
    main()
