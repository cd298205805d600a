"""Settings that would never finish, and ice that runs away."""

import re

import numpy as np
import pytest
from support.command import refusal, seaice
from support.ice import Rig
from support.mpi import on_ranks

from coupler_adapters.harness.case.sequence import parse_sequence
from coupler_adapters.standins import BarotropicOcean, ColumnOcean
from coupler_adapters.standins.ocean.barotropic.settings import BarotropicOceanSettings
from coupler_adapters.standins.ocean.column.settings import ColumnOceanSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError, ModelError

pytestmark = pytest.mark.filterwarnings("ignore:The ice('s Courant number| has piled up)")
BASIN = Grid.cartesian(9, 9, 1500, 1500)


@pytest.mark.parametrize(
    ("step", "parameters", "message"),
    [
        (86400, {"max_time_step": 0.5}, r"max_time_step = 0.5 would divide 86400 s into 1.73e\+05"),
        (1, {"max_time_step": 1e-4}, "most that are run is 1,000"),
        (3600, {"max_time_step": 5e-324}, "into inf substeps"),
        (3600, {"max_time_step": 1, "subcycles": 10**6}, r"3.6e\+09 subcycles"),
        (3600, {"diffusivity": 1e11, "max_time_step": 1}, r"diffusivity = 1e\+11 would"),
    ],
)
def test_endless_substeps_of_the_ice_are_refused_at_init(step, parameters, message):
    with pytest.raises(InputError, match=message):
        Rig(BASIN, step=step, **parameters)


def test_a_day_in_seconds_is_accepted_but_a_clock_that_lengthens_is_checked_again():
    rig = Rig(step=86400, max_time_step=1)
    rig.clock = Clock("2001-01-01", 1e7)
    with pytest.raises(InputError, match="max_time_step = 1 would"):
        rig.run()


@pytest.mark.parametrize(
    ("ocean", "settings", "side", "step", "message"),
    [
        (BarotropicOcean, BarotropicOceanSettings(), 0.02, 3600, "sizes, which are in metres"),
        (ColumnOcean, ColumnOceanSettings(currents=True), 0.02, 3600, "sizes, which are in metres"),
        (ColumnOcean, ColumnOceanSettings(max_time_step=1), 1e4, 1e8, "max_time_step = 1 would"),
    ],
)
def test_endless_substeps_of_an_ocean_are_refused_at_init(ocean, settings, side, step, message):
    with pytest.raises(InputError, match=message):
        ocean(Grid.cartesian(3, 3, side, side), settings).init(State(), State(), Clock("2001-01-01", step))


def test_a_sequence_has_no_shorter_step_than_a_run():
    with pytest.raises(InputError, match=r"a step of 1e-06 s, but the shortest is 0\.001 s"):
        parse_sequence("@0.000001\nICE\n@", ["ice"])


def gale(comm=None, **parameters):
    """The fastest drift of the pack, and the share by which its volume has grown."""
    j, i = np.indices(BASIN.shape)
    ice = {"concentration": 0.85 * (i > 2), "thickness": 5}
    rig = Rig(BASIN, step=5400, ice=ice, thermodynamics=False, comm=comm, **parameters)
    before, fastest = rig["Si_vice"].sum(), 0.0
    for count in range(24):
        rig.set(Sa_u=20 * np.sin(0.7 * j), Sa_v=20 * np.cos(count / 10))
        fastest = max(fastest, rig.run()["sispeed"][rig["Si_ifrac"] > 0.15].max(initial=0))
    return fastest, rig["Si_vice"].sum() / before - 1


def complaint(comm=None, **parameters):
    with pytest.raises(ModelError, match=r"driven the ice to .* m/s in cell j=") as caught:
        gale(comm, **parameters)
    return str(caught.value)


def test_ice_that_runs_away_ends_the_run_with_remedies_that_work():
    assert "subcycles do not help" in complaint(subcycles=1000)
    step = float(re.search(r"max_time_step = (\d+)\.$", complaint())[1])
    fastest, growth = gale(max_time_step=step)
    assert fastest < 0.6 and growth < 0.03
    assert complaint(max_time_step=2700).endswith('or ice.solver = "adaptive_evp".')
    fastest, growth = gale(max_time_step=2700, solver="adaptive_evp")
    assert fastest < 0.6 and growth < 0.03


@pytest.mark.long
def test_all_ranks_end_with_the_same_words():
    assert on_ranks(2, complaint) == [complaint()] * 2


def test_ice_on_a_torrent_has_not_run_away():
    channel = Grid.cartesian(8, 4, 500, 500, periodic_x=True, periodic_y=True)
    rig = Rig(channel, ice={"concentration": 0.5, "thickness": 1}, imports={"So_u": 8}, thermodynamics=False)
    assert rig.run(2)["Si_u"].min() > 7


def test_a_pile_up_at_far_too_long_a_step_does_not_advise_subcycles():
    with pytest.warns(RuntimeWarning, match=r"piled up.*too long for the narrowest cells: set ice.max_time_step = 400"):
        Rig(BASIN, ice={"concentration": 0.5, "thickness": 3}, warning_thickness=1).run()


@pytest.mark.long
def test_check_foresees_both():
    def warning(*settings):
        fine = ("ice.grid.nx=4", "ice.grid.ny=4", "ice.grid.dy=3000", *settings)
        done = seaice("check", "box", *(f"--set={each}" for each in fine))
        assert done.returncode == 0
        return done.stderr

    assert 'set ice.max_time_step = 900, or ice.solver = "adaptive_evp"' in warning("ice.solver=evp")
    assert not warning("ice.solver=evp", "ice.max_time_step=900") and not warning("ice.solver=adaptive_evp")
    assert "[ice] max_time_step = 1e-05" in refusal("check", "column", "--set=ice.max_time_step=1e-5")
