"""Jobs of several programs that the real YAC couples."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

import netCDF4
import pytest
import tomli_w

from support.command import SEAICE
from support.mpi import finish, launcher

PARTNER = [sys.executable, Path(__file__).with_name("plain_yac_partner.py")]


def ours(role, *words):
    return [*SEAICE, "yac", "input.toml", role, "--out", role, *words]


def launch(folder, *programs):
    """Each program is (ranks, words)."""
    if find_spec("yac") is None:
        pytest.skip("yac is not installed")
    (ranks, first), *others = programs
    words = [word for count, program in others for word in (":", "-n", count, *program)]
    return finish([*launcher(ranks), *first, *words], cwd=folder)


def complete(folder, *programs):
    job = launch(folder, *programs)
    assert job.returncode == 0, job.stdout + job.stderr
    return job.stdout


def write_case(folder, tables, grid=None):
    """`grid` becomes the ice's, as a SCRIP file."""
    (folder / "input.toml").write_text(tomli_w.dumps(tables | {"report": {"enabled": False}}))
    if grid is None:
        return
    with netCDF4.Dataset(folder / "grid.nc", "w") as file:
        for name, size in {"grid_size": grid.mask.size, "grid_corners": 4, "grid_rank": 2}.items():
            file.createDimension(name, size)
        file.createVariable("grid_dims", "i4", "grid_rank")[:] = grid.shape[::-1]
        file.createVariable("grid_imask", "i4", "grid_size")[:] = grid.mask.ravel()
        for axis in ("lon", "lat"):
            centres = file.createVariable(f"grid_center_{axis}", "f8", "grid_size")
            corners = file.createVariable(f"grid_corner_{axis}", "f8", ("grid_size", "grid_corners"))
            centres[:], corners[:] = getattr(grid, axis).ravel(), getattr(grid, f"{axis}_corners").reshape(-1, 4)
            centres.units = corners.units = "degrees"


def booked(run_folder, role, quantity, term):
    """What a component's own ledger says that it has taken in."""
    summary = json.loads((run_folder / "summary.json").read_text())
    return summary["components"][role]["budget"][quantity]["terms"][term]
