"""Winter growth at ten MOSAiC buoys, driven by each one's surface temperature and snow depth.

    python run/validation/against_buoys.py [--figure FILE]

The ice has its default parameters. A stiff flux restores its surface to the observed temperature, and frost or
sublimation keeps its snow at the observed depth. The ocean's heat flux was not observed, and is assumed.
"""

from typing import NamedTuple

import matplotlib.pyplot as plt
import netCDF4
import numpy as np
from shared import data_file, parser_for, print_table
from slab import Slabs

STEP, DAY = 3600.0, 86400.0
ENDS = {"1 April": (365 + 91) * DAY, "1 May": (365 + 121) * DAY}  # of 2020, in the file's time
OCEAN_HEAT = (2.0, 0.0, 4.0)  # W m-2: the usual figure for the central Arctic, and two others
STIFFNESS = 2000.0  # W m-2 K-1
MOST_VAPOUR = 0.01  # kg m-2 s-1, the limit of the import


class Buoy(NamedTuple):
    name: str
    time: np.ndarray  # s, hourly, from the first complete record
    thickness: np.ndarray
    snow_depth: np.ndarray
    surface: np.ndarray  # °C
    under_snow: float  # °C, at the start
    base: float  # °C, the median


def read_buoys() -> list[Buoy]:
    names = "time", "sithick", "sisnthick", "t_air_snow", "t_snow_ice", "t_ice_ocean"
    with netCDF4.Dataset(data_file("github/imb_mosaic_2019_2020.nc")) as file:
        tables = np.stack([np.ma.filled(file[name][:].astype(float), np.nan) for name in names], axis=1)
        titles = file["buoy_id"][:]
    buoys = []
    for title, table in zip(titles, tables, strict=True):
        time, *series, under_snow, base = table[:, np.isfinite(table).all(axis=0) & (table[0] <= ENDS["1 May"])]
        hours = np.arange(time[0], time[-1], STEP)
        buoys.append(Buoy(title, hours, *(np.interp(hours, time, v) for v in series), under_snow[0], np.median(base)))
    return buoys


def grow(buoy: Buoy) -> np.ndarray:
    """Thickness as (hour, ocean heat flux)."""
    first = np.full(len(OCEAN_HEAT), buoy.thickness[0])
    slabs = Slabs(first, buoy.snow_depth[0], top=buoy.under_snow, base=buoy.base, ocean_heat=OCEAN_HEAT, step=STEP)
    thickness = [slabs.thickness]
    for surface, snow_depth in zip(np.minimum(buoy.surface[1:], 0), buoy.snow_depth[1:], strict=True):
        vapour = np.clip(
            (snow_depth - slabs.snow_depth) * slabs.parameters.snow_density / STEP, -MOST_VAPOUR, MOST_VAPOUR
        )
        pull = np.clip(STIFFNESS * (surface - slabs.surface), -10 * STIFFNESS, 10 * STIFFNESS)
        slabs.step(pull, -STIFFNESS, deposition=vapour)
        thickness.append(slabs.thickness)
    return np.array(thickness)


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    figure, axes = plt.subplots(2, 5, figsize=(11, 4.4), sharex=True, sharey=True, layout="constrained")
    rows, errors = [], []
    for axis, buoy in zip(axes.flat, read_buoys(), strict=True):
        ours, days = grow(buoy), buoy.time / DAY - 365
        ends = np.minimum(np.searchsorted(buoy.time, list(ENDS.values())), len(days) - 1)
        errors.append(100 * (ours[ends] - buoy.thickness[ends, None]))
        growth = 100 * (np.stack([buoy.thickness[ends], ours[ends, 0]], axis=1) - buoy.thickness[0])
        rows.append((buoy.name, *(f"{cm:.0f}" for cm in (100 * buoy.thickness[0], *growth.flat))))
        axis.plot(days, buoy.thickness, color="0.7", linewidth=4, label="observed")
        axis.plot(days, ours[:, 0], label="ours")
        axis.plot(days, buoy.snow_depth, color="0.3", linewidth=0.8, label="snow")
        axis.set(title=buoy.name)
    print_table(("Buoy", "Start, cm", *(f"{who} to {end}" for end in ENDS for who in ("Observed", "Ours"))), rows)
    bias, rms = np.mean(errors, axis=0), np.sqrt(np.mean(np.square(errors), axis=0))
    cells = [[f"{r:.1f} ({b:+.1f})" for r, b in zip(*pair, strict=True)] for pair in zip(rms, bias, strict=True)]
    header = "Rms (mean) error, cm", *(f"{heat:g} W m⁻²" for heat in OCEAN_HEAT)
    print_table(header, [(f"To {end}", *row) for end, row in zip(ENDS, cells, strict=True)])
    if arguments.figure:
        axes[0, 0].legend(fontsize=8)
        figure.supxlabel("days from 1 January 2020", fontsize=10)
        figure.supylabel("thickness, m", fontsize=10)
        figure.savefig(arguments.figure, dpi=90)


if __name__ == "__main__":
    main()
