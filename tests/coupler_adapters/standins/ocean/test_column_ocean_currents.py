"""The column ocean on its free surface."""

import netCDF4
import numpy as np
import pytest
from support.grids import folded_grid
from support.oceans import CLIMATOLOGY, Driven, by_column, weather

from coupler_adapters.standins.ocean.barotropic import BarotropicOcean, BarotropicOceanSettings
from coupler_adapters.standins.ocean.column import ColumnOcean, ColumnOceanSettings
from ice_component import Grid
from ice_component.constants import DAY, WATER_DENSITY, WATER_HEAT_CAPACITY, ZERO_CELSIUS
from ice_component.errors import InputError, ModelError

WELL_MIXED = {"level_thicknesses": (50.0,), "initial_temperature": ZERO_CELSIUS}
LEVELS = (10.0, 10.0, 20.0, 60.0)


def flowing(grid, step, elapsed=0, **settings):
    return Driven(ColumnOcean(grid, ColumnOceanSettings(**{"currents": True} | settings)), step, elapsed=elapsed)


def warmed(ocean, kelvin):
    """One interval of the heat that raises the temperature of 50 m by this."""
    return ocean.run(Foxx_nonsol=kelvin * 50 * WATER_DENSITY * WATER_HEAT_CAPACITY / ocean.clock.step).run(
        0, Foxx_nonsol=0
    )


def stirring(grid, step):
    """Rough stresses, areas and loads, but no heat, water or salt."""
    now = {name: values for name, values in weather(grid, step).items() if name.startswith(("Si_", "Foxx_tau"))}
    return now | {"Si_load_prev": 2000 * now["Si_ifrac"], "Si_load": 2000 * weather(grid, step + 1)["Si_ifrac"]}


def test_a_load_laid_on_the_sea_ends_as_an_inverse_barometer():
    ocean = flowing(Grid.cartesian(12, 10, 1e4, 1e4), DAY, level_thicknesses=LEVELS, linear_drag=0.02)
    load = np.zeros((10, 12))
    load[2:6, 3:8] = 20_000  # a draught of two top levels
    ocean.run(Si_load=load).run(15, Si_load_prev=load)
    height = (load.mean() - load) / WATER_DENSITY
    assert ocean["So_ssh"] == pytest.approx(height, abs=1e-8)
    assert ocean["So_ssh_eq"] == pytest.approx(load.mean() / WATER_DENSITY, abs=1e-8)
    assert ocean["So_dz"] == pytest.approx(10 * (1 + height / 100), abs=1e-8)


def test_a_cold_start_lowers_the_surface_and_nothing_moves():
    grid = folded_grid("T")
    ocean, load = flowing(grid, 3600, file=CLIMATOLOGY), 3000 * np.abs(weather(grid, 0)["Si_ifrac"])
    ocean.set(Si_load=load, Si_load_prev=load)
    ocean.ocean.data_init(ocean.imports, ocean.exports, ocean.clock)
    assert np.array_equal(ocean["So_ssh"], -load / WATER_DENSITY * grid.mask)
    ocean.run(3)
    assert not any(ocean[name].any() for name in ("So_u", "So_v", "So_ssh_eq"))
    assert ocean.budgets()["mass"].change == 0


@pytest.mark.parametrize("embedded", [True, False])
def test_freezing_leaves_brine_and_moves_water_only_under_levitating_ice(embedded):
    ocean, frozen = flowing(Grid.cartesian(6, 5, 1e4, 1e4), 3600, lateral_mixing=0, **WELL_MIXED), np.zeros((5, 6))
    frozen[1:3, 2:4] = 5.0  # kg m-2 an hour
    for hour in range(24):
        ocean.run(
            Foxx_water=-frozen / 3600, Si_load_prev=embedded * hour * frozen, Si_load=embedded * (hour + 1) * frozen
        )
    if embedded:
        assert np.abs(ocean["So_u"]).max() < 1e-14
        assert ocean["So_s"] == pytest.approx(34 * 50 / (50 - 24 * frozen / WATER_DENSITY), rel=1e-13)
    else:
        assert np.abs(ocean["So_u"]).max() > 1e-5
        assert ocean["So_ssh"] == pytest.approx(-23.5 * frozen.mean() / WATER_DENSITY, rel=0.1)


def test_the_flow_is_that_of_the_barotropic_ocean():
    grid = folded_grid("T")
    columns = flowing(grid, 6 * 3600, level_thicknesses=LEVELS, linear_drag=4e-4)
    plain = Driven(BarotropicOcean(grid, BarotropicOceanSettings(depth=100, courant_number=0.8)), 6 * 3600)
    for ocean in (columns, plain):
        ocean.run(40, Foxx_taux=0.1 * np.cos(np.radians(grid.lat)), Foxx_tauy=0.05 * np.cos(np.radians(grid.lat)))
    for name in ("So_ssh", "So_u", "So_v"):
        assert columns[name] == pytest.approx(plain[name], abs=0.01 * np.abs(plain[name]).max())


@pytest.mark.parametrize(("axis", "step"), [("x", 3600), ("y", 3600), ("x", DAY)])
def test_a_wave_of_temperature_travels_with_the_current(axis, step):
    shape, phase = ((1, 64) if axis == "x" else (64, 1)), 2 * np.pi * np.arange(64) / 64
    grid = Grid.cartesian(*shape[::-1], 1e4, 1e4, latitude=0, **{f"periodic_{axis}": True})
    ocean = flowing(grid, step, lateral_mixing=0, bottom_drag=0, linear_drag=5e-3, **WELL_MIXED)
    speed = -0.2  # m/s: the stress over the drag
    ocean.run(int(3 * DAY / step), **{f"Foxx_tau{axis}": speed * 5e-3 * WATER_DENSITY})
    assert ocean["So_u" if axis == "x" else "So_v"] == pytest.approx(speed, rel=1e-6)
    warmed(ocean, 0.1 * np.cos(phase).reshape(shape)).run(int(10 * DAY / step))
    wave, number = np.fft.rfft(ocean["tos"].ravel())[1] / 3.2, 2 * np.pi / 64e4
    assert -np.angle(wave) / number == pytest.approx(speed * 10 * DAY, rel=2e-3)
    assert np.exp(-0.5 * abs(speed) * 1e4 * number**2 * 10 * DAY) < abs(wave) < 1  # upwind diffuses at most u dx / 2


@pytest.mark.parametrize("shape", [(1, 40), (40, 1)])
def test_lateral_mixing_damps_a_cosine_at_the_rate_of_its_diffusivity(shape):
    grid = Grid.cartesian(*shape[::-1], 1e4, 2e4)
    ocean, spacing = flowing(grid, 6 * 3600, lateral_mixing=0.1, **WELL_MIXED), 1e4 if shape[0] == 1 else 2e4
    cosine = 0.1 * np.cos(2 * np.pi * (np.arange(40) + 0.5) / 40).reshape(shape)
    warmed(ocean, cosine).run(160)
    decay = np.exp(-0.1 * spacing * (2 * np.pi / (40 * spacing)) ** 2 * 40 * DAY)
    assert ocean["tos"] == pytest.approx(decay * cosine, rel=1e-3)


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_stirring_over_a_real_floor_keeps_the_contents_and_makes_no_extremes(pivot):
    grid = folded_grid(pivot)
    ocean = flowing(grid, DAY, file=CLIMATOLOGY, mode="persistent", lateral_mixing=0.5)
    first = {name: ocean[name] for name in ("thetao", "so")}
    for step in range(10):
        ocean.run(**stirring(grid, step))
    for name, values in first.items():
        assert np.nanmin(values) <= np.nanmin(ocean[name]) and np.nanmax(ocean[name]) <= np.nanmax(values)
        assert np.nanmax(np.abs(ocean[name] - values)[3:]) > 0.1
    held = ocean.ocean.domain.integral(np.full(grid.shape, WATER_DENSITY))  # in one metre
    for quantity, unit in (("mass", 1), ("salt", 1e-3), ("heat", WATER_HEAT_CAPACITY)):
        assert abs(ocean.budgets()[quantity].change) < 1e-12 * held * unit


def test_uniform_water_stays_uniform_to_the_bit():
    grid = folded_grid("T")
    ocean = flowing(grid, DAY, mode="persistent", initial_temperature=280.0, initial_salinity=33.3)
    first = ocean["thetao"]
    for step in range(5):
        ocean.run(**stirring(grid, step))
    assert np.array_equal(ocean["thetao"], first, equal_nan=True) and set(ocean["So_s"][grid.mask]) == {33.3}


def test_inflow_takes_no_column_beyond_the_waters_that_there_are():
    """The mean of the western cell falls, yet its fresh column must not get fresher."""
    ocean = flowing(
        Grid.cartesian(2, 1, 1e3, 1e3), 600, mode="two_column", categories=1, homogenisation_time=1e15, **WELL_MIXED
    )
    brine = np.array([[[1e-4, 0]], [[0, 0]]])
    ocean.run(**by_column([0.5, 0.5], Foxx_salt=brine))
    salty = ocean["So_s_col"][0, 0, 0]
    ocean.run(100, **by_column([0.5, 0.5], Foxx_salt=[0, 0]))
    assert ocean["So_s_col"].min() > 34 and ocean["So_s_col"].max() < salty
    excess = np.subtract(*ocean["So_s_col"][:, 0, 0])
    assert excess == pytest.approx((salty - 34) * np.exp(-0.005 / 1e3 * 100 * 600), rel=2e-3)


@pytest.mark.parametrize("mode", ["single", "merged", "persistent", "two_column"])
@pytest.mark.parametrize("source", [{"file": CLIMATOLOGY, "max_time_step": 8000}, {"initial_salinity": 0.0}])
def test_budgets_close_with_real_mass_and_nothing_displaced(mode, source):
    grid, restored = folded_grid("T"), {"surface_restoring": True, "interior_restoring": True}
    ocean = flowing(grid, 21600, mode=mode, frazil=True, runoff=1e-4, **restored, **source)
    for step in range(12):
        ocean.run(**stirring(grid, step) | weather(grid, step))
    assert ocean.worst_residual() < 1e-12
    assert not any(balance.terms["displaced_water"] for balance in ocean.budgets().values())
    assert ocean.budgets()["mass"].change > 0 and np.nanmin(ocean["so"]) >= 0


def test_a_restart_from_before_there_were_currents_starts_them_from_rest(tmp_path):
    grid, path = folded_grid("T"), tmp_path / "restart.nc"
    still = flowing(grid, 21600, file=CLIMATOLOGY, currents=False).run(4, **weather(grid, 0))
    still.ocean.write_restart(path, still.exports, still.clock)
    ocean = flowing(grid, 21600, still.clock.elapsed, file=CLIMATOLOGY)
    with pytest.raises(InputError, match="currents = 0"):
        ocean.ocean.read_restart(path, ocean.exports, ocean.clock)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["ice"].delncattr("currents")
    ocean.ocean.read_restart(path, ocean.exports, ocean.clock)
    assert np.array_equal(ocean["thetao"], still["thetao"], equal_nan=True)
    ocean.run(4, **stirring(grid, 1) | weather(grid, 1))
    assert ocean["So_u"].any() and ocean.worst_residual() < 1e-12


def test_ice_that_reaches_the_floor_is_named():
    ocean = flowing(Grid.cartesian(2, 1, 1e4, 1e4), 3600, level_thicknesses=(5.0,))
    with pytest.raises(ModelError, match=r"column ocean has fallen dry at cell j=0, i=1 .* min_depth"):
        ocean.run(Si_load_prev=[[0, 6000]])
