"""The imports that the checker gives a component: a polar spring, which varies in space and from step to step."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.coupling.fields import BAND_ALBEDOS, BANDS, SUNLIGHT_BANDS
from ice_component.coupling.state import Field
from ice_component.grid.grid import Grid

# Typical values. The sea is gently warmed, so that no convection hides how it responds.
_TYPICAL = {
    **{"Sa_u": 6, "Sa_v": -3, "Sa_wspd": 7, "Sa_tbot": 258, "Sa_ptem": 258.3, "Sa_shum": 8e-4, "Sa_pbot": 101000},
    **{"Sa_cloud": 0.7, "Sa_z": 30, "Sa_dens": 1.35, "Faxa_lwdn": 210, "Faxa_rain": 1e-7, "Faxa_snow": 4e-6},
    **{"Faxa_swdn": 80, "Faxa_nonsol": -60, "Faxa_swnet": 30, "Faxa_evap": -2e-6, **dict.fromkeys(SUNLIGHT_BANDS, 20)},
    **{"Faii_nonsol": -25, "Faii_swnet": 15, "Faii_evap": -1e-6, "Faii_dnonsol": -15, "Faii_devap": -3e-7},
    **{"Faii_tref": 260, "Faii_albedo": 0.75, "Faii_sen": -5, "Faii_lat": -3, "Faii_lwup": -260, "Sa_ztq": 10},
    **{f"{pair}_taux": 0.05 for pair in ("Faii", "Faox", "Fioi", "Foxx")},
    **{f"{pair}_tauy": -0.02 for pair in ("Faii", "Faox", "Fioi", "Foxx")},
    **{"So_t": 271.5, "So_s": 33, "So_u": 0.05, "So_v": -0.02, "So_dhdx": 1e-7, "So_dhdy": -1e-7, "So_ssh": 0.1},
    **{"So_ssh_eq": 0.1, "So_dz": 10, "So_swfrac": 0.7, "So_depth": 200, "Fioo_q": 20},
    **{"Sb_ifrac": 0.7, "Sb_vice": 0.9, "Sb_vsno": 0.1, "Sb_u": 0.05, "Sb_v": -0.02},
    **{"Si_imask": 1, "Si_ifrac": 0.7, "Si_vice": 0.9, "Si_vsno": 0.1, "Si_t": 260, "Si_snowh": 0.14, "Si_u": 0.1},
    **{"Si_v": -0.05, "Si_load": 860, "Si_load_prev": 860, "Si_frac": 1, "Si_tref": 259, "Si_qref": 9e-4, "Si_u10": 6},
    **dict.fromkeys(("Si_albedo", *BAND_ALBEDOS), 0.75),
    **{"Faxx_nonsol": -60, "Faxx_swnet": 30, "Faxx_water": 2e-6, "Faxx_hwater": -1},
    **{"Foxx_nonsol": 20, "Foxx_swnet": 10, "Foxx_water": 2e-5, "Foxx_salt": 1e-7, "Foxx_taumod": 0.06},
    **{"Faox_nonsol": -140, "Faox_swnet": 65, "Faox_evap": -4e-6, "Faox_dnonsol": -25},
    "Faox_tref": 0,  # the totals would have to match the surface of the component under test
    **{"Faxa_runoff": 1e-6, "Fioo_freezing": 2, "Si_ofrac": 0.3, "Si_twater": 271.5},
    **{"Fioi_melth": 10, "Fioi_meltw": 2e-5, "Fioi_salt": 1e-7, "Fioi_swpen": 4, "Fioi_swpen_ifrac": 3},
    **{f"Fioi_swpen_{band}": 1 for band in BANDS},
}
_STEADY = ("Si_imask", "Si_frac", "So_dz", "So_depth", "Si_load", "Si_load_prev")


def without_levels(name: str) -> str:
    return name.removesuffix("_n").removesuffix("_col")


def sample(field: Field, step: int) -> Floats:
    name = without_levels(field.name)
    j, i = np.indices(field.domain.shape)
    wave = np.sin(0.9 * i + 0.7 * step) * np.cos(0.6 * j) * (name not in _STEADY)
    values = _TYPICAL[name] + (0.1 if field.units == "K" and _TYPICAL[name] else 0.02 * _TYPICAL[name]) * wave
    return shared_out(field, values)


def shared_out(field: Field, values: Floats | float) -> Floats:
    """Amounts per cell area add up over the levels. Any other value holds for each of them."""
    adds_up = field.spec.levels and field.per == "cell" and not field.name.startswith("So_")
    return np.broadcast_to(values / len(field.data) if adds_up else values, field.data.shape)


def default_grid() -> Grid:
    """Arctic cells, more along x than along y, round an island."""
    sea = np.ones((6, 8), bool)
    sea[2, 3:5] = False
    return Grid.lonlat(8, 6, west=0, east=24, south=72, north=78, mask=sea)
