import numpy as np
import pytest
from pytest import approx
from support.ice import FREEZING, WINTER, Rig, patchy_ice

from ice_component import Clock, Grid, IceComponent, Parameters, SeaIceError, State
from ice_component.contents.table import ICE_ENERGY

GRID = Grid.cartesian(6, 5, 16e3, 16e3, 80.0)


def test_the_default_imports_make_ice_in_winter():
    ice, clock = IceComponent(GRID, Parameters()), Clock(start="2001-01-01", step=3600, calendar="noleap")
    imports, exports = State(), State()
    ice.init(imports, exports, clock)
    required = {name for name, field in imports.items() if field.required}
    assert required == set("Sa_u Sa_v Sa_tbot Sa_shum Faxa_swdn Faxa_lwdn Faxa_rain Faxa_snow So_t So_s".split())  # noqa: SIM905
    assert not exports["Si_ifrac"].data.any()
    for name in required:
        imports[name].data[...] = WINTER[name]
    ice.run(imports, exports, clock)
    ice.finalize(imports, exports, clock)
    assert exports["sea_ice_area_fraction"].data.shape == (5, 6)
    assert exports["Si_vice"].data == approx(0.1 * exports["Si_ifrac"].data)
    assert exports["Si_ifrac"].data.min() > 0.01


def test_phases_out_of_order():
    ice, arguments = IceComponent(GRID), (State(), State(), Clock("2001-01-01", 3600))
    for phase in (ice.run, ice.finalize):
        with pytest.raises(SeaIceError, match="init has not been called"):
            phase(*arguments)
    ice.init(*arguments)
    with pytest.raises(SeaIceError, match="init has been called already"):
        ice.init(*arguments)
    with pytest.raises(SeaIceError, match="before init"):
        ice.set_ice(0.5, 1)
    with pytest.raises(SeaIceError, match=r"nobody has filled.*Sa_u.*So_s"):
        ice.run(*arguments)
    ice.finalize(*arguments)
    with pytest.raises(SeaIceError, match="finalized"):
        ice.run(*arguments)


def spoil_one_cell(name, value):
    def spoil(rig):
        rig.imports[name].data[2, 3] = value

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rig: rig.imports.pop("So_s"), "So_s is missing"),
        (lambda rig: setattr(rig.imports["Sa_u"], "data", np.zeros((6, 5))), r"Sa_u has shape \(6, 5\).*\(5, 6\)"),
        (lambda rig: setattr(rig.imports["Sa_u"], "data", "calm"), "Sa_u does not hold numbers"),
        (lambda rig: setattr(rig.imports["Sa_v"], "data", np.ma.masked_all((5, 6))), "Sa_v"),
        (lambda rig: setattr(rig.exports["Si_t"], "data", np.zeros(3)), "export Si_t"),
        (spoil_one_cell("Faxa_lwdn", np.nan), r"Faxa_lwdn is not finite.*j=2, i=3.*latitude 80"),
        (spoil_one_cell("So_u", np.inf), "So_u is not finite"),
        (spoil_one_cell("So_t", -1.8), r"So_t is -1\.8.*250 to 325 K"),
    ],
)
def test_a_bad_import_is_named_and_changes_nothing(spoil, message):
    rig, untroubled = (Rig(GRID, ice=patchy_ice(GRID)).run(2) for _ in range(2))
    spoil(rig)
    with pytest.raises(SeaIceError, match=message):
        rig.run()
    np.testing.assert_equal(rig.state(), untroubled.state())
    rig.imports, rig.exports["Si_t"].data = untroubled.imports, np.zeros((5, 6))
    np.testing.assert_equal(rig.run().state(), untroubled.run().state())


def test_imports_are_not_written_to_and_may_be_other_arrays():
    rig, plain = (Rig(GRID, ice=patchy_ice(GRID)) for _ in range(2))
    rig.imports["Sa_u"].data = np.full((6, 5), 5, np.float32).T
    rig.imports["Sa_tbot"].data.flags.writeable = False
    del rig.imports["So_u"]
    np.testing.assert_equal(rig.run(2).state(), plain.run(2).state())
    assert all((plain.imports[name].data == WINTER[name]).all() for name in WINTER.keys() & plain.imports.keys())


def test_a_breakdown_gives_process_time_place_state_and_forcing():
    rig = Rig(GRID, ice={"concentration": 0.9, "thickness": 2}, dynamics=False).run()
    rig.model.state.ice[2, ICE_ENERGY, 1, 4] = np.nan
    with pytest.raises(SeaIceError, match=r"01:00:00.*conduction.*j=1, i=4.*latitude 80.*volume \[.*Sa_tbot 250"):
        rig.run()
    with pytest.raises(SeaIceError, match="earlier call failed"):
        rig.run()


def test_substeps_equal_shorter_intervals_with_averaged_fluxes():
    long = Rig(GRID, step=10800, ice=patchy_ice(GRID), max_time_step=4000).run()
    short = Rig(GRID, step=3600, ice=patchy_ice(GRID))
    mean = np.mean([short.run()["Foxx_salt"] for _ in range(3)], axis=0)
    assert np.array_equal(long["Si_vice"], short["Si_vice"])
    assert long["Foxx_salt"] == approx(mean, rel=1e-12)


def test_two_components_do_not_disturb_each_other():
    alone = Rig(GRID, ice=patchy_ice(GRID)).run(3)
    first, other = Rig(GRID, ice=patchy_ice(GRID)), Rig(GRID, ice=patchy_ice(GRID, 1), categories=3, ice_density=900)
    for _ in range(3):
        first.run(), other.run()
    np.testing.assert_equal(first.state(), alone.state())


def test_ice_from_the_first_sea_surface_temperature():
    grid = Grid.lonlat(4, 6)
    sst = np.where(abs(grid.lat) > 60, FREEZING + 1.9, FREEZING + 2.1)
    rig = Rig(grid, imports={"So_t": sst}, initial_ice="sst", initial_snow_depth=(0.3, 0.1))
    rig.ice.data_init(rig.imports, rig.exports, rig.clock)
    assert rig["Si_ifrac"][:, 0] == approx([0.9, 0, 0, 0, 0, 0.9])
    assert rig["Si_vice"][[0, -1], 0] == approx([0.9, 2.7])
    unprompted = Rig(grid, imports={"So_t": sst}, initial_ice="sst", initial_snow_depth=(0.3, 0.1))
    np.testing.assert_equal(unprompted.run().state(), rig.run().state())
    assert rig.worst_residual() < 1e-12


@pytest.mark.parametrize(
    ("ice", "message"),
    [
        ({"concentration": 90, "thickness": 1}, "concentration is 90"),
        ({"concentration": 0.5, "thickness": 0}, "above 0 where there is ice"),
        ({"concentration": 0.5, "thickness": 1, "temperature": -5}, "temperature is -5"),
        ({"concentration": np.ones(4), "thickness": 1}, r"shape \(4,\)"),
        ({"concentration": np.full((5, 1, 1), 0.3), "thickness": 1}, "add up to 1.5"),
    ],
)
def test_impossible_initial_ice(ice, message):
    with pytest.raises(SeaIceError, match=message):
        Rig(GRID, ice=ice)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"categries": 3}, "Did you mean 'categories'"),
        ({"rn_pstar": 1e4}, "NEMO's name for 'strength_scale'"),
        ({"categories": 0}, "categories = 0"),
        ({"ice_layers": 101}, "less than or equal to 100"),
        ({"strength_scale": float("nan")}, "strength_scale"),
        ({"category_bounds": (2, 1), "categories": 3}, "rising"),
        ({"virtual_melt": True}, "categories = 1"),
        ({"ice_density": 1100}, "water_density"),
    ],
)
def test_impossible_parameters(settings, message):
    with pytest.raises(SeaIceError, match=message):
        Parameters(**settings)


def test_clock():
    clock = Clock("2000-02-28", 86400, "360_day")
    for _ in range(3):
        clock.advance()
    assert str(clock.time) == "2000-03-01 00:00:00"
    for arguments in (("2001-02-29", 60), ("1 Jan", 60), ("2001-01-01", 0), ("2001-01-01", 60, "lunar")):
        with pytest.raises(SeaIceError):
            Clock(*arguments)
