"""Real files, against what each says in variables that the reader does not use, and against one another."""

import netCDF4
import numpy as np
import pytest
from pytest import approx
from support.grid_files import write

from coupler_adapters.harness.case.paths import locate
from ice_component import Grid, SeaIceError
from ice_component.constants import EARTH_RADIUS
from ice_component.grid.sphere import arc, signed_area, unit_vectors

WORLD_OCEAN = 3.61e14  # m²


@pytest.fixture
def folder(reference_data):
    return reference_data / "foreign" / "github_grids"


def values(path, *names):
    with netCDF4.Dataset(path) as dataset:
        return [np.squeeze(np.ma.filled(dataset[name][:].astype(float), np.nan)) for name in names]


def corners(grid):
    return unit_vectors(grid.lon_corners, grid.lat_corners)


def within_corners(grid):
    return EARTH_RADIUS**2 * np.abs(signed_area(corners(grid)))


def test_the_orca2_mesh_is_the_packaged_grid(folder):
    mesh, packaged = Grid.from_file(folder / "mesh_mask_ORCA2.nc4"), Grid.from_file(locate("builtin:grid_orca2.nc"))
    sea = mesh.mask & packaged.mask
    assert mesh.topology == packaged.topology and (mesh.mask != packaged.mask).sum() == 2
    assert EARTH_RADIUS * arc(corners(mesh), corners(packaged))[sea].max() < 5
    assert np.array_equal(
        mesh.area[sea], np.prod(values(folder / "mesh_mask_ORCA2.nc4", "e1t", "e2t"), 0)[:148, 1:181][sea]
    )


def test_eorca1_output_is_the_converted_grid_and_the_orca1_mesh_its_northern_part(reference_data, folder):
    extended = Grid.from_file(next(reference_data.glob("foreign/packages/nemo_1m_*")), detect=True)
    assert extended.fingerprint == Grid.from_file(reference_data / "packages" / "grid_eorca1.nc").fingerprint
    light = Grid.from_file(folder / "mesh_mask_ORCA1v2_light.nc4")
    assert (light.shape, light.topology.fold) == ((291, 360), "F")
    assert light.area[light.mask].sum() == approx(WORLD_OCEAN, rel=0.01)
    assert EARTH_RADIUS * arc(corners(light)[-200:], corners(extended)[-200:])[light.mask[-200:]].max() < 100


@pytest.mark.parametrize(("name", "cells"), [("nemo3.6_gyre_mesh_mask", 100), ("nemo4.0_gyre_domain_cfg_out", 600)])
def test_the_gyres(folder, name, cells):
    grid = Grid.from_file(folder / f"{name}.nc")
    assert grid.area[grid.mask].sum() == approx(cells * 106e3**2)
    assert not grid.topology.periodic_x and np.degrees(grid.angle) == approx(48, abs=12)


def test_gx3(folder):
    grid = Grid.from_file(folder / "global_gx3.grid.nc")
    assert (grid.shape, grid.topology.periodic_x, grid.topology.fold) == ((116, 100), True, None)
    assert grid.mask.sum() == 8006 and grid.area[grid.mask].sum() == approx(WORLD_OCEAN, rel=0.01)
    assert grid.area[grid.mask] == approx(within_corners(grid)[grid.mask], rel=0.02)
    (at_corners,) = np.exp(1j * np.array(values(folder / "global_gx3.grid.nc", "angle")))
    rows = at_corners + np.roll(at_corners, 1, 0)
    assert (
        np.abs(np.angle((rows + np.roll(rows, 1, 1)) / np.exp(1j * grid.angle)))[grid.mask & (grid.lat < 85)].max()
        < 0.03
    )
    raw = Grid.from_file(folder / "global_gx3.grid")  # the NetCDF copy was rounded to single precision
    assert np.array_equal(raw.mask, grid.mask) and raw.area == approx(grid.area, rel=1e-6)
    assert EARTH_RADIUS * arc(corners(raw), corners(grid))[grid.mask].max() < 25


def test_pop_output(reference_data):
    grid = Grid.from_file(reference_data / "foreign" / "packages" / "pop.nc")
    assert grid.topology.periodic_x and grid.area[grid.mask].sum() == approx(WORLD_OCEAN, rel=0.005)
    assert grid.lon[1, 0] % 360 == approx(320.5625)  # midway between the U points at 320 and 321.125


def test_the_baltic_supergrid(folder):
    grid = Grid.from_file(folder / "ocean_hgrid.nc")
    assert np.array_equal(grid.mask, *values(folder / "ocean_mask.nc", "mask"))
    assert grid.area == approx(within_corners(grid), rel=0.001)
    assert Grid.from_file(folder / "ocean_hgrid.nc", mask=folder / "topog.nc").fingerprint == grid.fingerprint


def test_the_polar_stereographic_mask_with_and_without_its_positions(folder, tmp_path):
    path = next(folder.glob("Polar_Stereographic*"))
    grid, (mask, x, y) = Grid.from_file(path), values(path, "mask", "cols", "rows")
    assert np.array_equal(grid.mask, mask == 1)  # its flag_meanings are those of another variable
    assert grid.area[np.abs(grid.lat - 70) < 0.1] == approx(25e3**2, rel=0.01)
    with netCDF4.Dataset(path) as dataset:
        mapping = dataset["coordinate_reference_system"].__dict__
    bare = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"}), "crs": ("", 0, mapping)}
    assert EARTH_RADIUS * arc(corners(Grid.from_file(write(tmp_path / "bare.nc", bare))), corners(grid)).max() < 200


@pytest.mark.parametrize("name", ["global_gx3.kmt", "global_gx3.kmt.nc", "ocean_mask.nc", "topog.nc"])
def test_a_mask_alone_is_no_grid(folder, name):
    with pytest.raises(SeaIceError, match="mask = "):
        Grid.from_file(folder / name)
