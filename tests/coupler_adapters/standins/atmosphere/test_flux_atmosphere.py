import numpy as np
import pytest
from support.forcing import PACKAGED_AIR
from support.mpi import on_ranks

from coupler_adapters.standins.atmosphere.flux import FluxAtmosphere, FluxAtmosphereSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError

WINTER = {"air_temperature": 250.0, "eastward_wind": 3.0, "northward_wind": 4.0, "specific_humidity": 2e-4}
WINTER |= {"longwave": 180.0, "shortwave": 100.0, "snowfall": 1e-5, "rainfall": 0.0}
SURFACE = {"Si_imask": 0.75, "So_t": 271.35, "Si_ifrac": 0.8, "Si_t": 255.0, "Si_albedo": 0.7}
CELL = Grid.cartesian(1, 1, 1e3, 1e3)


def one_step(surface, grid=CELL, comm=None, **settings):
    atmosphere = FluxAtmosphere(grid, FluxAtmosphereSettings(**(settings or WINTER)), comm)
    imports, exports, clock = State(), State(), Clock("2001-04-01", 3600)
    atmosphere.init(imports, exports, clock)
    for name, field in imports.items():
        field.data[...] = atmosphere.domain.local(np.broadcast_to(surface[name], field.data.shape[:-2] + grid.shape))
    atmosphere.run(imports, exports, clock)
    return {name: field.data for name, field in exports.items()}, atmosphere


def test_fluxes_over_ice_are_those_of_large_and_yeager():
    fluxes, _ = one_step(SURFACE)
    exchange = 1.22 * 1.4e-3 * 5
    sublimation = exchange * (11637800 / 1.22 * np.exp(-5897.8 / 255) - 2e-4)
    heat = 0.95 * (180 - 5.67e-8 * 255**4) - exchange * 1000.5 * 5 - 2.839e6 * sublimation
    expected = {"Faii_nonsol": heat, "Faii_evap": -sublimation, "Faii_swnet": 30, "Faii_tauy": 4 * exchange}
    assert {name: fluxes[name].item() for name in expected} == pytest.approx(expected, rel=1e-12)


def test_the_derivatives_are_those_of_the_fluxes():
    colder, middle, warmer = (one_step(SURFACE | {"Si_t": 255 + change})[0] for change in (-0.01, 0, 0.01))
    for name in ("nonsol", "evap"):
        slope = (warmer[f"Faii_{name}"] - colder[f"Faii_{name}"]) / 0.02
        assert middle[f"Faii_d{name}"] == pytest.approx(slope, rel=1e-6)


def test_the_total_weights_ice_and_water_by_area():
    mixed, _ = one_step(SURFACE)
    water, _ = one_step(SURFACE | {"Si_ifrac": 0, "Si_t": 0, "Si_albedo": 0})
    assert water["Faxa_nonsol"] < -300 and water["Faxa_swnet"] == pytest.approx(93.4)
    assert -500 < water["Faii_nonsol"] < -200  # for ice that may yet appear, not for a surface at 0 K
    for name in ("nonsol", "swnet", "evap"):
        assert mixed[f"Faxa_{name}"] == pytest.approx(0.2 * water[f"Faxa_{name}"] + 0.8 * mixed[f"Faii_{name}"])


def test_each_category_gets_the_flux_that_it_would_get_alone():
    kinds = {"Si_ifrac": [0.3, 0.5], "Si_t": [265.0, 248.0], "Si_albedo": [0.4, 0.8]}
    by_category = SURFACE | {f"{name}_n": np.reshape(values, (2, 1, 1)) for name, values in kinds.items()}
    fluxes, _ = one_step(by_category, **WINTER, per_category=True, categories=2)
    for category in range(2):
        alone, _ = one_step(SURFACE | {name: values[category] for name, values in kinds.items()})
        for name in ("Faii_nonsol", "Faii_swnet", "Faii_evap", "Faii_dnonsol"):
            assert fluxes[f"{name}_n"][category] == alone[name]
    assert fluxes["Faxa_swnet"] == pytest.approx(0.3 * 60 + 0.5 * 20 + 0.2 * 93.4)


def test_the_ledger_counts_only_the_sea():
    fluxes, atmosphere = one_step(SURFACE)
    balances = atmosphere.ledger.balances(atmosphere.contents())
    heat = (fluxes["Faxa_nonsol"] + fluxes["Faxa_swnet"]).item()
    assert balances["heat"].terms["surface"] == pytest.approx(-heat * 0.75e6 * 3600)


def test_a_surface_temperature_in_celsius_is_refused():
    with pytest.raises(InputError, match=r"Si_t is -18 at cell j=0, i=0 .* kelvin"):
        one_step(SURFACE | {"Si_t": -18})


def varied_step(comm, on_land):
    random = np.random.default_rng(3)
    sea = random.random((9, 14)) < 0.7
    ranges = {"Si_imask": (0, 1), "So_t": (271, 300), "Si_ifrac_n": (0, 0.1), "Si_t_n": (240, 273)}
    surface = {
        name: np.where(sea, random.uniform(*limits, (10, 9, 14) if name.endswith("_n") else (9, 14)), on_land)
        for name, limits in (ranges | {"Si_albedo_n": (0.2, 0.9)}).items()
    }
    grid = Grid.lonlat(14, 9, mask=sea)
    fluxes, atmosphere = one_step(surface, grid, comm, file=PACKAGED_AIR, per_category=True, categories=10)
    return atmosphere.domain.block, fluxes, atmosphere.ledger.balances(atmosphere.contents())


@pytest.mark.long
def test_three_ranks_and_nan_on_land_change_no_bit():
    _, whole, budget = varied_step(None, 0.0)
    for block, fluxes, balances in on_ranks(3, varied_step, np.nan):
        assert all(np.array_equal(fluxes[name], whole[name][(..., *block)]) for name in whole)
        assert balances == budget


def test_runoff_is_passed_on_only_if_there_is_any():
    assert one_step(SURFACE, **WINTER, runoff=2e-5)[0]["Faxa_runoff"] == 2e-5
    assert "Faxa_runoff" not in one_step(SURFACE)[0]
