"""Streams with many records in a file, and with snapshots."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from support.command import seaice, succeed
from support.mpi import on_ranks
from support.toys import DENSITY, FUSION

from coupler_adapters.harness import Simulation, load_case, run_case
from coupler_adapters.harness.history import file as history_file
from coupler_adapters.harness.report.history import History
from coupler_adapters.harness.report.run import Run
from coupler_adapters.standins import DataBoundary, DataBoundarySettings
from ice_component import Clock, State
from ice_component.errors import InputError

GROWTH = 200 / FUSION  # kg m-2 s-1, of the toy under its default air
VARIABLES = ["siconc", "sivol", "siitdthick", "sidmassgrowthbot", "Sa_tbot"]
KINDS = pytest.mark.parametrize("snapshots", [False, True], ids=["means", "snapshots"])


def case_of(toy_case, days, frequency="12h", **stream):
    """It starts two days before the end of a month."""
    history = {"s": {"frequency": frequency, "variables": VARIABLES, "precision": "double", **stream}}
    settings = {"run.days": days, "run.start": "2001-01-30", "atmosphere.warming_per_day": 1, "ice.feels_ocean": False}
    return load_case(toy_case, settings | {"history": history})


def run(case, out, restart=None):
    return run_case(case, out, restart=restart and Path(restart, "restart.nc"), quiet=True)


def joined(folder, name):
    parts = []
    for path in sorted(Path(folder, "history").glob("*.nc")):
        with netCDF4.Dataset(path) as file:
            parts.append(file[name][:].data)
    return np.concatenate(parts)


def outline(folder):
    found = {}
    for path in sorted(Path(folder, "history").iterdir()):
        with netCDF4.Dataset(path) as file:
            found[path.name] = (file["time"].size, file.complete)
    return found


@KINDS
@pytest.mark.parametrize("in_memory", [1, 3, 1024])
def test_records_are_those_of_single_files(toy_case, monkeypatch, snapshots, in_memory):
    monkeypatch.setattr(history_file, "_MOST_RECORDS", in_memory)
    run(case_of(toy_case, 3.5, snapshots=snapshots), "single")
    run(case_of(toy_case, 3.5, snapshots=snapshots, file_every="monthly"), "many")
    assert outline("many") == {"s.2001-01.nc": (4, 0), "s.2001-02.nc": (3, 0)}
    for name in ("time", *VARIABLES):
        np.testing.assert_array_equal(joined("many", name), joined("single", name))


@KINDS
def test_a_file_is_complete_only_if_it_spans_its_period(toy_case, snapshots):
    run(case_of(toy_case, 2.75, snapshots=snapshots, file_every="2d"), "first")
    assert outline("first") == {"s.2001-01-30.nc": (4, 1), "s.2001-02-01.nc": (1 if snapshots else 2, 0)}
    run(case_of(toy_case, 1.25, snapshots=snapshots, file_every="2d"), "elsewhere", "first")
    assert outline("elsewhere") == {"s.2001-02-01.nc": (3, 0)}
    run(case_of(toy_case, 1.25, snapshots=snapshots, file_every="2d"), "first", "first")
    assert outline("first")["s.2001-02-01.nc"] == (4, 1)


def test_snapshots_are_the_state_at_their_time_and_the_rates_of_the_step_before(toy_case):
    run(case_of(toy_case, 2.5, "daily", snapshots=True, file_every="yearly"), "out")
    growth = GROWTH - 10 * np.arange(8) / 4 / FUSION  # the air warms by a quarter of a kelvin in each step
    assert joined("out", "time").tolist() == [1, 2]
    assert joined("out", "sivol")[:, 2, 3] == pytest.approx(2 + 21600 * growth.cumsum()[[3, 7]] / DENSITY, rel=1e-13)
    assert joined("out", "sidmassgrowthbot")[:, 2, 3] == pytest.approx(growth[[3, 7]], rel=1e-11)
    with netCDF4.Dataset("out/history/s.2001.nc") as file:
        assert (file["sivol"].cell_methods, "time_bnds" in file.variables) == ("time: point", False)


@KINDS
def test_pieces_in_one_folder_or_another_compare_equal(toy_case, snapshots):
    def piece(days):
        return case_of(toy_case, days, snapshots=snapshots, file_every="yearly")

    run(piece(2.25), "whole")
    run(piece(0.75), "pieces")
    run(piece(1.5), "rest", "pieces")
    for days in (0, 0.25, 1.25):
        run(piece(days), "pieces", "pieces")
    assert "Left out" not in succeed("compare", "whole", "pieces")
    assert not Path("pieces/set_aside").exists()
    assert "Left out: 1 history records" in succeed("compare", "rest", "whole")
    with netCDF4.Dataset("rest/history/s.2001.nc", "a") as file:
        file["siitdthick"][1, 4, 2, 3] += 1
    assert "siitdthick differs in 1 of" in (said := seaice("compare", "whole", "rest").stdout)
    assert "first at (2, 4, 2, 3)" in said


def test_a_file_on_disk_stays_whole_while_records_gather(toy_case, tmp_path, monkeypatch):
    """What a kill would leave is looked at after every step, by a reader that keeps the file open."""
    monkeypatch.setattr(history_file, "_MOST_RECORDS", 2)
    simulation = Simulation(case_of(toy_case, 9, "step", file_every="yearly"))
    simulation.history_folder, path = tmp_path, tmp_path / "s.2001.nc"
    simulation.init()
    for _ in range(3):
        simulation.step()
    simulation.write_restart("restart.nc")
    at_restart = path.read_bytes()
    with netCDF4.Dataset(path) as reader:
        for _ in range(4):
            simulation.step()
            assert path.read_bytes() == at_restart
        simulation.finalize()
        assert reader["time"].size == 3
    with netCDF4.Dataset(path) as file:
        assert file["time_bnds"][:, 1].tolist() == [n / 4 for n in range(1, 8)]
    assert not list(tmp_path.glob(".*"))


def test_no_restart_follows_records_that_were_lost(toy_case, tmp_path):
    simulation = Simulation(case_of(toy_case, 9, "step", file_every="yearly"))
    simulation.history_folder = tmp_path
    simulation.init()
    simulation.step()
    (tmp_path / "s.2001.nc").mkdir()
    with pytest.raises(InputError, match=r"Cannot write .*s\.2001\.nc"):
        simulation.write_restart("restart.nc")
    (tmp_path / "s.2001.nc").rmdir()
    with pytest.raises(InputError, match=r"Cannot write .*s\.2001\.nc"):
        simulation.write_restart("restart.nc")


@KINDS
def test_the_report_reads_each_record(toy_case, snapshots):
    folder = run(case_of(toy_case, 3, snapshots=snapshots, file_every="monthly"), "out")
    history = History(Run(folder))
    windows = history.windows({"sivol"}.__contains__)
    assert [(w.first, w.last) for w in windows] == [(n / 2 - 0.5 * (not snapshots), n / 2) for n in range(1, 7)]
    np.testing.assert_array_equal([w.read(["sivol"])["sivol"] for w in windows], joined("out", "sivol"))
    assert bool(history.windows({"sidmassgrowthbot"}.__contains__, means=True)) != snapshots


def test_the_report_names_a_damaged_file_that_it_leaves_out(toy_case):
    folder = run(case_of(toy_case, 3, file_every="monthly"), "out")
    (folder / "history/s.2001-01.nc").write_bytes(b"")
    with pytest.warns(UserWarning, match=r"leaves out .*s\.2001-01\.nc"):
        assert len(History(Run(folder)).windows({"sivol"}.__contains__)) == 2


@KINDS
def test_boundary_data_come_from_the_finest_stream_though_it_has_the_fewest_files(toy_case, snapshots):
    fine = {"frequency": "step", "file_every": "daily", "snapshots": snapshots, "precision": "double"}
    streams = {"fine": fine | {"variables": "siconc,sivol"}, "12h": {"variables": "siconc,sivol"}}
    case = load_case(toy_case, {"history": streams, "run.days": 3, "ice.feels_ocean": False, "ice.grid.east": 80})
    run(case, "out")
    grid = case.components["ice"].grid.build()
    boundary, exports = DataBoundary(grid, DataBoundarySettings(file=Path("out"))), State()
    clock = Clock("2001-01-01", 3600, elapsed=30 * 3600)
    boundary.init(State(), exports, clock)
    boundary.run(State(), exports, clock)
    hours = 30.5 if snapshots else 33.5  # a step's mean is the value at its end, dated at its middle
    assert exports["Sb_vice"].data == pytest.approx(2 + GROWTH * hours * 3600 / DENSITY, rel=1e-9)
    Path("out/history/fine.2001-01-02.nc").unlink()
    with pytest.raises(InputError, match="A file is missing"):
        DataBoundary(grid, DataBoundarySettings(file=Path("out"), stream="fine")).init(State(), State(), clock)


def in_two_pieces(comm, toy_case):
    history_file._MOST_RECORDS = 2
    out = toy_case.parent / "pieces"
    for days, restart in ((1.25, None), (3.75, out / "restart.nc")):
        case = case_of(toy_case, days, file_every="monthly", overlap=True)
        run_case(case, out, restart=restart, comm=comm, quiet=True)


@pytest.mark.long
def test_two_ranks_with_a_writing_process_give_the_same_files(toy_case):
    on_ranks(2, in_two_pieces, toy_case)
    run(case_of(toy_case, 5, file_every="monthly"), "whole")
    succeed("compare", "whole", "pieces")
