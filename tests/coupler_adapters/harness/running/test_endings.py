"""Runs that end badly, in processes of their own."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import ROOT
from support.command import SEAICE, succeed
from support.mpi import ENVIRONMENT, finish, launcher

from coupler_adapters.harness import Simulation, load_case


@pytest.mark.long
@pytest.mark.parametrize(
    ("assignments", "code", "message"),
    [
        (["ice.categores=3"], 2, "Did you mean"),
        (["ice.mishap=model_error", "ice.mishap_rank=1"], 1, "The toy broke."),
    ],
    ids=["on all ranks", "on one rank"],
)
def test_an_error_ends_all_ranks_with_one_message(toy_case, assignments, code, message):
    job = finish([*launcher(2), *SEAICE, "run", toy_case, *(f"--set={text}" for text in assignments)], timeout=120)
    assert (job.returncode, job.stderr.count(message), "Traceback" in job.stderr) == (code, 1, False), job.stderr


@pytest.mark.long
def test_a_signal_to_one_rank_stops_all_at_the_same_step(toy_case):
    signalled = ["--set=ice.mishap=signal", "--set=ice.mishap_rank=1", "--set=ice.mishap_after=21600"]
    job = finish([*launcher(2), *SEAICE, "run", toy_case, "--out", "cut", *signalled], timeout=120)
    assert (job.returncode, job.stderr.count("Stopped by SIGTERM")) == (128 + signal.SIGTERM, 1), job.stderr
    succeed("run", toy_case, "--out", "whole", "--days", 0.5)
    succeed("compare", "whole", "cut")


@pytest.mark.long
def test_after_kills_at_random_moments_the_last_restart_continues_to_the_same_bits(tmp_path):
    """A restart at every step keeps the process writing for most of its time, so most kills hit a write."""
    case, folder = ROOT / "tests/data/restart_v1/case.toml", tmp_path / "killed"
    restart, chance = folder / "restart.nc", random.Random(4)
    succeed("run", case, "--out", folder, "--days", 0)
    for _ in range(3):
        before = restart.stat().st_mtime_ns
        words = ["run", case, "--out", folder, "--restart", restart, "--days", 1000, "--set", "run.restart_every=step"]
        with subprocess.Popen([*SEAICE, *map(str, words)], env=ENVIRONMENT, stdout=subprocess.DEVNULL) as process:
            try:
                while restart.stat().st_mtime_ns == before:
                    assert process.poll() is None, "the run ended by itself"
                    time.sleep(0.01)
                time.sleep(chance.uniform(0, 0.4))
            finally:
                process.kill()
    reader = Simulation(load_case(case))
    reader.init(restart)
    succeed("run", case, "--out", folder, "--restart", restart, "--days", 2)
    succeed("run", case, "--out", tmp_path / "whole", "--days", reader.clock.elapsed / 86400 + 2)
    succeed("compare", tmp_path / "whole", folder)


@pytest.mark.long
def test_the_slurm_script_resubmits_itself_until_the_end(toy_case, tmp_path, monkeypatch):
    """Two small scripts play Slurm. The toy sends the signal of the time limit, in the second step."""
    commands = {"srun": 'exec "$@"', "sbatch": 'echo "$1" >> submitted; shift; exec "$@"'}
    for name, body in (commands | {"seaice": f'exec "{sys.executable}" {" ".join(SEAICE[1:])} "$@"'}).items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setitem(ENVIRONMENT, "PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setitem(ENVIRONMENT, "SLURM_JOB_ID", "7")
    limit = ["--set", "ice.mishap=time_limit", "--set", "ice.mishap_after=21600"]
    job = finish([ROOT / "run/slurm_chain.sh", toy_case, "chain", "2001-01-04", *limit])
    assert job.returncode == 0, job.stderr
    assert Path("submitted").read_text() == "--dependency=afterok:7\n"
    succeed("run", toy_case, "--out", "whole", "--days", 3)
    succeed("compare", "whole", "chain")
