import importlib
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from cf_units import Unit
from support import ROOT

from ice_component import Clock, Grid, IceComponent, Parameters, State
from ice_component.errors import InputError, PhaseError

pytest.importorskip("bmipy")
from coupler_adapters.bmi import IceBmi

PLANE = {"type": "cartesian", "nx": 5, "ny": 4, "dx": 16e3, "dy": 12e3}
SPHERE = {"type": "lonlat", "nx": 5, "ny": 4, "east": 10, "south": 76, "north": 80}
PARAMETERS = {"categories": 3, "subcycles": 20, "initial_ice": "sst", "ocean_exchange": "column"}
STAND_INS = {
    "atmosphere": {"model": "data", "air_temperature": 250, "eastward_wind": 8, "northward_wind": 0},
    "ocean": {"model": "column", "mode": "persistent"},
}
RANGES = {
    "Sa_u": (2, 12),
    "Sa_v": (-5, 5),
    "Sa_tbot": (245, 265),
    "Sa_shum": (2e-4, 5e-4),
    "Faxa_swdn": (0, 50),
    "Faxa_lwdn": (150, 220),
    "Faxa_rain": (0, 1e-6),
    "Faxa_snow": (0, 1e-5),
    "So_t_col": (271.4, 271.8),
    "So_s_col": (32, 34),
    "So_u": (-0.1, 0.1),
}


def case_file(folder, grid, **tables):
    path = folder / "ice.toml"
    path.write_text(tomli_w.dumps({"run": {"days": 1, "step": 3600}, "ice": PARAMETERS | {"grid": grid}, **tables}))
    return path


def started(folder, grid=PLANE, **tables):
    bmi = IceBmi()
    bmi.initialize(str(case_file(folder, grid, **tables)))
    return bmi


@pytest.mark.long
@pytest.mark.parametrize("grid", [PLANE, SPHERE], ids=["plane", "sphere"])
def test_bmi_tester_passes(tmp_path, grid):
    if find_spec("bmi_tester") is None:
        pytest.skip("bmi-tester is not installed")
    (folder := tmp_path / "case").mkdir()
    case_file(folder, grid, **STAND_INS)
    command = [Path(sys.executable).with_name("bmi-test"), "coupler_adapters.bmi:IceBmi"]
    # bmi-tester runs pytest, which must not take up our settings, and must look above each stage for its fixtures.
    options = f"-q -c {os.devnull} --rootdir=. --confcutdir=/ -p no:cacheprovider --basetemp={tmp_path / 'stages'}"
    environment = os.environ | {"PYTEST_ADDOPTS": options}
    arguments = ["--root-dir", ".", "--config-file", "ice.toml"]
    job = subprocess.run([*command, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert job.returncode == 0, job.stdout + job.stderr
    passed = [int(count) for count in re.findall(r"(\d+) passed", job.stdout)]
    assert len(passed) == 4 and sum(passed) > 200


def test_the_bmi_gives_the_bits_of_the_component_also_across_a_restart(tmp_path):
    bmi, random = started(tmp_path), np.random.default_rng(1)
    ice = IceComponent(Grid.cartesian(5, 4, 16e3, 12e3), Parameters(**PARAMETERS))
    phase = imports, exports, clock = State(), State(), Clock("2001-01-01", 3600)
    ice.init(*phase)
    assert (bmi.get_input_var_names(), bmi.get_output_var_names()) == (tuple(imports), tuple(exports))
    for turn in range(3):
        if turn == 1:
            bmi.simulation.write_restart(tmp_path / "restart.nc")
            bmi = IceBmi()
            bmi.initialize(tmp_path / "ice.toml", restart=tmp_path / "restart.nc")
            view = bmi.get_value_ptr("Si_vice")
        for name, (low, high) in RANGES.items():
            imports[name].data[...] = values = random.uniform(low, high, imports[name].data.shape)
            bmi.set_value(name, values.ravel())
        imports["Sa_tbot"].data[1, 2] = 240
        bmi.set_value_at_indices("air_temperature", np.array([7]), np.array([240.0]))
        for _ in range(2):
            ice.run(*phase)
            clock.advance()
        bmi.update_until(clock.elapsed)
        for name, field in exports.items():
            np.testing.assert_array_equal(bmi.get_value(name, np.empty(field.data.size)), field.data.ravel(), name)
    assert np.unique(view).size == 20
    np.testing.assert_array_equal(view, exports["Si_vice"].data.ravel())
    assert bmi.get_value_at_indices("Si_ifrac_n", np.empty(1), np.array([47])) == exports["Si_ifrac_n"].data[2, 1, 2]
    assert (bmi.get_current_time(), bmi.get_end_time()) == (6 * 3600, 26 * 3600)


def test_grids_and_units_describe_the_values(tmp_path):
    plane, sphere = started(tmp_path), started(tmp_path, SPHERE)
    assert [plane.get_var_grid(name) for name in ("Si_t", "Si_t_n", "So_t_col")] == [0, 1, 2]
    assert plane.get_grid_shape(2, np.empty(3, np.int32)).tolist() == [4, 4, 5]
    assert plane.get_grid_spacing(0, np.empty(2)).tolist() == [12e3, 16e3]
    assert plane.get_grid_origin(1, np.empty(3)).tolist() == [0, 6e3, 8e3]
    assert plane.get_grid_y(0, np.empty(4)).tolist() == [6e3, 18e3, 30e3, 42e3]
    assert [get(1, np.empty(60))[47] for get in (sphere.get_grid_x, sphere.get_grid_y, sphere.get_grid_z)] == [
        5,
        77.5,
        2,
    ]
    for name in (*plane.get_input_var_names(), *plane.get_output_var_names()):
        assert Unit(plane.get_var_units(name)).is_udunits()
        assert plane.get_var_nbytes(name) == 8 * plane.get_grid_size(plane.get_var_grid(name))


def test_mistakes_are_named_and_can_be_mended(tmp_path):
    with pytest.raises(PhaseError, match="initialize first"):
        IceBmi().update()
    bmi = started(tmp_path, atmosphere=STAND_INS["atmosphere"])
    mistakes = {
        "nobody has filled.*So_t_col, So_s_col": bmi.update,
        "a stand-in supplies it": lambda: bmi.set_value("Sa_u", 1.0),
        "the ice computes it": lambda: bmi.set_value("Si_ifrac", 1.0),
        "Did you mean 'Si_vice'": lambda: bmi.get_var_units("Si_vic"),
        "takes 80 values, not 20": lambda: bmi.set_value("So_t_col", np.ones(20)),
        "room for 3 values": lambda: bmi.get_value("Si_t", np.empty(3)),
        "whole steps of 3600 s": lambda: bmi.update_until(5000),
        "no grid 3": lambda: bmi.get_grid_rank(3),
    }
    for message, call in mistakes.items():
        with pytest.raises(InputError, match=message):
            call()
    bmi.set_value("So_t_col", 271.4)
    bmi.set_value("So_s_col", 34.0)
    bmi.update()
    assert bmi.get_current_time() == 3600


def test_the_example_of_the_manual_grows_ice(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/bmi.md").read_text(encoding="utf-8")
    case, script = re.findall(r"```(?:toml|python)\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("lead.toml").write_text(case, encoding="utf-8")
    exec(script, {})
    assert 0.05 < float(capsys.readouterr().out.split()[0]) < 0.5


def test_a_missing_bmipy_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "bmipy", None)
    monkeypatch.delitem(sys.modules, "coupler_adapters.bmi")
    with pytest.raises(ImportError, match=r"seaice-component\[bmi\]"):
        importlib.import_module("coupler_adapters.bmi")
