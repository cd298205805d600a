"""Small versions of run/experiments/embedding.py and ocean_columns.py."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT

from ice_component import Grid

EXPERIMENTS = ROOT / "run/experiments"
embedding, columns = (
    SimpleNamespace(**runpy.run_path(str(EXPERIMENTS / f"{name}.py"))) for name in ("embedding", "ocean_columns")
)
TWO_GRIDS = "embedded, two grids, So_ssh_eq"


@pytest.mark.parametrize("setup", ["embedded", TWO_GRIDS])
def test_embedded_ice_rests_at_its_draught(setup):
    run = embedding.at_rest(setup, days=1)
    assert max(run[name].max() for name in ("current", "drift", "sea level")) < 1e-12
    assert run["surface"].min() < -2
    assert run["surface"].mean(axis=1) == pytest.approx(-run["draught"].mean(axis=1), rel=1e-13)
    if setup == "embedded":
        assert run["surface"] == pytest.approx(-run["draught"], abs=1e-14)


@pytest.mark.parametrize("setup", ["embedded", TWO_GRIDS])
def test_freezing_and_melting_keep_the_mass_and_the_equivalent_sea_level(setup):
    run = embedding.freeze_and_melt(setup, days=4)
    assert run["ice mass"].max() > max(20, 2 * run["ice mass"][-1])
    assert max(np.abs(run[name]).max() for name in ("total mass", "sea level", "current")) < 1e-12
    assert max(run["budget"].values()) < 1e-12


def test_levitating_ice_lowers_the_sea_and_a_virtual_salt_flux_makes_mass():
    levitating, virtual = (embedding.freeze_and_melt(setup, days=4) for setup in ("levitating", "virtual salt"))
    assert np.abs(levitating["total mass"]).max() < 1e-12
    assert levitating["sea level"].max() == pytest.approx(levitating["ice mass"].max() / 1026, rel=0.05)
    assert virtual["total mass"] == pytest.approx(virtual["ice mass"])
    assert virtual["ice mass"].max() > 20 and not virtual["surface"].any()


def beaufort_sea(start, days, names):
    grid = Grid.lonlat(3, 3, west=190, east=214, south=75, north=81)
    overrides = {"run.start": start, "ice.dynamics": False, "ice.max_concentration": 0.9}
    return [columns.simulate(name, days, overrides, {"ice": grid}) for name in names]


@pytest.mark.long
def test_slow_mixing_keeps_the_summer_sun_in_the_leads():
    runs = beaufort_sea("2001-07-01", 31, ["REF", "S1.1", "S2.2", "S2.50", "Two.50"])
    reference, merged, fast, slow, two = (run["north"]["volume"][0] for run in runs)
    assert max(abs(merged - reference), abs(fast - reference)) < 0.25 * (slow - reference)
    assert two - reference == pytest.approx(slow - reference, rel=0.25)
    assert runs[2]["north"]["tos"][0] < 0.1 and 0.2 < runs[3]["north"]["tos"][0] < 2
    assert max(max(run["budget"].values()) for run in runs) < 1e-12


def test_winter_leads_are_saltier():
    fast, slow = (run["north"]["sos"][0] for run in beaufort_sea("2001-02-01", 10, ["S2.2", "S2.50"]))
    assert slow > 5 * fast > 0
