import math

import numpy as np
import pytest
from pytest import approx
from support.grids import folded_grid

from coupler_adapters.harness.case.paths import locate
from ice_component import Domain, Grid, SeaIceError
from ice_component.grid import sphere
from ice_component.grid.decomposition import _expected_work, decompose
from ice_component.grid.halo import Halo, Planes
from ice_component.grid.metrics import Metrics
from ice_component.grid.sums import exact_sum

ORCA2 = Grid.from_file(locate("builtin:grid_orca2.nc"))


def test_the_globe_has_the_area_of_a_sphere():
    grid = Grid.lonlat(36, 18)
    assert grid.area.sum() == approx(4 * np.pi * 6371229**2, rel=1e-13)
    assert (grid.topology.periodic_x, grid.topology.fold) == (True, None)
    assert not Grid.lonlat(10, 10, east=40).topology.periodic_x


def test_orca2_has_a_t_pivot_and_counts_its_copies_once():
    assert ORCA2.topology.fold == "T"
    assert (ORCA2.mask.sum(), ORCA2.counted.sum()) == (16431, 16396)
    assert Domain(ORCA2).integral(np.ones(ORCA2.shape)) == approx(3.57e14, rel=0.002)


def test_eorca1_has_an_f_pivot(reference_data):
    assert Grid.from_file(reference_data / "packages" / "grid_eorca1.nc").topology.fold == "F"


def test_metrics_from_corners_are_those_of_nemo(reference_data):
    import netCDF4

    halo = Halo(Domain(ORCA2))
    metrics, polar = Metrics(halo), abs(ORCA2.lat) > 60
    with netCDF4.Dataset(reference_data / "github" / "grid_orca2_mesh.nc") as mesh:
        for point, wet in (("t", metrics.sea_t), ("u", metrics.sea_u), ("v", metrics.sea_v)):
            for ours, theirs in (("dx", "e1"), ("dy", "e2")):
                ratio = getattr(metrics, f"{ours}_{point}")[halo.interior] / mesh[theirs + point][:148, 1:181]
                assert np.quantile(abs(ratio - 1)[polar & (wet[halo.interior] > 0)], 0.9) < 0.01


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_halos_continue_the_geometry_across_seam_and_fold(pivot):
    """Differences of a smooth scalar, taken in the halo, must equal the exchanged differences."""
    grid = folded_grid(pivot)
    halo = Halo(Domain(grid))
    scalar = halo.zeros(1)
    scalar[halo.interior] = sphere.unit_vectors(grid.lon, grid.lat) @ [0.3, 1, 0.2]
    halo.exchange_for(Planes(scalar))()
    assert abs(np.diff(scalar[0, 3:], 2, axis=0)).max() < 0.005  # no kink at the fold
    along_x, along_y = (np.roll(scalar, -1, axis) - scalar for axis in (2, 1))
    twist = np.roll(along_x, -1, 1) - along_x
    for point, values, sign in (("U", along_x, -1), ("V", along_y, -1), ("F", twist, 1)):
        exchanged = halo.zeros(1)
        exchanged[halo.interior] = values[halo.interior]
        halo.exchange_for(Planes(exchanged, point, sign))()
        assert exchanged[0, 3:-1, :-1] == approx(values[0, 3:-1, :-1], abs=1e-15)


def test_corners_may_come_in_any_order():
    grid = folded_grid("F")
    for order in ([2, 3, 0, 1], [0, 3, 2, 1]):
        corners = grid.lon_corners[..., order], grid.lat_corners[..., order]
        assert Grid.from_corners(grid.lon, grid.lat, *corners, mask=grid.mask).fingerprint == grid.fingerprint


@pytest.mark.parametrize("ranks", [2, 3, 7, 64])
def test_blocks_tile_the_grid_and_share_the_work(ranks):
    covered, work = np.zeros(ORCA2.shape), []
    for block in decompose(ORCA2, ranks):
        covered[block] += 1
        work.append(_expected_work(ORCA2)[block].sum())
    assert (covered == 1).all() and len(work) == ranks
    assert max(work) < 1.25 * np.mean(work)


def test_sums_are_exact_in_any_order():
    random = np.random.default_rng(0)
    values = random.normal(size=5000) * 10.0 ** random.integers(-320, 300, 5000)
    assert float(exact_sum(values)) == math.fsum(values)
    assert exact_sum(values[:100]) + exact_sum(values[:99:-1]) == exact_sum(values)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Grid.cartesian(0, 3, 1e3, 1e3), "nx=0"),
        (lambda: Grid.cartesian(3, 3, -1, 1e3), "dx=-1"),
        (lambda: Grid.cartesian(3, 2, 1e3, 1e3, mask=np.ones((3, 2))), r"\(2, 3\)"),
        (lambda: Grid.cartesian(10**6, 10**6, 1e3, 1e3), "limit"),
        (lambda: Grid.from_file("nowhere.nc"), "nowhere.nc does not exist"),
        (lambda: Grid.from_file(__file__), "as NetCDF"),
        (lambda: decompose(ORCA2, 4, (3, 1)), "does not fit 4 ranks"),
    ],
)
def test_impossible_grids(make, message):
    with pytest.raises(SeaIceError, match=message):
        make()
