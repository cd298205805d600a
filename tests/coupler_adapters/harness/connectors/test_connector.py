"""What a connector does to each kind of field, in space and in time."""

import tracemalloc

import numpy as np
import pytest
from support.regridding import (
    LEVELS,
    carry,
    connect,
    end,
    export,
    integral,
    received,
    smooth,
    three_grids,
    with_own_areas,
)

from coupler_adapters.harness.connectors.connector import Connector
from coupler_adapters.regrid import write_weights
from ice_component import Grid
from ice_component.errors import InputError
from ice_component.grid import sphere

AIR, ICE, OCEAN = three_grids()
CONSERVE = {"remapMethod": "conserve"}


def noise(grid, *levels, seed=0):
    return np.random.default_rng(seed).uniform(0, 1, (*levels, *grid.shape))


@pytest.mark.parametrize("options", [CONSERVE, {}])
def test_fluxes_into_the_ocean_keep_their_integral_and_states_a_constant(options):
    amounts = {"Foxx_water": noise(ICE), "Foxx_nonsol_col": noise(ICE, LEVELS), "Si_load": noise(ICE)}
    constants = {"Foxx_taumod": 0.3, "Si_ifrac": 0.5}
    got = carry(ICE, OCEAN, options, **amounts, **constants)
    for name, values in amounts.items():
        assert integral(OCEAN, got[name]) == pytest.approx(integral(ICE, values), rel=1e-14)
    for name, value in constants.items():
        np.testing.assert_allclose(got[name][OCEAN.mask], value, rtol=1e-14)
    assert all((values[..., ~OCEAN.mask] == 0).all() for values in got.values())


def test_column_areas_stay_consistent_with_column_fluxes():
    areas = noise(ICE, LEVELS) * (noise(ICE, LEVELS, seed=1) < [[[2]], [[0.5]], [[0.02]]])
    areas /= areas.sum(axis=0)
    per_column = np.array([-200.0, -30.0, 5.0])[:, None, None]
    fluxes = {"Foxx_nonsol_col": areas * per_column, "Foxx_salt": 1.0, "Foxx_taumod_col": areas * 0.1}
    got = carry(ICE, OCEAN, CONSERVE, Si_frac_col=areas, **fluxes)
    np.testing.assert_allclose(got["Si_frac_col"].sum(axis=0)[OCEAN.mask], 1, rtol=1e-14)
    assert (got["Si_frac_col"][2][OCEAN.mask] == 0).any()
    coastal_factor = got["Foxx_salt"]
    np.testing.assert_allclose(got["Foxx_nonsol_col"], got["Si_frac_col"] * per_column * coastal_factor, rtol=1e-13)
    np.testing.assert_allclose(got["Foxx_taumod_col"], got["Si_frac_col"] * 0.1, rtol=1e-13)


@pytest.mark.parametrize("way_up", ["conserve", "bilinear"])
@pytest.mark.parametrize(("air", "ice"), [(AIR, ICE), (with_own_areas(AIR), with_own_areas(ICE))])
def test_what_the_atmosphere_loses_over_its_sea_fraction_the_ice_gains(air, ice, way_up):
    sea = carry(ice, air, {"remapMethod": way_up}, Si_imask=1.0)["Si_imask"]
    assert sea.min() == 0 and ((sea > 0.1) & (sea < 0.9)).any() and sea.max() < 1 + 1e-13
    gained = carry(air, ice, CONSERVE, Faxa_nonsol=noise(air))["Faxa_nonsol"]
    assert integral(ice, gained) == pytest.approx(integral(air, sea * noise(air)), rel=1e-13)
    taken = carry(ice, air, CONSERVE, Faxx_swnet=noise(ice))["Faxx_swnet"]
    assert integral(air, sea * taken) == pytest.approx(integral(ice, noise(ice)), rel=1e-13)


def test_states_of_the_ice_are_weighted_by_its_area():
    fine, coarse = Grid.cartesian(6, 1, 1.0, 1.0), Grid.cartesian(2, 1, 3.0, 1.0)
    area, temperature = np.array([[0.9, 0.1, 0, 0, 0, 0]]), np.array([[250.0, 270, np.nan, 0, 0, 0]])
    by_category = {
        "Si_ifrac_n": np.stack([area, area[:, [1, 0, 2, 3, 4, 5]], area]),
        "Si_t_n": np.stack([temperature] * 3),
    }
    connector = connect(fine, coarse, ["Si_ifrac", "Si_t", *by_category], imports=["Si_t", "Si_t_n"])
    assert set(connector.names) == {"Si_t", "Si_t_n", "Si_ifrac", "Si_ifrac_n"}
    export(connector, Si_ifrac=area, Si_t=temperature, **by_category)
    got = received(connector)
    np.testing.assert_allclose(got["Si_t"], [[252, 0]])
    np.testing.assert_allclose(got["Si_t_n"][:, 0], [[252, 0], [268, 0], [252, 0]])


def test_column_states_are_weighted_if_the_ocean_exports_its_column_areas():
    fine, coarse = Grid.cartesian(2, 1, 1.0, 1.0), Grid.cartesian(1, 1, 2.0, 1.0)
    salinity, areas = np.tile([30.0, 34.0], (3, 1, 1)), np.array([[[0.25, 0.75]], [[0.75, 0.25]], [[0, 0]]])
    np.testing.assert_allclose(carry(fine, coarse, So_s_col=salinity)["So_s_col"].ravel(), 32)
    weighted = carry(fine, coarse, So_s_col=salinity, Si_frac_col=areas)
    np.testing.assert_allclose(weighted["So_s_col"].ravel(), [33, 31, 32])


@pytest.mark.parametrize(("method", "error"), [("bilinear", 0.01), ("conserve", 0.07)])
def test_a_wind_blows_straight_across_the_pole(method, error):
    def wind(grid):
        flow = np.cross([1.0, 0, 0], sphere.unit_vectors(grid.lon, grid.lat))
        return [sphere.dot(flow, axis) for axis in sphere.east_and_north(grid.lon, grid.lat)]

    (u, v), (true_u, true_v) = wind(AIR), wind(ICE)
    got = carry(AIR, ICE, {"remapMethod": method}, Sa_u=u, Sa_v=v, Sa_tbot=u)
    assert np.hypot(got["Sa_u"] - true_u, got["Sa_v"] - true_v)[ICE.mask].max() < error
    assert np.abs(got["Sa_tbot"] - true_u)[ICE.mask].max() > 0.1  # which is what regridding u by itself gives
    np.testing.assert_array_equal(got["Sa_v"][-1, 1:12], got["Sa_v"][-1, :36:-1])  # twins, up to the pole
    half = connect(AIR, ICE, ["Sa_u", "Sa_v"], imports=["Sa_v"], remapMethod=method)
    export(half, Sa_u=u, Sa_v=v)
    np.testing.assert_array_equal(received(half)["Sa_v"], got["Sa_v"])


def test_equal_grids_copy_every_bit():
    values = {name: noise(ICE, seed=seed) for seed, name in enumerate(["Si_u", "Si_v", "Si_t", "Foxx_water"])}
    got = carry(ICE, three_grids()[1], CONSERVE, **values)
    for name, sent in values.items():
        np.testing.assert_array_equal(got[name], np.where(ICE.mask, sent, 0))


def run_for(connector, start, seconds, value):
    export(connector, **dict.fromkeys(connector.names, value))
    for field in connector.source.state.values():
        field.period = (start, start + seconds)
    connector.accumulate(seconds)


def test_each_field_has_its_own_meaning_of_time():
    expected = {
        "Foxx_water": 4,
        "Sa_tbot": 4,
        "Si_frac_col": 4,
        "So_ssh": 4,
        "So_t": 5,
        "Si_load": 5,
        "Si_load_prev": 1,
    }
    connector = connect(ICE, ICE, expected)
    run_for(connector, 0, 10, 99.0)
    connector.transfer()
    run_for(connector, 10, 100, 1.0)
    run_for(connector, 110, 300, 5.0)
    np.testing.assert_allclose(connector.pending("Foxx_water")[ICE.mask], 1600)
    for seconds in (400, 0):  # the second transfer repeats the first
        for name, values in received(connector).items():
            np.testing.assert_allclose(values[..., ICE.mask], expected[name], err_msg=name)
        assert connector.delivered_seconds == seconds and not connector.pending("Foxx_water").any()
        assert connector.destination.state["So_t"].period == (10, 410)


def test_states_can_be_averaged_and_are_then_weighted_in_time():
    connector = connect(ICE, ICE, ["Si_t", "Si_ifrac"], averageStates="true")
    for area, temperature in ((0.9, 250.0), (0.1, 270.0), (0.0, 0.0)):
        export(connector, Si_ifrac=area, Si_t=temperature)
        connector.accumulate(60)
    np.testing.assert_allclose(received(connector)["Si_t"][ICE.mask], 252)


def test_until_the_source_has_run_its_exports_are_read_afresh():
    connector = connect(OCEAN, ICE, ["So_t"])
    for value in (271.0, 275.0):
        export(connector, So_t=value)
        np.testing.assert_allclose(received(connector)["So_t"][ICE.mask], value)


@pytest.mark.parametrize("transfer_first", [False, True])
def test_a_restart_within_a_window_keeps_the_bits(transfer_first):
    names = ["Foxx_water", "Foxx_taux_col", "Foxx_tauy_col", "Si_load_prev", "Si_t", "Si_ifrac"]
    unbroken, resumed = connect(ICE, OCEAN, names), connect(ICE, OCEAN, names)
    run_for(unbroken, 0, 70, noise(ICE, seed=1))
    if transfer_first:
        unbroken.transfer()
    for name, array in resumed.restart_arrays().items():
        assert np.isfinite(unbroken.restart_arrays()[name]).all()
        array[...] = unbroken.restart_arrays()[name]
    for connector in () if transfer_first else (unbroken, resumed):
        run_for(connector, 70, 50, noise(ICE, seed=2))
    np.testing.assert_equal(received(resumed), received(unbroken))
    assert resumed.destination.state["Si_t"].period == unbroken.destination.state["Si_t"].period


def test_a_step_allocates_no_array():
    ocean = Grid.lonlat(120, 60)
    connector = connect(
        Grid.lonlat(100, 70), ocean, ["Foxx_water", "Si_u", "Si_v", "Si_ifrac", "Sa_u", "Sa_v", "Sa_wspd", "Faii_tref"]
    )
    for measured in (False, True):
        if measured:
            tracemalloc.start()
        connector.accumulate(1), connector.accumulate(1), connector.transfer()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < ocean.area.nbytes / 4


def test_uncovered_cells_are_filled_and_reported_or_refused_or_flagged():
    filled = connect(OCEAN, ICE, ["So_t"])
    assert "uncovered cells filled" in filled.describe()[0]
    with pytest.raises(InputError, match=r"A -> B: \d+ of the destination's sea cells \(first j=\d+.*get nothing"):
        connect(OCEAN, ICE, ["So_t"], extrapMethod="none")
    flagged = carry(OCEAN, ICE, {"extrapMethod": "none", "unmappedAction": "ignore"}, So_t=271.0)["So_t"][ICE.mask]
    assert np.isnan(flagged).any() and np.nanmin(flagged) == pytest.approx(271)


@pytest.mark.parametrize("method", ["bilinear", "conserve", "nearest_stod"])
def test_a_regional_atmosphere_is_extended_only_on_request(method):
    regional = Grid.lonlat(10, 5, east=90, south=60, north=85)
    with pytest.raises(InputError, match="lie outside the source's"):
        connect(regional, ICE, ["Sa_tbot"], remapMethod=method)
    got = carry(regional, ICE, {"remapMethod": method, "extrapMethod": "nearest_stod"}, Sa_tbot=250.0)
    np.testing.assert_allclose(got["Sa_tbot"][ICE.mask], 250)


def test_an_atmosphere_with_a_hole_at_the_pole_is_reported():
    holed, whole = (connect(Grid.lonlat(24, 18, north=north), ICE, ["Faxa_nonsol"]) for north in (89.8, 90))
    assert "1 cells are not wholly under the atmosphere" in holed.describe()[0]
    assert whole.describe() == ["A -> B (Faxa_nonsol): conserve."]


def test_a_plane_takes_fluxes_and_states_from_its_site():
    plane = Grid.cartesian(2, 3, 1e4, 1e4, latitude=65.0, longitude=7.5)  # a centre of AIR
    got = carry(AIR, plane, Faxa_lwdn=smooth(AIR), Sa_u=3.0, Sa_v=-1.0)
    np.testing.assert_allclose([got["Faxa_lwdn"], got["Sa_u"] / 3, -got["Sa_v"]], [smooth(plane), *np.ones((2, 3, 2))])


def test_weights_from_a_file(tmp_path):
    write_weights(ICE, OCEAN, tmp_path / "Ice.nc")
    got = carry(ICE, OCEAN, {"WEIGHTFILE": str(tmp_path / "Ice.nc")}, Foxx_salt=noise(ICE))["Foxx_salt"]
    np.testing.assert_allclose(got, carry(ICE, OCEAN, Foxx_salt=noise(ICE))["Foxx_salt"], rtol=1e-12)
    with pytest.raises(InputError, match="its source grid has 48 x 16 cells"):
        connect(AIR, OCEAN, ["Sa_tbot"], weightFile=str(tmp_path / "Ice.nc"))


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        (["So_t"], {"remapMetod": "conserve"}, "Did you mean 'remapMethod'"),
        (["So_t"], {"remapMethod": "patch"}, "'bilinear', 'conserve'"),
        (["So_t"], {"remapMethod": "redist"}, "redist needs the same grid"),
        (["So_t"], {"remapMethod": "bilinear", "normType": "dstarea"}, "normType applies to conserve"),
        (["So_u"], {}, "unless So_v is exported too"),
        (["Si_t"], {}, "unless Si_ifrac is exported too"),
    ],
)
def test_mistakes_are_named(fields, options, message):
    with pytest.raises(InputError, match=f"A -> B: .*{message}"):
        connect(OCEAN, ICE, fields, **options)


def test_levels_must_agree():
    with pytest.raises(InputError, match="OCN exports So_t_col with 3 column levels, but ICE imports So_t_col with 6"):
        Connector(end("OCN", ICE, ["So_t_col"]), end("ICE", ICE, ["So_t_col"], levels=6), {})


@pytest.mark.parametrize("side", ["source", "destination"])
def test_a_field_that_was_given_another_shape_is_refused(side):
    connector = connect(OCEAN, ICE, ["So_t"])
    getattr(connector, side).state["So_t"].data = np.zeros((2, 2))
    with pytest.raises(InputError, match=r"So_t must .* shape"):
        connector.transfer()


def test_nothing_in_common_is_nothing_to_do():
    connector = connect(ICE, AIR, ["Si_ifrac"], imports=["So_t"])
    connector.accumulate(1)
    assert connector.names == connector.delivers == () and np.isnan(received(connector)["So_t"]).all()
