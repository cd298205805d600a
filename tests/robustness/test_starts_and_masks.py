"""Restarts at awkward times, and coasts on which the partners disagree."""

import numpy as np
import pytest
import xarray as xr
from support.command import succeed
from support.ice import SUMMER, Rig, patchy_ice
from support.regridding import carry, connect

from coupler_adapters.regrid import weights
from ice_component import Grid
from ice_component.errors import InputError


@pytest.mark.long
def test_a_restart_at_every_step_of_a_melt_changes_no_bit(tmp_path):
    grid, file = Grid.cartesian(4, 3, 2e4, 2e4), tmp_path / "ice.nc"

    def advance(rig):
        sun = max(np.sin(2 * np.pi * rig.clock.elapsed / 86400), 0)
        rig.set(Faxa_swdn=600 * sun, Sa_tbot=268 + 10 * sun, Faxa_lwdn=270)
        return rig.run()

    whole, piece = (Rig(grid, ice=patchy_ice(grid), imports=SUMMER) for _ in range(2))
    surfaces = []
    for _ in range(48):
        piece.ice.write_restart(file, piece.exports, piece.clock)
        elapsed, piece = piece.clock.elapsed, Rig(grid, imports=SUMMER)
        piece.clock.elapsed = elapsed
        piece.ice.read_restart(file, piece.exports, piece.clock)
        advance(whole), advance(piece)
        np.testing.assert_equal(
            {name: piece[name] for name in piece.exports}, {name: whole[name] for name in whole.exports}
        )
        surfaces.append(whole["Si_t"].max())
    np.testing.assert_equal(piece.state(), whole.state())
    assert min(surfaces[12:]) < 272.5 and max(surfaces) == pytest.approx(273.15)


def test_a_restart_in_mid_january_keeps_the_months_mean_and_bounds(tmp_path):
    run = ["run", "column", "--set", "run.step=86400", "--set", "report.enabled=false"]
    run += ["--set", 'history={monthly={variables=["sivol", "sitemptop", "sidmassgrowthbot"], precision="double"}}']
    succeed(*run, "--out", tmp_path / "whole", "--days", 31)
    succeed(*run, "--out", tmp_path / "first", "--days", 16)
    succeed(*run, "--out", tmp_path / "second", "--days", 15, "--restart", tmp_path / "first")
    whole, first, second = (
        xr.load_dataset(tmp_path / name / "history/monthly.2001-01.nc") for name in ("whole", "first", "second")
    )
    xr.testing.assert_equal(second, whole)
    assert [str(date) for date in second.time_bnds.values[0]] == ["2001-01-01 00:00:00", "2001-02-01 00:00:00"]
    assert first.sivol.item() < whole.sivol.item()


def coasts():
    """Two grids that differ in one coastal cell, which is sea in the first."""
    sea = np.ones((4, 6), bool)
    sea[:, 4:] = False
    narrower = sea.copy()
    narrower[2, 3] = False
    return (Grid.lonlat(6, 4, east=12, south=70, north=74, mask=mask) for mask in (sea, narrower))


def test_initial_ice_on_land_is_named_and_measured():
    wider, grid = coasts()
    volume = 0.5 * 2 * grid.area[2, 3] / 1e9
    with pytest.warns(UserWarning, match=rf"{volume:.3g} km³ .* on land .* 1 of .*j=2, i=3 \(latitude 72.50"):
        rig = Rig(grid, ice={"concentration": 0.5 * wider.mask, "thickness": 2})
    assert rig["Si_vice"] == pytest.approx(1.0 * grid.mask)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("concentration", [0.5, np.nan, 9.97e36, -999])
def test_fill_values_on_land_and_plain_numbers_are_not_taken_for_ice(concentration):
    _, grid = coasts()
    given = concentration if concentration == 0.5 else np.where(grid.mask, 0.5, concentration)
    assert Rig(grid, ice={"concentration": given, "thickness": 2})["Si_vice"] == pytest.approx(1.0 * grid.mask)


def test_a_cell_that_the_ocean_lacks_is_named_and_filled_or_refused():
    ice, ocean = coasts()
    assert "filled from their neighbours (first j=2, i=3)" in connect(ocean, ice, ["So_t"]).describe()[0]
    sst = 271.5 + 0.1 * ocean.lat
    assert carry(ocean, ice, So_t=sst)["So_t"][ice.mask] == pytest.approx(sst[ice.mask])
    with pytest.raises(InputError, match=r"destination's sea cells \(first j=2, i=3 at latitude 72.50"):
        connect(ocean, ice, ["So_t"], extrapMethod="none")
    received = carry(ice, ocean, Foxx_water=1e-5)["Foxx_water"]
    assert (received * ocean.area)[ocean.mask].sum() == pytest.approx(1e-5 * ice.area[ice.mask].sum(), rel=1e-12)


@pytest.mark.parametrize("method", ["conserve", "bilinear"])
def test_ones_from_a_region_arrive_as_ones_or_are_flagged(method):
    region, globe = Grid.lonlat(12, 10, west=20, east=80, south=50, north=80), Grid.lonlat(36, 18)
    found = weights(region, globe, method)
    values = found.apply(np.ones(region.shape))
    covered = (abs(globe.lon - 50) < 30) & (abs(globe.lat - 65) < 15)
    assert values[covered] == pytest.approx(1, abs=1e-12)
    assert np.array_equal(np.isnan(values), found.unmapped)
    assert found.unmapped.sum() > 600 and values[~found.unmapped] == pytest.approx(1, abs=1e-12)
