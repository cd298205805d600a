"""The ice with CMEPS's fields in the harness, over the ocean of run/cmeps, which sends a real Fioo_q."""

import numpy as np
import pytest
from support import ROOT
from support.command import succeed

from coupler_adapters.harness import Simulation, load_case
from ice_component.coupling.fields import SUNLIGHT_BANDS

CASE = ROOT / "run/cmeps/case.toml"
TO_AIR = ("Faii_sen", "Faii_lat", "Faii_lwup", "Faii_evap", "Si_avsdr")
QUICK = {"run.step": 43200, "ice.subcycles": 10, "report.enabled": False}
FUSION = 3.34e5


def started(**overrides):
    simulation = Simulation(load_case(CASE, QUICK | overrides), keep=[*TO_AIR, "Si_vice"])
    simulation.init()
    return simulation


def held(simulation):
    """Mass, salt and heat of ice and ocean. The ocean has had the heat of frazil that the ice has yet to make."""
    ocean, integral = simulation["ocean"].model, simulation["ice"].domain.integral
    owed = np.maximum(simulation["ocean"].exports["Fioo_q"].data, 0) * simulation.clock.step
    both = zip(simulation["ice"].model.contents(), (ocean.mass, ocean.salt, ocean.heat - owed), strict=True)
    return np.array([integral(ice) + integral(sea) for ice, sea in both])


@pytest.mark.long
def test_through_a_year_ice_and_ocean_together_gain_just_what_the_air_loses():
    simulation = started()
    ice, ocean, dt = simulation["ice"], simulation["ocean"], simulation.clock.step
    start, from_air, gross = held(simulation), np.zeros(3), np.zeros(3)
    volume, potential, carriers = [], [], 0
    for _ in range(730):
        reflecting = ice.exports["Si_ifrac"].data * ice.exports["Si_avsdr"].data
        simulation.step()
        f = {name: field.data for name, field in (*ice.imports.items(), *ice.exports.items())}
        fraction, sunlight = f["Si_ifrac"], sum(f[band] for band in SUNLIGHT_BANDS)
        frozen = f["Faxa_snow"] + fraction * f["Faii_evap"]
        heat = (1 - reflecting) * sunlight + f["Faxa_lwdn"] - FUSION * frozen - ocean.model.given_back
        heat += fraction * (f["Faii_sen"] + f["Faii_lat"] + f["Faii_lwup"])
        from_air += [dt * ice.domain.integral(flux) for flux in (frozen + f["Faxa_rain"], 0 * heat, heat)]
        exchanged = fraction * f["Fioi_meltw"], fraction * f["Fioi_salt"], heat
        gross += [dt * ice.domain.integral(np.abs(flux)) for flux in exchanged]
        volume.append(f["Si_vice"].mean()), potential.append(f["Fioo_q"].mean())
        carriers += ((fraction > 0) & (f["Si_vice"] == 0)).sum()
        assert (f["Faii_lwup"][fraction > 0] < -150).all() and (f["Faii_lwup"] > -330).all()
    assert max(volume) > 1 and volume[-1] < 0.05 and carriers > 0
    assert max(potential) > 20 and min(potential) < -1000
    assert np.abs((held(simulation) - start - from_air) / gross).max() < 1e-12
    assert max(simulation.summary()["budget"].values()) < 1e-14


@pytest.mark.long
def test_a_restart_with_frazil_on_its_way_is_exact(tmp_path):
    quick = [f"--set={key}={str(value).lower()}" for key, value in QUICK.items()] + ["--set=run.start='2001-01-01'"]
    succeed("run", CASE, *quick, "--days", 12, "--out", tmp_path / "whole")
    succeed("run", CASE, *quick, "--days", 8, "--out", tmp_path / "pieces")
    resumed = Simulation(load_case(tmp_path / "pieces/case.toml"))
    resumed.init(tmp_path / "pieces/restart.nc")
    assert resumed["ocean"].exports["Fioo_q"].data.max() > 10
    succeed("run", CASE, *quick, "--days", 4, "--out", tmp_path / "pieces", "--restart", tmp_path / "pieces")
    succeed("compare", tmp_path / "whole", tmp_path / "pieces")


def test_fluxes_per_ice_area_keep_their_total_through_regridding_and_averaging():
    plane = {"type": "cartesian", "nx": 6, "ny": 4, "dx": 1e5, "dy": 1e5}
    sequence = "@*\n ATM\n ATM -> ICE\n ATM -> OCN\n OCN -> ICE\n @21600\n ICE\n @\n"
    simulation = started(**{
        "ice.grid": plane,
        "ocean.grid": plane | {"nx": 4, "ny": 1, "dx": 1.5e5, "dy": 4e5},
        "initial_ice": {"concentration": "= 0.1 + 0.8 * x / width", "thickness": "= 0.3 + x / width"},
        "run.sequence": sequence + " ICE -> OCN :averageStates=true\n OCN\n@",
    })  # fmt: skip
    ice, ocean = simulation["ice"], simulation["ocean"]

    def salt():
        return np.array([ice.domain.integral(ice.model.contents().salt), ocean.domain.integral(ocean.model.salt)])

    start = salt()
    for _ in range(3):
        simulation.step()
    of_ice, of_ocean = salt() - start
    assert of_ice != 0 and of_ocean == pytest.approx(-of_ice, rel=1e-10)
