from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.command import succeed
from support.grids import folded_grid
from support.toys import DENSITY, FUSION

from coupler_adapters.harness import Simulation, load_case

GROWTH = 200 / FUSION  # kg m-2 s-1, of the toy under its default air


def written(folder="out"):
    return {file.name: xr.load_dataset(file) for file in sorted(Path(folder, "history").iterdir())}


def test_twelve_months_are_stamped_mid_window_and_make_one_year(toy_case):
    succeed("run", toy_case, "--out", "out", "--days", 365, "--set", "run.step=86400")
    files = written()
    assert list(files) == [f"monthly.2001-{month:02}.nc" for month in range(1, 13)]
    year = xr.combine_by_coords(files.values(), data_vars="minimal", compat="equals", combine_attrs="drop_conflicts")
    assert set(year.time.dt.year.values) == {2001}
    assert str(year.time.values[1]) == "2001-02-15 00:00:00"
    assert [str(date) for date in year.time_bnds.values[1]] == ["2001-02-01 00:00:00", "2001-03-01 00:00:00"]
    assert {"siconc", "sivol", "tos", "areacello", "lat", "lon", "lat_bnds"} <= set(year.variables)


def test_means_rates_and_snapshots_of_a_last_unfinished_window(toy_case):
    stream = 'history={3d={variables=["si*", "gr*", "Foxx_water", "ice.Sa_tbot"], precision="double"}}'
    succeed("run", toy_case, "--out", "out", "--days", 4, "--set", stream, "--set", "ice.feels_ocean=false")
    whole, last = written().values()
    assert (whole.complete, last.complete) == (1, 0)
    assert [str(date) for date in last.time_bnds.values[0]] == ["2001-01-04 00:00:00", "2001-01-05 00:00:00"]
    mass = 2 * DENSITY + GROWTH * 21600 * np.arange(13, 17)
    assert last.sivol.values == pytest.approx(mass.mean() / DENSITY, rel=1e-13)
    assert last.simass.values == pytest.approx(mass[-1], rel=1e-13)
    assert last.sidmassgrowthbot.values == pytest.approx(GROWTH, rel=1e-12)
    assert last.growth_per_ice.values == pytest.approx(GROWTH / 0.8, rel=1e-12)
    assert last.Foxx_water.values == pytest.approx(-GROWTH, rel=1e-12)
    assert last.Sa_tbot.values == pytest.approx(251.35)
    assert last.siitdthick.values[0, :, 0, 0] == pytest.approx(np.arange(1, 6) * mass.mean() / DENSITY / 0.8)


def test_thickness_is_averaged_only_while_there_is_ice_and_copies_on_the_fold_are_masked(toy_case, tmp_path):
    grid = folded_grid("T")
    still = {"atmosphere.temperature": 271.35, "run.step": 86400, "run.calendar": "360_day"}
    simulation = Simulation(load_case(toy_case, still), grids={"ice": grid})
    simulation.history_folder = tmp_path
    simulation["ice"].model.mass[...] = 0.8 * 2 * DENSITY
    simulation["ice"].model.mass[0] = 0
    simulation.init()
    for day in range(30):
        if day == 15:
            simulation["ice"].model.mass[...] = 0
        simulation.step()
    month = xr.load_dataset(tmp_path / "monthly.2001-01.nc").isel(time=0)
    assert [month[name].values[5, 5] for name in ("siconc", "sithick", "sivol")] == pytest.approx([40, 2, 0.8])
    assert month.sithick[0].isnull().all()
    assert (month.siconc[0] == 0).all()
    assert (grid.mask & ~grid.counted).any()
    for name in ("siconc", "tos", "areacello"):
        assert np.array_equal(month[name].notnull(), grid.counted)


def test_a_component_on_another_grid_writes_its_own_files(toy_case):
    succeed("run", toy_case, "--out", "out", "--set", 'ocean.grid={type="lonlat", nx=5, ny=3, south=60}')
    files = written()
    assert list(files) == ["monthly.2001-01.nc", "monthly.ocean.2001-01.nc"]
    assert "tos" not in files["monthly.2001-01.nc"]
    assert files["monthly.ocean.2001-01.nc"].tos.shape == (1, 3, 5)


def test_a_stream_added_at_a_restart_begins_there(toy_case):
    succeed("run", toy_case, "--out", "first")
    succeed("run", toy_case, "--out", "out", "--restart", "first", "--set", "history.yearly.variables=sivol")
    bounds = {name: [date.day for date in file.time_bnds.values[0]] for name, file in written().items()}
    assert bounds == {"monthly.2001-01.nc": [1, 5], "yearly.2001.nc": [3, 5]}
