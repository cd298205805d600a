import pytest
from support.forcing import write_forcing
from support.oceans import CLIMATOLOGY, Driven, site

from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.standins.ocean.slab import SlabOcean, SlabOceanSettings
from ice_component import Grid
from ice_component.constants import DAY, WATER_DENSITY, WATER_HEAT_CAPACITY
from ice_component.errors import InputError


def slab(step=3600, grid=None, start="2001-01-01", **settings):
    return Driven(SlabOcean(grid or site(), SlabOceanSettings(**settings)), step, start)


def test_it_starts_at_the_freezing_point():
    assert slab(initial_salinity=35)["tos"] == pytest.approx(-1.9022237, rel=1e-6)


def test_fluxes_act_as_under_a_linear_free_surface():
    ocean = slab(depth=20, initial_temperature=278.15, initial_salinity=30, deep_heat_flux=5)
    ocean.run(Foxx_nonsol=-100, Foxx_swnet=30, Foxx_water=2e-4, Foxx_salt=1e-6)
    per_mass = 3600 / (WATER_DENSITY * 20)
    assert ocean["tos"] - 5 == pytest.approx((-65 / WATER_HEAT_CAPACITY - 2e-4 * 5) * per_mass, rel=1e-10)
    assert ocean["sos"] - 30 == pytest.approx((1e-3 - 2e-4 * 30) * per_mass, rel=1e-10)
    terms = {name: balance.terms["displaced_water"] / (3600 * 1e8) for name, balance in ocean.budgets().items()}
    assert terms == pytest.approx({"mass": -2e-4, "salt": -2e-4 * 0.03, "heat": -2e-4 * 5 * WATER_HEAT_CAPACITY})
    assert ocean.worst_residual() < 1e-14


def test_restoring_balances_a_flux_in_open_water_and_is_off_under_ice():
    grid = Grid.cartesian(3, 1, 1e4, 1e4)
    restored, free = (slab(DAY, grid, depth=5, initial_temperature=280, surface_restoring=on) for on in (True, False))
    for ocean in (restored, free):
        ocean.run(250, Foxx_nonsol=4, Foxx_salt=1e-7, Si_ifrac=[[0, 0.05, 0.1]])
    assert restored["So_t"][0, :2] - 280 == pytest.approx([4 / 40, 4 / 20], rel=1e-6)
    assert restored["So_t"][0, 2] == free["So_t"][0, 2]
    assert restored["So_s"][0, 2] == free["So_s"][0, 2] > restored["So_s"][0, 0]
    assert restored.worst_residual() < 1e-13
    assert "surface_restoring" in " ".join(restored.ocean.describe())
    assert "surface_restoring" not in free.ocean.ledger.partners


@pytest.mark.parametrize("salinity", [0, 0.05, 3])
def test_salt_that_is_not_there_is_owed_and_paid_back(salinity):
    ocean = slab(DAY, depth=2, initial_salinity=salinity).run(20, Foxx_salt=-1e-5)
    assert ocean["So_s"] == pytest.approx(0, abs=1e-15) and ocean["So_s"] >= 0
    assert ocean.worst_residual() < 1e-14
    assert ocean.run(20, Foxx_salt=1e-5)["So_s"] == pytest.approx(salinity, abs=1e-12)


def test_a_flood_deeper_than_the_layer_only_replaces_it():
    ocean = slab(DAY, depth=0.1, initial_temperature=290).run(Foxx_water=0.01)
    assert (ocean["tos"], ocean["sos"]) == (0, 0)
    assert ocean.worst_residual() < 1e-14


def test_a_file_gives_the_state_of_the_season():
    grid = Grid.cartesian(1, 1, 1e4, 1e4, latitude=45, longitude=-40)
    winter, summer = (slab(grid=grid, start=date, file=CLIMATOLOGY) for date in ("2001-02-15", "2001-08-15"))
    assert 12 < winter["tos"] < summer["tos"] - 4 < 19
    assert 35 < winter["sos"] < 36.5


def test_restoring_follows_the_seasons():
    grid, file = Grid.cartesian(1, 1, 1e4, 1e4, latitude=45, longitude=-40), CLIMATOLOGY
    ocean = slab(DAY, grid, file=file, depth=1, surface_restoring=True).run(226)
    assert ocean["tos"] == pytest.approx(slab(grid=grid, start="2001-08-15", file=file)["tos"], abs=0.05)


def test_a_file_without_an_ocean_is_refused():
    with pytest.raises(InputError, match=r"atmosphere\.nc has no temperature of the sea.* It has tas"):
        slab(file=DATA_FOLDER / "atmosphere.nc")


def write_observations(path, sst):
    sst_attributes = {"units": "K", "standard_name": "sea_surface_temperature"}
    return write_forcing(path, [0, 1], {"sst": ([sst, sst], sst_attributes), "so": ([30, 30], {"units": "1e-3"})})


def test_a_users_sst_series_is_read_and_must_last(tmp_path):
    ocean = slab(file=write_observations(tmp_path / "sst.nc", 275.0), surface_restoring=True)
    assert (ocean["So_t"].item(), ocean["So_s"].item()) == pytest.approx((275, 30))
    ocean.ocean.require_dates(ocean.clock, DAY)
    with pytest.raises(InputError, match="has records from 2001-01-01"):
        ocean.ocean.require_dates(ocean.clock, 5 * DAY)


def test_an_sst_in_the_wrong_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'sst is -271.15, outside -10 to 50 degC.*attributes.sst.units = "degC"'):
        slab(file=write_observations(tmp_path / "sst.nc", 2.0))
