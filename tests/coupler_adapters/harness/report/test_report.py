import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from support.forcing import write_forcing
from support.grids import folded_grid
from support.painted_ice import GROWTH, MELT
from support.toys import TOY_CASE

from coupler_adapters.harness import load_case, run_case
from coupler_adapters.harness.report import write_report
from coupler_adapters.harness.report.history import History, Mesh
from coupler_adapters.harness.report.observations import Observations
from coupler_adapters.harness.report.run import Run
from coupler_adapters.harness.report.view import LAND, OUTSIDE, View
from ice_component import Grid
from ice_component.errors import InputError

PAINTED_CASE = """
[run]
days = 365
step = 86400
[ice]
model = "support.painted_ice:PaintedIce"
grid = { type = "lonlat", nx = 24, ny = 90 }
[report]
observations = "builtin:ice_observed.nc"
"""
PLANE = {"type": "cartesian", "nx": 6, "ny": 4, "dx": 1e4, "dy": 1e4, "latitude": 85}
REGION = {"type": "lonlat", "nx": 10, "ny": 12, "west": -80, "east": -40, "south": 50, "north": 74}


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data.strip() + " " * bool(data.strip())


def run(folder, changes=None, case=PAINTED_CASE):
    (folder / "case.toml").write_text(case)
    return run_case(load_case(folder / "case.toml", changes), folder / "out", quiet=True)


def mesh_of(grid):
    corners = (part if grid.right_handed else part[..., ::-1] for part in (grid.lon_corners, grid.lat_corners))
    return Mesh(grid.lon, grid.lat, np.where(grid.counted, grid.area, np.nan), tuple(corners), False)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    return run(tmp_path_factory.mktemp("year"), {"title": "<script>alert('$title')</script>"})


def test_the_page_needs_no_other_file_and_keeps_text_as_text(year):
    page = Page(year)
    assert (page.tags.count("img"), page.tags.count("svg")) == (12, 6)
    assert all(address.startswith(("#", "data:image/png")) for address in page.addresses)
    assert "script" not in page.tags and "<script>alert('$title')</script>" in page.text


def test_the_maps_show_the_months_of_most_and_least_ice(year):
    text = Page(year).text
    for caption in ("Arctic maximum March", "Arctic minimum September", "Antarctic maximum September"):
        assert text.count(f"{caption} 2001") == 3
    # In March the edge lies at 60°, and a cap has the area 2 π R² (1 − sin 60°).
    assert float(re.search(r"Arctic maximum, March (\S+)", text)[1]) == pytest.approx(34.17, rel=0.015)
    assert text.count("2.00 m thick") == 4


def test_the_mass_balance_adds_up_the_history(year):
    text = Page(year).text.replace(",", "").replace("−", "-")
    gigatonnes = 2 * np.pi * 6371229.0**2 * 365 * 86400 / 1e12
    for label, rate in (("Growth at the base", GROWTH), ("Melt at the surface", MELT), ("Net", GROWTH + MELT)):
        assert float(re.search(rf"{label} (-?\d+) ", text)[1]) == pytest.approx(rate * gigatonnes, rel=1e-4)


def test_the_observed_extents_are_those_of_the_file(year):
    observations = Observations(Run(year), History(Run(year)).mesh)
    extents = [(max(extent), min(extent)) for extent in observations.extent.values()]
    np.testing.assert_allclose(extents, [(15.1, 6.1), (20.0, 3.7)], atol=0.1)


@pytest.mark.parametrize("mirrored", [False, True])
def test_cells_and_arrows_of_a_tripolar_grid_lie_where_they_should(mirrored):
    grid = folded_grid("F")
    if mirrored:
        parts = (grid.lon, grid.lat, grid.lon_corners, grid.lat_corners)
        grid = Grid.from_corners(*(part[::-1] for part in parts), mask=grid.mask[::-1])
    view = View(mesh_of(grid), "north")
    centres = view.project(grid.lon, grid.lat)[grid.counted] - view.low
    rows, columns = (1 - centres.imag / view.size.imag) * view.shape[0], centres.real / view.size.real * view.shape[1]
    assert np.array_equal(view.cells[rows.astype(int), columns.astype(int)], np.flatnonzero(grid.counted))
    assert view.cells[0, 0] == OUTSIDE and (view.cells == LAND).any()

    points, vectors = view.arrows(np.cos(grid.angle), np.sin(grid.angle) * (1 if mirrored else -1), grid.lat < 78)
    assert points.size > 100 and np.abs(np.angle(vectors / (1j * points))).max() < 0.15  # east is anticlockwise


def test_seen_from_the_south_east_is_clockwise():
    grid = Grid.lonlat(90, 45)
    points, vectors = View(mesh_of(grid), "south").arrows(np.ones(grid.shape), np.zeros(grid.shape), grid.mask)
    assert np.abs(np.angle(vectors / (-1j * points))).max() < 0.1


@pytest.mark.long
@pytest.mark.parametrize(
    ("changes", "maps", "present", "absent"),
    [
        ({"run.days": 3, "ice.grid": PLANE}, 3, "60 km wide and 40 km high", "observed ice edge"),
        ({"run.days": 45, "ice.grid": REGION}, 6, "observed ice edge", "NSIDC"),
        ({"run.days": 0.25, "run.step": 3600, "ice.grid": PLANE}, 3, "1 January 2001 00:00 to 06:00", "Seasonal"),
        ({"run.days": 0}, 0, "nothing to map", "Mass balance"),
        ({"run.days": 3, "ice.edge": 100}, 0, "There was no ice", "Maps"),
        ({"run.days": 3, "history.monthly.variables": "siu"}, 0, "nothing to map", "Mass balance"),
        ({"run.days": 3, "history.monthly.variables": "sivol", "ice.grid": PLANE}, 1, "Volume per area", "Drift"),
        ({"run.days": 3, "history.monthly.frequency": "daily", "ice.grid": PLANE}, 6, "Last 3 January", "Antarctic"),
        ({"run.days": 800, "run.step": 864000, "run.calendar": "360_day", "ice.grid": PLANE}, 6, "earlier", "NSIDC"),
    ],
)
def test_other_runs_get_a_fitting_page(tmp_path, changes, maps, present, absent):
    page = Page(run(tmp_path, changes))
    assert page.tags.count("img") == maps and present in page.text and absent not in page.text


def test_the_page_lists_the_parameters_that_were_changed(tmp_path):
    case = """
        run = { days = 0, step = 3600 }
        atmosphere = { model = "data", air_temperature = 250, eastward_wind = 8, northward_wind = 0 }
        ocean = { model = "slab" }
    """
    ice = {"grid": PLANE, "categories": 3, "eccentricity": 2, "initial_thickness": [3, 1], "strength_scale": 1e4}
    text = Page(run(tmp_path, {"ice": ice}, case)).text
    assert "Other departures from the defaults: strength_scale = 10000.0. " in text


def test_observations_of_other_years_are_left_out_with_the_reason(tmp_path):
    path = write_forcing(tmp_path / "old.nc", [0, 1], {"siconc": ([1, 1], {})}, year=1980)
    page = Page(run(tmp_path, {"run.days": 2, "ice.grid": REGION, "report.observations": str(path)}))
    assert "old.nc has records from 1980" in page.text and page.tags.count("img") == 3


@pytest.mark.parametrize("leak", [0, 1e-6])
def test_a_leak_is_called_one_and_the_models_speak_for_themselves(tmp_path, leak):
    text = Page(run(tmp_path, {"ice.leak": leak, "report.enabled": True}, TOY_CASE)).text
    assert text.count("does not close") == (3 if leak else 0)
    assert "The ocean is a slab 50 m deep" in text


@pytest.mark.parametrize(
    ("summary", "message"),
    [
        (None, "no summary.json"),
        ("{", "Cannot read"),
        ("[]", "not the summary"),
        (json.dumps({"format": 2}), "format 2"),
    ],
)
def test_a_folder_without_a_usable_summary_is_refused(tmp_path, summary, message):
    if summary is not None:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(InputError, match=message):
        write_report(tmp_path)
