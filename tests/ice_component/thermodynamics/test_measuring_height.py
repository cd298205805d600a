import numpy as np
import pytest
from pytest import approx
from support.ice import FREEZING, Rig

from ice_component.surface import bulk
from ice_component.surface.measuring_height import air_at_10m


@pytest.mark.parametrize(("kelvin", "speed", "height"), [(258, 6, 2), (283, 9, 3), (281, 4, 2), (265, 12, 40)])
def test_air_from_a_profile_over_water_returns_to_its_value_at_10_m(kelvin, speed, height):
    """The profile is integrated from the Businger-Dyer gradients."""
    sea, humidity = 278.0, 3e-3
    fluxes = bulk.turbulence_over_water(bulk.Air(speed, kelvin, humidity, 0), sea)
    friction = np.sqrt(fluxes.drag * speed / 1.22)
    scales = np.array([(fluxes.turbulent + 2.5e6 * fluxes.evaporation) / 1000.5, -fluxes.evaporation]) / 1.22 / friction
    z = np.geomspace(10, height, 999)
    zeta = z * 0.4 * 9.81 * (scales[0] / kelvin + 0.608 * scales[1]) / friction**2
    gradient = 1 + 5 * zeta if zeta[0] > 0 else (1 - 16 * zeta) ** -0.5
    measured = np.array([kelvin, humidity]) + scales / 0.4 * np.trapezoid(gradient, np.log(z))
    air = {"Sa_tbot": measured[0], "Sa_shum": measured[1], "Sa_u": speed, "Sa_v": 0, "Sa_ztq": height}
    found = air_at_10m({name: np.full(1, float(value)) for name, value in air.items()}, sea, 0.0, 0.0, 1.4e-3)
    assert found["Sa_tbot"] - measured[0] == approx(kelvin - measured[0], rel=0.03)
    assert found["Sa_shum"] - measured[1] == approx(humidity - measured[1], rel=0.03)


def test_air_at_2_m_over_ice_acts_as_that_of_its_neutral_profile():
    roughness = 10 * np.exp(-0.4 / np.sqrt(1.4e-3))
    share = np.log(2 / roughness) / np.log(10 / roughness)
    ice = {"concentration": 0.999, "thickness": 2.0, "temperature": 260.0}
    air = {"Sa_tbot": 245.0, "So_t": FREEZING}
    low = {"Sa_tbot": 260 - 15 * share, "Sa_ztq": 2.0}
    at_10, at_2, mistaken = (
        Rig(ice=ice, imports=air | own, dynamics=False).run()["siflsenstop"] for own in ({}, low, low | {"Sa_ztq": 10})
    )
    assert at_2 == approx(at_10, rel=2e-3)
    assert mistaken < 0.95 * at_10
