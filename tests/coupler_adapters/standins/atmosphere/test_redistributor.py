"""A small version of run/experiments/redistributor.py, and the flux atmosphere with the ice."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT

from coupler_adapters.harness import Simulation, load_case
from ice_component import Grid

RUN = ROOT / "run"
CAP = Grid.lonlat(12, 6, south=66)
QUICK = {"ice.dynamics": False, "ocean": {"model": "slab"}}
ON_ICE_GRID = {"atmosphere.grid": {"type": "lonlat", "nx": 12, "ny": 6, "south": 66}}


@pytest.fixture(scope="module")
def experiment():
    return SimpleNamespace(**runpy.run_path(str(RUN / "experiments/redistributor.py")))


@pytest.fixture(scope="module")
def spring(experiment):
    return experiment.exact_run(CAP, QUICK | {"run.start": "2001-03-15"}, steps=60, every=19)


@pytest.mark.parametrize("flux", ["siitdnonsol", "siitdswnet"])
def test_redistribution_removes_most_of_the_error_of_averaging(spring, flux):
    mean, shared = (spring[1][sharing][flux].overall for sharing in ("mean", "redistribute"))
    assert mean > 1 and shared < 0.2 * mean


def test_sharing_keeps_the_cell_mean(spring):
    assert max(errors.of_cell_mean for by_flux in spring[1].values() for errors in by_flux.values()) < 1e-14


def test_redistribution_brings_the_volume_nearer_to_the_exact_one(experiment, spring):
    mean, shared = (
        experiment.volumes(CAP, QUICK | {"run.start": "2001-03-15"} | experiment.YEARS[name], 60)[-1] - spring[0][-1]
        for name in ("mean", "redistribute")
    )
    assert abs(shared) < 0.2 * abs(mean)


def test_thin_ice_is_stable_with_one_flux_a_day(experiment):
    _, exact, thickness = experiment.thin_ice(3600, {}, experiment.BALANCED)
    runs = [experiment.thin_ice(86400, experiment.ONE_FLUX, start) for start in (experiment.BALANCED, experiment.WARM)]
    for _, temperature, _ in runs:
        assert (np.diff(temperature) < 0).all() and temperature[-1] == pytest.approx(exact[-1], abs=1)
    assert runs[0][2, -1] == pytest.approx(thickness[-1], rel=0.1)


def test_fluxes_by_category_are_those_that_the_ice_would_compute(experiment):
    by_category = {"atmosphere.model": "flux", "atmosphere.per_category": True, "ice.atmosphere": "category_fluxes"}
    common = QUICK | ON_ICE_GRID | {"run.start": "2001-04-15", "atmosphere.cloud_fraction": 0.81}
    own, supplied = (experiment.started(CAP, common | changes) for changes in ({}, by_category))
    for simulation in (own, supplied):
        simulation.step()
    for name in experiment.FLUXES:
        expected = own["ice"].model.diagnose(name)
        np.testing.assert_allclose(supplied["ice"].model.diagnose(name), expected, rtol=1e-9, atol=0)
        assert expected.any()


def ledger_terms(simulation, quantity):
    return {role: part["budget"][quantity]["terms"] for role, part in simulation.summary()["components"].items()}


@pytest.mark.parametrize(("air", "before", "sea"), [(285.0, 0.6, 278.0), (240.0, 0.0, None)])
def test_what_the_air_loses_arrives_while_the_ice_vanishes_or_appears(air, before, sea):
    plane = {"type": "cartesian", "nx": 4, "ny": 2, "dx": 1e4, "dy": 1e4, "latitude": 60}
    atmosphere = {"model": "flux", "air_temperature": air, "eastward_wind": 12, "northward_wind": 0}
    changes = {"run.step": 86400, "ice.max_time_step": 3600, "ice.initial_ice": "none", "ice.atmosphere": "cell_flux"}
    changes |= QUICK | {"ice.grid": plane, "ocean": {"model": "slab"} | ({"initial_temperature": sea} if sea else {})}
    changes["atmosphere"] = atmosphere | {"grid": plane | {"nx": 2, "ny": 1, "dx": 2e4, "dy": 2e4}}
    simulation = Simulation(load_case("global", changes))
    simulation["ice"].model.set_ice(before * np.array([[1, 0.5, 1, 0]] * 2), 0.02)
    simulation.init()
    simulation.step()
    after = simulation["ice"].model.diagnose("siconc") / 100
    assert after.max() < 0.01 if before else after.min() > 0.3
    heat, mass = ledger_terms(simulation, "heat"), ledger_terms(simulation, "mass")
    assert heat["ice"]["atmosphere"] == pytest.approx(-heat["atmosphere"]["surface"], rel=1e-13)
    assert mass["ice"]["precipitation"] == pytest.approx(-mass["atmosphere"]["precipitation"], rel=1e-13)
    assert max(simulation.summary()["budget"].values()) < 1e-13
