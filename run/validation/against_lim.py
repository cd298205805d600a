"""Six runs of LIM3.6 itself, repeated under the same air and over the same sea.

    python run/validation/against_lim.py [--figure FILE]

Each file in $SEAICE_DATA/lim36 holds the inputs of a run, and LIM3.6's results in groups: `original` is the unaltered
model, and `matched` has our equations wherever the two differ. The tables give the rms difference over all records
and sea cells, in per cent of the rms of LIM3.6. A dash marks a quantity that the run lacks, or that is zero in LIM3.6.
The last table shows how much of the boxes' differences is round-off, which the EVP solver amplifies.
"""

import json
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import netCDF4
import numpy as np
from shared import data_file, parser_for, print_table

from ice_component import Clock, Grid, IceComponent, Parameters, State

Arrays = dict[str, np.ndarray]

RUNS = {
    "columns_arctic": "Arctic",
    "columns_antarctic": "Antarctic",
    "flux_mean": "Mean flux",
    "flux_redistributed": "Redistributed",
    "box_pack": "Pack",
    "box_edge": "Edge",
}
ZERO_CELSIUS, DAY = 273.15, 86400.0
SLAB_DENSITY, SLAB_HEAT_CAPACITY = 1026.0, 3991.86795711963  # NEMO's
SALT_IN_RESTART = 3  # its place among the `contents` of a category
ENSEMBLE_SIZE, NUDGE = 8, 1e-14  # runs of a box; the relative step in the ocean's drag from one to the next

SLAB_EXPORTS = "Foxx_nonsol", "Foxx_swnet", "Foxx_water"
AIR_IMPORTS = {  # ours: the file's
    "Sa_u": "wind_u",
    "Sa_v": "wind_v",
    "Sa_tbot": "air_temperature",
    "Sa_shum": "humidity",
    "Faxa_swdn": "shortwave",
    "Faxa_lwdn": "longwave",
    "Faxa_rain": "rain",
    "Faxa_snow": "snowfall",
}
STEADY_IMPORTS = {
    "So_s": "sea_salinity",
    "So_dz": "sea_depth",
    "So_swfrac": "sunlight_kept",
    "So_u": "current_u",
    "So_v": "current_v",
    "So_ssh": "sea_level",
}
MASS_GAINS = {
    "sidmassgrowthwat": "growth_open_water",
    "sidmassgrowthbot": "growth_base",
    "sidmasssi": "growth_snow_ice",
    "sidmassridge": "growth_ridge_pores",
    "sidmassmelttop": "melt_top",
    "sidmassmeltbot": "melt_base",
    "sidmassres": "melt_residual",
}
STATE = {
    "concentration": "Concentration",
    "total_volume": "Ice volume",
    "total_snow": "Snow volume",
    "salt": "Salt",
    "heat": "Heat",
    "age": "Age",
    "surface": "Surface temperature",
    "sst": "SST",
    "area": "Area by category",
    "volume": "Ice by category",
    "snow": "Snow by category",
    "salt_by_category": "Salt by category",
}
VELOCITY = {"u": "Velocity along x", "v": "Velocity along y"}
GROWTH_AND_MELT = {
    "growth_open_water": "New ice",
    "growth_base": "Basal growth",
    "growth_snow_ice": "Snow-ice",
    "growth_ridge_pores": "Water frozen into ridges",
    "melt_top": "Surface melt",
    "melt_base": "Basal melt",
}


class Run(NamedTuple):
    inputs: dict[str, Any]  # the variables and attributes of the file's root
    results: dict[str, Arrays]  # of LIM3.6, by group; each is (record, ..., sea cell)

    @property
    def sea(self) -> np.ndarray:
        return self.inputs["mask"] > 0

    @property
    def is_box(self) -> bool:
        return self.inputs["kind"] == "box"


def read_run(path: Path) -> Run:
    def arrays_in(group: netCDF4.Group) -> Arrays:
        return {name: np.ma.getdata(group[name][:]).astype(float) for name in group.variables}

    with netCDF4.Dataset(path) as file:
        run = Run(file.__dict__ | arrays_in(file), {})
        for name, group in file.groups.items():
            run.results[name] = {key: values[..., run.sea] for key, values in arrays_in(group).items()}
    return run


def parameters_of(run: Run, changes: Mapping[str, Any]) -> Parameters:
    return Parameters(**{**json.loads(run.inputs["parameters"]), **changes})


def build_ice(run: Run, changes: Mapping[str, Any]) -> IceComponent:
    given = run.inputs
    rows, columns = run.sea.shape
    grid = Grid.cartesian(columns, rows, given["dx"], given["dx"], latitude=given["latitude"], mask=run.sea)
    ice = IceComponent(grid, parameters_of(run, changes))
    if "initial_area" in given:
        slabs = (given[f"initial_{name}"] for name in ("area", "thickness", "snow_depth"))
        ice.set_ice(*slabs, temperature=given["initial_ice_temperature"], salinity=given["initial_ice_salinity"])
    return ice


def cyclic_value(records: np.ndarray, position: float) -> np.ndarray:
    """Linear between records, of which the first follows the last."""
    before = int(position)
    earlier, later = records[before % len(records)], records[(before + 1) % len(records)]
    return earlier + (position - before) * (later - earlier)


def slab_warming(run: Run, exports: State, sst: np.ndarray, deep_heat: np.ndarray) -> np.ndarray:
    """K s-1. The slab keeps its mass, so as much water leaves it, at its own temperature in °C, as enters."""
    nonsolar, sunlight, water = (exports[name].data for name in SLAB_EXPORTS)
    from_above = nonsolar + run.inputs["sunlight_kept"] * sunlight
    with_outflow = SLAB_HEAT_CAPACITY * sst * water
    capacity = SLAB_DENSITY * SLAB_HEAT_CAPACITY * run.inputs["sea_depth"]
    return np.where(run.sea, from_above + deep_heat - with_outflow, 0.0) / capacity


def salt_by_category(ice: IceComponent, exports: State, clock: Clock) -> np.ndarray:
    """No output variable has it, but a restart does."""
    with tempfile.TemporaryDirectory() as folder:
        ice.write_restart(Path(folder, "ice.nc"), exports, clock)
        with netCDF4.Dataset(Path(folder, "ice.nc")) as restart:
            return np.ma.getdata(restart["ice/contents"][:, SALT_IN_RESTART])


def diagnosed(ice: IceComponent) -> Arrays:
    """Our output, in the names and units of the files."""
    density = ice.parameters.ice_density
    areas, concentration = ice.diagnose("siitdconc") / 100, ice.diagnose("siconc") / 100
    return {theirs: ice.diagnose(ours) / density for ours, theirs in MASS_GAINS.items()} | {
        "area": areas,
        "volume": areas * ice.diagnose("siitdthick"),
        "snow": areas * ice.diagnose("siitdsnthick"),
        "salt": ice.diagnose("sisali") * ice.diagnose("sivol"),
        "age": concentration * ice.diagnose("siage") / DAY,
        "heat": ice.diagnose("sihc"),
        "surface": concentration * (ice.diagnose("sitemptop") - ZERO_CELSIUS),
        "u": ice.diagnose("siu"),
        "v": ice.diagnose("siv"),
    }


def repeat(run: Run, **changes: Any) -> Arrays:
    """Our results, laid out as LIM3.6's. `changes` are parameters that depart from the run's."""
    given, ice = run.inputs, build_ice(run, changes)
    imports, exports, clock = State(), State(), Clock("2001-01-01", given["step"])
    ice.init(imports, exports, clock)
    for unused in [name for name in exports if name not in SLAB_EXPORTS]:
        del exports[unused]
    for ours, theirs in STEADY_IMPORTS.items():
        imports[ours].data[...] = given.get(theirs, 0.0)
    sst, records = np.full(run.sea.shape, given["initial_sst"]), []
    for step in range(1, given["steps"] + 1):
        midstep = (step - 0.5) * given["step"] / given["forcing_interval"]
        for ours, theirs in AIR_IMPORTS.items():
            imports[ours].data[...] = cyclic_value(given[theirs], midstep)
        imports["So_t"].data[...] = ZERO_CELSIUS + sst
        ice.run(imports, exports, clock)
        clock.advance()
        if given["slab"]:
            sst = sst + given["step"] * slab_warming(run, exports, sst, cyclic_value(given["deep_heat"], midstep))
        if step % given["steps_per_record"] == 0:
            record = diagnosed(ice) | {"sst": sst, "salt_by_category": salt_by_category(ice, exports, clock)}
            records.append({name: values[..., run.sea] for name, values in record.items()})
    ice.finalize(imports, exports, clock)
    return {name: np.stack([record[name] for record in records]) for name in records[0]}


def repeat_with_round_off(run: Run, **changes: Any) -> list[Arrays]:
    """Runs that differ only in the last digits of one parameter. The first is the plain run."""
    drags = parameters_of(run, changes).ocean_drag * (1 + NUDGE * np.arange(ENSEMBLE_SIZE))
    return [repeat(run, **changes | {"ocean_drag": drag}) for drag in drags.tolist()]


def ensemble_mean(members: Sequence[Arrays]) -> Arrays:
    return {name: np.mean([member[name] for member in members], axis=0) for name in members[0]}


def with_totals(results: Arrays) -> Arrays:
    by_category = {"concentration": "area", "total_volume": "volume", "total_snow": "snow"}
    return results | {total: results[name].sum(axis=1) for total, name in by_category.items()}


def differences(ours: Arrays, theirs: Arrays) -> dict[str, float]:
    """Rms differences in per cent, for all that is not zero throughout in `theirs`."""
    ours, theirs = with_totals(ours), with_totals(theirs)
    return {
        name: float(100 * np.linalg.norm(ours[name] - values) / np.linalg.norm(values))
        for name, values in theirs.items()
        if values.any()
    }


def two_digits(value: float) -> str:
    if value < 1e-4:
        return "< 0.0001"
    return f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"


def print_differences(group: str, runs: Mapping[str, Run], ours: Mapping[str, Arrays]) -> None:
    columns = [differences(ours[name], run.results[group]) for name, run in runs.items()]
    rows = [
        (label, *(two_digits(column[name]) if name in column else "–" for column in columns))
        for name, label in (STATE | VELOCITY | GROWTH_AND_MELT).items()
    ]
    if group == "original":
        ratios = (ours[name]["volume"].sum() / run.results[group]["volume"].sum() for name, run in runs.items())
        rows.append(("Our mean volume is larger by", *(f"{100 * (r - 1):+.1f}".replace("-", "−") for r in ratios)))
    print_table((f"Against *{group}*, %", *(RUNS[name] for name in runs)), rows)


def print_round_off(runs: Mapping[str, Run], ensembles: Mapping[str, Sequence[Arrays]]) -> None:
    def span(pairs: Iterable[tuple[Arrays, Arrays]], names: Iterable[str]) -> str:
        worst = [max(found[name] for name in names) for found in (differences(*pair) for pair in pairs)]
        return " to ".join(dict.fromkeys(two_digits(extreme(worst)) for extreme in (min, max)))

    rows = []
    for name, members in ensembles.items():
        matched = runs[name].results["matched"]
        among_ours = [(member, members[0]) for member in members[1:]]
        comparisons = among_ours, [(member, matched) for member in members], [(ensemble_mean(members), matched)]
        for kind, names in (("state", STATE), ("velocity", VELOCITY)):
            rows.append((f"{RUNS[name]}, {kind}", *(span(pairs, names) for pairs in comparisons)))
    print_table(("Worst quantity, %", "Between our runs", "Each against *matched*", "Their mean against it"), rows)


def draw_columns(path: Path, runs: Mapping[str, Run], ours: Mapping[str, Arrays]) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.2), sharey=True, layout="constrained")
    for axis, name in zip(axes, ("columns_arctic", "columns_antarctic"), strict=True):
        years, results = runs[name].inputs["time"] / 365, runs[name].results
        curves = (
            (results["matched"], {"label": "LIM3.6, matched", "color": "0.75", "linewidth": 4}),
            (results["original"], {"label": "LIM3.6, original", "color": "C1", "linewidth": 1, "linestyle": "--"}),
            (ours[name], {"label": "ours", "color": "C0", "linewidth": 1}),
        )
        for found, style in curves:
            for cell, volume in enumerate(with_totals(found)["total_volume"].T):
                axis.plot(years, volume, **(style | {"label": None} if cell else style))
        axis.set(title=RUNS[name], xlabel="years")
    axes[0].set(ylabel="ice volume per cell area, m")
    axes[1].legend(fontsize=8, loc="upper left")
    figure.savefig(path, dpi=90)


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    runs = {name: read_run(data_file(f"lim36/{name}.nc")) for name in RUNS}
    ensembles = {name: repeat_with_round_off(run) for name, run in runs.items() if run.is_box}
    ours = {name: ensembles[name][0] if run.is_box else repeat(run) for name, run in runs.items()}
    for group in ("matched", "original"):
        print_differences(group, runs, ours)
    print_round_off(runs, ensembles)
    if arguments.figure:
        draw_columns(arguments.figure, runs, ours)


if __name__ == "__main__":
    main()
