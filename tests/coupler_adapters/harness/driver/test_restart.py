import shlex
import signal
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from support.command import refusal, seaice, succeed
from support.mpi import finish
from support.toys import ToyIce

from coupler_adapters.harness import Simulation, load_case

LAGGED = "run.sequence=ICE -> OCN\nOCN\nOCN -> ICE\n@7200\nATM -> ICE\nICE\nATM\n@"


@pytest.fixture
def restart(toy_case):
    succeed("run", toy_case, "--out", "first")
    return Path("first/restart.nc")


def test_a_lagged_run_restarted_at_every_step_equals_one_in_a_piece(toy_case):
    run = ["run", toy_case, "--set", LAGGED, "--set", "atmosphere.warming_per_day=4", "--set", "run.start=2001-01-31"]
    succeed(*run, "--out", "whole")
    succeed(*run, "--out", "pieces", "--days", 0)
    for _ in range(8):
        succeed(*run, "--out", "pieces", "--days", 0.25, "--restart", "pieces/restart.nc")
    succeed("compare", "whole", "pieces")


def test_a_restart_kept_on_the_way_continues_in_a_new_folder(toy_case):
    kept = ["--set", "run.restart_every=daily", "--set", "run.keep_restarts=true", "--set", "history.daily={}"]
    succeed("run", toy_case, "--out", "whole", "--days", 3, *kept)
    names = sorted(file.name for file in Path("whole/restarts").iterdir())
    assert names == [f"2001-01-0{day}T000000.nc" for day in (2, 3, 4)]
    succeed("run", toy_case, "--out", "rest", "--days", 2, "--restart", f"whole/restarts/{names[0]}", *kept)
    assert "Left out: 1 history files" in succeed("compare", "whole", "rest")


def test_a_signal_finishes_the_step_and_the_printed_command_finishes_the_run(toy_case):
    run = ["run", toy_case, "--set", "ice.mishap_after=43200"]
    succeed(*run, "--out", "whole")
    before = signal.getsignal(signal.SIGTERM)
    stopped = seaice(*run, "--out", "cut", "--set", "ice.mishap=signal")
    assert stopped.returncode == 128 + signal.SIGTERM
    assert "Stopped by SIGTERM at 2001-01-01 18:00:00" in stopped.stderr
    assert signal.getsignal(signal.SIGTERM) == before
    succeed(*shlex.split(stopped.stderr.splitlines()[-1])[1:])
    succeed("compare", "whole", "cut")


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("ice.categories=3", "its ice has categories = 5, but this run has categories = 3"),
        ("ice.grid.nx=9", "its ice is on another grid than this run's Grid(9 x 5"),
        ("ice.grid.south=61", "its ice is on another grid"),
        ("run.calendar=360_day", "it has the noleap calendar, but this run has 360_day"),
        ("run.start=2001-01-03", "its run began on 2001-01-01 00:00:00"),
        ("ocean.model=column", "its ocean has model = SlabOcean, but this run has model = ColumnOcean"),
    ],
)
def test_a_restart_of_another_case_is_refused_with_the_cause(toy_case, restart, assignment, cause):
    assert cause in refusal("run", toy_case, "--restart", restart, "--set", assignment)


def test_a_newer_format_and_a_history_file_are_refused(toy_case, restart):
    with netCDF4.Dataset(restart, "a") as file:
        file.format_version = 2
    assert "format version 2, newer than the 1" in refusal("run", toy_case, "--restart", restart)
    assert "not a restart file" in refusal("run", toy_case, "--restart", "first/history/monthly.2001-01.nc")


def test_one_flipped_bit_or_a_cut_is_found(toy_case, restart):
    with netCDF4.Dataset(restart) as file:
        values = file["ice/mass"][:].tobytes()
    raw = bytearray(restart.read_bytes())
    raw[raw.index(values) + 8] ^= 1
    restart.write_bytes(raw)
    assert "ice/mass does not match its checksum" in refusal("run", toy_case, "--restart", restart)
    for length in (0, len(raw) // 2, len(raw) - 1):
        restart.write_bytes(raw[:length])
        assert "damaged" in refusal("run", toy_case, "--restart", restart)


def test_an_array_can_be_edited_once_its_checksum_is_removed(toy_case, restart):
    with netCDF4.Dataset(restart, "a") as file:
        file["ice/mass"][:] = 123.0
        file["ice/mass"].delncattr("crc32")
    simulation = Simulation(load_case(toy_case))
    simulation.init(restart)
    assert (simulation["ice"].model.mass == 123).all()


def test_a_later_release_can_add_an_array_but_must_say_so(toy_case, restart, monkeypatch):
    ponds, arrays = np.ones((5, 8)), ToyIce._restart_arrays
    monkeypatch.setattr(ToyIce, "_restart_arrays", lambda self: arrays(self) | {"ponds": ponds})
    monkeypatch.setattr(ToyIce, "_restart_identity", lambda self: {"categories": 5, "pond_scheme": "level"})
    assert "lacks the array ice/ponds" in refusal("run", toy_case, "--restart", restart)
    monkeypatch.setattr(ToyIce, "_restart_additions", lambda self: ["ponds"])
    succeed("run", toy_case, "--restart", restart)
    assert (ponds == 1).all()


def test_a_write_that_the_system_refuses_leaves_the_previous_restart_whole(toy_case, restart):
    """A limit on file size stands in for a full disk: either makes a write fail half-way."""
    before = restart.read_bytes()
    script = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before) // 2},) * 2)\n"
        "from coupler_adapters.cli.main import main; main()"
    )
    result = finish([sys.executable, "-c", script, "run", toy_case, "--out", "first", "--restart", restart])
    assert result.returncode == 2
    assert result.stderr == f"Error: Cannot write {restart}: File too large. The previous file is untouched.\n"
    assert restart.read_bytes() == before
    assert not list(Path("first").glob(".*"))
