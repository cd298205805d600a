"""Built-in weights against geometry: exact areas, integrals, orders of convergence and symmetries."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.grids import folded_grid
from support.regridding import integral, remade, smooth, three_grids, with_continent, with_own_areas

from coupler_adapters.regrid import weights
from ice_component import Grid
from ice_component.errors import InputError
from ice_component.grid import sphere

METHODS = ["conserve", "bilinear", "nearest_stod"]
GLOBE = Grid.lonlat(36, 18)


def tilted(grid, degrees):
    """The grid turned about an axis through the equator."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def turn(lon, lat):
        x, y, z = np.moveaxis(sphere.unit_vectors(lon, lat) @ np.array([[c, 0, s], [0, 1, 0], [-s, 0, c]]), -1, 0)
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))

    return Grid.from_corners(*turn(grid.lon, grid.lat), *turn(grid.lon_corners, grid.lat_corners))


def one_cell(lon_corners, lat_corners):
    return Grid.from_corners([[np.mean(lon_corners)]], [[np.mean(lat_corners)]], [[lon_corners]], [[lat_corners]])


def test_meridians_cut_an_octant_in_proportion_to_longitude():
    wedges, octant = Grid.lonlat(3, 1, west=-10, east=110, south=0), Grid.lonlat(1, 1, east=90, south=0)
    shares = weights(wedges, octant, "conserve", normalization="dstarea").matrix.toarray()
    np.testing.assert_allclose(shares, [[3 / 9, 4 / 9, 2 / 9]], atol=1e-15)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(4, 30), st.integers(2, 20), st.sampled_from([0, 1e-9, 1e-5, 10, 37.3, 90, 180]))
def test_two_global_grids_tile_each_other(nx, ny, tilt):
    other = tilted(Grid.lonlat(nx, ny), tilt)
    shares = weights(GLOBE, other, "conserve", normalization="dstarea").matrix
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=2e-13, rtol=0)
    np.testing.assert_allclose(other.area.ravel() @ shares, GLOBE.area.ravel(), rtol=1e-12)  # slivers are dropped


def test_cells_of_a_hundred_metres_keep_their_accuracy():
    source = tilted(Grid.lonlat(20, 20, west=10, east=10.02, south=20, north=20.02), 30)
    inner = tilted(Grid.lonlat(7, 9, west=10.003, east=10.017, south=20.001, north=20.019), 30)
    shares = weights(source, inner, "conserve", normalization="dstarea").matrix
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=1e-10, rtol=0)


def test_a_concave_cell_is_clipped_in_two_halves():
    dart = one_cell([0, 20, 6, 0], [0, 0, 6, 20])
    assert weights(GLOBE, dart, "conserve", normalization="dstarea").matrix.sum() == pytest.approx(1, abs=1e-14)
    back = weights(dart, GLOBE, "conserve", normalization="dstarea").apply([[1.0]])
    assert np.isnan(back[10, 19])  # in the notch
    assert np.nansum(back * GLOBE.area) == pytest.approx(dart.area[0, 0], rel=1e-14)


def test_a_cell_whose_edges_cross_is_refused():
    sound = Grid.lonlat(3, 2, west=0, east=30, south=0, north=20)
    lon, lat = sound.lon_corners.copy(), sound.lat_corners.copy()
    lon[0, 0], lat[0, 0] = [0, 10, 2, 8], [0, 0, 9, 10]
    with pytest.raises(InputError, match=r"j=0, i=0.*corners are out of order"):
        weights(Grid.from_corners(sound.lon, sound.lat, lon, lat), GLOBE, "conserve")


@pytest.mark.parametrize(("method", "order"), [("conserve", 1), ("bilinear", 2), ("nearest_stod", 1)])
def test_order_of_convergence_poles_and_seam_included(method, order):
    target = tilted(Grid.lonlat(200, 100), 25)
    sources = Grid.lonlat(20, 10), Grid.lonlat(40, 20)
    coarse, fine = (np.abs(weights(g, target, method).apply(smooth(g)) - smooth(target)).max() for g in sources)
    assert np.log2(coarse / fine) > order - 0.2


def test_bilinear_from_rows_that_lie_on_the_poles():
    edges = Grid.lonlat(36, 19, south=-90, north=90)
    lat = np.repeat(np.linspace(-90, 90, 19)[:, None], 36, axis=1)
    source = Grid.from_corners(edges.lon, lat, edges.lon_corners, np.clip(lat[..., None] + [-5, -5, 5, 5], -90, 90))
    for target in (tilted(Grid.lonlat(90, 45), 1), source):
        assert np.abs(weights(source, target).apply(smooth(source)) - smooth(target)).max() < 0.02


def test_without_a_pole_value_the_polar_rows_are_flagged():
    unmapped = weights(GLOBE, Grid.lonlat(72, 36), pole=False).unmapped
    assert unmapped[[0, -1]].all() and not unmapped[1:-1].any()


def test_bilinear_does_not_bridge_the_hole_of_a_band():
    result = weights(Grid.lonlat(36, 6, south=0, north=60), GLOBE).apply(np.ones((6, 36)))
    assert np.isnan(result[GLOBE.lat > 60]).all() and np.isnan(result[GLOBE.lat < 0]).all()
    np.testing.assert_allclose(result[(GLOBE.lat > 0) & (GLOBE.lat < 60)], 1)


@pytest.mark.parametrize("method", ["conserve", "bilinear"])
@pytest.mark.parametrize("flip", [lambda a: a[::-1], lambda a: a[:, ::-1]])
def test_handedness_does_not_matter(method, flip):
    source, target = with_continent(GLOBE), tilted(Grid.lonlat(25, 14), 20)
    expected = weights(source, target, method).apply(smooth(source))
    mirrored = remade(source, flip)
    assert not mirrored.right_handed
    result = weights(mirrored, remade(target, flip), method).apply(smooth(mirrored))
    np.testing.assert_allclose(flip(result), expected, rtol=1e-13)


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_a_fold_counts_once_and_has_no_gap(pivot):
    cap, target = folded_grid(pivot), Grid.lonlat(40, 8, south=86)  # the fold runs through the pole
    np.testing.assert_allclose(weights(cap, target, "conserve", normalization="dstarea").apply(cap.mask), 1, atol=1e-12)
    interpolated = weights(cap, target).apply(np.where(cap.counted, smooth(cap), np.nan))
    assert np.abs(interpolated - smooth(target)).max() < 2e-4


@pytest.mark.parametrize("method", METHODS)
def test_copies_on_a_fold_receive_their_twins_bits(method):
    cap = folded_grid("T")
    last_row = weights(GLOBE, cap, method).apply(smooth(GLOBE))[-1]
    assert np.isfinite(last_row[cap.mask[-1]]).all()
    np.testing.assert_array_equal(last_row[1:], last_row[:0:-1])


@pytest.mark.parametrize("method", METHODS)
def test_land_may_lie_anywhere_and_hold_anything(method):
    tame, target = with_continent(GLOBE, lat=20, radius=30), tilted(Grid.lonlat(25, 14), 20)
    random, land = np.random.default_rng(1), ~tame.mask
    arrays = [array.copy() for array in (tame.lon, tame.lat, tame.lon_corners, tame.lat_corners)]
    for array in arrays:
        array[land] = random.uniform(-90, 90, array[land].shape)
    wild = Grid.from_corners(*arrays, mask=tame.mask)
    result = weights(wild, target, method, fill=True).apply(np.where(land, np.nan, smooth(tame)))
    assert np.isfinite(result).all()
    np.testing.assert_array_equal(result, weights(tame, target, method, fill=True).apply(smooth(tame)))


def test_three_wet_cells_and_a_dry_one():
    fine = Grid.lonlat(4, 1, east=80, south=0, mask=[[1, 1, 0, 1]])
    coarse, values = Grid.lonlat(1, 1, east=80, south=0), [[1.0, 2.0, np.nan, 6.0]]
    assert weights(fine, coarse, "conserve", normalization="dstarea").apply(fine.mask) == pytest.approx(0.75)
    assert weights(fine, coarse, "conserve").apply(values) == pytest.approx(3)
    assert weights(fine, coarse, "conserve", normalization="integral").apply(values) == pytest.approx(9 / 4)


@pytest.mark.parametrize("method", ["conserve", "bilinear"])
def test_uncovered_cells_are_flagged_or_filled_from_the_nearest_sea(method):
    source, target = with_continent(GLOBE, lat=20, radius=30), tilted(Grid.lonlat(50, 25, west=1, east=361), 20)
    bare, filled = weights(source, target, method), weights(source, target, method, fill=True)
    assert bare.unmapped.sum() > 20 and not filled.unmapped.any()
    np.testing.assert_array_equal(np.isnan(bare.apply(smooth(source))), filled.filled)
    here, there = (sphere.unit_vectors(grid.lon, grid.lat) for grid in (source, target))
    nearest = (there[filled.filled] @ here[source.mask].T).argmax(axis=1)
    np.testing.assert_array_equal(filled.apply(smooth(source))[filled.filled], smooth(source)[source.mask][nearest])


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_the_integral_is_kept_across_different_coastlines_and_areas(pivot):
    _, ice, ocean = three_grids(pivot)
    for source, target in ((ice, ocean), (ocean, ice), (with_own_areas(ice), with_own_areas(ocean))):
        flux = np.random.default_rng(0).uniform(-1, 3, source.shape)
        result = weights(source, target, "conserve", normalization="integral").apply(flux)
        assert integral(target, result) == pytest.approx(integral(source, flux), rel=1e-14)
        careless = weights(source, target, "conserve", fill=True).apply(flux)
        assert integral(target, careless) != pytest.approx(integral(source, flux), rel=1e-3)


def coastal_factor(source, target):
    return weights(source, target, "conserve", normalization="integral").apply(source.mask)


def test_a_sea_that_the_destination_lacks_makes_no_spike_and_leaves_the_far_field_alone():
    target = with_continent(Grid.lonlat(120, 60), lat=10, radius=15)
    factor = coastal_factor(Grid.lonlat(90, 45), target)
    assert np.nanmin(factor) > 1 - 1e-13 and np.nanmax(factor) < 1.2502  # a quarter, and mismatches below 1e-4
    np.testing.assert_allclose(factor[target.lon > 180], 1, rtol=1e-13)


def test_a_sea_that_the_source_lacks_gets_a_weak_flux_and_drains_only_its_neighbours():
    source, target = with_continent(Grid.lonlat(120, 60), lat=10, radius=25), Grid.lonlat(90, 45)
    factor, covered = coastal_factor(source, target), weights(source, target, "conserve", normalization="dstarea")
    assert factor.min() > 0 and factor[covered.apply(source.mask) > 1 - 1e-9].min() > 0.8 - 1e-9
    np.testing.assert_allclose(factor[target.lon > 180], 1, rtol=1e-13)


@pytest.mark.parametrize("cells", [30, 300])
def test_an_island_that_only_one_grid_has_makes_no_hole_at_any_resolution(cells):
    islands, open_sea = with_continent(Grid.lonlat(cells, cells // 2), lat=0, radius=7), Grid.lonlat(40, 20)
    for factor in (coastal_factor(islands, open_sea), coastal_factor(open_sea, islands)):
        assert np.nanmin(factor) > 0.75 and 1.01 < np.nanmax(factor) / np.nanmin(factor) < 1.3


def test_grids_of_different_regions_cannot_keep_an_integral():
    with pytest.raises(InputError, match=r"9\d% of the sea .* lies outside"):
        weights(GLOBE, Grid.lonlat(20, 4, south=70), "conserve", normalization="integral")


def test_area_correction_keeps_the_integral_in_the_models_own_areas():
    source, target = with_own_areas(GLOBE), with_own_areas(tilted(Grid.lonlat(25, 14), 20), seed=1)
    corrected, plain = (weights(source, target, "conserve", correct_areas=on).apply(smooth(source)) for on in (1, 0))
    assert integral(target, corrected) == pytest.approx(integral(source, smooth(source)), rel=1e-13)
    assert integral(target, plain) != pytest.approx(integral(source, smooth(source)), rel=1e-4)


def test_a_source_that_overlaps_itself_never_gives_two():
    with_halo = remade(GLOBE, lambda array: np.concatenate([array, array[:, :1]], axis=1))
    with pytest.raises(InputError, match="overlap one another"):
        weights(with_halo, Grid.lonlat(72, 36), "conserve", normalization="dstarea")


def test_planes_share_their_low_corner():
    source, target = Grid.cartesian(6, 4, 10.0, 15.0), Grid.cartesian(4, 12, 15.0, 5.0)

    def ramp(grid):
        j, i = np.indices(grid.shape)
        return (i + 0.5) * grid.dx * (1 + (j + 0.5) * grid.dy)

    np.testing.assert_allclose(weights(source, target).apply(ramp(source))[1:-1], ramp(target)[1:-1], rtol=1e-14)
    assert not weights(source, target).unmapped.any()
    conserved = weights(source, target, "conserve").apply(np.tile([3.0, 6, 0, 0, 9, 0], (4, 1)))
    np.testing.assert_allclose(conserved, np.tile([4, 2, 3, 3], (12, 1)), rtol=1e-14)


def test_a_periodic_plane_interpolates_across_its_seam_and_a_larger_plane_is_flagged():
    ring, row = Grid.cartesian(2, 1, 2.0, 1.0, periodic_x=True), [[0.0, 4.0]]
    np.testing.assert_allclose(weights(ring, Grid.cartesian(4, 1, 1.0, 1.0)).apply(row), [[1, 1, 3, 3]])
    wider = weights(Grid.cartesian(2, 1, 2.0, 1.0), Grid.cartesian(5, 1, 1.0, 1.0))
    np.testing.assert_allclose(wider.apply(row), [[0, 1, 3, 4, np.nan]])


def test_a_plane_samples_the_sphere_at_its_site():
    plane, globe = Grid.cartesian(3, 2, 1e4, 1e4, latitude=77.0, longitude=-40.5), Grid.lonlat(180, 90)
    np.testing.assert_allclose(weights(globe, plane).apply(smooth(globe)), smooth(plane), atol=3e-4)


PLANE = Grid.cartesian(2, 2, 1.0, 1.0)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((PLANE, GLOBE), {}, "covers no part of the globe"),
        ((GLOBE, PLANE, "conserve"), {}, "Use bilinear"),
        ((PLANE, Grid.cartesian(2, 2, 1.0, 1.0, angle=30)), {}, "differ in angle"),
        ((GLOBE, GLOBE, "conservative"), {}, "Did you mean 'conserve'"),
        ((GLOBE, GLOBE), {"normalization": "integral"}, "Only the method conserve"),
        ((GLOBE, "grid.nc"), {}, "destination must be a Grid"),
        ((Grid.lonlat(4, 2, mask=np.zeros((2, 4))), GLOBE), {}, "source grid has no sea"),
    ],
)
def test_what_makes_no_sense_is_refused(arguments, options, message):
    with pytest.raises(InputError, match=message):
        weights(*arguments, **options)


def test_values_of_another_shape_are_refused():
    with pytest.raises(InputError, match=r"shape \(36, 18\)"):
        weights(GLOBE, GLOBE).apply(np.zeros((36, 18)))
