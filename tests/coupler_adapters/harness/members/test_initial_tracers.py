"""Passive tracers in a case: declared, set, written to history and continued."""

import netCDF4
import numpy as np
import pytest
from pytest import approx

from coupler_adapters.harness import Simulation, load_case, run_case
from ice_component import SeaIceError

DYE = {"ice.tracers": [{"name": "dye", "on": "ice", "units": "mg m-3"}], "report.enabled": False}


def test_a_tracer_is_released_into_a_restart_and_then_goes_on(tmp_path):
    history = {"daily": {"variables": ["sitracer*"], "precision": "double"}}
    plain = run_case(load_case("box", {"run.days": 1, "report.enabled": False}), tmp_path / "plain", quiet=True)
    settings = DYE | {"run.days": 1, "initial_tracers.dye": "= 2 * (x < width / 2)", "history": history}
    first = run_case(load_case("box", settings), tmp_path / "first", restart=plain / "restart.nc", quiet=True)
    with netCDF4.Dataset(next((first / "history").glob("daily.*.nc"))) as file:
        row = file["sitracer_dye"][0, file["sitracer_dye"].shape[1] // 2].compressed()
        assert (row[0], row[-1]) == approx((2, 0), abs=0.1)
        assert file["sitraceramount_dye"].units == "mg m-3 m"

    second = Simulation(load_case(first / "case.toml"))
    second.init(first / "restart.nc")
    with netCDF4.Dataset(first / "restart.nc") as file:
        assert second["ice"].model.diagnose("sitraceramount_dye") == approx(
            np.sum(file["ice/contents.tracer_dye"], (0, 1))
        )


def test_ice_that_the_sst_places_takes_the_values():
    simulation = Simulation(load_case("global", DYE | {"initial_tracers.dye": "= lat > 0"}))
    simulation.init()
    ice = simulation["ice"].model
    assert ice.diagnose("sivol").max() > 1
    assert ice.diagnose("sitraceramount_dye") == approx(ice.diagnose("sivol") * (ice.domain.grid.lat > 0))


@pytest.mark.parametrize(
    ("table", "cause"), [({"die": 1}, "Did you mean 'dye'"), ({"dye": "high"}, "neither"), ({"dye": -1}, "is -1")]
)
def test_faults_name_the_table(table, cause):
    with pytest.raises(SeaIceError, match=rf"\[initial_tracers\].*{cause}"):
        Simulation(load_case("box", DYE | {"initial_tracers": table}))
