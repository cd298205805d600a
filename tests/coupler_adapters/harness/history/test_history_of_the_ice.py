"""History files of the real ice: their conventions, their totals, and writing them in a second process."""

import json
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from support.command import refusal, succeed
from support.mpi import on_ranks

from coupler_adapters.harness import Simulation, load_case, run_case
from ice_component.errors import InputError

CASE = """
[run]
start = "2001-01-30"
days = 3
step = 43200

[ice]
grid = { type = "lonlat", nx = 24, ny = 8, south = 62, north = 86 }
initial_ice = "sst"
initial_thickness = [1.0, 1.0]
initial_concentration = [0.6, 0.6]
landfast = true
subcycles = 20

[atmosphere]
model = "data"
air_temperature = 255
eastward_wind = 4
northward_wind = -7
snowfall = 1e-5

[ocean]
model = "column"

[straits]
parallel = [[0, 74], [90, 74], [180, 74], [270, 74], [360, 74]]

[history.monthly]
variables = ["*"]
precision = "double"

[history.daily]
variables = ["siconc", "sivol*", "simassacrossline"]

[report]
enabled = false
"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = tmp_path_factory.mktemp("history") / "case.toml"
    path.write_text(CASE)
    return path


@pytest.fixture(scope="module")
def run(case):
    return run_case(load_case(case), case.parent / "serial", quiet=True)


@pytest.mark.long
@pytest.mark.parametrize(
    "kind", [{}, {"snapshots": True, "frequency": "step", "file_every": "yearly"}], ids=["means", "series"]
)
def test_every_variable_passes_the_strict_cf_test(case, run, tmp_path, kind):
    from compliance_checker.cf.cf import CF1_11Check
    from compliance_checker.suite import CheckSuite

    # The checker's time grows with the square of the variables in a file, so each file gets a few.
    names = json.loads((run / "summary.json").read_text())["history"]["monthly"]
    streams = {f"part{n}": {"variables": names[n : n + 10], **kind} for n in range(0, len(names), 10)}
    out = run_case(load_case(case, {"history": streams, "run.days": 0.5}), tmp_path, quiet=True)
    suite, checked = CheckSuite(), set()
    suite.checkers = {"cf": CF1_11Check}
    for file in out.glob("history/*.nc"):
        with netCDF4.Dataset(file) as dataset:
            checked |= set(dataset.variables)
            results, errors = suite.run_all(dataset, ["cf"])["cf"]
        assert not errors
        assert [result.msgs for result in results if result.value[0] < result.value[1]] == []
    assert {*names, "siforcefloorx", "simassacrossline", "Foxx_salt_col"} <= checked


def test_xarray_finds_categories_straits_and_totals_that_fit_the_maps(run):
    maps, totals = (xr.load_dataset(run / f"history/monthly{part}.2001-01.nc") for part in ("", ".totals"))
    assert maps.category_bnds.values[:2].ravel() == pytest.approx([0, 0.454, 0.454, 1.129], abs=1e-3)
    assert maps.siitdthick.dims == ("time", "category", "y", "x")
    assert maps.sithick.cell_methods == "area: time: mean where sea_ice (mask=siconc)"
    assert totals.sivoln.item() == pytest.approx((maps.sivol * maps.areacello).sum().item() / 1e12, rel=1e-12)
    assert totals.siarean.item() == pytest.approx((maps.siconc * maps.areacello).sum().item() / 1e14, rel=1e-12)
    straits = totals.set_xindex("line_name").sel(line_name="parallel")
    assert straits.siareaacrossline < 0  # the wind is from the north
    assert {"fram_strait", "parallel"} <= set(totals.line_name.values)


@pytest.mark.skipif(not shutil.which("cdo"), reason="needs CDO")
def test_cdo_merges_integrates_and_remaps_without_a_warning(run, tmp_path):
    def cdo(*words):
        done = subprocess.run(["cdo", "-s", *map(str, words)], capture_output=True, text=True, check=True)
        assert not done.stderr
        return done.stdout

    for stem in ("daily", "daily.totals"):
        cdo("mergetime", *sorted(run.glob(f"history/{stem}.2*.nc")), tmp_path / f"{stem}.nc")
    volumes = np.array(cdo("outputf,%g", "-fldint", "-selname,sivol", tmp_path / "daily.nc").split(), float)
    totals = np.array(cdo("outputf,%g", "-selname,sivoln", tmp_path / "daily.totals.nc").split(), float)
    assert len(totals) == 3
    assert volumes == pytest.approx(totals * 1e12, rel=1e-5)
    cdo("remapcon,r36x18", run / "history/monthly.2001-01.nc", tmp_path / "remapped.nc")


def in_two_pieces(comm, case):
    overlapping = {"history.daily.overlap": True, "history.monthly.overlap": True}
    out = case.parent / "pieces"
    for days, restart, layout in ((0.5, None, [3, 1]), (2.5, out / "restart.nc", [1, 3])):
        piece = load_case(case, overlapping | {"run.days": days, "ice.layout": layout, "ocean.layout": layout})
        run_case(piece, out, restart=restart, comm=comm, quiet=True)


@pytest.mark.long
def test_all_variables_keep_their_bits_on_three_ranks_across_a_restart_with_overlap(case, run):
    on_ranks(3, in_two_pieces, case)
    succeed("compare", run, case.parent / "pieces")


def test_a_window_begins_afresh_if_a_strait_has_moved(case, run, tmp_path):
    moved = load_case(case, {"straits.parallel": [[0, 71], [90, 71]], "run.days": 0.5})
    out = run_case(moved, tmp_path / "out", restart=run / "restart.nc", quiet=True)
    assert xr.load_dataset(out / "history/monthly.totals.2001-02.nc").time_bnds.values[0, 0].day == 2


def test_snapshots_of_maps_categories_and_straits_go_back_to_an_earlier_restart(case, tmp_path):
    variables = ["sithick", "sivol*", "siitdconc", "sidivvel", "simassacrossline"]
    settings = {"history": {"step": {"variables": variables, "snapshots": True, "file_every": "yearly"}}}
    settings |= {"run.restart_every": "step", "run.keep_restarts": True}
    whole = run_case(load_case(case, settings | {"run.days": 1.5}), tmp_path / "whole", quiet=True)
    again = shutil.copytree(whole, tmp_path / "again")
    shutil.copyfile(again / "restarts/2001-01-31T000000.nc", again / "restart.nc")
    with pytest.warns(UserWarning, match="set aside"):
        run_case(load_case(case, settings | {"run.days": 0.5}), again, restart=again / "restart.nc", quiet=True)
    assert "Left out" not in succeed("compare", whole, again)
    maps, totals = (xr.load_dataset(again / f"history/step{part}.2001.nc") for part in ("", ".totals"))
    assert maps.sithick.cell_methods == "area: mean where sea_ice (mask=siconc) time: point"
    assert totals.sivoln.values == pytest.approx((maps.sivol * maps.areacello).sum(("y", "x")).values / 1e12, rel=1e-6)


def test_a_strait_off_the_grid_is_refused(case):
    assert "[straits] The strait far " in refusal("check", case, "--set", "straits.far=[[0, 10], [20, 10]]")


@pytest.fixture
def overlapping(case, tmp_path):
    """A simulation whose second file is in the hands of the writing process."""
    simulation = Simulation(load_case(case, {"history": {"step": {"variables": "sivol", "overlap": True}}}))
    simulation.history_folder = tmp_path
    simulation.init()
    simulation.step()
    simulation.step()
    return simulation


def test_a_file_that_cannot_be_written_is_named_and_holds_back_the_restart(overlapping, tmp_path):
    (tmp_path / "step.2001-01-31T000000.nc").mkdir()
    overlapping.step()
    for _ in range(2):
        with pytest.raises(InputError, match=r"Cannot write .*step\.2001-01-31T000000\.nc: Is a directory"):
            overlapping.write_restart(tmp_path / "restart.nc")
    assert not Path(tmp_path, "restart.nc").exists()
    assert xr.load_dataset(tmp_path / "step.2001-01-30T120000.nc").sivol.max() > 0


def test_the_writing_process_outlasts_a_request_to_stop_and_its_death_is_noticed(overlapping, tmp_path):
    process = overlapping._system.streams[0]._files[0].writer._process._process
    overlapping.write_restart(tmp_path / "restart.nc")
    process.terminate()
    overlapping.step()
    overlapping.write_restart(tmp_path / "restart.nc")
    assert len(list(tmp_path.glob("step.*.nc"))) == 3
    process.kill()
    overlapping.step()
    with pytest.raises(InputError, match="its writing process ended with status -9"):
        overlapping.finalize()
