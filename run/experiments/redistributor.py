"""What the flux redistributor gains over plain averaging (Rousset et al. 2015, section 3.6).

    python run/experiments/redistributor.py [FIGURE]

Six Arctic years differ in how the categories get their fluxes. Along the exact one, single steps from the same state
give each category's flux error. Last, 10 cm of ice grow under an atmosphere that sees them once a day.
"""

import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from baseline import BASELINE
from matplotlib.figure import Figure

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.case.paths import locate
from ice_component import Grid, IceComponent, Parameters, State

FLUXES = {"siitdnonsol": "Non-solar heat", "siitdswnet": "Sunlight", "siitdevap": "Sublimation"}
SHARINGS = ("mean", "redistribute")
ONE_FLUX = {"atmosphere.model": "flux", "ice.atmosphere": "cell_flux"}
COARSE = {"atmosphere.grid": {"type": "lonlat", "nx": 45, "ny": 15, "south": 30}}
YEARS = {
    "mean": {"ice.flux_sharing": "mean"},
    "redistribute": {"ice.flux_sharing": "redistribute"},
    "exact, coarse air": COARSE,
    "mean, coarse air": COARSE | ONE_FLUX | {"ice.flux_sharing": "mean"},
    "redistribute, coarse air": COARSE | ONE_FLUX | {"ice.flux_sharing": "redistribute"},
}
BALANCED, WARM = 253.0, 271.0  # K, the surface with which the thin ice starts
COLOURS = {"exact": "#16202b", "mean": "#e8702a", "redistribute": "#1b7fd0"}


class FluxErrors(NamedTuple):
    """Against the exact flux, over all samples, weighted by ice area."""

    by_category: np.ndarray  # root mean square
    overall: float
    of_cell_mean: float  # the largest, relative to the largest flux


def arctic() -> Grid:
    """ORCA2's rows north of about 45°N."""
    whole = Grid.from_file(locate("builtin:grid_orca2.nc"))
    rows = slice(int(np.argmax(whole.lat.min(axis=1) > 44)), None)
    assert whole.lon_corners is not None and whole.lat_corners is not None
    positions = (part[rows] for part in (whole.lon, whole.lat, whole.lon_corners, whole.lat_corners))
    return Grid.from_corners(*positions, mask=whole.mask[rows])


def started(grid: Grid, changes: Mapping[str, Any]) -> Simulation:
    simulation = Simulation(load_case("global", BASELINE | dict(changes)), grids={"ice": grid})
    simulation.init()
    return simulation


def volumes(grid: Grid, changes: Mapping[str, Any], steps: int) -> np.ndarray:
    """The daily ice volume in 1000 km³."""
    simulation = started(grid, changes)
    for _ in range(steps):
        simulation.step()
    return np.array(simulation.summary()["series"]["north"]["volume"])


def exact_run(grid: Grid, changes: Mapping[str, Any], steps: int, every: int) -> tuple[np.ndarray, dict]:
    """The daily volume, and the flux errors by sharing and flux, from a sample every few steps."""
    simulation, samples = started(grid, changes), []
    for step in range(1, steps + 1):
        simulation.step()
        if step % every == 0:
            samples.append(_sample(simulation))
    area = np.concatenate([sample["area"] for sample in samples], axis=1)
    errors: dict[str, dict[str, FluxErrors]] = defaultdict(dict)
    for name in FLUXES:
        exact, *shared = (np.concatenate([s[how, name] for s in samples], axis=1) for how in ("auto", *SHARINGS))
        for sharing, fluxes in zip(SHARINGS, shared, strict=True):
            errors[sharing][name] = _errors(fluxes, exact, area)
    return np.array(simulation.summary()["series"]["north"]["volume"]), errors


def _sample(simulation: Simulation) -> dict:
    """The categories' areas, and what each sharing gives them in one step from the simulation's state."""
    ice, clock = simulation["ice"], simulation.clock
    grid, concentration = ice.grid, ice.model.diagnose("siitdconc")
    icy = grid.counted & concentration.any(axis=0)
    sample: dict = {"area": (concentration * grid.area)[:, icy]}
    with TemporaryDirectory() as folder:
        ice.model.write_restart(Path(folder) / "ice.nc", ice.exports, clock)
        for sharing in ("auto", *SHARINGS):
            # At rest, so that the fluxes act on the areas that were just read.
            twin, exports = IceComponent(grid, Parameters(flux_sharing=sharing, dynamics=False)), State()
            twin.init(State(), exports, clock)
            twin.read_restart(Path(folder) / "ice.nc", exports, clock)
            twin.run(ice.imports, exports, clock)
            sample |= {(sharing, name): twin.diagnose(name)[:, icy] for name in FLUXES}
    return sample


def _errors(fluxes: np.ndarray, exact: np.ndarray, area: np.ndarray) -> FluxErrors:
    error = fluxes - exact
    squares = (area * error**2).sum(axis=1)
    of_cell_mean = np.abs((area * error).sum(axis=0) / area.sum(axis=0)).max() / np.abs(exact).max()
    return FluxErrors(np.sqrt(squares / area.sum(axis=1)), np.sqrt(squares.sum() / area.sum()), of_cell_mean)


def thin_ice(step: int, changes: Mapping[str, Any], surface: float, days: int = 15) -> np.ndarray:
    """Days, surface temperature (°C) and thickness (m) of ice that starts at 10 cm, under a gale at −30 °C."""
    case = {
        "run.step": step,
        "ice.grid": {"type": "cartesian", "nx": 1, "ny": 1, "dx": 1e4, "dy": 1e4, "latitude": 85},
        "ice.initial_ice": "none",
        "ice.dynamics": False,
        "atmosphere": {"model": "data", "air_temperature": 243.15, "eastward_wind": 15, "northward_wind": 0},
        "atmosphere.snowfall": 0,
        "ocean": {"model": "slab"},
    }
    simulation = Simulation(load_case("global", BASELINE | case | dict(changes)))
    ice = simulation["ice"].model
    ice.set_ice(0.999, 0.1, temperature=surface, base_temperature=271.3)
    simulation.init()
    rows = []
    for _ in range(days * 86400 // step):
        simulation.step()
        rows.append(
            [simulation.clock.elapsed / 86400, ice.diagnose("sitemptop").item(), ice.diagnose("sithick").item()]
        )
    return (np.array(rows) - [0, 273.15, 0]).T


def draw(errors: dict, years: dict[str, np.ndarray], thin_runs: dict[str, np.ndarray], path: Path) -> None:
    figure = Figure((10, 6.8), layout="constrained")
    (heat, light), (volume, thin) = figure.subplots(2, 2)
    for axes, name in ((heat, "siitdnonsol"), (light, "siitdswnet")):
        for shift, sharing in zip((-0.2, 0.2), SHARINGS, strict=True):
            heights = errors[sharing][name].by_category
            bars = axes.bar(np.arange(len(heights)) + 1 + shift, heights, 0.4, color=COLOURS[sharing], label=sharing)
            axes.bar_label(bars, fmt="%.2f", fontsize=8)
        axes.set(title=f"{FLUXES[name]}: RMS error", xlabel="thickness category", ylabel="W m⁻²")
    for label, values in years.items():
        style = {"color": COLOURS[label.partition(",")[0]], "linestyle": "--" if "," in label else "-"}
        volume.plot(values - years["exact"], label=label, linewidth=0.8 if label == "exact" else 1.6, **style)
    volume.set(title="Arctic ice volume, less the exact run's", xlabel="day", ylabel="1000 km³")
    volume.set_ylim(top=volume.dataLim.y1 + 0.4 * volume.dataLim.height)  # room for the legend
    for (label, (days, temperature, _)), line in zip(thin_runs.items(), ("k-", "C0o", "C3+"), strict=True):
        thin.plot(days, temperature, line, linewidth=1, label=label)
    thin.set(title="Surface temperature of ice that starts at 10 cm", xlabel="day", ylabel="°C")
    for axes in figure.axes:
        axes.legend(frameon=False, **({"ncols": 2, "loc": "upper left", "fontsize": 9} if axes is volume else {}))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main(figure: Path) -> None:
    grid, steps = arctic(), 1460
    exact, errors = exact_run(grid, {}, steps, every=121)  # odd, so that the samples go round the clock
    for name, label in FLUXES.items():
        mean, shared = (errors[sharing][name] for sharing in SHARINGS)
        print(
            f"{label}: RMS error {mean.overall:.3g} averaged, {shared.overall:.3g} redistributed "
            f"({1 - shared.overall / mean.overall:.1%} removed); cell mean kept to {shared.of_cell_mean:.0e}"
        )
    years = {"exact": exact} | {label: volumes(grid, changes, steps) for label, changes in YEARS.items()}
    for label, values in years.items():
        largest = max(values - exact, key=abs)
        print(
            f"{label}: mean volume {values.mean():.2f}, last {values[-1]:.2f}, largest error {largest:+.2f} (1000 km³)"
        )
    balanced = volumes(grid, YEARS["redistribute, coarse air"] | {"ice.initial_surface": "balanced"}, steps)
    for start, values in {"given": years["redistribute, coarse air"], "balanced": balanced}.items():
        excess = 1000 * max(values - years["exact, coarse air"])
        print(f"Largest excess over exact fluxes in the same coarse air, from a {start} surface: {excess:.0f} km³")
    thin_runs = {
        "exact, hourly": thin_ice(3600, {}, BALANCED),
        "one flux a day": thin_ice(86400, ONE_FLUX, BALANCED),
        "the same, from a surface at −2 °C": thin_ice(86400, ONE_FLUX, WARM),
    }
    for label, (_, _, thickness) in thin_runs.items():
        print(f"Thin ice after 15 days, {label}: {thickness[-1]:.3f} m")
    draw(errors, years, thin_runs, figure)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "redistributor.png"))
