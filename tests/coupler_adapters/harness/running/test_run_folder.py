"""A run folder has one owner, keeps its user's files, and needs nobody to read what the run prints."""

import errno
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from filelock import FileLock
from support.command import SEAICE, refusal, seaice, succeed
from support.mpi import ENVIRONMENT, finish, launcher
from support.toys import ToyIce

from coupler_adapters.esmf.attributes import Attributes
from coupler_adapters.esmf.run import HostedRun
from coupler_adapters.harness import load_case, run_case
from coupler_adapters.harness.driver.folder_lock import owning
from ice_component import Clock
from ice_component.errors import InputError


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


@pytest.mark.parametrize("out", [["--out", "output/toys"], []], ids=["named", "default"])
def test_a_live_run_cannot_be_overwritten(toy_case, monkeypatch, out):
    refusals, step = [], ToyIce._run

    def intrude(*arguments):
        monkeypatch.setattr(ToyIce, "_run", step)
        before = contents("output")
        refusals.append(refusal("run", toy_case, *out, "--overwrite", "--days", 1))
        assert contents("output") == before
        step(*arguments)

    monkeypatch.setattr(ToyIce, "_run", intrude)
    run_case(load_case(toy_case), *out[1:], quiet=True)
    assert "Another run is using output/toys" in refusals[0]


def test_a_failed_run_frees_its_folder(toy_case):
    with pytest.raises(ZeroDivisionError) as kept:  # which keeps the run's objects alive
        run_case(load_case(toy_case, {"ice.mishap": "bug"}), "out", quiet=True)
    succeed("run", toy_case, "--out", "out", "--overwrite")
    assert kept.traceback


def test_a_run_under_nuopc_owns_its_folder_until_its_end(toy_case):
    attributes, clock = (
        Attributes(case_file=str(toy_case), role="atmosphere", output_folder="out"),
        Clock("2001-01-01", 3600),
    )
    first = HostedRun(attributes, clock, None)
    first.begin()
    with pytest.raises(InputError, match="Another run is using out"):
        HostedRun(attributes, clock, None)
    first.end()
    succeed("run", toy_case, "--out", "out", "--overwrite")


def test_a_file_system_without_locks_gets_a_warning(toy_case, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(FileLock, "acquire", refuse)
    with pytest.warns(UserWarning, match="has no locks"), owning(Path("out")):
        pass


@pytest.mark.long
def test_the_lock_keeps_out_all_ranks_of_a_job_and_is_free_after_a_kill(toy_case):
    stream = '--set=history={step={file_every="yearly"}}'
    endless = [*SEAICE, "run", toy_case, "--out", "out", stream, "--days", "100000", "--set=run.restart_every=daily"]
    again = ["run", toy_case, "--out", "out", stream, "--restart", "out"]
    with subprocess.Popen(endless, env=ENVIRONMENT, stdout=subprocess.DEVNULL) as process:
        try:
            while not Path("out/restart.nc").exists():
                assert process.poll() is None
                time.sleep(0.01)
            job = finish([*launcher(2), *SEAICE, *again], timeout=120)
        finally:
            process.kill()
    assert (job.returncode, job.stderr.count("Another run is using out")) == (2, 1), job.stderr
    succeed(*again)


def test_overwrite_spares_even_what_looks_like_a_runs_file(toy_case):
    succeed("run", toy_case, "--out", "out", "--set", "run.keep_restarts=true")
    for name in ("best.2001-01.nc", "monthly.2001.nc", "monthly.anomaly.2001-01.nc", "monthly.2001-01.old.nc"):
        shutil.copyfile("out/history/monthly.2001-01.nc", f"out/history/{name}")
    shutil.copyfile("out/restart.nc", "out/restarts/spun_up.nc")
    Path("out/history/monthly.1999-01.nc").write_text("not even NetCDF")
    own = {"case.toml", "restart.nc", "summary.json", "monthly.2001-01.nc", "2001-01-03T000000.nc"}
    theirs = {file: data for file, data in contents("out").items() if file.name not in own}
    succeed("run", toy_case, "--out", "out", "--overwrite", "--set", "history={}")
    assert {file: data for file, data in contents("out").items() if file.parent != Path("out")} == theirs


def test_a_users_file_whose_name_the_run_needs_is_set_aside(toy_case):
    Path("out/history").mkdir(parents=True)
    names = ("report.html", "summary.json", "restart.nc", "history/monthly.2001-01.nc")
    for name in names:
        Path("out", name).write_text(f"my {name}")
    succeed("run", toy_case, "--out", "out", "--overwrite")
    assert [Path("out/set_aside/1", name).read_text() for name in names] == [f"my {name}" for name in names]


def test_compare_passes_over_a_users_files(toy_case):
    for name in "ab":
        succeed("run", toy_case, "--out", name)
    shutil.copyfile("a/history/monthly.2001-01.nc", "a/history/climate.nc")
    assert seaice("compare", "a", "b").returncode == 0


@pytest.mark.parametrize("fault", ["closed pipe", "full disk"])
def test_a_run_outlives_its_console_whoever_prints(toy_case, monkeypatch, fault):
    if fault == "full disk" and not Path("/dev/full").exists():
        pytest.skip("this system has no /dev/full")
    reader, writer = os.pipe()
    os.close(reader)
    step = ToyIce._run
    monkeypatch.setattr(ToyIce, "_run", lambda *arguments: print("a model talks", flush=True) or step(*arguments))
    with os.fdopen(writer, "w") as pipe, Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", pipe if fault == "closed pipe" else full)
        folder = run_case(load_case(toy_case), "out")
    assert '"completed": true' in (folder / "summary.json").read_text()
