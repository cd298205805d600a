import netCDF4
import numpy as np
import pytest
from support.toys import DENSITY, FUSION

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.connectors.connector import Connector
from coupler_adapters.harness.driver.solo import SoloCoupler, solo_simulation
from ice_component import Grid
from ice_component.errors import InputError, PhaseError

SEQUENCES = {
    "in turn": "ATM; ATM -> ICE; OCN -> ICE; ICE; ICE -> OCN; OCN",
    "ocean first": "ICE -> OCN; OCN; ATM; ATM -> ICE; OCN -> ICE; ICE",
    "sent but not used": "OCN; ATM; ATM -> ICE; OCN -> ICE; ICE; ICE -> OCN",
    "fast ice, concurrent": "ICE -> OCN; OCN -> ICE; @7200; ATM; ATM -> ICE; ICE; @; OCN",
    "fast ocean": "ATM; ATM -> ICE; OCN -> ICE; @5400; ICE -> OCN; OCN; @; ICE",
}


def stepped(case, sequence="in turn", steps=6, overrides=(), **options):
    text = SEQUENCES.get(sequence, sequence).replace(";", "\n")
    settings = {"run.sequence": text, "atmosphere.warming_per_day": 4, **dict(overrides)}
    simulation = Simulation(load_case(case, settings), **options)
    simulation.init()
    for _ in range(steps):
        simulation.step()
    return simulation


def test_a_slow_component_gets_the_time_mean_of_a_fast_one(toy_case):
    simulation = stepped(toy_case, "@7200; ATM; @; ATM -> ICE; OCN -> ICE; ICE; ICE -> OCN; OCN", steps=2)
    assert simulation["ice"].imports["Sa_tbot"].data == pytest.approx(251.35 + 4 * np.mean([6, 8, 10]) / 24)


def test_each_component_has_the_clock_of_its_loop(toy_case):
    simulation = stepped(toy_case, "fast ice, concurrent", steps=2)
    assert simulation["ice"].model.calls == [(7200.0 * n, 7200.0) for n in range(6)]
    assert str(simulation.clock.time) == "2001-01-01 12:00:00"


def test_exports_that_nobody_reads_are_dropped_unless_kept(toy_case):
    assert "Si_vice" not in stepped(toy_case, steps=0)["ice"].exports
    assert stepped(toy_case, steps=1, keep=["Si_vice"])["ice"].exports["Si_vice"].data.min() > 2


def test_the_series_are_those_of_a_sheet_with_known_growth(toy_case):
    grid = Grid.cartesian(4, 5, 1e5, 1e5, latitude=-70)
    overrides = {"atmosphere.warming_per_day": 0, "ice.feels_ocean": False}
    series = stepped(toy_case, steps=9, overrides=overrides, grids={"ice": grid}).summary()["series"]
    assert series["days"] == [0, 1, 2]
    assert series["north"]["extent"] == [0, 0, 0]
    assert series["south"]["extent"] == pytest.approx([0.2] * 3)
    assert series["south"]["area"] == pytest.approx([0.16] * 3)
    assert series["south"]["volume"] == pytest.approx(0.2 * (2 + np.arange(3) * 200 * 86400 / FUSION / DENSITY))


@pytest.mark.parametrize("ocean_grid", [None, {"type": "lonlat", "nx": 5, "ny": 3, "south": 60}])
@pytest.mark.parametrize("sequence", SEQUENCES)
@pytest.mark.filterwarnings("error")
def test_the_budget_closes_whatever_is_in_transit(toy_case, sequence, ocean_grid):
    summary = stepped(toy_case, sequence, overrides={"ocean.grid": ocean_grid}).summary()
    assert max(summary["budget"].values()) < 1e-13
    mass = summary["system"]["mass"]
    assert list(mass["terms"]) == ["ice.atmosphere", "ocean.displaced_water", "ocean.runoff"]
    assert (abs(mass["in_transit"]) > 0.05 * abs(mass["change"])) == (sequence != "in turn")


@pytest.mark.filterwarnings("error")
def test_fluxes_that_the_ice_exports_at_init_are_a_term_of_their_own(toy_case, monkeypatch):
    def data_init(self, imports, exports, clock):
        exports["Foxx_nonsol"].data[...] = 50.0

    monkeypatch.setattr("support.toys.ToyIce.data_init", data_init)
    simulation = stepped(toy_case, "ocean first")
    heat = simulation.summary()["system"]["heat"]
    assert heat["terms"]["ice.initial_exports"] == pytest.approx(50 * 21600 * simulation["ice"].grid.area.sum())
    assert abs(heat["residual"]) < 1e-13


@pytest.mark.filterwarnings("ignore:The .* budget is open")
def test_a_leak_planted_in_a_component_is_caught_and_placed(toy_case):
    summary = stepped(toy_case, overrides={"ice.leak": 1e-8}).summary()
    assert min(summary["budget"].values()) > 1e-9
    assert summary["components"]["ice"]["budget"]["mass"]["residual"] == pytest.approx(1e-8, rel=1e-3)
    assert abs(summary["components"]["ocean"]["budget"]["mass"]["residual"]) < 1e-13


@pytest.mark.parametrize("sequence", SEQUENCES)
@pytest.mark.filterwarnings("ignore:The .* budget is open")
def test_a_leak_planted_in_a_connector_is_caught_though_each_component_closes(toy_case, sequence, monkeypatch):
    simulation, transfer = stepped(toy_case, sequence, steps=0), Connector.transfer

    def leaking(connector):
        transfer(connector)
        if "Foxx_salt" in connector.delivers:
            simulation["ocean"].imports["Foxx_salt"].data[...] *= 1 - 1e-8

    monkeypatch.setattr(Connector, "transfer", leaking)
    for _ in range(6):
        simulation.step()
    summary = simulation.summary()
    assert summary["budget"]["salt"] > 1e-9
    assert summary["budget"]["mass"] < 1e-13
    assert all(abs(summary["components"][role]["budget"]["salt"]["residual"]) < 1e-13 for role in ("ice", "ocean"))


def test_a_sequence_that_would_lose_fluxes_is_refused(toy_case):
    with pytest.raises(InputError, match=r"line 6: ICE -> OCN delivers the mean fluxes of 7200 s, but OCN runs on"):
        stepped(toy_case, "ATM; ATM -> ICE; OCN -> ICE; @7200; ICE; ICE -> OCN; @; OCN")


def test_calls_out_of_order_are_refused(toy_case):
    simulation = Simulation(load_case(toy_case))
    with pytest.raises(PhaseError, match="init has not been called"):
        simulation.step()
    simulation.init()
    simulation.finalize()
    with pytest.raises(PhaseError, match="it has been finalized"):
        simulation.step()


def test_an_atmosphere_on_the_ices_grid_keeps_its_coast_as_a_program_of_its_own(tmp_path):
    sea = np.arange(24).reshape(4, 6) % 5 > 0
    with netCDF4.Dataset(tmp_path / "grid.nc", "w") as file:
        for name, units, values in (("lat", "north", 70 + np.arange(4)), ("lon", "east", np.arange(6))):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).units = f"degrees_{units}"
            file[name][:] = values
        file.createVariable("tmask", "i1", ("lat", "lon"))[:] = sea
    air = {"model": "data", "air_temperature": 250, "eastward_wind": 0, "northward_wind": 0}
    partners = {"atmosphere": air, "ocean": {"model": "slab"}}
    case = load_case("box", {"ice.grid": str(tmp_path / "grid.nc"), "initial_ice": None} | partners)
    for simulation in (Simulation(case), solo_simulation(case, "atmosphere", None, SoloCoupler())):
        assert (simulation["atmosphere"].grid.mask == sea).all()


def test_a_subclass_that_adds_data_init_awaits_its_imported_states(tmp_path):
    own = "from coupler_adapters.standins import SlabOcean\nclass Ocean(SlabOcean):\n    def data_init(*_): ...\n"
    (tmp_path / "own.py").write_text(own)
    air = {"model": "data", "air_temperature": 250, "eastward_wind": 0, "northward_wind": 0}
    for model, awaits in (("slab", False), (f"{tmp_path / 'own.py'}:Ocean", True)):
        simulation = Simulation(
            load_case("box", {"atmosphere": air, "ocean": {"model": model, "surface_restoring": True}})
        )
        simulation.advertise()
        assert ("Si_ifrac" in simulation["ocean"].awaited) == awaits
