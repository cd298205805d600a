"""A case on a grid from a file."""

import numpy as np
import pytest
from support import ROOT
from support.command import refusal, seaice, succeed
from support.grid_files import Cap, axes, write

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.case.file_grid import grid_for

REPEATED = axes(np.arange(0, 361, 45), [65, 75, 85]) | {
    "mask": ("lat lon", np.tri(3, 9, 5, dtype=bool) | (np.arange(9) == 8))
}


def ice_grid(case, overrides, restart=None):
    simulation = Simulation(load_case(case, overrides))
    simulation.init(restart)
    return simulation["ice"].grid


def test_what_was_inferred_is_told(toy_case):
    write("mesh_mask.nc", Cap("T").nemo(halo=1))
    told = succeed("check", toy_case, "--set", "ice.grid=mesh_mask.nc")
    assert "48 x 16, sphere, T-pivot fold" in told and "Grid: The sea is where tmask is above 0." in told


def test_an_ocean_model_s_grid_needs_its_mask(toy_case):
    cap, grid = Cap("F"), ("--set", "ice.grid=ocean_hgrid.nc")
    write("ocean_hgrid.nc", cap.supergrid())
    assert "ice.grid.mask" in refusal("check", toy_case, *grid)
    assert "768 sea cells" in succeed("check", toy_case, *grid, "--set", "ice.grid.all_sea=true")
    write("coast.nc", {"wet": ("y x", sea := cap.sea(*cap.indices()))})
    assert f"{sea.sum()} sea cells" in succeed("check", toy_case, *grid, "--set", "ice.grid.mask=coast.nc")


def test_a_restart_of_a_file_taken_at_its_word_keeps_that_grid(toy_case):
    write("grid.nc", REPEATED)
    succeed("run", toy_case, "--out", "earlier", "--set", "ice.grid={file='grid.nc', detect=false}")
    assert ice_grid(toy_case, {"ice.grid": "grid.nc"}).shape == (3, 8)
    resumed = ice_grid(toy_case, {"ice.grid": "grid.nc"}, "earlier/restart.nc")
    assert resumed.shape == (3, 9) and resumed.mask.all()


def test_weights_for_a_file_taken_at_its_word_keep_that_grid(toy_case):
    write("air.nc", axes(np.arange(0, 361, 30), np.arange(55, 90, 10)))
    write("ice.nc", axes(np.arange(0, 360, 45), [65, 75, 85]) | {"mask": ("lat lon", np.ones((3, 8)))})
    assert "is taken at its word" in seaice("weights", "air.nc", "ice.nc", "w.nc", "--method", "bilinear").stderr
    sequence = "ATM\nATM -> ICE :weightFile=w.nc\nOCN -> ICE\nICE\nICE -> OCN\nOCN"
    grids = {"ice.grid": "ice.nc", "atmosphere.grid": "air.nc"}
    for overrides, columns in ((grids, 12), (grids | {"run.sequence": sequence}, 13)):
        simulation = Simulation(load_case(toy_case, overrides))
        simulation.init()
        assert simulation["atmosphere"].grid.shape == (4, columns)


def test_open_sides_are_not_called_closed():
    told = succeed("check", "svalbard", "--set", "ice.grid.resolution=40e3")
    assert "Open sides: west, east, south, north." in told and "closed" not in told


@pytest.mark.parametrize(("name", "shape"), [("gx3", (116, 100)), ("baltic", (14, 23)), ("eorca1", (330, 360))])
def test_the_cases_on_real_grids_find_their_files(reference_data, name, shape):
    case = load_case(ROOT / f"run/grids/{name}.toml")
    assert grid_for("ice", case.components["ice"].grid, None).grid.shape == shape
