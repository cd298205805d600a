"""The sea, however a file shows it."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from support.grid_files import Cap, axes, write

from coupler_adapters.harness import load_case
from coupler_adapters.harness.case.paths import locate
from coupler_adapters.harness.members.grids import build_grids
from ice_component import Grid, SeaIceError
from ice_component.grid.formats import landmarks, read_data_grid

T63 = Grid.from_file(locate("builtin:grid_t63.nc"))
EARTH, GLOBE = T63.mask[::2, ::2], axes(T63.lon[0, ::2], T63.lat[::2, 0])
BAY, REGION = np.tri(4, 5, dtype=bool), axes(np.arange(5), 60 + np.arange(4))  # too small to hold a landmark
FLAGS = {"flag_values": [0, 1, 2, 3], "flag_meanings": "land lake open_ocean sea_ice"}


def detected(path):
    return Grid.from_file(path, detect=True)


def test_the_landmarks_lie_where_they_should():
    found = landmarks.Landmarks(T63.lon, T63.lat)
    assert (len(found._land), len(found._sea)) == (len(landmarks.ON_LAND), len(landmarks.AT_SEA))
    assert T63.mask.flat[found._sea].all() and not T63.mask.flat[found._land].any()


@pytest.mark.parametrize(
    ("name", "at_sea", "on_land", "attributes"),
    [
        ("mask", 1, 0, {}),
        ("mask", 0, 1, {"long_name": "Land mask"}),
        ("mask", 1, np.nan, {}),
        ("MASK", 0, 1, {"flag_values": [0, 1], "flag_meanings": "water land"}),
        ("surface_type", 3, 1, FLAGS),
        ("lsm", 0.2, 0.9, {"standard_name": "land_binary_mask"}),
        ("lsm", 1, 0, {"comment": "0 = land, 1 = sea"}),
        ("mask", 0, 1, {"option_0": "water", "option_1": "land"}),
        ("land_mask", 1, 0, {"option(0)": "land", "option(1)": "water"}),
        ("landmask", 1, 0, {"legend": "Land = 0, Ocean = 1"}),
        ("lsm", 0, 1, {"long_name": "sea (0) or land (1)"}),
        ("lsm", 0, 1, {"comment": "land: 1 sea: 0"}),
        ("lsm", 1, 0, {"comment": "0 land; 1 open water"}),
        ("lsm", 1, 0, {"land_value": 0, "water_value": 1}),
        ("landmask", 1, np.nan, {"comment": "1 - ocean"}),
        ("landfrac", 0, 1, {"long_name": "share of land (0-1)"}),
        ("tmask", 0, 1, {"comment": "0 over sea, 1 over land"}),
        ("mask", 0, 1, {"flag_values": "0, 1", "flag_meanings": "sea, land"}),
        ("surface_type", 2, 5, {"comment": "2 = ocean, 3 = lake, 5 = land"}),
        ("kind", 0, 1, {"long_name": "T-cell mask", "option_0": "wet", "option_1": "dry"}),
        ("landmask", np.nan, 1, {}),
        ("sftof", 80, 10, {"units": "%"}),
        ("sftlf", 0, 100, {}),
        ("mbathy", 12, 0, {}),
        ("Bathymetry", 300, 0, {}),
        ("depth", -300, 0, {"units": "meters"}),
        ("deptho", 300, np.nan, {"units": "m"}),
        ("elevation", -300, 20, {"units": "m"}),
        ("ROSE", -300, 20, {"units": "METERS", "long_name": "RELIEF OF THE SURFACE OF THE EARTH"}),
        ("sst", 0, np.nan, {}),
        ("anything", 5, np.nan, {}),
    ],
)
def test_kinds_of_mask(tmp_path, name, at_sea, on_land, attributes):
    path = write(tmp_path / "grid.nc", REGION | {name: ("lon lat", np.where(BAY, at_sea, on_land).T, attributes)})
    assert np.array_equal(detected(path).mask, BAY)
    assert Grid.from_file(path, all_sea=True).mask.all() and read_data_grid(Grid, path).grid.mask.all()


@pytest.mark.parametrize(
    ("name", "at_sea", "on_land", "attributes"),
    [
        ("mask", 0, 1, {}),
        ("mask", 1, 0, {"flag_values": [0, 1, 2], "flag_meanings": "ocean valid_ice land"}),
        ("lsm", 0, 1, {}),
        ("lsm", 1, 0, {}),
        ("landmask", 1, 0, {}),
        ("LSMASK", 0, 3, {}),
        ("REGION_MASK", 7, 0, {}),
        ("depth", -300, 20, {}),
    ],
)
def test_the_continents_settle_which_way_round_it_is(tmp_path, name, at_sea, on_land, attributes):
    path = write(tmp_path / "grid.nc", GLOBE | {name: ("lat lon", np.where(EARTH, at_sea, on_land), attributes)})
    assert np.array_equal(detected(path).mask, EARTH)


def test_what_says_nothing_of_the_sea_is_no_mask(tmp_path):
    others = {"soil": ("lat lon", np.where(EARTH, np.nan, 1)), "z": ("lat lon", EARTH - 0.5, {"units": "m**2 s**-2"})}
    assert detected(write(tmp_path / "grid.nc", GLOBE | others)).mask.all()


@pytest.mark.parametrize(("name", "at_sea"), [("lsm", 1), ("mask", 4)])
def test_what_is_ambiguous_is_settled_by_a_keyword(tmp_path, name, at_sea):
    path = write(tmp_path / "grid.nc", REGION | {name: ("lat lon", at_sea * BAY), "other": ("lat lon", 9.0 * ~BAY)})
    with pytest.raises(SeaIceError, match=f"grid.nc: {name} has the values 0, {at_sea}, .* sea_values"):
        detected(path)
    assert np.array_equal(Grid.from_file(path, sea_values=[at_sea]).mask, BAY)
    assert np.array_equal(Grid.from_file(path, mask_variable="other", sea_values=[9]).mask, ~BAY)
    with pytest.raises(SeaIceError, match="Did you mean 'other'"):
        Grid.from_file(path, mask_variable="othre")
    with pytest.raises(SeaIceError, match=f"no sea: that would be where {name} is 2"):
        Grid.from_file(path, sea_values=[2])


def test_a_second_file_is_turned_to_fit_or_refused(tmp_path):
    grid, mask = write(tmp_path / "grid.nc", REGION), tmp_path / "mask.nc"
    write(mask, axes(np.arange(5), 63 - np.arange(4)) | {"mask": ("lon lat", BAY[::-1].T)})
    assert np.array_equal(Grid.from_file(grid, mask=mask).mask, BAY)
    for variables, message in (
        (axes(np.arange(5), np.arange(4)) | {"mask": ("lat lon", BAY)}, "lon and lat are not those of the grid"),
        ({"mask": ("y x", BAY[1:])}, "maps of 5 x 3 cells, but the grid has 5 x 4"),
        ({"odd": ("y x", BAY)}, "Name one in mask_variable"),
    ):
        with pytest.raises(SeaIceError, match=f"grid.nc: the mask .*mask.nc: .*{message}"):
            Grid.from_file(grid, mask=write(mask, variables))
    with pytest.raises(SeaIceError, match="does not exist"):
        Grid.from_file(grid, mask=tmp_path / "nowhere.nc")


def test_the_examples_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("mesh_mask.nc", Cap("T").nemo(halo=1))
    write("grid.nc", REGION)
    write("basins.nc", {"basin": ("y x", np.where(BAY, 1 + np.eye(4, 5), 3))})
    page, names = (ROOT / "docs/grids.md").read_text(encoding="utf-8"), {}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], names)
    assert names["grid"].topology.fold == "T" and np.array_equal(names["basins"].mask, BAY)
    for text, grid in zip(re.findall(r"```toml\n(.*?)```", page, re.DOTALL), ("grid", "basins"), strict=True):
        Path("case.toml").write_text(f"run = {{ days = 1, step = 3600 }}\n{text}")
        assert build_grids(load_case("case.toml"), {})[0]["ice"].fingerprint == names[grid].fingerprint
