"""Every layout of one analytic grid must give that grid."""

import netCDF4
import numpy as np
import pytest
from pytest import approx
from support.grid_files import EAST, NORTH, Cap, axes, write

from ice_component import Grid, SeaIceError
from ice_component.constants import EARTH_RADIUS, EARTH_ROTATION
from ice_component.grid.formats import read_data_grid, read_grid, same_cells
from ice_component.grid.sphere import arc, unit_vectors

pivots = pytest.mark.parametrize("cap", [Cap("T"), Cap("F")], ids="TF")
CAP = Cap("F")
# m. The mean of four points is off by an eighth of the Laplacian in index space. The cap reaches 2140 km from the pole
# on its plane, in steps of 0.131 and 0.092 of that, so this is 2140 km (0.131² − 0.092²) / 8.
AMID_FOUR = 2.4e3


def apart(first, second):
    """m."""
    return EARTH_RADIUS * arc(unit_vectors(*first), unit_vectors(*second))


def assert_is_cap(grid, cap, centres=0.1, corners=0.1, area=0.01):
    """Tolerances are in metres. Cells are 10 to 200 km wide."""
    j, i = cap.indices()
    sea = cap.sea(j, i)
    assert (grid.shape, grid.topology.periodic_x, grid.topology.fold) == (sea.shape, True, cap.pivot)
    assert grid.right_handed and np.array_equal(grid.mask, sea)
    assert apart((grid.lon, grid.lat), cap.position(j, i))[sea].max() < centres
    assert apart((grid.lon_corners, grid.lat_corners), cap.corners(j, i))[sea].max() < corners
    assert grid.area[sea] == approx(np.prod(cap.sizes(j, i), axis=0)[sea], rel=area)


@pivots
@pytest.mark.parametrize("halo", [0, 1, 2])
@pytest.mark.parametrize("sizes", [True, False])
def test_nemo(tmp_path, cap, halo, sizes):
    grid = Grid.from_file(write(tmp_path / "mesh_mask.nc", cap.nemo(halo, sizes)))
    assert_is_cap(grid, cap)
    assert np.array_equal(grid.dx[grid.mask], cap.sizes(*cap.indices())[0][grid.mask]) == sizes


def turned(variables, how):
    """As a tool that reorders dimensions leaves them."""
    if how == "reversed dimensions":
        return {name: (" ".join(own.split()[::-1]), values.T) for name, (own, values) in variables.items()}
    return {name: (own, values[..., ::-1, :]) for name, (own, values) in variables.items()}


@pivots
@pytest.mark.parametrize("how", ["reversed dimensions", "from the top down"])
@pytest.mark.parametrize("model", ["nemo", "pop"])
def test_a_model_s_file_that_was_turned(tmp_path, cap, how, model):
    maps = dict(zip(("ULAT", "ULON", "HTN", "HTE"), cap.pop(), strict=False)) | {"KMT": cap.sea(*cap.indices())}
    variables = cap.nemo(1) if model == "nemo" else {name: ("y x", values) for name, values in maps.items()}
    grid, twin = (Grid.from_file(write(tmp_path / "grid.nc", own)) for own in (turned(variables, how), variables))
    sea = twin.mask
    assert grid.topology == twin.topology and np.array_equal(grid.mask, sea)
    assert apart((grid.lon_corners, grid.lat_corners), (twin.lon_corners, twin.lat_corners))[sea].max() < 0.1
    assert np.array_equal(grid.dx[sea], twin.dx[sea]) and np.array_equal(grid.dy[sea], twin.dy[sea])


@pivots
def test_a_fold_whose_columns_were_rolled(tmp_path, cap):
    variables = {name: (own, np.roll(values, 7, -1)) for name, (own, values) in cap.nemo().items()}
    assert_is_cap(Grid.from_file(write(tmp_path / "mesh_mask.nc", variables)), cap)


def test_a_fold_that_was_cut_off_is_told_of(tmp_path):
    variables = {name: (own, values[..., :-2, :]) for name, (own, values) in CAP.nemo().items()}
    assert "No fold was found" in read_grid(Grid, write(tmp_path / "mesh_mask.nc", variables)).notes[-1]


@pytest.mark.parametrize("names", [("XG YG", "XC YC"), ("qlon qlat", "plon plat", "ulon ulat", "vlon vlat")])
def test_the_south_west_corners_of_mitgcm_and_hycom(tmp_path, names):
    j, i = np.mgrid[1:9, 20:30]
    variables = {"mask": ("y x", j > 1)}
    for pair, (down, left) in zip(names, ((0.5, 0.5), (0, 0), (0, 0.5), (0.5, 0)), strict=False):
        for name, values, units in zip(pair.split(), CAP.position(j - down, i - left), (EAST, NORTH), strict=True):
            variables[name] = "y x", values, units
    grid = Grid.from_file(write(tmp_path / "grid.nc", variables))
    assert apart((grid.lon, grid.lat), CAP.position(j, i)).max() < 0.1
    assert apart((grid.lon_corners, grid.lat_corners), CAP.corners(j, i))[:-1, :-1].max() < 0.1


def test_a_grid_with_its_own_sizes_is_another_grid(tmp_path):
    grids = [Grid.from_file(write(tmp_path / f"{sizes}.nc", CAP.nemo(1, sizes))) for sizes in (True, False)]
    assert grids[0].fingerprint != grids[1].fingerprint


def test_domain_cfg_has_no_sea_under_ice_shelves(tmp_path):
    variables = CAP.nemo(1)
    sea = variables.pop("tmask")[1][:, 0]
    variables |= {"top_level": ("t y x", np.where(sea, 1, 7)), "bottom_level": ("t y x", 30 + 0 * sea)}
    assert_is_cap(Grid.from_file(write(tmp_path / "domain_cfg.nc", variables | {"jperio": ("", 6)})), CAP)


def test_land_that_nemo_did_not_compute_has_no_positions(tmp_path):
    variables = CAP.nemo(1)
    for _, values in variables.values():
        values[..., 3:8, 8:15] = 0
    extrapolated = 2140e3 * 0.131**2  # a second difference
    assert_is_cap(Grid.from_file(write(tmp_path / "mesh_mask.nc", variables)), CAP, corners=extrapolated)


def channel(lengths):
    j, i = np.indices((6, 10), float)
    x, y = (4 * i, 5 * j) if lengths else (i, 70 + j)
    maps = {"glamt": x, "gphit": y, "glamf": x + 0.5, "gphif": y + 0.5, "e1t": 4e3 + 0 * x, "e2t": 5e3 + 0 * x}
    maps |= {"ff_t": EARTH_ROTATION + 0 * x, "top_level": 1 + 0 * x}
    return {name: ("y x", values) for name, values in maps.items()}


@pytest.mark.parametrize("lengths", [True, False])
@pytest.mark.parametrize(
    ("declared", "shape", "periodic"),
    [
        ({"jperio": 0}, (6, 10), (False, False)),
        ({"jperio": 1}, (6, 8), (True, False)),
        ({"jperio": 2}, (4, 10), (False, True)),
        ({"jperio": 7}, (4, 8), (True, True)),
        ({"Iperio": 1, "Jperio": 0}, (6, 10), (True, False)),
    ],
)
def test_nemo_channels_are_periodic_as_they_declare(tmp_path, lengths, declared, shape, periodic):
    grid = Grid.from_file(write(tmp_path / "domain_cfg.nc", channel(lengths), **declared))
    assert (grid.shape, (grid.topology.periodic_x, grid.topology.periodic_y)) == (shape, periodic)
    assert (grid.area == 2e7).all()
    assert (grid.lat == 30).all() == (grid.lon_corners is None) == lengths


@pivots
def test_pop_in_netcdf_and_raw(tmp_path, cap):
    fields, levels = cap.pop(), 25 * cap.sea(*cap.indices())
    write(tmp_path / "tx.grid.nc", {name: ("y x", fields[n]) for n, name in enumerate(("ULAT", "ULON", "HTN", "HTE"))})
    write(tmp_path / "tx.kmt.nc", {"KMT": ("nj ni", levels.astype("f4"))})
    grid = Grid.from_file(tmp_path / "tx.grid.nc")
    assert_is_cap(grid, cap, centres=AMID_FOUR, area=0.03)  # beside the pivots, faces are longer than the mid-lines
    j, i = cap.indices()
    widths = (cap.sizes(j - 0.5, i)[0] + cap.sizes(j + 0.5, i)[0]) / 2
    heights = (cap.sizes(j, i - 0.5)[1] + cap.sizes(j, i + 0.5)[1]) / 2
    assert grid.area[grid.mask] == approx((widths * heights)[grid.mask], rel=1e-12)
    for order in "<>":
        fields.astype(f"{order}f8").tofile(tmp_path / "horiz.ieeer8")
        levels.astype(f"{order}i4").tofile(tmp_path / "topography.ieeei4")
        raw = Grid.from_file(tmp_path / "horiz.ieeer8", mask=tmp_path / "topography.ieeei4")
        assert raw.fingerprint == grid.fingerprint


def test_pop_output_with_only_the_u_points(tmp_path):
    j, i = CAP.indices()
    lon, lat = CAP.position(j + 0.5, i + 0.5)
    variables = {
        "urot": ("nlat nlon", np.where(j > 0, 0.0, np.nan)),
        "t": ("nlat nlon", np.where(CAP.sea(j, i), 3.0, np.nan)),
        "lon2d": ("nlat nlon", lon, EAST | {"long_name": "array of u-grid longitudes"}),
        "lat2d": ("nlat nlon", lat, NORTH | {"long_name": "array of u-grid latitudes"}),
    }
    assert_is_cap(Grid.from_file(write(tmp_path / "pop.nc", variables)), CAP, centres=AMID_FOUR)


@pytest.mark.parametrize(("file", "name", "at_sea"), [("ocean_mask.nc", "mask", 1.0), ("topog.nc", "depth", 80.0)])
def test_a_tripolar_supergrid(tmp_path, file, name, at_sea):
    supergrid = CAP.supergrid()
    path = write(tmp_path / "ocean_hgrid.nc", supergrid)
    with pytest.warns(UserWarning, match="has no mask, so all of it is sea"):
        assert Grid.from_file(path).mask.all()
    write(tmp_path / file, {name: ("ny nx", at_sea * CAP.sea(*CAP.indices()))})
    grid = Grid.from_file(path)
    assert_is_cap(grid, CAP, area=0.03)  # beside the pivots, the product of two lengths is a rough area
    assert grid.area == approx(supergrid["area"][1].reshape(16, 2, 48, 2).sum(axis=(1, 3)), rel=1e-14)


def test_mom6_output_has_nominal_axes_and_true_maps(tmp_path):
    lon, lat = CAP.position(*CAP.indices())
    lon_c, lat_c = CAP.position(*np.indices((17, 49)) - 0.5)
    variables = {"xh": ("xh", 7.5 * np.arange(48), EAST), "yh": ("yh", 70.0 + np.arange(16), NORTH)}
    variables |= {"geolon_c": ("yq xq", lon_c, EAST), "geolat_c": ("yq xq", lat_c, NORTH)}
    variables |= {"geolon": ("yh xh", lon, EAST), "geolat": ("yh xh", lat, NORTH)}
    variables |= {"wet": ("yh xh", CAP.sea(*CAP.indices()))}
    assert_is_cap(Grid.from_file(write(tmp_path / "ocean_static.nc", variables), detect=True), CAP)


STORED = {
    "plain": lambda index: index,
    "from the top down": lambda index: index[::-1],
    "transposed": lambda index: index.T,
    "both": lambda index: index[::-1].T,
}


@pivots
@pytest.mark.parametrize("stored", STORED)
@pytest.mark.parametrize("halo", [(0, 0, 0), (1, 1, 1), (0, 1, 0), (0, 2, 2), (2, 2, 2)], ids=str)
@pytest.mark.parametrize("bounds", [True, False])
def test_cf_in_any_arrangement_and_the_data_on_it(tmp_path, cap, stored, halo, bounds):
    j, i = map(STORED[stored], cap.indices(*halo))
    dimensions = "x y" if stored in ("transposed", "both") else "y x"
    field = {"field": (f"{dimensions} time", cap.position(j, i)[1][..., None] + [0, 1])}
    path = write(tmp_path / "grid.nc", cap.cf(j, i, dimensions, bounds) | field)
    grid, found = Grid.from_file(path, detect=True), read_data_grid(Grid, path, "field")
    assert_is_cap(grid, cap, corners=0.1 if bounds else AMID_FOUR)
    assert same_cells(found.grid, grid)
    with netCDF4.Dataset(path) as dataset:
        block = slice(9, 16), slice(40, 48)
        assert np.array_equal(found.storage.read(dataset["field"], {"time": 1}, block), grid.lat[block] + 1)
        assert np.array_equal(found.storage.read(dataset["field"])[0], grid.lat)


def test_output_that_masks_the_copies_on_a_fold_and_blanks_its_halo(tmp_path):
    cap = Cap("T")
    j, i = cap.indices(1, 1, 1)
    inner = (j < 16) & (i >= 0) & (i < 48)
    lon, lat = np.where(inner, cap.position(j, i), 0).astype("f4")
    tos = np.where(inner & cap.sea(j, i) & ((j < 15) | (i <= 24)), 1.0, np.nan)
    path = write(tmp_path / "out.nc", {"nav_lon": ("y x", lon), "nav_lat": ("y x", lat), "tos": ("t y x", tos[None])})
    assert_is_cap(Grid.from_file(path), cap, centres=2, corners=AMID_FOUR)


@pytest.mark.parametrize("transposed", [False, True])
def test_scrip_in_radians_with_a_halo(tmp_path, transposed):
    j, i = (index.T if transposed else index for index in CAP.indices(1, 1, 1))
    variables = {"grid_dims": ("grid_rank", j.shape[::-1]), "grid_imask": ("grid_size", CAP.sea(j, i).ravel())}
    for name, centres, corners in zip(("lon", "lat"), CAP.position(j, i), CAP.corners(j, i), strict=True):
        variables[f"grid_center_{name}"] = "grid_size", np.radians(centres).ravel(), {"units": "radians"}
        variables[f"grid_corner_{name}"] = "grid_size n", np.radians(corners).reshape(-1, 4), {"units": "radians"}
    assert_is_cap(Grid.from_file(write(tmp_path / "scrip.nc", variables), detect=True), CAP)


LATITUDES = np.arange(-75, 76, 30)


@pytest.mark.parametrize(
    ("stored", "clean"),
    [
        (np.arange(0, 361, 30), np.arange(0, 360, 30)),
        (np.arange(0, 361, 30) % 360, np.arange(0, 360, 30)),
        (np.arange(-30, 361, 30), np.arange(0, 360, 30)),
        (np.arange(180, -181, -30), np.arange(180, -180, -30)),
        ([0, 10, 20, 340, 350], [340, 350, 0, 10, 20]),
        ([-175, -165, 155, 165, 175], [155, 165, 175, -175, -165]),
    ],
)
def test_longitudes_that_repeat_or_are_cut(tmp_path, stored, clean):
    grid, twin = (
        Grid.from_file(write(tmp_path / f"{n}.nc", axes(lon, LATITUDES)), detect=True)
        for n, lon in enumerate((stored, clean))
    )
    assert grid.fingerprint == twin.fingerprint
    assert grid.area.sum() == approx(4 * np.pi * EARTH_RADIUS**2 * (1 if len(clean) > 5 else 50 / 360))


@pytest.mark.parametrize(
    ("names", "attributes"),
    [
        (("LON", "LAT"), ({}, {})),
        (("a", "b"), ({"units": "degrees_E"}, {"units": "degreeN"})),
        (("longitude", "latitude"), ({"units": "degrees", "valid_range": [-180.0, 180.0]}, {"units": "degrees"})),
    ],
)
@pytest.mark.parametrize("as_maps", [False, True])
def test_coordinates_under_other_names(tmp_path, names, attributes, as_maps):
    lon, lat = np.arange(21.0, 380, 30), LATITUDES[::-1].astype(float)
    values, dimensions = (np.meshgrid(lon, lat, indexing="ij"), ("i j", "i j")) if as_maps else ((lon, lat), "ij")
    variables = dict(zip(names, zip(dimensions, values, attributes, strict=True), strict=True))
    grid = Grid.from_file(write(tmp_path / "odd.nc", variables))
    assert grid.fingerprint == Grid.from_file(write(tmp_path / "clean.nc", axes(lon, lat))).fingerprint
    assert np.array_equal(grid.lat[:, 0], lat) and not grid.right_handed


def projected(path, mapping, unit="m"):
    x = np.arange(-5.5, 6) * {"m": 1e5, "km": 100, "degrees": 1}[unit]
    names = ("rlon", "rlat") if unit == "degrees" else ("x", "y")
    variables = {name: (name, values, {"units": unit}) for name, values in zip(names, (x, x[:1:-1]), strict=True)}
    return Grid.from_file(write(path, variables | {"crs": ("", 0, mapping)})), *np.meshgrid(x, x[:1:-1])


@pytest.mark.parametrize("unit", ["m", "km"])
def test_polar_stereographic_without_positions(tmp_path, unit):
    mapping = {"grid_mapping_name": "polar_stereographic", "earth_radius": EARTH_RADIUS, "standard_parallel": 70.0}
    mapping |= {"latitude_of_projection_origin": 90.0, "straight_vertical_longitude_from_pole": -45.0}
    grid, x, y = projected(tmp_path / "map.nc", mapping, unit)
    radius = np.hypot(x, y) * (1e3 if unit == "km" else 1) / (EARTH_RADIUS * (1 + np.sin(np.radians(70))))
    exact = np.degrees(np.arctan2(x, -y)) - 45, 90 - 2 * np.degrees(np.arctan(radius))
    assert apart((grid.lon, grid.lat), exact).max() < 0.1


@pytest.mark.parametrize("mapping", [{"epsg_code": "EPSG:6932"}, {"proj4_string": "+proj=laea +lat_0=-90 +R=6371229"}])
def test_an_equal_area_projection_has_equal_areas(tmp_path, mapping):
    grid, _, _ = projected(tmp_path / "ease.nc", mapping)
    assert grid.area == approx(1e10, rel=0.01 if "epsg_code" in mapping else 1e-4)  # the first is on an ellipsoid
    assert grid.lat.max() < -80


def test_a_rotated_pole(tmp_path):
    mapping = {"grid_north_pole_latitude": 10.0, "grid_north_pole_longitude": 200.0}
    grid, _, y = projected(
        tmp_path / "cordex.nc", mapping | {"grid_mapping_name": "rotated_latitude_longitude"}, "degrees"
    )
    assert apart((grid.lon, grid.lat), np.array([200.0, 10.0])) == approx(EARTH_RADIUS * np.radians(90 - y))
    assert grid.lat.mean() > 75


@pytest.mark.parametrize(
    ("variables", "attributes", "message"),
    [
        ({"kmt": ("y x", np.ones((3, 4)))}, {}, "it holds no grid.*mask = "),
        ({"lon": ("n", [1.0, 2, 3]), "lat": ("n", [1.0, 2, 3])}, {}, "lon and lat list points along n"),
        (axes([0, 10, 20], [0, 20, 10]), {}, "lat neither rise nor fall"),
        (axes([0, 10, np.nan], [0, 10]), {}, "lon has missing values"),
        (axes([0], [0, 10]), {}, "lon has one value and no `bounds`"),
        (CAP.nemo(), {"DOMAIN_number_total": 8, "DOMAIN_size_global": [182, 149]}, "one of 8 parts.*rebuild_nemo"),
        (CAP.nemo() | {"e1t": ("a b", np.ones((2, 2)))}, {}, r"e1t \(2, 2\)"),
        ({"x": ("nyp nxp", np.ones((4, 5))), "y": ("nyp nxp", np.ones((4, 5)))}, {}, r"2 nx \+ 1"),
        ({"x": ("nyp nxp", np.ones((3, 5)), {"units": "meters"}), "y": ("nyp nxp", np.ones((3, 5)))}, {}, "cartesian"),
        ({"x": ("nxp nyp", np.ones((3, 5))), "y": ("nxp nyp", np.ones((3, 5)))}, {}, "axes were exchanged"),
        ({name: (own, values[..., :1, :]) for name, (own, values) in CAP.nemo().items()}, {}, "at least two rows"),
        ({n: (own, each / 1e3 if n[0] == "e" else each) for n, (own, each) in CAP.nemo().items()}, {}, "in metres"),
        ({"grid_corner_lon": ("n k", np.ones((3, 4)))}, {}, "needs grid_dims"),
        ({"x": ("x", [0, 1]), "y": ("y", [0, 1])}, {"proj4": "+proj=laea +lat_0=90"}, "x has the units ''"),
        ({"x": ("x", [0, 1]), "y": ("y", [0, 1])}, {"grid_mapping_name": "polar_stereographic"}, "lacks the attribute"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, variables, attributes, message):
    with pytest.raises(SeaIceError, match=f"odd.nc: .*{message}"):
        Grid.from_file(write(tmp_path / "odd.nc", variables, **attributes))


@pytest.mark.parametrize("content", [b"", bytes(56 * 12), np.random.default_rng(0).bytes(56 * 72), b"CDF\x01 cut"])
def test_other_bytes_are_no_raw_grid(tmp_path, content):
    (tmp_path / "grid").write_bytes(content)
    with pytest.raises(SeaIceError, match=r"Cannot read .*grid as NetCDF|holds no grid"):
        Grid.from_file(tmp_path / "grid")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04", "Unpack it"),
        (b"GRIB", "it is GRIB"),
        (b"version https://git-lfs", "git lfs pull"),
        (b"", "empty"),
    ],
)
def test_what_a_download_leaves_instead(tmp_path, content, message):
    (tmp_path / "grid.nc").write_bytes(content)
    with pytest.raises(SeaIceError, match=message):
        Grid.from_file(tmp_path / "grid.nc")


def test_a_classic_file_that_is_cut_short(tmp_path):
    path = tmp_path / "grid.nc"
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as dataset:
        for name in ("lon", "lat"):
            dataset.createDimension(name, 40)
            dataset.createVariable(name, "f8", name)[:] = np.arange(40)
        dataset.createVariable("mask", "f8", ("lat", "lon"))[:] = 1
    assert Grid.from_file(path).mask.all()
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(SeaIceError, match="is cut short"):
        Grid.from_file(path)
