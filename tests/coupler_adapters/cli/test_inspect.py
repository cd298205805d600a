"""`seaice inspect`, and what `seaice check` finds before a run."""

import json

import numpy as np
import pytest
from support import ROOT
from support.command import refusal, seaice, succeed
from support.grid_files import Cap, axes, write

from coupler_adapters.harness import load_case

FROZEN = ROOT / "tests/data/restart_v1"


def facts(*words):
    return json.loads(succeed("inspect", *words, "--json"))


def test_a_grid(tmp_path):
    cap = Cap("F")
    path = write(tmp_path / "mesh", cap.nemo(halo=1))
    expected = {"layout": "NEMO", "nx": 48, "ny": 16, "periodic_x": True, "periodic_y": False, "fold": "F"}
    assert facts(path)["grid"].items() >= (expected | {"sea_cells": cap.sea(*cap.indices()).sum()}).items()
    assert "48 x 16 cells, periodic in x, F-pivot fold" in succeed("inspect", path)


def test_a_raw_grid_with_and_without_its_mask(tmp_path):
    cap, grid, kmt = Cap("F"), tmp_path / "horizontal", tmp_path / "levels"
    cap.pop().astype(">f8").tofile(grid)
    cap.sea(*cap.indices()).astype(">i4").tofile(kmt)
    assert "Nothing tells land from sea" in succeed("inspect", grid)
    assert facts(grid, "--mask", kmt)["grid"]["sea_cells"] == cap.sea(*cap.indices()).sum()
    assert "If it is the kmt of one" in refusal("inspect", kmt)


def test_a_case_is_shown_as_one(tmp_path):
    (tmp_path / "shown").write_text(succeed("inspect", "svalbard"), encoding="utf-16")
    assert load_case(tmp_path / "shown").to_toml() == load_case("svalbard").to_toml()
    assert facts(tmp_path / "shown")["case"]["ice"]["subcycles"] == 120


def test_a_namelist(tmp_path):
    path = tmp_path / "namelist_ice_cfg"
    path.write_text("&namicerun jpl = 3, nlay_i = 2, ln_icectl = T /")
    assert facts(path)["parameters"] == {"categories": 3, "ice_layers": 2}
    assert succeed("inspect", path).endswith("no effect: ln_icectl.\n[ice]\ncategories = 3\n")


def test_a_restart(tmp_path):
    shown = facts(FROZEN)
    assert (shown["kind"], shown["time"], shown["history"]) == ("restart", "2001-01-31T06:00:00", ["monthly"])
    assert shown["components"]["ice"].items() >= {"categories": 3, "nx": 5, "ny": 4}.items()


def test_weights(tmp_path):
    grid = write(tmp_path / "mesh_mask.nc", Cap("F").nemo())
    succeed("weights", grid, grid, tmp_path / "w.nc", "--method", "nearest_stod")
    assert "weights (nearest_stod) from 768 to 768 cells" in succeed("inspect", tmp_path / "w.nc")


def test_check_tries_the_restart_and_the_days(toy_case):
    succeed("run", toy_case, "--out", "first")
    assert "4 steps of 21600 s from 2001-01-03" in succeed("check", toy_case, "--restart", "first", "--days", 1)
    assert "on another grid" in refusal("check", toy_case, "--restart", "first", "--set", "ice.grid.nx=9")


@pytest.mark.parametrize(
    ("assignment", "warning"),
    [
        ("report.observations=builtin:ice_observed.nc", None),
        ("report.observations=builtin:grid_t63.nc", "The observations will not be shown"),
        ("report.polynya={name='Here', outline=[[0, 60], [170, 60], [90, 89]]}", None),
        ("report.polynya={name='Here', outline=[[0, -60], [170, -60], [90, -89]]}", "Here holds no sea cell"),
    ],
)
def test_check_warns_of_what_the_report_could_not_show(toy_case, assignment, warning):
    result = seaice("check", toy_case, "--set", "report.enabled=true", "--set", assignment)
    assert result.returncode == 0 and (warning in result.stderr if warning else not result.stderr)


def test_check_warns_of_kilometres_for_metres():
    small = ("--set", "ice.grid.nx=4", "--set", "ice.grid.ny=4")
    assert not seaice("check", "box", *small).stderr
    assert "narrowest cell is 2 m wide" in seaice("check", "box", *small, "--set", "ice.grid.dx=2").stderr


AIR = axes(np.arange(0, 360, 90), [70, 80]) | {
    "time": ("time", [0.0, 6.0], {"units": "hours since 2001-01-01"}),
    "t2m": ("time lat lon", np.linspace(-30, -10, 16).reshape(2, 2, 4), {"units": "degC"}),
}


@pytest.mark.parametrize("extra", [{}, {"lsm": ("lat lon", np.eye(2, 4))}], ids=["plain", "with an ambiguous mask"])
def test_forcing(tmp_path, extra):
    shown = facts(path := write(tmp_path / "air.nc", AIR | extra))
    air = shown["variables"]["t2m"]
    assert (shown["kind"], shown["grid"]["nx"], air["units"]) == ("forcing", 4, "K")
    assert (air["min"], air["max"]) == pytest.approx((243.15, 263.15))
    assert ("As the grid of the ice it is refused" in succeed("inspect", path)) == bool(extra)


def test_a_series_in_a_table(tmp_path):
    (tmp_path / "site.txt").write_text("time;tas [degC]\n2001-01-01;-20,5\n2001-01-02;-10\n", encoding="utf-16")
    shown = facts(tmp_path / "site.txt")
    assert shown["is_site"] and shown["variables"]["tas"]["min"] == pytest.approx(252.65)


@pytest.mark.parametrize("key", ["atmosphere.eastward_wind", "ocean.eastward_current"])
def test_check_evaluates_a_formula_to_the_end_of_the_run(key):
    words = "check", "box", "--set=ice.grid.nx=4", "--set=ice.grid.ny=4", f"--set={key}== where(t > 9*day, 999, 0)"
    succeed(*words, "--days", 9)
    assert "is 999 in cell j=0, i=0" in refusal(*words)


def test_a_case_is_shown_without_importing_the_modules_that_it_names(toy_case, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "their_models.py").write_text("raise SystemExit('it ran')")
    toy_case.write_text(toy_case.read_text().replace('"support.toys:ToyAir"', '"their_models:Air"\ngusts = 3'))
    facts = json.loads(succeed("inspect", toy_case, "--json"))
    assert (facts["case"]["atmosphere"]["model"], facts["case"]["atmosphere"]["gusts"]) == ("their_models:Air", 3)
    assert [note.split()[0] for note in facts["notes"]] == ["[ice]", "[atmosphere]"]
    assert "depth" in facts["case"]["ocean"]
