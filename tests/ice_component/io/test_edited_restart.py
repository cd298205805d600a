"""A restart under other materials, or with arrays that someone has edited."""

import shutil

import netCDF4
import numpy as np
import pytest
from support.extremes import STEPS, Ordeal, any_options
from support.ice import Rig

from coupler_adapters.cli.compare import compare
from ice_component import Grid
from ice_component.contents.table import AREA, ICE_ENERGY, SALT, SNOW, VOLUME
from ice_component.errors import InputError

COAST = Grid.cartesian(4, 3, 2e4, 2e4, mask=np.arange(12).reshape(3, 4) > 0)
DYE = {"tracers": [{"name": "dye", "on": "ice"}]}


@pytest.fixture
def restart(tmp_path):
    rig = Rig(COAST, ice={"concentration": 0.9, "thickness": 2, "snow_depth": 0.2}, **DYE)
    rig.ice.write_restart(tmp_path / "ice.nc", rig.exports, rig.clock)
    return tmp_path / "ice.nc"


def read(rig, path):
    rig.ice.read_restart(path, rig.exports, rig.clock)
    return rig


def edit(path, name, place, change):
    with netCDF4.Dataset(path, "a") as file:
        file["ice"][name][place] = change(file["ice"][name][place])
        file["ice"][name].delncattr("crc32")


@pytest.mark.parametrize(("name", "value"), [("ice_density", 900), ("snow_density", 400)])
def test_another_density_is_refused(restart, name, value):
    with pytest.raises(InputError, match=f"but this run has {name} = {value}"):
        read(Rig(COAST, **{name: value}), restart)


def test_a_restart_that_does_not_record_the_densities_is_read_and_compares_equal(restart):
    older = shutil.copy(restart, restart.with_name("older.nc"))
    with netCDF4.Dataset(older, "a") as file:
        for name in ("ice_density", "snow_density"):
            file["ice"].delncattr(name)
    assert read(Rig(COAST), older).model.state.volume[1, 1] == pytest.approx(1.8)
    assert compare(restart, older).differences == []


def test_other_materials_keep_the_mass_the_salt_and_the_heat(restart):
    materials = {"fusion_heat": 3.337e5, "ice_heat_capacity": 2106, "liquidus_slope": 0.06, "water_density": 1020}
    assert read(Rig(COAST, water_heat_capacity=4200, **materials), restart).run(3).worst_residual() < 1e-11


@pytest.mark.parametrize(
    ("name", "place", "change", "message"),
    [
        ("contents", (2, VOLUME, 1, 2), lambda _: np.nan, "contents is nan in cell j=1, i=2"),
        ("stress", (0, 2, 2), lambda _: np.inf, "stress is inf"),
        ("contents", (2, SNOW, 1, 2), lambda _: -0.1, "the snow of category 3 is -0.1 in cell j=1, i=2"),
        ("contents", (2, AREA), lambda area: 100 * area, "the concentration of category 3"),
        ("contents", (slice(None), AREA), lambda area: 1.2 * area, "all categories is 1.08"),
        ("contents", (2, AREA, 1, 1), lambda _: 0, "without area, the volume"),
        ("contents", (2, slice(VOLUME, None), 1, 1), lambda _: 0, "without volume"),
        ("contents", (2, AREA, 0, 0), lambda _: 0.5, "on land, the area"),
        ("contents", (2, AREA), lambda area: area / 1e4, "the thickness"),
        ("contents", (2, SALT), lambda salt: 10 * salt, "the salinity"),
        ("contents", (2, SNOW), lambda snow: 2 * snow, "the snow's energy"),
        ("contents", (2, slice(ICE_ENERGY, None)), lambda energy: 2 * energy, "the ice's energy"),
        ("contents.tracer_dye", (2, 0, 1, 1), lambda _: -1, "the tracer_dye of category 3 is -1"),
        ("surface_temperature", 2, lambda celsius: celsius + 273.15, r"surface temperature \(°C\) .* is 270"),
        ("velocity", (0, 1, 1), lambda _: 300, "the velocity"),
    ],
)
def test_an_unsound_edit_is_named_and_changes_nothing(restart, name, place, change, message):
    edit(restart, name, place, change)
    rig = Rig(COAST, ice={"concentration": 0.3, "thickness": 1}, **DYE)
    before = rig.state()
    with pytest.raises(InputError, match=f"ice.nc: in its edited ice, .*{message}"):
        read(rig, restart)
    np.testing.assert_equal(rig.state(), before)


def test_a_sound_edit_is_taken(restart):
    edit(restart, "contents", ..., lambda contents: contents / 2)
    assert read(Rig(COAST), restart).model.state.volume[1, 1] == pytest.approx(0.9)


@pytest.mark.filterwarnings("ignore:The ice('s Courant number| has piled up)")
@pytest.mark.parametrize("seed", range(8))
def test_what_the_model_itself_has_made_passes(tmp_path, seed):
    options = any_options(np.random.default_rng(seed))
    ordeal = Ordeal(Grid.cartesian(12, 12, 2e4, 2e4), seed, STEPS[seed % len(STEPS)], **options)
    for _ in range(3):
        ordeal.suffer()
    ordeal.ice.write_restart(tmp_path / "ice.nc", ordeal.exports, ordeal.clock)
    edit(tmp_path / "ice.nc", "steps", 0, lambda steps: steps + 1)
    assert read(ordeal, tmp_path / "ice.nc").model.state.steps > 3
