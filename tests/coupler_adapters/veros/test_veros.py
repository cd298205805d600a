"""Against Veros itself."""

import re
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from support.command import SEAICE, refusal, succeed
from support.mpi import finish, launcher

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.driver.solo import SoloCoupler, solo_simulation
from coupler_adapters.veros import VerosOcean, VerosSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError, ModelError

pytestmark = pytest.mark.skipif(find_spec("veros") is None, reason="Veros is not installed")

SEASON = ROOT / "run/veros_season.toml"
SMALL = {"nx": 12, "ny": 6, "nz": 6}
CASE = f"""
run = {{ days = 0.25, step = 7200 }}
ice = {{ grid = {{ type = "ocean" }}, embedding = "virtual_salt", subcycles = 20 }}
ocean = {{ model = "veros", override = {{ {", ".join(f"{key} = {value}" for key, value in SMALL.items())} }} }}
report.enabled = false
[atmosphere]
model = "data"
air_temperature = "= where(t < 2*day, 225, 290)"
longwave = "= where(t < 2*day, 110, 400)"
eastward_wind = "= 15 + 5 * sin(lon*degree)"
northward_wind = 5
"""
# A re-entrant channel without rotation: 50 m of still water in 5 levels, with a heater at the bottom.
CHANNEL = """
import numpy as np
from veros import VerosSetup, veros_routine

class Channel(VerosSetup):
    @veros_routine
    def set_parameter(self, state):
        state.settings.update(nx=6, ny=5, nz=5, dt_mom=600, dt_tracer=600, enable_cyclic_x=True, rho_0=1000)
        state.settings.update(enable_streamfunction=False, enable_tempsalt_sources=True)

    @veros_routine
    def set_grid(self, state):
        vs = state.variables
        vs.dxt, vs.dyt, vs.dzt = np.full(10, 2e4), np.full(9, 1e4), np.full(5, 10.0)

    @veros_routine
    def set_topography(self, state):
        state.variables.kbot = np.ones((10, 9))

    @veros_routine
    def set_forcing(self, state):
        vs = state.variables
        vs.forc_temp_surface = np.ones((10, 9))
        vs.temp_source = np.broadcast_to([1e-7, 0, 0, 0, 0], (10, 9, 5))

    @veros_routine
    def set_initial_conditions(self, state):
        state.variables.salt = np.full((10, 9, 5, 3), 30.0)

    @veros_routine
    def set_coriolis(self, state):
        pass

    set_diagnostics = after_timestep = set_coriolis
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(CASE)
    Path("channel.py").write_text(CHANNEL)


def channel_after(seconds, **fluxes):
    settings = VerosSettings(file="channel.py")
    ocean = VerosOcean(VerosOcean.own_grid(settings), settings)
    imports, exports, clock = State(), State(), Clock("2001-01-01", seconds)
    ocean.init(imports, exports, clock)
    for name, field in imports.items():
        field.data[...] = fluxes.get(name, 0.0)
    ocean.run(imports, exports, clock)
    return ocean, {name: field.data for name, field in exports.items()}


def test_ice_grows_and_melts_and_the_budgets_close():
    simulation = Simulation(load_case("case.toml"), keep=["Si_vice"])
    simulation.init()
    ice, volumes, saltiest = simulation["ice"], [], []
    for _ in range(48):
        simulation.step()
        volumes.append(ice.exports["Si_vice"].data.max())
        saltiest.append(ice.imports["So_s"].data.max())
    assert max(volumes) > 0.15 and volumes[-1] < 0.6 * max(volumes)
    assert max(saltiest) > saltiest[0] + 0.02  # brine
    assert np.abs(ice.imports["So_u"].data).max() > 0.01
    summary = simulation.summary()
    assert max(summary["budget"].values()) < 1e-10
    assert set(summary["system"]["salt"]["terms"]) == {
        *("ice.atmosphere", "ice.precipitation", "ice.virtual_salt", "ocean.displaced_water", "ocean.runoff")
    }

    # The ledger reads Veros's state, so a millikelvin from nowhere shows.
    vs = simulation["ocean"].model.veros.state.variables
    with vs.unlock():
        vs.temp = vs.temp + 1e-3
    heat = simulation.summary()["system"]["heat"]
    volume = (vs.area_t * vs.ht)[2:-2, 2:-2].sum()
    assert abs(heat["residual"]) * heat["gross"] == pytest.approx(1e-3 * 1024 * 3991.868 * volume, rel=1e-6)
    assert sorted(file.name for file in Path().iterdir() if file.is_file()) == ["case.toml", "channel.py"]


def test_levitating_ice_on_another_grid_conserves_too():
    grid = {"type": "lonlat", "nx": 16, "ny": 5, "south": -70, "north": -56}
    simulation = Simulation(load_case("case.toml", {"ice.grid": grid, "ice.embedding": "levitating"}))
    simulation.init()
    for _ in range(3):
        simulation.step()
    summary = simulation.summary()
    assert summary["system"]["mass"]["terms"]["ocean.displaced_water"] > 0
    assert summary["budget"]["heat"] < 1e-10 and summary["budget"]["mass"] < 1e-12 and summary["budget"]["salt"] < 1e-8


@pytest.mark.parametrize("rigid_lid", ["false", "true"])
def test_a_restart_is_exact(rigid_lid):
    run = ("run", "case.toml", "--set", f"ocean.override.enable_streamfunction={rigid_lid}")
    succeed(*run, "--out", "whole", "--days", 0.5)
    succeed(*run, "--out", "halves")
    succeed(*run, "--out", "halves", "--restart", "halves")
    assert "Identical" in succeed("compare", "whole", "halves")


@pytest.mark.long
def test_veros_takes_one_of_the_ranks():
    job = finish([*launcher(2), *SEAICE, "run", "case.toml", "--out", "two"])
    assert job.returncode == 0, job.stdout + job.stderr
    succeed("run", "case.toml", "--out", "one")
    assert "Identical" in succeed("compare", "one", "two")


def test_fluxes_replace_the_surface_forcing_and_sources_are_booked():
    ocean, exports = channel_after(1200, Foxx_nonsol=-100, Foxx_swnet=300, Foxx_salt=1e-5, Foxx_water=1e-3)
    # The water outweighs the salt, so the top level does not convect.
    np.testing.assert_allclose(exports["So_t"] - 273.15, 200 * 1200 / (1000 * 3991.868 * 10), rtol=1e-6)
    vs = ocean.veros.state.variables
    np.testing.assert_allclose((vs.salt[2:-2, 2:-2, :, vs.tau] - 30).sum(-1), (0.01 - 30e-3) * 1200 / 1e4, rtol=1e-9)
    heat = ocean.ledger.balances(ocean.contents())["heat"]
    assert heat.terms["interior_sources"] == pytest.approx(1e-7 * 1200 * 1000 * 3991.868 * 10 * 30 * 2e8)
    assert abs(heat.residual) < 1e-12


def test_stress_and_currents_are_staggered_without_a_shift():
    stress = np.zeros((5, 6))
    stress[2, 0] = 0.1  # at the seam
    kick = 0.1 / (1000 * 10) * 600 * 1.6  # of the top level, in a first Adams-Bashforth step
    for flux, current, expected in [
        ("Foxx_taux", "u", {(2, 0): 0.5, (2, 5): 0.5}),
        ("Foxx_tauy", "v", {(1, 0): 0.5, (2, 0): 0.5}),
    ]:
        ocean, exports = channel_after(600, **{flux: stress})
        vs = ocean.veros.state.variables
        levels = vs.get(current)[2:-2, 2:-2, :, vs.tau]
        shear = (levels[..., -1] - levels[..., -2]).T / kick  # the surface pressure acts on all levels alike
        assert {tuple(at): round(shear[*at], 9) for at in np.argwhere(np.abs(shear) > 1e-9).tolist()} == expected
        along = exports[f"So_{current}"]
        along, height = (
            (np.roll(along[2], 2)[:5], np.roll(exports["So_ssh"][2], 2)[:5])
            if current == "u"
            else (along[:, 0], exports["So_ssh"][:, 0])
        )
        assert along.argmax() == 2 and along == pytest.approx(along[::-1], rel=1e-4)
        assert height[3] > 0 and height[1] == pytest.approx(-height[3], rel=1e-4)  # water piles up downwind


def test_a_set_up_that_comes_with_veros_gives_its_grid():
    settings = VerosSettings(setup="veros.setups.acc_basic:ACCBasicSetup")
    grid = VerosOcean.own_grid(settings)
    assert grid.shape == (42, 30) and grid.topology.periodic_x
    assert (grid.lon[0, 0], grid.lat[0, 0], grid.mask[0, 0], grid.mask[-1, 0]) == pytest.approx((-1, -41, 1, 0))


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("run.step=5400", "step of 3600 s does not divide"),
        ("ocean.override.dt_trace=60", "Did you mean 'dt_tracer'"),
        ("ocean.override.enable_tke='false'", "true or false"),
        ("ocean.override.enable_implicit_vert_friction=false", "Veros cannot set up PolarSetup: use TKE model only"),
        ("ocean.setup=Channel", "or else a file"),
        ("ocean={model='veros', file='channel.py', setup='Chanel'}", "Did you mean 'Channel'"),
        ("ocean={model='veros', file='case.toml'}", "not a Python file"),
        ("ocean={model='slab'}", "needs an ocean that brings its own grid"),
        ("ocean.grid={type='lonlat', nx=12, ny=6}", "has its own cells"),
    ],
)
def test_refusals(assignment, message):
    assert message in refusal("check", "case.toml", "--set", assignment)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_diverging_ocean_is_a_model_error():
    with pytest.raises(ModelError, match="Veros failed: solution diverged"):
        channel_after(60000, Foxx_tauy=1e150)


def test_without_veros_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "veros", None)
    with pytest.raises(InputError, match=r"seaice-component\[veros\]"):
        VerosOcean(Grid.lonlat(4, 4))


def test_veros_is_imported_late_and_does_not_start_mpi():
    script = """
import sys
from coupler_adapters.veros import VerosOcean
assert "veros" not in sys.modules
VerosOcean.own_grid()
assert "mpi4py.MPI" not in sys.modules
"""
    job = finish([sys.executable, "-c", script])
    assert (job.returncode, job.stdout) == (0, ""), job.stderr


def test_the_examples_of_the_manual_run(capsys):
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/veros.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(script, {})
    volume, residual = map(float, capsys.readouterr().out.split())
    assert volume > 0.01 and abs(residual) < 1e-11
    assert "ready to run: 4380 steps" in succeed("check", SEASON)


def test_the_ice_has_veross_grid_also_as_a_program_of_its_own():
    case = load_case("case.toml")
    alone = solo_simulation(case, "ice", None, SoloCoupler())
    assert alone["ice"].grid.fingerprint == Simulation(case)["ocean"].grid.fingerprint
