"""Fields stay physical on their way: slopes, wind speeds, lines of fluxes, bounds and totals."""

import netCDF4
import numpy as np
import pytest
from support.regridding import (
    LEVELS,
    carry,
    connect,
    export,
    integral,
    received,
    remade,
    smooth,
    three_grids,
    with_own_areas,
)

from coupler_adapters.regrid import weights
from ice_component import Grid
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid import sphere

AIR, ICE, OCEAN = three_grids()


def random(grid, low, high, *levels, seed=0):
    return np.random.default_rng(seed).uniform(low, high, (*levels, *grid.shape))


def averaged(connector, *runs):
    for seconds, values in runs:
        export(connector, **values)
        connector.accumulate(seconds)
    return received(connector)


def coast(refinement):
    """A basin with a staircase coast, an island and an inlet one cell wide, and the metres of its centres."""
    sea = np.add.outer(np.arange(8), np.arange(10)) > 3
    sea[4, 5] = sea[3, 8:] = sea[5, 8:] = False
    sea = sea.repeat(refinement, 0).repeat(refinement, 1)
    grid = Grid.cartesian(*sea.shape[::-1], 3e4 / refinement, 2e4 / refinement, mask=sea)
    j, i = np.indices(sea.shape) + 0.5
    return grid, i * grid.dx, j * grid.dy


def slope_errors(grid, got, true):
    """Of the differences between neighbours at sea, along x and along y."""
    error = np.where(grid.mask, got - true, np.nan)
    return np.nanmax(np.abs(np.diff(error, axis=1)) / grid.dx[:, 1:]), np.nanmax(
        np.abs(np.diff(error, axis=0)) / grid.dy[1:]
    )


@pytest.mark.parametrize("method", ["bilinear", "conserve", "nearest_stod"])
@pytest.mark.parametrize(("from_", "to"), [(1, 4), (2, 3), (3, 1)])
def test_a_tilted_plane_arrives_as_that_plane(method, from_, to):
    (ocean, x, y), (ice, true_x, true_y) = coast(from_), coast(to)
    got = carry(ocean, ice, {"remapMethod": method}, So_ssh_eq=1 + 2e-6 * x - 1e-6 * y)["So_ssh_eq"]
    np.testing.assert_allclose(got[ice.mask], (1 + 2e-6 * true_x - 1e-6 * true_y)[ice.mask], atol=1e-12)


def test_a_curved_surface_has_no_step_at_the_coast():
    def wave(x, y):
        return 0.1 * np.sin(x / 1e5 + 0.3) * np.cos(y / 1e5)

    def error(name, refinement):
        (ocean, *centres), (ice, *true_centres) = coast(1), coast(refinement)
        return max(slope_errors(ice, carry(ocean, ice, **{name: wave(*centres)})[name], wave(*true_centres)))

    # Across a step the slope grows with the ice's resolution, as it does for a field that is merely filled.
    assert error("So_ssh", 16) < 1.1 * error("So_ssh", 4) < 1e-6
    assert error("So_t", 16) > 3 * error("So_t", 4)


def test_a_slope_along_a_periodic_channel_crosses_the_seam():
    ocean, ice = (Grid.cartesian(12 * n, 3 * n, 1e4 / n, 1e4 / n, periodic_x=True) for n in (1, 3))
    wave, true = (np.sin(2 * np.pi * (np.indices(g.shape)[1] + 0.5) / g.shape[1]) for g in (ocean, ice))
    assert np.abs(carry(ocean, ice, So_ssh=wave)["So_ssh"] - true).max() < 0.04


@pytest.mark.parametrize("pivot", ["T", "F"])
@pytest.mark.parametrize("from_fold", [False, True])
def test_slopes_hold_across_folds_and_poles_and_where_coasts_differ(pivot, from_fold):
    def tilted(grid):
        return 1e-6 * EARTH_RADIUS * sphere.unit_vectors(grid.lon, grid.lat) @ [0.6, 0.8, 0]

    source, destination = three_grids(pivot)[1:][:: 1 if from_fold else -1]
    got = carry(source, destination, So_ssh=tilted(source), So_t=tilted(source), So_ssh_eq=0.7)
    assert max(slope_errors(destination, got["So_ssh"], tilted(destination))) < 0.1e-6
    assert max(slope_errors(destination, got["So_t"], tilted(destination))) > 0.5e-6
    np.testing.assert_allclose(got["So_ssh_eq"][destination.mask], 0.7, rtol=1e-13)


def test_a_slope_is_not_continued_into_a_sea_that_the_ocean_lacks():
    ocean, ice = Grid.cartesian(3, 1, 1e4, 1e4), Grid.cartesian(200, 1, 5e3, 1e4)
    got = carry(ocean, ice, So_ssh=np.array([0, 0.01, 0.02]))["So_ssh"][0]
    assert np.abs(np.diff(got[20:])).max() < 0.05 * 0.005 and got.max() < 0.05


@pytest.mark.parametrize("ice", [AIR, ICE])
@pytest.mark.parametrize(("exported", "mean"), [(None, 9.0), ((0.0, 0.0), 9.0), ((14.0, 1.0), 9.5)])
def test_the_mean_speed_comes_with_the_mean_wind(ice, exported, mean):
    first, second = {"Sa_u": 12.0, "Sa_v": 0.0}, {"Sa_u": -4.8, "Sa_v": 6.4}
    if exported:
        first["Sa_wspd"], second["Sa_wspd"] = exported
    connector = connect(AIR, ice, list(first), imports=["Sa_u", "Sa_v", "Sa_wspd"])
    got = averaged(connector, (100, first), (300, second))
    assert np.hypot(got["Sa_u"], got["Sa_v"]).max() < 5
    np.testing.assert_allclose(got["Sa_wspd"][ice.mask], mean)


def test_opposite_winds_keep_their_speed_in_a_coarser_cell():
    fine, coarse = Grid.cartesian(2, 1, 1.0, 1.0), Grid.cartesian(1, 1, 2.0, 1.0)
    connector = connect(fine, coarse, ["Sa_u", "Sa_v"], imports=["Sa_u", "Sa_wspd"])
    got = averaged(connector, (1, {"Sa_u": np.array([5.0, -5]), "Sa_v": 0.0}))
    assert (got["Sa_u"], got["Sa_wspd"]) == (0, 5)


@pytest.mark.parametrize("ice", [AIR, with_own_areas(ICE)])
@pytest.mark.parametrize("name", ["Faii_{}", "Faii_{}_n", "Faox_{}"])
def test_the_line_of_the_means_is_the_mean_of_the_lines(name, ice):
    flux, slope, reference = names = [name.format(part) for part in ("nonsol", "dnonsol", "tref")]
    levels = [LEVELS] * name.endswith("_n")
    ranges = (-200, 100), (-60, 0), (250, 273)
    runs = [
        (seconds, {n: random(AIR, *ranges[k], *levels, seed=seconds + k) for k, n in enumerate(names)})
        for seconds in (10, 70, 20)
    ]
    got = averaged(connect(AIR, ice, names), *runs)
    at_260 = [(seconds, {flux: run[flux] + run[slope] * (260 - run[reference])}) for seconds, run in runs]
    expected = averaged(connect(AIR, ice, [flux]), *at_260)[flux]
    np.testing.assert_allclose(got[flux] + got[slope] * (260 - got[reference]), expected, atol=1e-10)


@pytest.mark.parametrize("slope", [{}, {"Faox_dnonsol": 0.0}])
def test_references_of_level_lines_have_the_plain_mean_and_unset_ones_no_say(slope):
    fine, coarse = Grid.cartesian(6, 1, 1.0, 1.0), Grid.cartesian(2, 1, 3.0, 1.0)
    runs = [(1, {"Faox_tref": np.array([*first, 0, 0, 0, 0.0]), **slope}) for first in ([270, 274], [0, 275])]
    got = averaged(connect(fine, coarse, ["Faox_tref", *slope]), *runs)
    np.testing.assert_allclose(got["Faox_tref"], [[273, 0]], rtol=1e-14)


def test_a_reference_at_its_limit_stays_within_it():
    got = carry(AIR, ICE, Faii_tref=280.0, Faii_dnonsol=random(AIR, -50, 0))["Faii_tref"][ICE.mask]
    assert 280 - 1e-11 < got.min() <= got.max() <= 280


def test_a_restart_holds_the_weighted_reference_and_does_without_its_weight():
    names = ["Faii_tref", "Faii_dnonsol"]
    unbroken, resumed, older = (connect(AIR, ICE, names) for _ in range(3))
    averaged(unbroken, *((1, dict(zip(names, run, strict=True))) for run in ((250.0, -30.0), (270.0, -10.0))))
    np.testing.assert_allclose(unbroken.restart_arrays()["held_Faii_tref"], 255)
    averaged(older, (1, dict(zip(names, (230.0, -5.0), strict=True))))
    for name, array in unbroken.restart_arrays().items():
        resumed.restart_arrays()[name][...] = array
        if name != "weight_Faii_tref":
            older.restart_arrays()[name][...] = array
    np.testing.assert_equal(received(resumed), received(unbroken))
    np.testing.assert_allclose(received(older)["Faii_tref"][ICE.mask], 255)


def sharpened(path, source, destination, method):
    """A file of weights that keep a constant, and an integral if `method` does, but overshoot beside a jump."""
    there, back = weights(source, destination, method).matrix, weights(destination, source, method).matrix
    links = (2 * there - there @ back @ there).tocoo()
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("n_s", links.nnz)
        file.ESMF_regrid_method = {"conserve": "Second-order Conservative", "bilinear": "Higher-order Patch"}[method]
        for name, values in (("S", links.data), ("row", links.row + 1), ("col", links.col + 1)):
            file.createVariable(name, values.dtype, "n_s")[:] = values
    return {"weightFile": str(path)}, links


@pytest.mark.parametrize("method", ["conserve", "bilinear"])
def test_bounded_fields_stay_within_bounds_under_weights_that_overshoot(tmp_path, method):
    source, destination = Grid.lonlat(12, 9), Grid.lonlat(17, 13)
    options, matrix = sharpened(tmp_path / "sharp.nc", source, destination, method)
    patchy = 1.0 * (random(source, 0, 1) > 0.6)
    bounded = ["Faxa_snow", "Faxa_swdn", "Sa_cloud", "Sa_shum", "Si_ifrac", "Si_imask", "Foxx_swnet", "So_s"]
    got = carry(source, destination, options, **dict.fromkeys([*bounded, "Sa_tbot"], patchy), Si_t=250 + 20 * patchy)
    assert got["Sa_tbot"].min() < -0.02 and got["Sa_tbot"].max() > 1.02
    np.testing.assert_allclose(got["Sa_tbot"].ravel(), matrix @ patchy.ravel(), atol=1e-12)
    for name in bounded:
        assert 0 <= got[name].min() < 0.1 and 0.9 < got[name].max() < 1 + 1e-12, name
    assert got["Si_t"].max() < 270 + 1e-12
    for name in ("Faxa_snow", "Foxx_swnet") if method == "conserve" else ():
        assert integral(destination, got[name]) == pytest.approx(integral(source, patchy), rel=1e-13)
    assert "sharp.nc has negative ones" in connect(source, destination, ["Faxa_snow"], **options).describe()[0]
    with pytest.raises(InputError, match=r"sharp\.nc: col names cells outside"):
        connect(Grid.lonlat(6, 4), destination, ["Faxa_snow"], **options)


def box(nx, ny):
    return Grid.lonlat(nx, ny, east=40, south=70, north=80)


def only_at_the_edge(grid):
    """Under one cell of the air the only sea is the row that juts out."""
    return remade(grid, mask=(grid.lon > 8) | (grid.lat < 70.1) | (grid.lat > 72.6))


@pytest.mark.parametrize("ice", [box(20, 10), box(7, 300), with_own_areas(box(20, 10)), only_at_the_edge(box(20, 200))])
def test_boxes_with_different_edges_keep_the_atmospheres_total(ice):
    air = box(5, 4)
    sea = carry(ice, air, Si_imask=1.0)["Si_imask"]
    got = carry(air, ice, Faxa_nonsol=smooth(air), Faxa_rain=random(air, 0, 1), Faxa_swnet=1.0, Faii_swnet=1.0)
    assert integral(ice, got["Faxa_nonsol"]) == pytest.approx(integral(air, sea * smooth(air)), rel=1e-13)
    assert integral(ice, got["Faxa_rain"]) == pytest.approx(integral(air, sea * random(air, 0, 1)), rel=1e-13)
    assert (got["Faxa_swnet"][ice.mask] > (0.9 if ice.mask.all() else 0.8 - 1e-12)).all()
    np.testing.assert_allclose(got["Faii_swnet"][ice.mask], 1)


def test_the_forcing_of_an_atmosphere_without_a_budget_is_not_thinned():
    got = carry(box(5, 4), box(20, 10), Faxa_lwdn=200.0, Faxa_rain=1e-5)
    np.testing.assert_allclose([got["Faxa_lwdn"] / 200, got["Faxa_rain"] / 1e-5], 1)


def test_the_oceans_own_freezing_keeps_its_integral_where_coasts_differ():
    got = carry(OCEAN, ICE, Fioo_freezing=random(OCEAN, 0, 50))["Fioo_freezing"]
    assert integral(ICE, got) == pytest.approx(integral(OCEAN, random(OCEAN, 0, 50)), rel=1e-13)
