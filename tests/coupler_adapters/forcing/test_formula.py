import numpy as np
import pytest

from coupler_adapters.forcing.formula import Formulae
from coupler_adapters.standins import DataAtmosphere, DataAtmosphereSettings, SlabOcean, SlabOceanSettings
from ice_component import Clock, Domain, Grid, State
from ice_component.errors import InputError

PLANE = Grid.cartesian(3, 2, 1e3, 4e3, 70)
CALM = {"air_temperature": 260, "eastward_wind": 0, "northward_wind": 0}


def value(text, grid=PLANE, seconds=0.0, **definitions):
    return Formulae(Domain(grid), definitions).field("wind", text, (-1e6, 1e6))(seconds)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("= x / km + 10 * y / height", [[3, 4, 5], [8, 9, 10]]),
        ("= -2**2 + 7 % 4 + cos(60 * degree) + lat", 69.5),
        ("= where(x < width / 2, min(t / hour, 5), max(1, hypot(3, 4)))", [2, 5, 5]),
        ("= (x > km)\n - (x > 2 * km)", [0, 1, 0]),
    ],
)
def test_arithmetic(text, expected):
    np.testing.assert_allclose(value(text, seconds=7200), np.broadcast_to(expected, (2, 3)))


def test_definitions_build_on_one_another():
    np.testing.assert_allclose(value("= b + 1", seconds=3.0, a=2.0, b="= a * t"), 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("= widht", "Did you mean 'width'"),
        ("= x ^ 2", r"\*\* for a power"),
        ("= sin(x, y)", "takes 1 argument"),
        ("= open('file')", "Unknown function 'open'"),
        ("= x.shape", "not arithmetic"),
        ("= 2 x", "Cannot use the formula for wind"),
        ("= sqrt(-x)", "wind is nan in cell j=0, i=0"),
        ("= 9**9**9**9", "wind is inf"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_the_sphere_has_no_x():
    with pytest.raises(InputError, match="Only a plane has x"):
        value("= x", Grid.lonlat(4, 4))


def test_the_air_takes_formulae_at_the_middle_of_each_interval():
    settings = DataAtmosphereSettings(**CALM | {"air_temperature": "= 250 + t / hour", "snowfall": "= 1e-5"})
    air, exports, clock = DataAtmosphere(PLANE, settings), State(), Clock("2001-01-01", 7200, elapsed=7200)
    air.init(State(), exports, clock)
    np.testing.assert_allclose(exports["Sa_tbot"].data, 253)
    np.testing.assert_allclose(exports["Faxa_snow"].data, 1e-5)
    assert "Air temperature is the formula 250 + t / hour." in air.describe()


def test_a_prescribed_current_is_geostrophic():
    ocean, exports = SlabOcean(PLANE, SlabOceanSettings(eastward_current=0.1, northward_current="= -0.2")), State()
    ocean.init(State(), exports, Clock("2001-01-01", 3600))
    f_over_g = 2 * 7.292e-5 * np.sin(np.radians(70)) / 9.807
    np.testing.assert_allclose(exports["So_dhdy"].data, -0.1 * f_over_g, rtol=1e-3)  # high water lies to the right
    np.testing.assert_allclose(exports["So_dhdx"].data, -0.2 * f_over_g, rtol=1e-3)
