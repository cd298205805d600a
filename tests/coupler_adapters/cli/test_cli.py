import json
import sys
from pathlib import Path

import netCDF4
import pytest
from support.command import refusal, seaice, succeed
from support.mpi import finish

from coupler_adapters.harness.case.file import builtin_cases


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_the_default_case_fills_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "report.html" in succeed("run", "--days", 1)
    folder = tmp_path / "output/global"
    files = sorted(str(file.relative_to(folder)) for file in folder.rglob("*.*"))
    assert files == ["case.toml", "history/monthly.2001-01.nc", "report.html", "restart.nc", "summary.json"]
    assert max(summary(folder)["budget"].values()) < 1e-11
    assert summary(folder)["series"]["north"]["extent"][-1] > 5


def test_new_writes_a_listed_case_with_its_comments_and_never_over_a_file(tmp_path):
    listed = [line.split()[0] for line in succeed("cases").splitlines()]
    assert listed == ["box", "column", "cyclone", "global", "svalbard"]
    succeed("new", "global", tmp_path / "mine.toml")
    assert (tmp_path / "mine.toml").read_bytes() == builtin_cases()["global"].read_bytes()
    assert "File exists" in refusal("new", "global", tmp_path / "mine.toml")
    assert "Did you mean 'global'?" in refusal("new", "globl", tmp_path / "other.toml")


def test_check_shows_the_connections_and_writes_nothing(toy_case):
    assert "ATM -> ICE: Sa_tbot" in succeed("check", toy_case)
    assert list(Path().iterdir()) == [Path("toys.toml")]


def test_a_case_for_many_ranks_can_be_checked_on_one(toy_case):
    assert "Checking on one rank" in succeed("check", toy_case, "--set", "ice.ranks=0-3", "--set", "ice.layout=[2,2]")


def test_weights_writes_a_file_in_the_layout_of_esmf(tmp_path):
    succeed("weights", "builtin:ice_observed.nc", "builtin:atmosphere.nc", tmp_path / "w.nc", "--method", "bilinear")
    with netCDF4.Dataset(tmp_path / "w.nc") as weights:
        assert {"S", "row", "col"} <= weights.variables.keys()


def test_a_bare_run_takes_a_new_folder_each_time(toy_case):
    succeed("run", toy_case, "--days", 1)
    succeed("run", toy_case)
    assert [summary(f"output/{name}")["run"]["days"] for name in ("toys", "toys-2")] == [1, 2]


def test_an_earlier_run_is_overwritten_only_on_request_and_other_files_survive(toy_case):
    succeed("run", toy_case, "--out", "out", "--set", "history.daily.variables=sivol")
    Path("out/notes.txt").write_text("mine")
    assert "holds an earlier run" in refusal("run", toy_case, "--out", "out", "--days", 1)
    refusal("run", toy_case, "--out", "out", "--overwrite", "--days", 0.1)
    assert summary("out")["run"]["days"] == 2
    succeed("run", toy_case, "--out", "out", "--overwrite", "--days", 1)
    assert [file.name for file in Path("out/history").iterdir()] == ["monthly.2001-01.nc"]
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_users_own_case_file_is_never_overwritten(toy_case):
    toy_case.rename("case.toml")
    assert "which no run wrote" in refusal("run", "case.toml", "--out", ".", "--overwrite")


def test_a_refused_run_leaves_no_folder(toy_case):
    refusal("run", toy_case, "--restart", "absent.nc")
    assert not Path("output").exists()


def test_the_written_case_repeats_the_run(toy_case):
    succeed("run", toy_case, "--out", "a", "--set", "ocean.depth=7")
    succeed("run", "a/case.toml", "--out", "b")
    assert "Identical" in succeed("compare", "a", "b")


def test_a_chain_of_runs_stops_at_the_end_date(toy_case):
    ends = []
    for restart in ([], ["--restart", "out"], ["--restart", "out"]):
        succeed("run", toy_case, "--out", "out", "--set", "run.end=2001-01-04", *restart)
        ends.append(summary("out")["run"]["days"])
    assert ends == [2, 3, 3]


def test_compare_finds_the_smallest_difference_wherever_it_is(toy_case):
    for name in "abcd":
        succeed("run", toy_case, "--out", name)
    with netCDF4.Dataset("b/restart.nc", "a") as restart:
        restart["ice/mass"][2, 3] *= 1 + 2**-52
    with netCDF4.Dataset("c/history/monthly.2001-01.nc", "a") as history:
        history["tos"][0, 1, 1] = 5
    Path("d/history/monthly.2001-01.nc").unlink()
    expected = {"b": "ice/mass differs in 1 of 40 values", "c": "tos differs in 1 of", "d": "is missing from d"}
    for name, message in expected.items():
        result = seaice("compare", "a", name)
        assert (result.returncode, message in result.stdout) == (1, True)
    assert "does not exist" in refusal("compare", "a", "absent")


def test_a_failed_model_exits_with_one_and_its_message(toy_case):
    result = seaice("run", toy_case, "--set", "ice.mishap=model_error")
    assert (result.returncode, result.stderr) == (1, "Error: The toy broke.\n")


def test_a_bug_keeps_its_traceback(toy_case):
    result = seaice("run", toy_case, "--set", "ice.mishap=bug")
    assert (result.returncode, result.stderr.startswith("Traceback")) == (1, True)


def test_a_serial_run_never_imports_mpi(toy_case):
    script = "import sys; sys.modules['mpi4py'] = None; from coupler_adapters.cli.main import main; main()"
    assert finish([sys.executable, "-c", script, "run", toy_case]).returncode == 0


def test_several_ranks_without_mpi4py_get_advice(toy_case, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    monkeypatch.setenv("PMI_SIZE", "2")
    assert "pip install mpi4py" in refusal("run", toy_case)


@pytest.mark.parametrize("words", [["frobnicate"], ["run", "--days", "soon"], ["compare", "a"]])
def test_wrong_usage_exits_with_two(words):
    assert seaice(*words).returncode == 2
