"""The experiments of Barthélemy et al. (2016), Table 2, on the global case, beside the paper's Table 3.

    python run/experiments/ocean_columns.py FOLDER [--case CASE] [--coarse] [--days N] [--only NAME ...] [--figure FILE]

Each run leaves FOLDER/NAME.json and is not repeated, so the script can be stopped and started again. As in the
paper, the ocean steps hourly under ice that steps every 6 h. The last 365 days are analysed.
"""

import argparse
import json
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from baseline import BASELINE

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.case.paths import locate
from coupler_adapters.regrid import weights
from ice_component import Grid
from ice_component.constants import DAY


def persistent(hours, mode="persistent"):
    return {"ocean.mode": mode, "ocean.homogenisation_time": hours * 3600, "ice.ocean_exchange": "column"}


# With LIM3.6's lead_heat the sun would melt the ice at once, and never warm a lead.
COMMON = {"ice.lead_heat": "ocean", "ocean.max_time_step": 3600, "ocean.mixed_layer_threshold": 0.01, "history": {}}
RUNS = {
    "REF": {},
    "S1.1": {"ocean.mode": "merged"},
    **{f"S2.{hours}": persistent(hours) for hours in (2, 10, 50, 250)},
    "Two.50": persistent(50, "two_column"),
}
MEASURES = ("Max. MLD, m", "Min. extent", "Max. extent", "Min. volume", "Max. volume")
PAPER = {  # Table 3: REF, and then the differences from it, in the order of RUNS
    "north": (
        (34, 0, 1, 1, -1, -5),
        (7.0, 0.0, 0.0, 0.2, 0.7, 1.5),
        (16.8, 0.0, 0.0, 0.0, 0.1, 0.2),
        (14.7, 0.0, 0.1, 0.5, 2.1, 4.6),
        (30.8, 0.0, 0.1, 0.3, 1.2, 2.5),
    ),
    "south": (
        (79, -1, -1, -3, -6, -10),
        (8.0, 0.0, 0.1, 0.4, 1.6, 3.4),
        (20.9, 0.0, 0.0, 0.1, 0.2, 0.3),
        (5.6, 0.0, 0.0, 0.2, 1.0, 2.0),
        (16.6, 0.0, 0.0, 0.1, 0.2, 0.3),
    ),
}
SEASONS = {"north": {"winter": 2, "summer": 7}, "south": {"winter": 8, "summer": 1}}  # the months of the paper's Fig. 6


def coarse_grid():
    """Cells of 6° by 4°, at sea where most of ORCA2 is: a ninth of its columns."""
    orca2, cells = Grid.from_file(locate("builtin:grid_orca2.nc")), Grid.lonlat(60, 42, south=-78)
    sea = weights(orca2, cells, "conserve", normalization="dstarea").apply(orca2.mask)
    return Grid.lonlat(60, 42, south=-78, mask=np.nan_to_num(sea) > 0.5)


def regions(simulation):
    """Cell areas in the Arctic basin (deeper than 500 m, without the Nordic seas) and south of 65°S."""
    grid, depth = simulation["ocean"].grid, simulation["ocean"].exports["So_depth"].data
    atlantic_side = np.abs((grid.lon + 200) % 360 - 180) < 120
    basin = (depth > 500) & (grid.lat > np.where(atlantic_side, 80, 68))
    return {"north": grid.area * (basin & grid.counted), "south": grid.area * ((grid.lat < -65) & grid.counted)}


def sample(simulation, areas):
    """The mixed layer in a region, and how the leads differ from the water under ice where there is over 15 %."""
    ocean, ice = simulation["ocean"].model, simulation["ice"].exports["Si_ifrac"].data
    fractions = ocean.diagnose("area_col")
    values = {"mixed layer": np.average(ocean.diagnose("mlotst"), weights=areas)}
    pack = (areas > 0) & (ice > 0.15) & (fractions[1:].sum(axis=0) > 0)
    if not pack.any():
        return values | {"tos": 0.0, "sos": 0.0}
    for name in ("tos", "sos"):
        own = ocean.diagnose(f"{name}_col")[:, pack]
        contrast = own[0] - np.average(own[1:], axis=0, weights=fractions[1:, pack])
        values[name] = np.average(contrast, weights=areas[pack])
    return values


def simulate(name, days, overrides=None, grids=None, base="global"):
    """Monthly means over the last year of one run, and the CPU time of its steps."""
    case = load_case(base, BASELINE | COMMON | RUNS[name] | (overrides or {}))
    simulation = Simulation(case, grids=grids, keep=["So_depth", "Si_ifrac"])
    simulation.init()
    simulation.step()  # compiles
    areas, samples, seconds = regions(simulation), defaultdict(list), 0.0
    while simulation.clock.elapsed < days * DAY:
        month, began = simulation.clock.time.month, time.process_time()
        simulation.step()
        seconds += time.process_time() - began
        day, rest = divmod(simulation.clock.elapsed, DAY)
        if rest == 0 and day > days - 365:
            for side in (side for side in areas if areas[side].any()):
                samples[side].append({"month": month, **sample(simulation, areas[side])})
    summary = simulation.summary()
    series, result = (
        summary["series"],
        {"days": days, "grid": str(simulation["ice"].grid), "cpu": seconds, "budget": summary["budget"]},
    )
    for side, daily in samples.items():
        columns = {key: np.array([each[key] for each in daily]) for key in daily[0]}
        columns |= {key: np.array(series[side][key][-len(daily) :]) for key in ("extent", "volume")}
        months = columns.pop("month")
        result[side] = {key: [values[months == m].mean() for m in np.unique(months)] for key, values in columns.items()}
    return result


def measures(monthly):
    extent, volume = monthly["extent"], monthly["volume"]
    return np.array([max(monthly["mixed layer"]), min(extent), max(extent), min(volume), max(volume)])


def row(label, cells):
    print(f"| {label} | " + " | ".join(cells) + " |")


def tabulate(results):
    row("", results)
    print("|---" * (len(results) + 1) + "|")
    for side, pole in (("north", "Arctic"), ("south", "Antarctic")):
        reference = measures(results["REF"][side])
        for n, measure in enumerate(MEASURES):
            cells, paper = [], dict(zip(RUNS, PAPER[side][n], strict=False))
            for name, result in results.items():
                own = f"{reference[n]:.1f}" if name == "REF" else f"{measures(result[side])[n] - reference[n]:+.2f}"
                cells.append(own + (f" ({paper[name]})" if name in paper else ""))
            row(f"{pole}: {measure}", cells)
        for label, key, season in (
            ("summer leads warmer by, K", "tos", "summer"),
            ("winter leads saltier by", "sos", "winter"),
        ):
            row(f"{pole}: {label}", [f"{each[side][key][SEASONS[side][season] - 1]:.2f}" for each in results.values()])
    row("CPU time over REF's", [f"{each['cpu'] / results['REF']['cpu']:.2f}" for each in results.values()])
    print(f"Largest budget residual: {max(max(each['budget'].values()) for each in results.values()):.1g}")


def draw(results, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, 3, figsize=(12, 6), sharex=True, layout="constrained")
    titles = ("volume − REF, 10³ km³", "SST, leads − ice, K", "SSS, leads − ice, g/kg")
    for panels, side, pole in zip(axes, SEASONS, ("Arctic", "Antarctic"), strict=True):
        for panel, key, title in zip(panels, ("volume", "tos", "sos"), titles, strict=True):
            for name in list(results)[1:]:
                values = np.subtract(results[name][side][key], results["REF"][side][key])
                panel.plot(range(12), values, "k--" if name == "Two.50" else "-", label=name)
            panel.set(title=f"{pole}: {title}", xticks=range(12), xticklabels="JFMAMJJASOND")
    axes[0, 0].legend(frameon=False)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=455, help="at least 365; the default ends with a southern summer")
    parser.add_argument("--case", default="global", help="a global case with the column ocean")
    parser.add_argument("--coarse", action="store_true", help="replace the case's grid by one of 6° by 4°")
    parser.add_argument("--only", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    if arguments.days < 365:
        parser.error("--days must cover a year.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    files = {name: arguments.folder / f"{name}.json" for name in RUNS}
    grids = {"ice": coarse_grid()} if arguments.coarse else None
    for name in arguments.only:
        if not files[name].exists():
            print(f"Running {name}", flush=True)
            files[name].write_text(json.dumps(simulate(name, arguments.days, grids=grids, base=arguments.case)))
    results = {name: json.loads(file.read_text()) for name, file in files.items() if file.exists()}
    if len({(result["days"], result["grid"]) for result in results.values()}) > 1:
        parser.error(f"{arguments.folder} holds runs of different lengths or grids.")
    if "REF" in results:
        tabulate(results)
        draw(results, arguments.figure or arguments.folder / "ocean-columns.png")


if __name__ == "__main__":
    main()
