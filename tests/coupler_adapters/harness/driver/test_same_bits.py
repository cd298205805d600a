"""The real models give the same bits on any ranks and across restarts, as `seaice compare` sees them."""

import json

import netCDF4
import pytest
from support.command import seaice, succeed
from support.grids import folded_grid
from support.mpi import on_ranks

from coupler_adapters.harness import load_case, run_case

# Four steps, of which the third ends January. A chain takes one step a piece, so two restarts fall within the month.
COMMON = {"run.start": "2001-01-31T06:00", "run.days": 1, "report.enabled": False, "ice.subcycles": 20}
COMMON |= {"history.monthly.precision": "double", "ice.categories": 2}
THREE_GRIDS = {
    "run.sequence": """@*
        ICE -> OCN
        OCN -> ICE
        ICE -> ATM
        OCN -> ATM
        ATM
        ATM -> ICE
        @10800
          ICE
        @
        @7200
          OCN
        @
    @""",
    "ice.atmosphere": "cell_flux",
    "ice.ocean_exchange": "column",
    "atmosphere.model": "flux",
    "atmosphere.grid": {"type": "lonlat", "nx": 18, "ny": 6, "south": 30},
    "ocean.mode": "persistent",
    "ocean.grid": {"type": "lonlat", "nx": 30, "ny": 10, "south": 62},
}
WITHOUT_FILES = {
    "atmosphere": {"model": "data", "air_temperature": 255, "eastward_wind": 4, "northward_wind": 7},
    "ocean": {"model": "slab"},
}


def layout(x, y):
    return {f"{role}.layout": [x, y] for role in ("ice", "atmosphere", "ocean")}


APART = {"ice.ranks": [1, 2], "atmosphere.ranks": [3], "ocean.ranks": [0]}
OVERLAPPING = {"ice.ranks": [1, 2], "ocean.ranks": [0, 1]}
PLACEMENTS = {  # by case and number of ranks; {} is the layout that sizes itself
    "orca2": {2: [layout(2, 1)], 3: [{}], 4: [layout(2, 2)]},
    "f_pivot": {2: [{}], 3: [layout(3, 1), OVERLAPPING], 4: [layout(2, 2), layout(1, 4)]},
    "three_grids": {2: [layout(2, 1)], 3: [{}], 4: [APART]},
}


def write_scrip(grid, path):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in {"grid_size": grid.mask.size, "grid_corners": 4, "grid_rank": 2}.items():
            file.createDimension(name, size)
        file.createVariable("grid_dims", "i4", "grid_rank")[:] = grid.shape[::-1]
        file.createVariable("grid_imask", "i4", "grid_size")[:] = grid.mask.ravel()
        for axis in ("lon", "lat"):
            file.createVariable(f"grid_center_{axis}", "f8", "grid_size")[:] = getattr(grid, axis).ravel()
            corners = getattr(grid, f"{axis}_corners").reshape(-1, 4)
            file.createVariable(f"grid_corner_{axis}", "f8", ("grid_size", "grid_corners"))[:] = corners


def cases(folder):
    cap = {"ice.grid": str(folder / "cap.nc")}
    return {"orca2": COMMON, "f_pivot": WITHOUT_FILES | COMMON | cap, "three_grids": COMMON | cap | THREE_GRIDS}


def run_piece(folder, name, overrides, comm, restart):
    piece = load_case("global", overrides | {"run.days": 0.25})
    run_case(piece, folder / f"{name}-pieces", restart=restart, comm=comm, quiet=True)


def run_all(comm, folder):
    """Every case in one piece for each placement, and one more step of its chain."""
    for name, overrides in cases(folder).items():
        for index, placement in enumerate(PLACEMENTS[name][comm.size]):
            case = load_case("global", overrides | placement)
            run_case(case, folder / f"{name}-{comm.size}-{index}", comm=comm, quiet=True)
        run_piece(folder, name, overrides | placement, comm, folder / f"{name}-pieces/restart.nc")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    write_scrip(folded_grid("F"), folder / "cap.nc")
    for name, overrides in cases(folder).items():
        run_case(load_case("global", overrides), folder / name, quiet=True)
        run_piece(folder, name, overrides, None, None)
    for ranks in (3, 4, 2):
        on_ranks(ranks, run_all, folder)
    return folder


NAMES = pytest.mark.parametrize("name", PLACEMENTS)


@pytest.mark.long
@NAMES
@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_ranks_and_layouts_do_not_matter(runs, name, ranks):
    for index in range(len(PLACEMENTS[name][ranks])):
        succeed("compare", runs / name, runs / f"{name}-{ranks}-{index}")


@pytest.mark.long
@NAMES
def test_pieces_in_new_processes_on_other_ranks_equal_one_piece(runs, name):
    succeed("compare", runs / name, runs / f"{name}-pieces")


@NAMES
def test_the_compared_runs_move_ice_and_close_their_budgets(runs, name):
    with netCDF4.Dataset(runs / name / "history/monthly.2001-01.nc") as january:
        assert abs(january["siu"][0, -1]).max() > 1e-4  # along the fold
    assert max(json.loads((runs / name / "summary.json").read_text())["budget"].values()) < 1e-11


def test_other_runs_do_differ(runs):
    assert seaice("compare", runs / "f_pivot", runs / "three_grids").returncode == 1
