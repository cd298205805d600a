"""The oceans share the ice's freezing point, and can freeze their own supercooling."""

import numpy as np
import pytest
from support.oceans import CLIMATOLOGY, Driven, by_column, site, small_case

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.standins import (
    BarotropicOcean,
    BarotropicOceanSettings,
    ColumnOcean,
    ColumnOceanSettings,
    SlabOcean,
    SlabOceanSettings,
)
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME

OWN_GRID = 'grid = { type = "lonlat", nx = 4, ny = 3, west = 0, east = 16, south = 72, north = 78 }'
LINEAR = {"freezing_point": "linear", "liquidus_slope": 0.05, "initial_salinity": 30}  # freezes at −1.5 °C
OCEANS = {
    "slab": (SlabOcean, SlabOceanSettings, {"depth": 40}),
    "column": (ColumnOcean, ColumnOceanSettings, {"level_thicknesses": (10, 30)}),
    "barotropic": (BarotropicOcean, BarotropicOceanSettings, {"depth": 40}),
}


def freezing_ocean(name, **more):
    kind, settings, depth = OCEANS[name]
    return Driven(kind(site(), settings(frazil=True, **LINEAR, **depth, **more)))


@pytest.mark.parametrize("model", [*OCEANS, "data"])
@pytest.mark.parametrize(
    ("ice", "celsius"),
    [('freezing_point = "linear"\nliquidus_slope = 0.06', -0.06 * 34), ('freezing_point = "eos80"', -1.8650)],
)
def test_an_ocean_starts_at_the_ices_freezing_point(tmp_path, model, ice, celsius):
    simulation = Simulation(load_case(small_case(tmp_path / "case.toml", f'model = "{model}"', ice)))
    simulation.init()
    assert simulation["ocean"].exports["So_t"].data - 273.15 == pytest.approx(celsius, abs=1e-4)


@pytest.mark.parametrize("name", OCEANS)
def test_a_file_is_raised_to_the_chosen_freezing_point(name):
    kind, settings, _ = OCEANS[name]
    ocean = Driven(kind(site(85), settings(file=CLIMATOLOGY, freezing_point="linear", liquidus_slope=0.03)))
    assert ocean["tos"] == pytest.approx(-0.03 * ocean["sos"], abs=1e-3)  # the columns then mix out inversions


@pytest.mark.parametrize(
    ("ocean", "ice", "freezes"),
    [
        ("", "", False),
        (OWN_GRID, "", True),
        (OWN_GRID + "\nfrazil = false", "", False),
        (OWN_GRID, "thermodynamics = false", False),
        (OWN_GRID, 'open_water = "ocean"', False),
    ],
)
def test_only_an_ocean_on_its_own_grid_freezes_by_default(tmp_path, ocean, ice, freezes):
    case = load_case(small_case(tmp_path / "case.toml", f'model = "column"\n{ocean}', ice))
    assert case.components["ocean"].settings.frazil is freezes


@pytest.mark.parametrize("name", OCEANS)
def test_cooling_beyond_the_freezing_point_is_charged_to_the_ice(name):
    ocean = freezing_ocean(name, initial_temperature=273.15 - 1.499).run(Foxx_nonsol=-200)
    assert ocean["tos"] == pytest.approx(-1.5, abs=1e-12)
    assert ocean["Fioo_freezing"] == pytest.approx(200 - 0.001 * 40 * HEAT_PER_VOLUME / 3600, rel=1e-9)
    assert ocean.worst_residual() < 1e-11
    assert ocean.run(Foxx_nonsol=50)["Fioo_freezing"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", OCEANS)
def test_nothing_freezes_if_nobody_reads_the_heat(name):
    ocean = freezing_ocean(name)
    del ocean.exports["Fioo_freezing"]
    assert ocean.run(Foxx_nonsol=-200)["tos"] == pytest.approx(-1.5 - 200 * 3600 / (40 * HEAT_PER_VOLUME), abs=1e-9)


def test_a_cold_lead_freezes_although_the_cell_gains_heat():
    ocean = freezing_ocean("column", mode="two_column", categories=1, homogenisation_time=1e15)
    ocean.run(**by_column([0.1, 0.9], Foxx_nonsol=[-300, 50]))
    assert ocean["Fioo_freezing"] == pytest.approx(30, rel=1e-8)
    assert np.ravel(ocean["tos_col"])[0] == pytest.approx(-1.5, abs=1e-12)
