"""What is too large is refused before it is allocated, and a user's text never becomes markup or a path."""

import html
import json
import re
import tracemalloc
from pathlib import Path

import netCDF4
import pytest
from support.command import refusal, succeed
from support.toys import TOY_CASE

from ice_component import Grid, IceComponent, Parameters
from ice_component.compute import memory
from ice_component.errors import InputError
from ice_component.model import footprint


@pytest.fixture
def machine(monkeypatch):
    def set_memory(gigabytes):
        monkeypatch.setattr(memory, "machine_memory", lambda: gigabytes * 1e9)

    set_memory(8)
    return set_memory


def peak_of(action):
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("case", "assignments", "message"),
    [
        ("box", "ice.grid.nx=30000 ice.grid.ny=30000", "exceeds the limit of 500,000,000 cells"),
        ("box", "ice.grid.nx=3000 ice.grid.ny=3000", "9,000,000 cells needs at least 35.1 GB .* machine has 8.0 GB"),
        ("box", "ice.categories=100 ice.ice_layers=100 ice.grid.nx=300", "100 categories and 100 layers"),
        ("box", "ice.categories=101", "less than or equal to 100"),
        ("box", "ice.ice_layers=101", "less than or equal to 100"),
        ("svalbard", "ice.grid.resolution=100", "26,880,000 cells needs"),
        ("box", 'atmosphere.grid={type="lonlat",nx=9000,ny=4500}', r"\[atmosphere\] grid: A grid of 9000 x 4500"),
    ],
)
def test_too_large_a_case(machine, case, assignments, message):
    said, peak = peak_of(lambda: refusal("run", case, *(f"--set={each}" for each in assignments.split())))
    assert re.search(message, said) and peak < 5e7


def test_a_small_file_that_declares_a_huge_grid(machine, tmp_path):
    with netCDF4.Dataset(tmp_path / "mesh_mask.nc", "w") as dataset:
        dimensions = [dataset.createDimension(name, 20000).name for name in "yx"]
        for name in ("glamt", "gphit"):
            dataset.createVariable(name, "f8", dimensions, zlib=True)
    said, peak = peak_of(lambda: refusal("inspect", tmp_path / "mesh_mask.nc"))
    assert "A grid of 20000 x 20000 cells needs at least 220.0 GB" in said and peak < 5e7


@pytest.mark.parametrize(("categories", "layers"), [(1, 1), (5, 2), (10, 10)])
def test_the_estimates_lie_below_what_is_allocated(categories, layers):
    grid, parameters = Grid.cartesian(120, 120, 1e4, 1e4), Parameters(categories=categories, ice_layers=layers)
    IceComponent(Grid.cartesian(4, 4, 1e4, 1e4), parameters)  # which loads the kernels
    allocated = peak_of(lambda: IceComponent(grid, parameters))[1] / grid.mask.size
    assert footprint._least_bytes(parameters) < allocated
    assert footprint._bytes_under_ice(parameters) == pytest.approx(allocated, rel=0.3)


def test_the_component_warns_and_then_refuses(machine):
    grid = Grid.cartesian(20, 20, 1e4, 1e4)
    machine(400 * 4500e-9)
    with pytest.warns(UserWarning, match="if it covers all"):
        IceComponent(grid)
    machine(400 * 3000e-9)
    with pytest.raises(InputError, match="Ice of 5 categories and 2 layers on 400 cells needs"):
        IceComponent(grid)


@pytest.mark.parametrize(
    ("line", "file"), [("0::/job/step", "job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")]
)
def test_the_limit_of_a_batch_job(monkeypatch, line, file):
    texts = {"/proc/self/cgroup": f"7:cpu:/other\n{line}\n", f"/sys/fs/cgroup/{file}": "2000000000\n"}
    monkeypatch.setattr(memory, "_text", lambda path: texts.get(path.as_posix(), "max"))
    monkeypatch.setattr(memory, "allowed_memory", memory.allowed_memory.__wrapped__)
    with pytest.raises(InputError, match=r"this process is allowed 2\.0 GB"):
        Grid.lonlat(2000, 2000)


@pytest.mark.parametrize("name", ["...toml", "..toml"])
def test_the_name_of_a_case_does_not_lead_out_of_output(toy_case, name):
    toy_case.rename(name)
    succeed("run", name, "--overwrite")
    assert {path.parent for path in Path().rglob("restart.nc")} == {Path("output/case")}


def test_markup_in_a_case_stays_text(toy_case):
    text = "<script>alert(1)</script> \"'><img src=x> $title {0} $\\frac$"
    polynya = f"polynya = {{ name = {json.dumps(text)}, outline = [[0, 60], [170, 60], [90, 89]] }}"
    case = TOY_CASE.replace('"Toys"', json.dumps(text)).replace("enabled = false", polynya)
    toy_case.write_text(
        case.replace("step = ", f"sequence = '''ATM # {text}\nATM -> ICE\nOCN -> ICE\nICE\nICE -> OCN\nOCN'''\nstep = ")
    )
    succeed("run", toy_case, "--out", "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<img src=x" not in page
    assert page.count(html.escape(text)) >= 4 and "Polynya" in page
