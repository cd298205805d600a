"""The cap under ESMX, with a partner in Fortran and with our stand-ins in caps of their own."""

import json
import re
import shutil
import sys

import netCDF4
import numpy as np
import pytest
from support import ROOT
from support.command import succeed
from support.esmf_jobs import CAP, build, build_driver, esmx, partner, reported, require_success, run_driver
from support.grids import folded_grid
from support.recorded_ice import recorded
from support.yac_jobs import booked, write_case

from coupler_adapters.harness import Simulation, load_case
from ice_component.constants import EARTH_RADIUS
from ice_component.coupling.fields import BAND_ALBEDOS, FIELDS, SUNLIGHT_BANDS
from ice_component.interface.mediator import BAND_EXPORTS, FLUX_EXPORTS

pytestmark = pytest.mark.long

SOURCE = ROOT / "coupler_adapters/esmf/native"
FOLDED = folded_grid("T")
ICE = {"model": "support.recorded_ice:IceWithOwnAreas", "grid": "grid.nc", "categories": 3, "subcycles": 20}
ICE |= {"ocean_lag": 0}  # NUOPC does not tell it
FLOES = {"concentration": "= max(0, 0.9 * sin(3 * lon * degree))", "thickness": "= lat / 60", "temperature": 260}
SMALL = {"ice": {"grid": {"type": "lonlat", "nx": 8, "ny": 4, "south": 70, "north": 86}, "subcycles": 10}}
# Mean and amplitude. Snow falls only near the pole, where the ice's grid has no land.
AIR = {"Sa_u": (4, 30), "Sa_v": (-2, 20), "Sa_tbot": (255, 40), "Sa_shum": (5e-4, 4e-4), "Faxa_lwdn": (200, 100)}
AIR |= {"Faxa_rain": (0, 0), "Faxa_snow": (2e-5, 1e-5, 85), "So_t": (271.6, 1), "So_s": (32, 4), "So_u": (0, 0.3)}
OWN_FIELDS = AIR | {"Faxa_swdn": (60, 50)}
CMEPS_FIELDS = AIR | dict.fromkeys(SUNLIGHT_BANDS, (15, 12)) | {"Sa_z": (40, 10), "Sa_ptem": (255.4, 40)}
CMEPS_FIELDS |= {"Sa_dens": (1.35, 0.1), "Fioo_q": (0, 400), "So_v": (0, 0.1), "So_dhdx": (0, 1e-6), "So_dhdy": (0, 0)}
MILD = {"Sa_u": (4, 3), "Sa_v": (-2, 2), "So_t": (272.5, 1)}
WATCHED = ("_hold", "_last")  # what the ice notes of its imports when no coupler tells their timing
FOLDERS = ("output/ice", "harness")
CONSERVE = ":remapMethod=conserve:srcMaskValues=0:dstMaskValues=0"
WITH_PARTNER = f"@3600; MED; MED -> ICE {CONSERVE}; ICE; ICE -> SUM {CONSERVE}; SUM; @"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The cap, and a driver that has only the partner built in."""
    folder = tmp_path_factory.mktemp("built")
    build(folder, "cmake", "-S", SOURCE, "-B", "build", f"-DPython_EXECUTABLE={sys.executable}")
    build(folder, "cmake", "--build", "build")
    build_driver(folder, {"partner": {"source_dir": str(ROOT / "tests/support/nuopc_partner")}})
    return folder


@pytest.fixture
def folder(built, tmp_path):
    for name in ("build", "install"):
        (tmp_path / name).symlink_to(built / name)
    return tmp_path


def cap(pets=None, **attributes):
    return CAP | {"attributes": {"case_file": "input.toml"} | attributes} | ({"petList": pets} if pets else {})


def under_partner(folder, ranks, stop, exports=OWN_FIELDS, sequence=WITH_PARTNER, extra="", app=(), **attributes):
    components = {"MED": partner(folder, "MED", exports, extra=extra), "ICE": cap(**attributes)}
    components["SUM"] = partner(folder, "SUM", imports={"Si_ifrac": 0})
    return esmx(folder, ranks, components, sequence, stop, **dict(app))


def kept(folder):
    return sorted(file.stem for file in (folder / "output/ice/restarts").glob("*.nc"))


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("fields", ["own", "cmeps"])
def test_the_ice_gives_the_harnesss_bits_and_both_sides_count_the_same_fluxes(folder, ranks, fields, monkeypatch):
    if fields == "own":
        ice, given, states = ICE, OWN_FIELDS, {"Si_ifrac": 0, "Si_t": 0, "Si_ifrac_n": 3}
        fluxes = {"Foxx_nonsol": 0, "Foxx_swnet": 0, "Foxx_water": 0, "Foxx_salt": 0, "Foxx_nonsol_col": 4}
    else:
        ice, given = ICE | {"shortwave": "bands", "air_level": "lowest", "open_water": "ocean"}, CMEPS_FIELDS
        states = ("Si_imask", "Si_ifrac", "Si_vice", "Si_vsno", "Si_t", "Si_snowh", "Si_tref", "Si_qref", "Si_u10")
        states = dict.fromkeys(states + BAND_ALBEDOS, 0) | {"Si_ifrac_n": 3}
        fluxes = dict.fromkeys(FLUX_EXPORTS + BAND_EXPORTS, 0) | {"Fioi_swpen_ifrac_n": 3}
    write_case(folder, {"ice": ice, "initial_ice": FLOES}, FOLDED)
    components = {"MED": partner(folder, "MED", given), "ICE": cap()}
    components["SUM"] = partner(folder, "SUM", imports=states | fluxes)
    log = require_success(esmx(folder, ranks, components, WITH_PARTNER, "2001-01-01T04:00:00"))
    record, sent, received = recorded(folder), reported(folder, "MED"), reported(folder, "SUM")

    # Only what is connected is realised, and the other exports are not even computed.
    for side, names in (("imports", given), ("exports", states | fluxes)):
        assert set(re.search(f"the ice {side} (.*)", log)[1].split(", ")) == set(names)
    assert {name for name in record if name[1] in "iox" and name in FIELDS} - set(given) <= {
        *states, *fluxes, *("So_v", "So_dhdx", "So_dhdy", "So_ssh", "So_dz", "So_swfrac", "Fioo_freezing")
    }  # fmt: skip

    # Each cell, and each copy on the fold, has the partner's value of its own place and time.
    lon, lat, hours = np.radians(FOLDED.lon), np.radians(FOLDED.lat), np.arange(4)[:, None, None]
    expected = (255 + 40 * np.cos(lat) * np.sin(lon + hours)) * FOLDED.mask
    assert np.abs(record["Sa_tbot"] - expected).max() < 2 < np.ptp(expected[:, FOLDED.mask]) / 10

    area = FOLDED.area * (1 + 0.05 * np.sin(lon)) * FOLDED.counted / EARTH_RADIUS**2
    integrals = {name: (record[name] * area).sum(axis=(-2, -1)).reshape(4, -1) for name in (*fluxes, "Faxa_snow")}
    gross = {name: (abs(record[name]) * area).sum(axis=(-2, -1)).reshape(4, -1) for name in integrals}
    differences = {name: abs((received | sent)[name] - own) / (gross[name] + 1e-300) for name, own in integrals.items()}
    print("largest difference of an integral:", max(each.max() for each in differences.values()))
    assert max(each.max() for each in differences.values()) < 1e-11, differences
    assert all(gross[name].min() > 0 for name in gross if not name.endswith(("_idr", "_idf")))

    replay = {"model": "support.recorded_ice:Replay", "folder": str(folder), "names": list(given)}
    case = load_case(folder / "input.toml", {"run": {"days": 1, "step": 3600}, "atmosphere": replay})
    simulation = Simulation(case, keep=states | fluxes)
    simulation.init()
    for step in range(4):
        simulation.step()
        for name in states | fluxes:
            np.testing.assert_array_equal(simulation["ice"].exports[name].data, record[name][step], name)
    assert abs(record["siu"][np.isfinite(record["siu"])]).max() > 0.01
    assert max(json.loads((folder / "output/ice/summary.json").read_text())["budget"].values()) < 1e-13


def test_three_caps_on_their_own_ranks_match_seaice_run_and_continue_from_an_alarm(folder):
    air = {"model": "flux", "air_temperature": "= 250 + 9 * (lat < 90) * sin(lon * degree + t / hour)"}
    air |= {"eastward_wind": 9, "northward_wind": "= 5 * (lat < 90) * cos(lon * degree)"}
    ice = {"grid": "grid.nc", "subcycles": 20, "initial_ice": "sst", "atmosphere": "cell_flux", "ocean_lag": 0}
    tables = {"run": {"days": 0.25, "step": 3600}, "ice": ice, "atmosphere": air, "ocean": {"model": "slab"}}
    history = {"history": {"4h": {"variables": ["sivol", "siu", "tos"], "precision": "double", "overlap": True}}}
    write_case(folder, tables | history, FOLDED)
    succeed("run", folder / "input.toml", "--out", folder / "harness")
    order = "OCN -> ATM; ICE -> ATM; ATM; ATM -> ICE; OCN -> ICE; ICE; ICE -> OCN; OCN"
    sequence = "@3600;" + re.sub(r"(-> \w+)", r"\1 :remapMethod=redist", order) + "; @"

    def run(start, placed, **attributes):
        attributes |= {"restart_option": "nhours", "restart_n": 2}
        roles = {"ATM": "atmosphere", "ICE": "ice", "OCN": "ocean"}
        components = {label: cap(placed[label], role=role, **attributes) for label, role in roles.items()}
        require_success(esmx(folder, 2, components, sequence, "2001-01-01T06:00:00", start))
        for role in ("ice", "ocean"):
            ours, theirs = (netCDF4.Dataset(folder / each / "restart.nc") for each in (f"output/{role}", "harness"))
            with ours, theirs:
                assert ours[role].variables
                for name, variable in ours[role].variables.items():
                    if not name.endswith(WATCHED):
                        np.testing.assert_array_equal(variable[...], theirs[role][name][...], name)
        ours, theirs = (netCDF4.Dataset(folder / each / "history/4h.2001-01-01T000000.nc") for each in FOLDERS)
        with ours, theirs:
            assert ours["sivol"][...].max() > 1
            np.testing.assert_array_equal(ours["sivol"][...], theirs["sivol"][...])

    run("2001-01-01T00:00:00", {"ATM": [0], "ICE": [0, 1], "OCN": [1]})
    assert kept(folder) == [f"2001-01-01T0{hour}0000" for hour in (2, 4, 6)]
    for role in ("ice", "ocean"):
        (folder / f"output/{role}/restart.nc").unlink()
        shutil.rmtree(folder / f"output/{role}/history")
    run("2001-01-01T02:00:00", {"ATM": [0, 1], "ICE": [1], "OCN": [0]}, read_restart=".true.")


@pytest.mark.parametrize("is_held_back", [False, True])
def test_ice_from_the_sea_surface_appears_whether_or_not_that_comes_before_the_first_step(folder, is_held_back):
    write_case(folder, {"ice": {"grid": "builtin:grid_orca2.nc", "subcycles": 10, "initial_ice": "sst"}})
    components = {"ICE": cap(), "MED": partner(folder, "MED", OWN_FIELDS | MILD, extra="H - 0 0 0 0\n" * is_held_back)}
    components["SUM"] = partner(folder, "SUM", imports={"Foxx_nonsol": 0, "Foxx_swnet": 0})
    sequence = WITH_PARTNER.replace("=conserve", "=bilinear:poleMethod=allavg", 1)
    log = require_success(esmx(folder, 1, components, sequence, "2001-01-01T01:00:00"))
    assert ("appears only with the first step" in log) == is_held_back
    summary = json.loads((folder / "output/ice/summary.json").read_text())
    assert (summary["series"]["north"]["volume"][0] == 0) == is_held_back
    received = 3600 * EARTH_RADIUS**2 * sum(reported(folder, "SUM").values()).item()
    assert received == pytest.approx(-booked(folder / "output/ice", "ice", "heat", "ocean"), rel=1e-11)
    with netCDF4.Dataset(next((folder / "output/ice/history").glob("*.nc"))) as history:
        assert history["sivol"][...].max() > 1


def test_a_restart_of_the_harness_continues_on_a_plane_under_the_cap(folder):
    plane = {"type": "cartesian", "nx": 6, "ny": 4, "dx": 2e4, "dy": 2e4}
    air = {"model": "data", "air_temperature": "= 245 + 9 * x / width", "eastward_wind": 9, "northward_wind": 0}
    tables = {"run": {"days": 0.125, "step": 3600}, "ice": {"grid": plane, "subcycles": 10}, "atmosphere": air}
    write_case(folder, tables | {"ocean": {"model": "slab", "grid": plane | {"nx": 3, "dx": 4e4}}})
    succeed("run", folder / "input.toml", "--out", folder / "first")
    succeed("run", folder / "input.toml", "--out", folder / "harness", "--days", 0.25)
    roles = {"ATM": "atmosphere", "ICE": "ice", "OCN": "ocean"}
    components = {label: cap(role=role, restart_file="first/restart.nc") for label, role in roles.items()}
    sequence = f"@3600; ATM; ATM -> ICE {CONSERVE}; OCN -> ICE {CONSERVE}; ICE; ICE -> OCN {CONSERVE}; OCN; @"
    require_success(esmx(folder, 2, components, sequence, "2001-01-01T06:00:00", "2001-01-01T03:00:00"))
    ours, theirs = (json.loads((folder / each / "summary.json").read_text())["components"] for each in FOLDERS)
    grown = ours["ice"]["budget"]["mass"]["change"]
    assert grown > 0 and grown == pytest.approx(theirs["ice"]["budget"]["mass"]["change"], rel=1e-3)
    assert booked(folder / "output/ocean", "ocean", "mass", "ice") == pytest.approx(
        -booked(folder / "output/ice", "ice", "mass", "ocean"), rel=1e-11
    )


def test_an_alarm_on_the_drivers_clock_is_honoured(folder):
    write_case(folder, SMALL)
    job = under_partner(folder, 1, "2001-01-01T07:00:00", extra="A alarm 0 10800 0 0\n", restart_option="never")
    assert require_success(job).count("the ice wrote") == 2
    assert kept(folder) == ["2001-01-01T030000", "2001-01-01T060000"]


def test_a_monthly_alarm_follows_the_drivers_calendar_through_loops_of_different_steps(folder):
    write_case(folder, SMALL)
    text = (folder / "input.toml").read_text()
    (folder / "input.toml").write_text(text.replace("enabled = false", "enabled = true"))
    sequence = WITH_PARTNER.replace("3600", "172800").replace("; ICE;", "; @43200:86400; ICE; @; @86400:86400; ICE; @;")
    app = {"start": "2004-01-01T00:00:00", "defaultCalKind": "ESMF_CALKIND_GREGORIAN"}
    job = under_partner(folder, 1, "2004-03-03T00:00:00", sequence=sequence, app=app, restart_option="nmonth")
    assert "reached 2004-03-03 00:00:00" in require_success(job)
    assert kept(folder) == ["2004-02-01T000000", "2004-03-01T000000"]
    summary = json.loads((folder / "output/ice/summary.json").read_text())
    assert summary["run"]["days"] == 62 and summary["run"]["completed"]
    assert len(list((folder / "output/ice/history").glob("*.nc"))) == 3
    assert (folder / "output/ice/report.html").is_file()


def test_cmepss_scalars_carry_the_grids_size_and_esmxs_data_can_use_cf_names(folder):
    write_case(folder, SMALL | {"initial_ice": {"concentration": 0.5, "thickness": 1}})
    values = {FIELDS[name].standard_name: {"dim": 2, "val": wave[0]} for name, wave in OWN_FIELDS.items()}
    globe = {"nx": 12, "ny": 8, "minx": -30, "maxx": 390, "miny": 50, "maxy": 89}
    scalars = {"ScalarFieldName": "cpl_scalars", "ScalarFieldCount": 3}
    components = {
        "DAT": {"model": "ESMX_Data", "output": {"write_final": False}, "geom": globe, "exportFields": values},
        "ICE": cap(**scalars, ScalarFieldIdxGridNX=3, ScalarFieldIdxGridNY=1),
        "MED": partner(folder, "MED", extra="S cpl_scalars 3 0 0 0\n"),
    }
    sequence = "@3600; DAT -> ICE :remapMethod=nearest_stod; DAT; ICE; ICE -> MED :remapMethod=redist; MED; @"
    require_success(
        esmx(folder, 2, components, sequence, "2001-01-01T01:00:00", fieldDictionary="build/fd_seaice.yaml")
    )
    assert reported(folder, "MED")["cpl_scalars"].tolist() == [[4, 0, 8]]


@pytest.mark.parametrize(
    ("ranks", "tables", "options", "message"),
    [
        (1, SMALL, {"case_file": "absent.toml"}, "absent.toml"),
        (1, SMALL, {"restart_option": "date"}, "'date' is not supported"),
        (1, SMALL, {"read_restart": True}, "read_restart is set, but there is neither"),
        (2, SMALL, {"exports": AIR}, "no connector delivers: Faxa_swdn"),
        (2, SMALL, {"exports": OWN_FIELDS | {"So_t": (-1.5, 0)}}, "The import So_t is -1.5 at sea cell"),
        (1, SMALL, {"sequence": WITH_PARTNER.replace("; ICE;", "; ICE; ICE;")}, "must run it once in each pass"),
        (2, {"ice": {**SMALL["ice"], "model": "support.toys:ToyIce"}}, {}, "ZeroDivisionError: The toy broke"),
    ],
    ids=["case", "attribute", "restart", "connection", "units", "sequence", "bug on one rank"],
)
def test_an_error_reaches_esmfs_log_and_ends_the_job(folder, ranks, tables, options, message):
    if "model" in tables["ice"]:
        toy = {"grid": SMALL["ice"]["grid"], "model": tables["ice"]["model"], "mishap": "bug", "mishap_rank": 1}
        tables, options = {"ice": toy}, {"exports": {name: AIR[name] for name in ("Sa_tbot", "So_t")}}
    write_case(folder, tables)
    job = under_partner(folder, ranks, "2001-01-01T02:00:00", **options)
    assert job.returncode != 0
    assert any(" ERROR " in line and message in line for line in job.log.splitlines()), job.log[-3000:]
    assert ("Traceback" in job.log) == ("Error" in message)


def test_a_second_run_leaves_the_first_alone_unless_told_to_overwrite(folder):
    write_case(folder, SMALL)
    require_success(under_partner(folder, 1, "2001-01-01T01:00:00"))
    before = (folder / "output/ice/restart.nc").read_bytes()
    assert "holds an earlier run" in under_partner(folder, 1, "2001-01-01T02:00:00").log
    late = under_partner(folder, 1, "2001-01-01T03:00:00", app={"start": "2001-01-01T02:00:00"}, read_restart=True)
    assert "holds the state at 2001-01-01 01:00:00, but the clock stands at 2001-01-01 02:00:00" in late.log
    assert (folder / "output/ice/restart.nc").read_bytes() == before
    require_success(under_partner(folder, 1, "2001-01-01T02:00:00", overwrite=True))
    assert (folder / "output/ice/restart.nc").read_bytes() != before


def test_the_example_runs(folder):
    text = (ROOT / "run/esmx/esmxRun.yaml").read_text(encoding="utf-8")
    (folder / "esmxRun.yaml").write_text(text.replace("2001-01-11", "2001-01-02"))
    require_success(run_driver(folder, 2))
    succeed("run", "global", "--days", 1, "--out", folder / "harness", "--set", "report.enabled=false")
    ours, theirs = (json.loads((folder / each / "summary.json").read_text())["series"] for each in FOLDERS)
    for side in ("north", "south"):
        growth = [np.diff(series[side]["volume"])[0] for series in (ours, theirs)]
        assert ours[side]["volume"][0] == theirs[side]["volume"][0] and growth[0] == pytest.approx(growth[1], rel=0.02)


def test_the_cap_can_be_linked_into_the_driver(tmp_path):
    own = {"source_dir": str(SOURCE), "build_type": "cmake.external"}
    own["build_args"] = f"-DPython_EXECUTABLE={sys.executable}"
    build_driver(tmp_path, {"seaice_nuopc": own})
    air = {"model": "support.toys:ToyAir"}
    write_case(tmp_path, {"ice": SMALL["ice"], "atmosphere": air})
    components = {"ATM": cap(role="atmosphere") | {"model": "seaice_nuopc"}}
    assert "reached" in require_success(esmx(tmp_path, 1, components, "@3600; ATM; @", "2001-01-01T01:00:00"))
