"""A small version of run/three_grids.toml, whose three grids have three different coasts."""

import runpy

import numpy as np
import pytest
from support import ROOT
from support.grids import folded_grid
from support.mpi import on_ranks

from coupler_adapters.harness import Simulation, load_case
from ice_component import Grid

EXPERIMENT = runpy.run_path(str(ROOT / "run/experiments/three_grids.py"))


def started(comm=None, restart=None, embedding="embedded"):
    island = np.ones((9, 20), bool)
    island[3:5, 4:7] = False
    grids = {
        "atmosphere": Grid.lonlat(9, 6, south=40),
        "ice": folded_grid("T"),
        "ocean": Grid.lonlat(20, 9, south=58, mask=island),
    }
    changes = {"run.start": "2001-04-01", "ice.subcycles": 30}
    changes |= {"ice.embedding": embedding, "ice.ocean_adds_load": embedding == "embedded"}
    simulation = Simulation(load_case(EXPERIMENT["CASE"], changes), comm, grids=grids, keep=["Si_load"])
    simulation.init(restart)
    return simulation


def stepped(simulation, steps):
    for _ in range(steps):
        simulation.step()
    return simulation.summary()


def test_mass_salt_and_heat_close():
    simulation = started()
    summary = stepped(simulation, 12)
    assert max(EXPERIMENT["mismatches"](summary).values()) < 1e-11
    assert simulation["ice"].exports["Si_load"].data.max() > 1000
    assert np.ptp(simulation["ice"].imports["So_s_col"].data, axis=0)[simulation["ice"].grid.mask].max() > 1e-3


def test_the_sea_sinks_under_embedded_ice_alone():
    lowest = {}
    for embedding in ("embedded", "levitating"):
        simulation = started(embedding=embedding)
        stepped(simulation, 2)
        lowest[embedding] = simulation["ocean"].model.diagnose("ssh").min()
    assert lowest["embedded"] < -1 and lowest["levitating"] > -0.5


def test_heat_that_goes_astray_between_air_and_ice_is_noticed():
    simulation = started()
    ice, run = simulation["ice"], simulation["ice"].model.run

    def run_on_dimmed_light(imports, exports, clock):
        imports["Faxa_swnet"].data *= 1 - 1e-8
        run(imports, exports, clock)

    ice.model.run = run_on_dimmed_light
    assert stepped(simulation, 4)["budget"]["heat"] > 1e-10


def continued(comm, restart):
    summary = stepped(started(comm, restart), 3)
    return summary["system"], summary["series"]


@pytest.mark.long
def test_a_restart_on_two_ranks_gives_the_same_bits(tmp_path):
    simulation = started()
    stepped(simulation, 2)
    simulation.write_restart(tmp_path / "restart.nc")
    summary = stepped(simulation, 3)
    assert on_ranks(2, continued, tmp_path / "restart.nc")[0] == (summary["system"], summary["series"])
