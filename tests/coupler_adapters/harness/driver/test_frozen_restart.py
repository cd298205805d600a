import netCDF4
import numpy as np
import pytest
from support.frozen_restart import DATA

from coupler_adapters.harness import Simulation, load_case
from ice_component import Clock, IceComponent, State
from ice_component.io.restart import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_the_restart_of_every_released_format_opens_and_continues(version, tmp_path):
    folder = DATA / f"restart_v{version}"
    simulation = Simulation(load_case(folder / "case.toml"))
    simulation.history_folder = tmp_path
    simulation.init(folder / "restart.nc")
    assert str(simulation.clock.time) == "2001-01-31 06:00:00"
    with netCDF4.Dataset(folder / "restart.nc") as file:
        volume = file["series/north_volume"][:]
        assert np.array_equal(simulation["ocean"].exports["So_t"].data, file["ocean/exports/So_t"][:])
    for _ in range(3):
        simulation.step()

    summary = simulation.summary()
    assert max(summary["budget"].values()) < 1e-11  # which needs the ice, the ocean, their ledgers and the connectors
    assert summary["series"]["north"]["volume"][:-1] == volume.tolist()
    with netCDF4.Dataset(tmp_path / "monthly.2001-01.nc") as january:
        assert january["time_bnds"][0].tolist() == [0, 2]


def test_the_ice_alone_reads_its_part_of_a_coupled_restart():
    folder = DATA / "restart_v1"
    case = load_case(folder / "case.toml").components["ice"]
    ice, exports, clock = IceComponent(case.grid.build(), case.settings), State(), Clock("2001-01-31T06:00", 3600)
    ice.init(State(), exports, clock)
    ice.read_restart(folder / "restart.nc", exports, clock)
    with netCDF4.Dataset(folder / "restart.nc") as file:
        days, volume = file["series/days"][-1], file["series/north_volume"][-1]
    assert days == 1
    assert ice.domain.integral(ice.diagnose("sivol")) / 1e12 == pytest.approx(volume, rel=0.02)  # six hours on
