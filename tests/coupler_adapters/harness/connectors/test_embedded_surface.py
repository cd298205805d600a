"""Embedded ice that imports So_ssh from an ocean on another grid."""

import numpy as np
import pytest
from support.mpi import on_ranks

from coupler_adapters.harness import Simulation, load_case

SEQUENCES = {
    "in turn": "ATM; ATM -> ICE; OCN -> ICE; ICE; ICE -> OCN; OCN",
    "fast ocean": "ATM; ATM -> ICE; OCN -> ICE; ICE; ICE -> OCN; @900; OCN; @",
    "fast ice, lagged": "ICE -> OCN; OCN -> ICE; @1200; ATM; ATM -> ICE; ICE; @; OCN",
    "the latest of a fast ocean": "ATM; ATM -> ICE; ICE; ICE -> OCN; @1200; OCN; OCN -> ICE; @",
    "sent before the ocean runs": "ATM; ATM -> ICE; @1800; ICE; @; ICE -> OCN; OCN -> ICE; OCN",
}
PLAIN = "support.plain_oceans:WithoutEquivalentSurface"


def basin(sequence="fast ice, lagged", model=PLAIN, comm=None, restart=None, **settings):
    """Heaps of ice without strength in calm air, which freezes more unless `thermodynamics` is off."""
    ice = {"grid": {"type": "cartesian", "nx": 12, "ny": 4, "dx": 1e4, "dy": 1.5e4}}
    ice |= {"embedding": "embedded", "strength_scale": 0.0}
    ocean = {"model": model, "depth": 50, "grid": {"type": "cartesian", "nx": 5, "ny": 3, "dx": 2.4e4, "dy": 2e4}}
    air = {"model": "data", "air_temperature": 240, "eastward_wind": 0, "northward_wind": 0, "wind_speed": 5}
    run = {"days": 1, "step": 3600, "sequence": SEQUENCES[sequence].replace(";", "\n")}
    tables = {"run": run, "ice": ice, "ocean": ocean, "atmosphere": air | {"rainfall": 0, "snowfall": 0}}
    simulation = Simulation(load_case("box", tables | {"initial_ice": None} | settings), comm)
    if model := simulation["ice"].model:
        model.set_ice(0.8, model.domain.local(np.random.default_rng(0).uniform(0.3, 3, (4, 12))))
    simulation.init(restart)
    return simulation


def drift(simulation, steps=4):
    for _ in range(steps):
        simulation.step()
    return simulation["ice"].model.diagnose("sispeed")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", [PLAIN, "barotropic"])
@pytest.mark.parametrize("sequence", SEQUENCES)
def test_resting_ice_stays_at_rest(sequence, model):
    simulation = basin(sequence, model, **{"ice.thermodynamics": False})
    assert drift(simulation).max() < 1e-10  # on one grid this ice creeps at 1e-11 m/s
    assert simulation["ice"].imports["So_ssh"].data.min() < -2


@pytest.mark.parametrize("sequence", SEQUENCES)
def test_growing_ice_feels_the_oceans_own_equivalent_surface(sequence):
    formed, own = basin(sequence), basin(sequence, "barotropic", **{"ice.ocean_adds_load": True})
    mass = formed["ice"].model.contents().mass
    np.testing.assert_allclose(drift(formed), drift(own), atol=1e-11)
    assert np.ptp(formed["ice"].model.contents().mass - mass) > 0.5


def test_an_ocean_that_takes_no_load_has_none_to_add():
    simulation = basin(model="support.plain_oceans:LevelOcean", **{"ocean.depth": None, "ice.thermodynamics": False})
    assert drift(simulation).max() == 0 and "takes no load" in str(simulation.summary())


def in_wind(comm=None, restart=None, **settings):
    return basin("the latest of a fast ocean", comm=comm, restart=restart, **{"atmosphere.eastward_wind": 5} | settings)


def on_two_ranks(comm):
    results = []
    for ranks in ({}, {"ice.ranks": [1], "ocean.ranks": [0]}):
        simulation = in_wind(comm, **ranks)
        for _ in range(3):
            simulation.step()
        if (ice := simulation["ice"]).is_here:
            results.append((ice.domain.block, ice.model.diagnose("sispeed")))
    return results


@pytest.mark.long
def test_ranks_and_restarts_change_no_bit(tmp_path):
    unbroken = in_wind()
    drift(unbroken, 2)
    unbroken.write_restart(tmp_path / "restart.nc")
    expected = drift(unbroken, 1)
    assert expected.min() > 0
    np.testing.assert_array_equal(drift(in_wind(restart=tmp_path / "restart.nc"), 1), expected)
    for block, speeds in (part for rank in on_ranks(2, on_two_ranks) for part in rank):
        np.testing.assert_array_equal(speeds, expected[block])
