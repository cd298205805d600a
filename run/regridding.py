"""Measure the regridding for docs/regridding.md: agreement with ESMF, timings, and the factor at coasts.

SEAICE_DATA=folder python run/regridding.py [FIGURE.png]
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from coupler_adapters.harness.connectors.connector import Connector, End
from coupler_adapters.regrid import cache, weights
from ice_component import Grid, State
from ice_component.grid.domain import Domain

AIR_STATE = [
    *("Sa_u", "Sa_v", "Sa_wspd", "Sa_tbot", "Sa_shum", "Sa_pbot", "Sa_cloud"),
    *("Faxa_swdn", "Faxa_lwdn", "Faxa_rain", "Faxa_snow"),
]


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        action()
    return (time.process_time() - start) / repeats


def compare_with_esmf(folder: Path) -> None:
    print("Largest difference from a weight of ESMF_RegridWeightGen")
    for file in sorted(folder.glob("*_to_*.nc")):
        source, _, destination, method, *variant = file.stem.split("_")
        grids = [Grid.from_file(folder / f"grid_{name}.nc") for name in (source, destination)]
        normalization = "fracarea" if "fracarea" in variant else "dstarea"
        ours = weights(*grids, method, normalization=normalization, pole="nopole" not in variant)
        theirs = weights(*grids, method, normalization=normalization, file=file)
        print(f"  {file.stem:36} {abs(ours.matrix - theirs.matrix).max():.1e}")


def compare_with_esmpy(source: Grid, destination: Grid) -> None:
    print(f"Largest difference from a weight of ESMPy, {source} to {destination}")
    for method in ("conserve", "bilinear"):
        ours, theirs = (
            weights(source, destination, method, normalization="dstarea", generator=generator)
            for generator in ("builtin", "esmpy")
        )
        print(f"  {method:36} {abs(ours.matrix - theirs.matrix).max():.1e}")


def time_weights(source: Grid, destination: Grid, method: str, normalization: str = "fracarea") -> None:
    first, again = (
        seconds(lambda: weights(source, destination, method, normalization=normalization)) for _ in range(2)
    )
    print(f"{method}, {normalization}, {source} to {destination}: {first:.2f} s, cached {again:.3f} s")


def time_connector(source: Grid, destination: Grid) -> None:
    ends = []
    for name, grid in (("ATM", source), ("ICE", destination)):
        state, domain = State(), Domain(grid)
        for field in AIR_STATE:
            state.add(field, domain, default=1.0)
        ends.append(End(name, state, grid, domain.blocks, [0]))
    connector = Connector(*ends, {"remapMethod": "bilinear"})

    def step() -> None:
        connector.accumulate(21600)
        connector.transfer()

    step()
    print(f"{len(AIR_STATE)} fields, {source} to {destination}: {1e3 * seconds(step, 1000):.2f} ms a step")


def draw_coastal_factor(source: Grid, destination: Grid, figure: str | None) -> None:
    factor = weights(source, destination, "conserve", normalization="integral").apply(np.ones(source.shape))
    at_sea = factor[destination.counted]
    print(
        f"A uniform flux arrives as {at_sea.min():.2f} to {at_sea.max():.2f} times itself, below 0.79 in "
        f"{(at_sea < 0.79).mean():.1%} and within 1 % in "
        f"{(abs(at_sea - 1) < 0.01).mean():.0%} of the cells; relative change of its integral "
        f"{at_sea @ destination.area[destination.counted] / source.area[source.counted].sum() - 1:.0e}"
    )
    if figure:
        _, axes = plt.subplots(figsize=(8, 5), layout="constrained", facecolor="white")
        picture = axes.imshow(factor, origin="lower", cmap="RdBu_r", vmin=0.75, vmax=1.25, aspect="auto")
        axes.set(facecolor="0.6", xlabel="i", ylabel="j", title="A uniform flux of 1 from ORCA2, on eORCA1")
        plt.colorbar(picture, extend="min")
        plt.savefig(figure, dpi=90)


def main() -> None:
    if "SEAICE_DATA" not in os.environ:
        sys.exit("Set SEAICE_DATA to the folder of reference data.")
    data = Path(os.environ["SEAICE_DATA"])
    orca2, eorca1 = (Grid.from_file(data / "packages" / f"grid_{name}.nc") for name in ("orca2", "eorca1"))
    with tempfile.TemporaryDirectory() as empty:
        cache.cache_folder = lambda: Path(empty)  # time the generator, not the cache
        compare_with_esmf(data / "esmf")
        if find_spec("esmpy"):
            compare_with_esmpy(orca2, Grid.lonlat(360, 180))
            compare_with_esmpy(eorca1, orca2)
        time_weights(eorca1, Grid.lonlat(360, 180), "conserve")
        time_weights(eorca1, Grid.lonlat(360, 180), "bilinear")
        time_weights(orca2, eorca1, "conserve", "integral")
        time_connector(Grid.lonlat(180, 90), orca2)
        time_connector(orca2, orca2)
        draw_coastal_factor(orca2, eorca1, sys.argv[1] if len(sys.argv) > 1 else None)


if __name__ == "__main__":
    main()
