"""What the harness tells the ice of its partners' timing, and the reference surface that it adds."""

import numpy as np
import pytest
from support.mpi import on_ranks

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.case.sequence import parse_sequence
from coupler_adapters.harness.connectors.deliveries import timing

AIR = "ATM; ATM -> ICE"


@pytest.mark.parametrize(
    ("sequence", "partner", "hours"),
    [
        (f"@3600; {AIR}; OCN -> ICE; ICE; ICE -> OCN; OCN; @", "ocean", (1, 0)),
        (f"@3600; {AIR}; OCN -> ICE; ICE -> OCN; ICE; OCN; @", "ocean", (1, 1)),
        (f"@86400; OCN -> ICE; @3600; {AIR}; ICE; @; ICE -> OCN; OCN; @", "ocean", (24, 0)),
        (f"@86400; ICE -> OCN; OCN -> ICE; OCN; @3600; {AIR}; ICE; @; @", "ocean", (24, 24)),
        (f"@21600; ICE -> ATM; {AIR}; @3600; OCN -> ICE; ICE; ICE -> OCN; OCN; @; @", "atmosphere", (6, 0)),
        ("@21600; ICE -> ATM; ATM -> ICE; ATM; OCN -> ICE; ICE; ICE -> OCN; OCN; @", "atmosphere", (6, 6)),
    ],
)
def test_hold_and_lag_follow_from_the_sequence(sequence, partner, hours):
    actions = parse_sequence(sequence.replace(";", "\n"), ("atmosphere", "ice", "ocean")).actions
    assert timing(actions, partner) == tuple(3600 * each for each in hours)


def under_coarse_air(model, comm=None, per_category=False):
    def grid(cells):
        return {"type": "cartesian", "nx": cells, "ny": 2, "dx": 8e4 / cells, "dy": 1e4, "latitude": 70}

    mode = "category_fluxes" if per_category else "cell_flux"
    air = {"model": model, "grid": grid(2), "air_temperature": 245, "eastward_wind": 8, "northward_wind": 0}
    tables = {
        "run": {"days": 2, "step": 21600, "start": "2001-03-01"},
        "ice": {"grid": grid(8), "dynamics": False, "atmosphere": mode},
        "initial_ice": {"concentration": 0.98, "thickness": "= 0.2 + 4 * x / width", "temperature": 255},
        "atmosphere": air | {"per_category": per_category, "water_fluxes": True},
        "ocean": {"model": "slab"},
    }
    simulation = Simulation(load_case("box", tables), comm, keep=["Si_t"])
    simulation.init()
    for _ in range(8):
        simulation.step()
    return simulation


def surface(comm, model, per_category):
    return under_coarse_air(model, comm, per_category)["ice"].exports["Si_t"].data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("per_category", [False, True])
def test_the_connector_supplies_the_reference_that_a_coarse_atmosphere_omits(per_category):
    own, supplied = (surface(None, model, per_category) for model in ("flux", "support.plain_airs:WithoutReference"))
    assert np.ptp(own) > 3
    np.testing.assert_allclose(supplied, own, atol=1e-9)


@pytest.mark.long
def test_the_supplied_reference_is_the_same_on_two_ranks():
    arguments = "support.plain_airs:WithoutReference", False
    np.testing.assert_equal(np.hstack(on_ranks(2, surface, *arguments)), surface(None, *arguments))


def test_a_coarse_atmosphere_whose_reference_cannot_be_known_is_told():
    with pytest.warns(RuntimeWarning, match="sends no Faii_tref"):
        under_coarse_air("support.plain_airs:Blind")
