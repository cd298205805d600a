"""The ice and the stand-ins as three executables, against the same case in the harness."""

from contextlib import chdir
from dataclasses import replace

import numpy as np
import pytest
from support.command import succeed
from support.grids import folded_grid
from support.recorded_ice import recorded
from support.yac_jobs import booked, complete, ours, write_case

from coupler_adapters.harness import load_case, run_case
from coupler_adapters.regrid.matrix import owners

ICE = {
    "model": "support.recorded_ice:RecordedIce",
    "grid": "grid.nc",
    "categories": 3,
    "subcycles": 20,
    "atmosphere": "category_fluxes",
    "ocean_exchange": "column",
}
AIR = {
    "model": "flux",
    "per_category": True,
    "air_temperature": "= 255 + 8 * cos(lon * degree) + t / hour",
    "eastward_wind": "= -8 * sin(lon * degree)",
    "northward_wind": "= -8 * cos(lon * degree) + 0.2 * (lat - 80)",
}
OCEAN = {"model": "column", "mode": "persistent", "level_thicknesses": [10.0, 10.0, 30.0]}
ONE_GRID = {
    "run": {
        "days": 0.25,
        "sequence": "@7200\n ICE -> OCN\n ICE -> ATM\n OCN -> ATM\n ATM\n ATM -> ICE\n OCN -> ICE\n ICE\n"
        "@3600\n OCN\n @\n @",
    },
    "ice": ICE | {"initial_ice": "sst", "initial_surface": "balanced"},
    "atmosphere": AIR,
    "ocean": OCEAN | {"frazil": True},
}
THREE_GRIDS = {
    "run": {
        "end": "2001-01-01T08:00",
        "restart_every": "4h",
        "keep_restarts": True,
        "sequence": "@7200\n ICE -> ATM\n OCN -> ATM :remapMethod=conserve\n ATM\n ATM -> ICE :remapMethod=conserve\n"
        "@3600\n ICE\n @\n OCN -> ICE\n ICE -> OCN\n OCN\n @",
    },
    "ice": ICE,
    "initial_ice": {
        "concentration": "= max(0, 0.3 + 0.6 * sin(lon * degree))",
        "thickness": "= 1.2 + cos(lon * degree)",
        "temperature": "= 260 + 8 * sin(3 * lon * degree)",
    },
    "atmosphere": AIR | {"grid": {"type": "lonlat", "nx": 18, "ny": 8, "south": 50}},
    # The heat of the last frazil would still be on its way when the two sides are compared.
    "ocean": OCEAN | {"frazil": False, "grid": {"type": "lonlat", "nx": 20, "ny": 7, "south": 69.5}},
    "history": {"daily": {"variables": ["sivol", "tos", "Foxx_nonsol"], "precision": "double"}},
}


def under_yac(folder, tables, restarts=None):
    grid = folded_grid("T", 24, 8)
    twins = owners(grid).reshape(grid.shape)  # as in a real grid file, copies are exact
    write_case(folder, tables, replace(grid, lon=grid.lon.ravel()[twins], lat=grid.lat.ravel()[twins]))
    words = {role: ["--restart", restarts(role)] if restarts else [] for role in ("ice", "atmosphere", "ocean")}
    words["ice"] += ["--set", "ice.layout=[2, 1]"]  # which parts the fold's copies from their twins
    complete(folder, *((2 if role == "ice" else 1, ours(role, *own)) for role, own in words.items()))
    return recorded(folder)


def in_harness(folder):
    (folder / "harness").mkdir()
    with chdir(folder / "harness"):
        run_case(load_case(folder / "input.toml"), "out", quiet=True)
    return recorded(folder / "harness")


def test_on_one_grid_yac_gives_the_bits_of_the_harness(tmp_path):
    got, expected = under_yac(tmp_path, ONE_GRID), in_harness(tmp_path)
    assert got.keys() == expected.keys()
    for name in expected:
        np.testing.assert_array_equal(got[name], expected[name], name)
    for name in ("sivol", "siu", "Faii_nonsol_n", "So_s_col"):
        assert np.unique(got[name][-1]).size > 50, name


@pytest.mark.long
def test_on_three_grids_integrals_agree_and_a_restart_changes_no_bit(tmp_path):
    got, expected = under_yac(tmp_path, THREE_GRIDS), in_harness(tmp_path)

    exchanges = [("ocean", quantity, "ice") for quantity in ("mass", "salt", "heat")]
    for partner, quantity, term in (*exchanges, ("atmosphere", "heat", "surface")):
        taken = booked(tmp_path / partner, partner, quantity, term)
        assert abs(taken) > 1e9
        assert taken == pytest.approx(-booked(tmp_path / "ice", "ice", quantity, partner), rel=1e-11)

    # The air's fluxes depend on the weighted surface of each category, and its stress crosses the pole.
    for name in ("Faii_nonsol_n", "Faii_dnonsol_n", "Faxa_nonsol", "Faii_taux", "Faox_tauy", "sivol"):
        scale = np.abs(expected[name][0]).max()
        np.testing.assert_allclose(got[name][0], expected[name][0], rtol=0, atol=1e-10 * scale, err_msg=name)

    again = tmp_path / "again"
    again.mkdir()
    under_yac(again, THREE_GRIDS, lambda role: min((tmp_path / role / "restarts").iterdir()))
    for role in ("ice", "ocean"):
        assert len(list((again / role / "history").iterdir())) == 1
        assert "Identical" in succeed("compare", tmp_path / role, again / role)
