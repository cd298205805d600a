"""Passive tracers against exact answers. The invariants of every option include ranks, threads and restarts."""

import netCDF4
import numpy as np
import pytest
from pytest import approx
from support.grids import folded_grid
from support.ice import SUMMER, Rig, changeable_weather, patchy_ice

from ice_component import Grid, IceComponent, Parameters, SeaIceError

CARRIERS = {"area": "Si_ifrac", "ice": "Si_vice", "snow": "Si_vsno"}
FLOE = {"concentration": 0.9, "thickness": 1.0, "snow_depth": 0.1, "temperature": 265.0}


def dyed(*arguments, value=1.0, new=0.0, inflow=0.0, **settings):
    """With one tracer on each carrier, and named after it."""
    rig = Rig(*arguments, tracers=[{"name": on, "on": on, "new": new, "inflow": inflow} for on in CARRIERS], **settings)
    for on in CARRIERS:
        rig.ice.set_tracer(on, value)
    return rig


def amount(rig, on):
    return rig.ice.domain.integral(rig[f"sitraceramount_{on}"])


def stormy(grid, **settings):
    return {"step": 14400, "ice": patchy_ice(grid), "imports": changeable_weather(grid), **settings}


def stripes(grid):
    return 1.0 + np.indices(grid.shape).sum(axis=0) % 3


@pytest.mark.parametrize("options", [{}, {"lateral_melt": True, "diffusivity": 300.0, "embedding": "embedded"}])
def test_tracers_change_no_bit_of_the_physics(options):
    grid = folded_grid("T")
    plain = Rig(grid, **stormy(grid, **options)).run(12)
    rig = dyed(grid, value=stripes(grid), new=2.0, **stormy(grid, **options)).run(12)
    state = rig.state()
    np.testing.assert_equal({name: state[name] for name in plain.state()}, plain.state())
    np.testing.assert_equal([rig[name] for name in rig.exports], [plain[name] for name in plain.exports])


def test_a_value_that_everything_has_survives_every_process():
    grid = folded_grid("F")
    options = {"lateral_melt": True, "frazil_collection": True, "frazil_basal_share": 0.5, "diffusivity": 300.0}
    rig = dyed(grid, value=4.0, new=4.0, **stormy(grid, **options)).run(12)
    for on, carrier in CARRIERS.items():
        assert rig[f"sitraceramount_{on}"] == approx(4 * rig[carrier], abs=1e-11)


def test_transport_and_ridging_keep_what_is_in_the_ice_and_the_snow():
    grid = folded_grid("T")
    options = {"thermodynamics": False, "ridge_snow_kept": 1.0, "raft_snow_kept": 1.0}
    rig = dyed(grid, value=stripes(grid), **stormy(grid, **options))
    before, volume = (amount(rig, "ice"), amount(rig, "snow")), rig.ice.domain.integral(rig["Si_vice"])
    rig.run(12)
    assert rig.ice.domain.integral(rig["Si_vice"]) > 1.0001 * volume  # by the pores of ridges
    assert (amount(rig, "ice"), amount(rig, "snow")) == approx(before, rel=1e-9)  # but for traces of ice


def test_a_current_carries_a_pattern_as_far_as_it_flows():
    grid = Grid.cartesian(32, 1, 1e4, 1e4, periodic_x=True)
    wave = 2 + np.sin(2 * np.pi * np.arange(32) / 32)[None]
    rig = dyed(grid, value=wave, ice=FLOE, categories=1)
    before = [amount(rig, on) for on in CARRIERS]
    rig.carry(0.25, 0.0, 32, 1e4)
    assert [amount(rig, on) for on in CARRIERS] == approx(before, rel=1e-14)
    smoothed = 2 + np.sinc(1 / 32) ** 2 * (wave - 2)  # the wave starts as a staircase, and is read as cell means
    for on in CARRIERS:
        assert rig[f"sitracer_{on}"] == approx(np.roll(smoothed, 8), abs=2e-4)


def test_growth_dilutes():
    rig = dyed(ice=FLOE, value=3.0, imports={"Faxa_snow": 1e-5, "Sa_shum": 3e-3}, dynamics=False, categories=1)
    before = {on: rig[carrier] for on, carrier in CARRIERS.items()}
    rig.run(24)
    for on, carrier in CARRIERS.items():
        assert rig[carrier] > 1.005 * before[on]
        assert rig[f"sitracer_{on}"] == approx(3 * before[on] / rig[carrier], rel=1e-12)


def test_melt_takes_its_share_and_leaves_the_value():
    rig = dyed(ice=FLOE | {"temperature": 273.0}, value=3.0, new=7.0, imports=SUMMER, dynamics=False)
    before = {on: rig[carrier] for on, carrier in CARRIERS.items()}
    rig.run(12)
    for on, carrier in CARRIERS.items():
        assert 0 < rig[carrier] < 0.999 * before[on]
        assert rig[f"sitraceramount_{on}"] == approx(3 * rig[carrier], rel=1e-12)


def test_ice_that_flows_in_has_the_inflow_value():
    imports = {"Sb_ifrac": 0.5, "Sb_vice": 0.6, "Sb_vsno": 0.1, "So_u": 0.2}
    grid = Grid.cartesian(8, 4, 1e4, 1e4)
    rig = dyed(grid, inflow=5.0, imports=imports, open_boundaries=["west"], thermodynamics=False, ridging=False).run(24)
    assert rig["Si_vice"][:, 1].min() > 0.1
    for on, carrier in CARRIERS.items():
        assert rig[f"sitraceramount_{on}"] == approx(5 * rig[carrier], abs=1e-12)


def test_restarts_hold_tracers_by_name_beside_the_arrays_of_every_run(tmp_path):
    grid, path = folded_grid("T"), tmp_path / "ice.nc"
    first = dyed(grid, value=stripes(grid), **stormy(grid)).run(3)
    first.ice.write_restart(path, first.exports, first.clock)
    with netCDF4.Dataset(path) as file:
        assert file["ice/contents"].shape[:2] == (5, 8) and file["ice/moments"].shape[0] == 41

    def resumed(*tracers):
        rig = Rig(grid, step=14400, imports=changeable_weather(grid), tracers=tracers)
        rig.clock.elapsed = first.clock.elapsed
        for tracer in tracers:
            rig.ice.set_tracer(tracer["name"], 2.0)
        rig.ice.read_restart(path, rig.exports, rig.clock)
        return rig.run(3)

    with pytest.raises(SeaIceError, match="tracer_snow_on = snow, but this run has tracer_snow_on = ice"):
        resumed({"name": "snow", "on": "ice"})
    without, other = resumed(), resumed({"name": "late", "on": "ice", "new": 2.0}, {"name": "snow", "on": "snow"})
    first.run(3)
    np.testing.assert_equal(without.model.arrays(), first.model.arrays())
    assert np.array_equal(other["sitracer_snow"], first["sitracer_snow"])
    assert other["sitraceramount_late"] == approx(2 * first["Si_vice"], abs=1e-12)


@pytest.mark.parametrize(
    ("tracers", "cause"),
    [
        ([{"name": "a b", "on": "ice"}], "cannot name a tracer"),
        ([{"name": "dye"}], "'on' is required"),
        ([{"name": "dye", "on": "ponds"}], "'area', 'ice' or 'snow'"),
        ([{"name": "dye", "on": "ice", "new": -1}], "new = -1"),
        ([{"name": "dye", "on": "ice"}] * 2, "same name"),
    ],
)
def test_a_faulty_declaration_is_refused(tracers, cause):
    with pytest.raises(SeaIceError, match=cause):
        Parameters(tracers=tracers)


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [("die", 1, "Did you mean 'dye'"), ("dye", -1, "is -1 in"), ("dye", np.nan, "is nan"), ("dye", [1, 2], "shape")],
)
def test_faulty_values_are_refused(name, values, cause):
    ice = IceComponent(Grid.cartesian(3, 3, 1e4, 1e4), Parameters(tracers=[{"name": "dye", "on": "ice"}]))
    with pytest.raises(SeaIceError, match=cause):
        ice.set_tracer(name, values)
