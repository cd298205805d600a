"""The ice coupled to programs that know only YAC, and what a user hears of a mistake."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from support.command import SEAICE, refusal
from support.recorded_ice import recorded
from support.yac_jobs import PARTNER, booked, complete, launch, ours, write_case

from coupler_adapters.harness import Simulation, load_case
from ice_component import Grid
from ice_component.constants import EARTH_RADIUS

ICE_ALONE = {
    "run": {"end": "2001-01-01T04:00", "step": 3600},
    "ice": {
        "model": "support.recorded_ice:IceWithOwnAreas",
        "grid": "grid.nc",
        "categories": 3,
        "subcycles": 20,
        "ocean_exchange": "column",
        "embedding": "levitating",
    },
    "initial_ice": {"concentration": "= max(0, 0.9 * sin(3 * lon * degree))", "thickness": 1.0, "temperature": 260},
}
HALF_LAND = Grid.lonlat(24, 6, south=70, north=88, mask=np.broadcast_to(np.arange(24) < 11, (6, 24)))
TOYS = {
    "run": {"days": 1, "step": 21600},
    "ice": {"model": "support.toys:ToyIce", "grid": {"type": "lonlat", "nx": 8, "ny": 5, "south": 60}},
    "atmosphere": {"model": "support.toys:ToyAir"},
}


@pytest.mark.long
def test_a_partner_that_uses_the_names_of_the_dictionary_needs_no_configuration(tmp_path):
    write_case(tmp_path, ICE_ALONE, HALF_LAND)
    complete(tmp_path, (2, ours("ice", "--set", "ice.layout=[2, 1]")), (1, [*PARTNER, 3, 3]))  # a rank has no sea
    ice, partner = recorded(tmp_path), np.load(tmp_path / "partner.npz")
    assert all(Path(library).is_relative_to(Path(sys.prefix).resolve()) for library in partner["libraries"])

    sea, lon, lat = HALF_LAND.mask, np.radians(HALF_LAND.lon), np.radians(HALF_LAND.lat)
    np.testing.assert_allclose(ice["So_s_col"][0][:, sea].T - np.arange(4), 30, rtol=1e-13)
    np.testing.assert_allclose(ice["Sa_u"][0], -6 * np.sin(lon) * sea, atol=1e-12)
    np.testing.assert_allclose(ice["Sa_v"][0], -6 * np.cos(lon) * np.sin(lat) * sea, atol=1e-12)
    np.testing.assert_allclose(ice["Sa_tbot"][0], (250 + 20 * np.cos(lat)) * sea, atol=0.02)
    assert set(np.round(partner["Si_t"][0, 0], 9)) == {0, 260}  # not diluted at the ice edge

    # Each column's heat, as the mean of two of the ice's steps, by each side's own areas.
    area = HALF_LAND.area * (1 + 0.05 * np.sin(lon))
    given = (ice["Foxx_nonsol_col"] * area).sum(axis=(-2, -1)).reshape(2, 2, 4).mean(axis=1)
    assert np.abs(np.diff(given) / given[:, 1:]).min() > 1e-3
    np.testing.assert_allclose(partner["Foxx_nonsol_col"][1:] @ partner["solid_angle"] * EARTH_RADIUS**2, given, 1e-11)
    shares = partner["Si_ifrac_n"][-1].max(axis=1), ice["Si_ifrac_n"][-1].max(axis=(1, 2))
    assert np.argsort(shares[0]).tolist() == np.argsort(shares[1]).tolist()

    # The same imports, given to the ice on one rank and without YAC.
    model = Simulation(load_case(tmp_path / "input.toml"))["ice"]
    model.call("init")
    for step in range(4):
        for name, field in model.imports.items():
            field.data[...] = ice[name][step]
        model.call("run")
        model.clock.advance()
    for name in model.exports.keys() & ice.keys():
        np.testing.assert_array_equal(model.exports[name].data * sea, ice[name][-1], name)


@pytest.mark.long
def test_the_example_of_the_manual_runs_and_conserves_heat(tmp_path):
    script = re.search(r"```sh\n(mpiexec .*?)```", (ROOT / "docs/yac.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    programs = []
    for part in script.removeprefix("mpiexec").replace("\\\n", "").split(" : "):
        _, ranks, name, *words = (ROOT / word if word.startswith("run/") else word for word in shlex.split(part))
        programs.append(
            (
                ranks,
                [*SEAICE, *words, "--set", "report.enabled=false"] if name == "seaice" else [sys.executable, *words],
            )
        )
    received = float(re.search(r"received (\S+) J", complete(tmp_path, *programs))[1])
    assert received < -1e20
    assert received == pytest.approx(-booked(tmp_path / "output/arctic-ice", "ice", "heat", "ocean"), rel=1e-11)


@pytest.mark.long
@pytest.mark.parametrize(
    ("tables", "programs", "message"),
    [
        (ICE_ALONE, [(1, [*PARTNER, 3, 5]), (1, ours("ice"))], "Si_ifrac_n is a collection of 3 in ice, but of 5"),
        (ICE_ALONE, [(1, ours("ice", "--timeout", 2)), (1, [*PARTNER, 2, 3])], "for 2001-01-01T04:00"),
        (TOYS, [(1, ours("ice")), (1, ours("atmosphere"))], "does not deliver: So_t"),
        (TOYS | {"ocen": {}}, [(2, ours("ice")), (1, ours("atmosphere"))], "Did you mean 'ocean'?"),
    ],
    ids=["collections", "last exchange left out", "partner left out", "mistake in all programs"],
)
def test_a_mistake_ends_the_job_with_one_message(tmp_path, tables, programs, message):
    write_case(tmp_path, tables, HALF_LAND)
    job = launch(tmp_path, *programs)
    assert job.returncode == 2, job.stdout + job.stderr
    assert job.stderr.count("Error: ") == 1 and "Traceback" not in job.stderr
    assert message in job.stderr


def test_yac_is_loaded_only_when_used_and_its_absence_names_the_extra(monkeypatch):
    code = "import sys, coupler_adapters.yac, coupler_adapters.cli.main; print({'yac', 'mpi4py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    for name in ("mpi4py", "yac"):
        monkeypatch.setitem(sys.modules, name, None)
    assert "pip install 'seaice-component[yac]'" in refusal("yac", "global", "ice")
