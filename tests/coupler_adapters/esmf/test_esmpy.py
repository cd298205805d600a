"""Against ESMPy itself, in processes of its own that run this file as a program."""

import os
import re
import subprocess
import sys
import traceback
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from support import ROOT
from support.esmf_jobs import launch
from support.grids import folded_grid

from coupler_adapters.esmf import EsmpyState, esmpy_communicator, from_esmpy_grid, import_esmpy, to_esmpy_grid
from ice_component import Domain, Grid, SeaIceError, State
from ice_component.constants import EARTH_RADIUS


def total(values):
    comm = esmpy_communicator()
    return values if comm is None else comm.allreduce(values)


def integral(field):
    """Over ESMF's own areas, for each level."""
    areas = import_esmpy().Field(field.grid)
    areas.get_area()
    return EARTH_RADIUS**2 * total((field.data.T * areas.data.T).sum(axis=(-2, -1)))


def regrid(source, target, method):
    esmpy, zero = import_esmpy(), np.array([0])
    options = {"src_mask_values": zero, "dst_mask_values": zero, "unmapped_action": esmpy.UnmappedAction.IGNORE}
    esmpy.Regrid(source, target, regrid_method=esmpy.RegridMethod[method], **options)(source, target)


def own_globe():
    """Made without our code, and in radians."""
    esmpy = import_esmpy()
    stagger = [esmpy.StaggerLoc.CENTER, esmpy.StaggerLoc.CORNER]
    grid = esmpy.Grid(np.array([45, 60]), num_peri_dims=1, coord_sys=esmpy.CoordSys.SPH_RAD, staggerloc=stagger)
    for place, shift in zip(stagger, (0.5, 0), strict=True):
        i, j = (
            np.arange(*ends) + shift for ends in zip(grid.lower_bounds[place], grid.upper_bounds[place], strict=True)
        )
        grid.get_coords(0, place)[...] = np.radians(8 * i)[:, None]
        grid.get_coords(1, place)[...] = np.radians(3 * j - 90)
    return grid


def smooth(lon, lat):
    return 260 + 50 * np.cos(lat) * np.sin(lon)


def grids_come_back_as_they_went():
    island = np.arange(40).reshape(5, 8) % 7 > 0
    region = Grid.lonlat(8, 5, west=-20, east=30, south=60, north=80, mask=island)
    flipped = Grid.from_corners(*(a[::-1] for a in (region.lon, region.lat, region.lon_corners, region.lat_corners)))
    orca = Grid.from_file(ROOT / "coupler_adapters/harness/data/grid_orca2.nc")
    for grid in (region, flipped, Grid.lonlat(12, 6), folded_grid("T"), folded_grid("F"), orca):
        made = to_esmpy_grid(grid)
        back, sea = from_esmpy_grid(made), grid.mask
        assert back.topology == grid.topology and (back.mask == sea).all() and (back.lon == grid.lon).all()
        assert made.num_peri_dims == grid.topology.periodic_x
        np.testing.assert_allclose(back.area[sea], grid.area[sea], rtol=1e-12)
        np.testing.assert_allclose(back.angle[sea], grid.angle[sea], atol=1e-12)
        ones = import_esmpy().Field(made)
        ones.data[...] = made.mask[0]
        assert integral(ones) == pytest.approx(grid.area[grid.counted].sum(), rel=1e-11)


def a_foreign_grid_keeps_its_mask_and_areas():
    esmpy, globe = import_esmpy(), own_globe()
    expected = Grid.lonlat(45, 60)
    np.testing.assert_allclose(from_esmpy_grid(globe).area, expected.area, rtol=1e-12)
    lat = globe.get_coords(1)
    globe.add_item(esmpy.GridItem.MASK)[...] = np.where(lat > 0, 0, 7)
    globe.add_item(esmpy.GridItem.AREA)[...] = np.radians(8) * 2 * np.sin(np.radians(1.5)) * np.cos(lat)
    north = from_esmpy_grid(globe, mask_values=(7,))
    assert (north.mask == (expected.lat > 0)).all() and north.topology.periodic_x
    assert north.area[north.mask].sum() == pytest.approx(2 * np.pi * EARTH_RADIUS**2, rel=1e-13)
    state = State()
    state.add("Foxx_nonsol", Domain(north, esmpy_communicator()), default=3.0)
    assert (EsmpyState(state, globe)["Foxx_nonsol"].data == 3 * (lat > 0)).all()


def fields_land_in_their_places_and_keep_their_integrals():
    esmpy, globe = import_esmpy(), own_globe()
    for pivot in "TF":
        grid = folded_grid(pivot)
        lon, lat = np.radians(grid.lon), np.radians(grid.lat)
        grid = replace(grid, dx=grid.dx * (1 + 0.05 * np.sin(lon)))
        comm = esmpy_communicator()
        domain, state = Domain(grid, comm, comm and (1, comm.size)), State()  # ESMF splits the other way
        flux = state.add("Foxx_nonsol_col", domain, levels=3)
        flux.data[...] = given = domain.local(smooth(lon, lat) ** np.arange(3)[:, None, None] * grid.mask)
        state.add("Sa_tbot", domain)
        fields = EsmpyState(state, to_esmpy_grid(grid))

        received = esmpy.Field(globe, ndbounds=[3])
        regrid(fields["Foxx_nonsol_col"], received, "CONSERVE")
        np.testing.assert_allclose(integral(received), [domain.integral(level) for level in given], rtol=1e-11)

        air = esmpy.Field(globe)
        air.data[...] = smooth(globe.get_coords(0), globe.get_coords(1))
        regrid(air, fields["air_temperature"], "BILINEAR")
        flux.data[...] = np.nan
        fields.from_esmpy()
        assert abs(state["Sa_tbot"].data - domain.local(smooth(lon, lat)))[domain.sea].max() < 0.05
        np.testing.assert_allclose(flux.data, given, rtol=1e-14)


def a_plane_is_in_metres():
    fine, coarse = (to_esmpy_grid(Grid.cartesian(*cells)) for cells in ((8, 4, 1e3, 2e3), (4, 2, 2e3, 4e3)))
    source, target = import_esmpy().Field(fine), import_esmpy().Field(coarse)
    source.data[...] = fine.get_coords(0) + 10 * fine.get_coords(1)
    regrid(source, target, "CONSERVE")
    assert total(target.data.sum()) == pytest.approx(8 * (4e3 + 10 * 4e3))


def mistakes_are_named():
    esmpy, grid, state = import_esmpy(), Grid.lonlat(8, 4), State()
    state.add("So_t", Domain(grid))
    calls = {
        "no latitude": lambda: from_esmpy_grid(to_esmpy_grid(Grid.cartesian(4, 4, 1, 1))),
        "CORNER": lambda: from_esmpy_grid(esmpy.Grid(np.array([4, 4]), staggerloc=esmpy.StaggerLoc.CENTER)),
        "Expected an esmpy.Grid": lambda: from_esmpy_grid(grid),
        "Expected a Grid": lambda: to_esmpy_grid(own_globe()),
        "45 x 60 cells, unlike": lambda: EsmpyState(state, own_globe()),
        "init first": lambda: EsmpyState(State(), own_globe()),
    }
    if esmpy.pet_count() > 1:
        calls["comm=esmpy_communicator"] = lambda: EsmpyState(state, to_esmpy_grid(grid))
    for message, call in calls.items():
        with pytest.raises(SeaIceError, match=message):
            call()


def the_example_conserves_heat():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/esmpy.md").read_text(encoding="utf-8"), re.DOTALL)[1], names)
    given = names["ice"].domain.integral(names["exports"]["Faxx_nonsol"].data)
    assert given < -1e15 and integral(names["heat"]) == pytest.approx(given, rel=1e-11)


CHECKS = [
    grids_come_back_as_they_went,
    a_foreign_grid_keeps_its_mask_and_areas,
    fields_land_in_their_places_and_keep_their_integrals,
    a_plane_is_in_metres,
    mistakes_are_named,
    the_example_conserves_heat,
]
needs_esmpy = pytest.mark.skipif(find_spec("esmpy") is None, reason="ESMPy is not installed")


@pytest.mark.long
@needs_esmpy
@pytest.mark.parametrize("ranks", [1, 2])
def test_grids_and_fields(tmp_path, ranks):
    job = launch(tmp_path, ranks, sys.executable, __file__)
    assert job.returncode == 0, job.stdout + job.stderr
    assert job.stdout.count("passed") == ranks * len(CHECKS)


@pytest.mark.long
@needs_esmpy
@pytest.mark.parametrize("first", ["import esmpy", "import netCDF4"])
def test_restarts_and_mpi_work_whatever_is_imported_first(tmp_path, first):
    program = f"""{first}
from coupler_adapters.esmf import esmpy_communicator
from coupler_adapters.harness import load_case, run_case
case = load_case("box", {{"run.days": 0, "report.enabled": False}})
run_case(case, "out", comm=esmpy_communicator())"""
    job = launch(tmp_path, 2, sys.executable, "-c", program)
    assert job.returncode == 0 and "on 2 ranks" in job.stdout, job.stdout + job.stderr
    assert (tmp_path / "out/restart.nc").is_file()


def test_esmpy_is_loaded_only_when_used_and_its_absence_is_explained(monkeypatch):
    code = "import sys, coupler_adapters.esmf; print({'esmpy', 'mpi4py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    monkeypatch.setattr("coupler_adapters.regrid.esmpy_backend.find_spec", lambda name: None)
    with pytest.raises(SeaIceError, match="conda-forge"):
        to_esmpy_grid(Grid.lonlat(4, 4))


if __name__ == "__main__":
    for check in CHECKS:
        try:
            check()
        except BaseException:
            traceback.print_exc()
            os._exit(1)  # ESMF's orderly end would wait for the other rank
        print(check.__name__, "passed", flush=True)
