"""One slab against Icepack's: 120 days of winter growth, and two cycles run for 80 years.

    python run/validation/against_icepack.py [--years N] [--figure FILE]

The constants, the forcing and the surface fluxes are those that the reference files state. The ice itself is ours.
"""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import netCDF4
import numpy as np
from shared import data_file, parser_for, print_table
from slab import KELVIN, Slabs

DAY, YEAR = 86400.0, 365 * 86400.0
CYCLE_STEP = 6 * 3600.0  # s; the forcing is monthly, so 80 years need not take Icepack's hourly steps
# Icepack freezes water of 0 °C, where ours is at its freezing point. A variant gets the difference as ocean heat.
VARIANTS = OURS, WATER_AT_ZERO, WARMER_SKY = range(3)
MORE_LONGWAVE = np.array([0.0, 0.0, 1.0])  # W m-2
MONTHLY = ("sw_down", "lw_down", "T_air", "q_air", "wind", "snowfall", "turbulent_prescribed")


def read_cases(name: str) -> dict[str, SimpleNamespace]:
    with netCDF4.Dataset(data_file(f"cice/{name}.nc")) as file:
        file.set_auto_mask(False)
        return {
            title: SimpleNamespace(**file.__dict__, **group.__dict__, **{k: v[:] for k, v in group.variables.items()})
            for title, group in file.groups.items()
        }


def slabs_like(case: SimpleNamespace, step: float) -> Slabs:
    pringle, uniform = case.conductivity == "Pringle", np.ptp(case.salinity) == 0
    return Slabs(
        np.full(len(VARIANTS), case.hi_initial),
        case.hs_initial,
        top=case.Tsfc_initial,
        base=case.T_base,
        ocean_heat=case.ocean_heat_flux,
        step=step,
        ice_layers=int(case.ice_layers),
        salinity="constant" if uniform else "multiyear_profile",
        constant_salinity=float(case.salinity[0]),
        conductivity="pringle" if pringle else "untersteiner",
        ice_conductivity=2.11 if pringle else 2.03,
        snow_conductivity=case.k_snow,
        ice_heat_capacity=case.cp_ice,
        water_heat_capacity=case.cp_water,
        light_extinction=1.5 if case.sunlight == "one_band" else 1.4,
    )


def absorbed_sunlight(case: SimpleNamespace, slabs: Slabs, sunlight: float) -> tuple[np.ndarray, np.ndarray]:
    """W m-2, and the share of it that Icepack lets into bare ice."""
    wet, snowy = np.clip(slabs.surface + 1, 0, 1), slabs.snow_depth / (slabs.snow_depth + 0.02)
    if case.sunlight == "one_band":
        return sunlight * (1 - snowy * (0.80 - 0.05 * wet) - (1 - snowy) * 0.64), np.full_like(wet, 0.17)
    visible, infrared = 0.52 * (0.22 + 0.075 * wet), 0.48 * (0.64 + 0.075 * wet)
    by_snow = 0.52 * (0.02 + 0.10 * wet) + 0.48 * (0.30 + 0.15 * wet)
    return sunlight * (snowy * by_snow + (1 - snowy) * (visible + infrared)), 0.7 * visible / (visible + infrared)


def advance(case: SimpleNamespace, slabs: Slabs, air: SimpleNamespace) -> None:
    kelvin, flow = slabs.surface + KELVIN, case.rho_air * air.wind
    saturation = case.qsat_a * np.exp(-case.qsat_b / kelvin) / case.rho_air
    deposition, emitted = flow * case.C_latent * (air.q_air - saturation), case.stefan_boltzmann * kelvin**4
    sensible = flow * case.cp_air * case.C_sensible
    heat = case.emissivity * (air.lw_down + MORE_LONGWAVE - emitted) + air.turbulent_prescribed
    heat += sensible * (air.T_air - kelvin) + case.L_sublimation * deposition
    drying = flow * case.C_latent * saturation * case.qsat_b / kelvin**2
    sensitivity = -4 * case.emissivity * emitted / kelvin - sensible - case.L_sublimation * drying
    sunlight, entering = absorbed_sunlight(case, slabs, air.sw_down)
    cloud = np.clip((entering - 0.18) / 0.17, 0, 1)  # our share runs from 0.18 under a clear sky to 0.35
    slabs.step(heat, sensitivity, deposition=deposition, sunlight=sunlight, snowfall=air.snowfall, cloud=cloud)


def run(case: SimpleNamespace, days: int, step: float) -> np.ndarray:
    """Daily thickness and snow depth from day 0, as (day, ice or snow, variant)."""
    slabs = slabs_like(case, step)
    middles, months = np.arange(0.5 * step, YEAR, step), (np.arange(12) + 0.5) * YEAR / 12
    series = np.transpose([np.interp(middles, months, getattr(case, name), period=YEAR) for name in MONTHLY])
    daily, steps = [(slabs.thickness, slabs.snow_depth)], round(DAY / step)
    cooling = -case.T_base * case.cp_water * case.rho_ice / step * (np.arange(len(VARIANTS)) == WATER_AT_ZERO)
    for day in range(days):
        for values in series[day % 365 * steps :][:steps]:
            before = slabs.basal_gain
            advance(case, slabs, SimpleNamespace(**dict(zip(MONTHLY, values, strict=True))))
            slabs.set_ocean_heat(case.ocean_heat_flux + cooling * np.maximum(slabs.basal_gain - before, 0))
        daily.append((slabs.thickness, slabs.snow_depth))
    return np.array(daily)


def compare_growth(axis: plt.Axes) -> None:
    rows = []
    for name, case in read_cases("column_winter_growth").items():
        ours = run(case, len(case.hi) - 1, case.dt)[:, 0]
        differences = (f"{100 * (h / case.hi[-1] - 1):+.2f}" for h in ours[-1, [OURS, WATER_AT_ZERO]])
        rows.append((f"`{name}`", f"{case.hi[-1]:.3f}", f"{ours[-1, OURS]:.3f}", *differences))
        if name in ("h010", "h100", "h100_snow"):
            _draw(axis, case.hi, ours[:, OURS])
    print_table(("Case", "Icepack, m", "Ours, m", "Difference, %", "With water of 0 °C, %"), rows)
    axis.set(title="Winter growth", ylabel="m")
    axis.legend(["Icepack", "ours"])


def compare_cycles(axes: list[plt.Axes], years: int) -> None:
    rows, cases = [], read_cases("column_climatology")
    for axis, name in zip(axes, ("maykut_untersteiner", "lindsay"), strict=True):
        case = cases[name]
        year = run(case, 365 * years, CYCLE_STEP)[-365:]
        theirs = [getattr(case, f"hi_year_{kind}")[years - 1] for kind in ("mean", "min", "max")]
        rows.append((f"`{name}`", "Icepack", *(f"{value:.2f}" for value in theirs)))
        for title, h in zip(("Ours", "with water of 0 °C", "with 1 W m⁻² more longwave"), year[:, 0].T, strict=True):
            rows.append(("", title, *(f"{value:.2f}" for value in (h.mean(), h.min(), h.max()))))
        _draw(axis, case.hi[-365:], year[:, 0, OURS])
        _draw(axis, case.hs[-365:], year[:, 1, OURS])
        axis.set(title=f"{name}: ice and snow")
    print_table(("Last year, m", "", "Mean", "Least", "Most"), rows)


def _draw(axis: plt.Axes, theirs: np.ndarray, ours: np.ndarray) -> None:
    axis.plot(theirs, color="0.7", linewidth=4)
    axis.plot(ours, color="C0")
    axis.set(xlabel="day")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--years", type=int, default=80, choices=range(1, 81), metavar="N")
    arguments = parser.parse_args()
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.2), layout="constrained")
    compare_growth(axes[0])
    compare_cycles(axes[1:], arguments.years)
    if arguments.figure:
        figure.savefig(arguments.figure, dpi=90)


if __name__ == "__main__":
    main()
