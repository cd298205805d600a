"""One category, with and without the virtual thickness distribution, beside five (Rousset et al. 2015, Sect. 3.4).

    python run/experiments/one_category.py FOLDER [--years N] [--cell KM] [--figure FILE]

The forcing, the ocean and the ice's settings are those of baseline.py, on a coarse cap around each pole. Each
run leaves a file in FOLDER and is not repeated. The last year is compared. Monthly winds hardly deform the ice, so
the Arctic is also run under idealised storms.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from baseline import BASELINE

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.regrid import weights
from ice_component import Grid
from ice_component.constants import EARTH_RADIUS

ONE = {"ice.categories": 1}
VIRTUAL = ONE | {"ice.virtual_conduction": True, "ice.virtual_melt": True}
RUNS = {
    "five categories": {},
    "one": ONE,
    "one, virtual": VIRTUAL,
    "one, conduction only": ONE | {"ice.virtual_conduction": True},
    "one, melt only": ONE | {"ice.virtual_melt": True},
    "one, piling": ONE | {"ice.ridging": False},
}
MAIN = ("five categories", "one", "one, virtual")
# Highs and lows 1250 km across that drift over the pole in place of the monthly wind, about as fast as its gusts.
STORMS = {
    "atmosphere.definitions": {
        "a": "= 2*pi * ((90 - lat) * cos(lon * degree) / 22.5 - t / (6*day))",
        "b": "= 2*pi * ((90 - lat) * sin(lon * degree) / 22.5 - t / (17*day))",
        "u": "= -8 * sin(a) * cos(b)",
        "v": "= 8 * cos(a) * sin(b)",
    },
    "atmosphere.eastward_wind": "= v * cos(lon * degree) - u * sin(lon * degree)",
    "atmosphere.northward_wind": "= -u * cos(lon * degree) - v * sin(lon * degree)",
}
REGIONS = {"Arctic": ("north", {}), "Antarctic": ("south", {}), "Arctic with storms": ("north", STORMS)}
HALF_WIDTH = 4000e3  # m; the middle of each side is at 55°


def cap(pole, cell, ocean_file):
    """A square around a pole in stereographic projection, with the coast of the ocean's data."""
    sign, edges = (1 if pole == "north" else -1), np.linspace(-1, 1, round(2 * HALF_WIDTH / cell) + 1) * HALF_WIDTH
    nodes = edges + 1j * edges[:, None]
    corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=-1)

    def place(points):
        colatitude = 2 * np.degrees(np.arctan(abs(points) / (2 * EARTH_RADIUS)))
        return sign * np.angle(points, deg=True), sign * (90 - colatitude)

    positions = *place(corners.mean(axis=-1)), *place(corners)
    with ForcingFile(ocean_file) as file:
        sea = weights(file.grid_of("so"), Grid.from_corners(*positions), "conserve", normalization="dstarea")
    return Grid.from_corners(*positions, mask=sea.apply(np.ones(sea.source.shape)) > 0.5)


def enhancements(ice):
    """The factor by which the categories conduct more than their mean would, and that of the virtual distribution."""
    area, thickness, snow = (ice.diagnose(name) for name in ("siitdconc", "siitdthick", "siitdsnthick"))
    pack = ice.domain.sea & (area.sum(axis=0) > 80)
    shares, depths = area[:, pack] / area[:, pack].sum(axis=0), (0.31 * thickness + 2.1 * snow)[:, pack] / 2.41
    mean = (shares * depths).sum(axis=0)
    resolved = mean * (shares / np.maximum(depths, 0.01)).sum(axis=0)
    return [float(resolved.mean()), float(np.clip(0.5 * (1 + np.log(2 * mean / 0.1)), 1, 2).mean())]


def simulate(name, region, years, cell, step=43200):
    """Daily volume and extent in the last year, the yearly mean volumes, and the budget's residuals."""
    pole, winds = REGIONS[region]
    case = load_case("global", BASELINE | RUNS[name] | winds | {"history": {}, "run.step": step})
    grid = cap(pole, cell, case.components["ocean"].settings.file)
    simulation = Simulation(case, grids={"ice": grid, "atmosphere": grid})
    simulation.init()
    for _ in range(years * 365 * 86400 // step):
        simulation.step()
    summary = simulation.summary()
    volume, extent = (np.reshape(summary["series"][pole][key][1:], (years, 365)) for key in ("volume", "extent"))
    last_year = {"volume": volume[-1].tolist(), "extent": extent[-1].tolist()}
    if pole == "north":  # where the run ends in winter
        last_year["enhancements"] = enhancements(simulation["ice"].model)
    return last_year | {"means": volume.mean(axis=1).tolist(), "budget": summary["budget"]}


def distance(result, reference, measure="volume"):
    """The root mean square of the daily differences."""
    return float(np.sqrt(np.mean(np.subtract(result[measure], reference[measure]) ** 2)))


def tabulate(results):
    for region, runs in results.items():
        print(f"\n| {region} | Least volume | Most volume | Range | Volume distance | Extent distance | Drift |")
        print("|---" * 7 + "|")
        for name, own in runs.items():
            distances = (distance(own, runs["five categories"], measure) for measure in ("volume", "extent"))
            least, most, drift = min(own["volume"]), max(own["volume"]), np.diff(own["means"][-2:]).sum()
            print(f"| {name} |", *(f"{n:.2f} |" for n in (least, most, most - least, *distances, drift)))
        if factors := runs["five categories"].get("enhancements"):
            print("Conduction is enhanced by {:.2f} in five categories, and by {:.2f} virtually.".format(*factors))
    residuals = (residual for runs in results.values() for own in runs.values() for residual in own["budget"].values())
    print(f"\nLargest budget residual: {max(residuals):.1g}")


def draw(results, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(results), figsize=(12, 6), sharex=True, layout="constrained")
    styles = ("k-", "C3-", "C0-", "C0--", "C0:", "C3:")
    for panels, (region, runs) in zip(axes.T, results.items(), strict=True):
        for panel, (measure, units) in zip(panels, {"volume": "10³ km³", "extent": "10⁶ km²"}.items(), strict=True):
            for (name, own), style in zip(runs.items(), styles, strict=False):
                panel.plot(own[measure], style, label=name, linewidth=2.2 if style in styles[:3] else 1)
            panel.set(title=f"{region}: {measure}, {units}", xlim=(0, 364), ylim=(0, None))
            panel.set_xticks((np.arange(12) + 0.5) * 365 / 12, "JFMAMJJASOND")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--years", type=int, default=5)
    parser.add_argument("--cell", type=int, default=250, help="width of a cell at the pole, in km")
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    if arguments.years < 1 or not 10 <= arguments.cell <= 1000:
        parser.error("--years must be at least 1, and --cell from 10 to 1000.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    results = {region: {} for region in REGIONS}
    for region, (_, winds) in REGIONS.items():
        for name in MAIN if winds else RUNS:
            file = arguments.folder / f"{region} {name} {arguments.years}y {arguments.cell}km.json".replace(" ", "_")
            if not file.exists():
                print(f"Running {region}, {name}", flush=True)
                file.write_text(json.dumps(simulate(name, region, arguments.years, 1e3 * arguments.cell)))
            results[region][name] = json.loads(file.read_text())
    tabulate(results)
    draw(results, arguments.figure or arguments.folder / "one-category.png")


if __name__ == "__main__":
    main()
