"""Single formulae against values worked out separately from the published equations."""

import gsw
import numpy as np
import pytest
from pytest import approx
from support.ice import batch

from ice_component.sunlight import shine
from ice_component.surface import bulk
from ice_component.surface.air_exchange import snow_share_in_leads
from ice_component.thermodynamics import leads, properties, salinity, seawater
from ice_component.thermodynamics.conduction import virtual_enhancement
from ice_component.thermodynamics.new_ice import collection_thickness

_, P = batch()


def test_thermal_properties():
    assert properties.ice_energy(5, -10, P) == approx(3.1743946e8)
    assert properties.heat_capacity(5, -0.1, -0.1, P) == approx(2968.8)
    assert properties.brine_fraction(5, -10, P) == approx(0.027)
    assert properties.conductivity(5, -10, P) == approx(2.099396)
    assert properties.conductivity(5, -10, batch(conductivity="untersteiner")[1]) == approx(1.975896)
    assert properties.snow_energy(-10, P) == approx(1.170411e8)
    assert properties.ice_temperature(5, 3e8, P) == approx(-5.0594923)


def test_heat_capacity_is_the_exact_slope_of_the_energy():
    gained = properties.ice_energy(7, -12, P) - properties.ice_energy(7, -1, P)
    assert gained == approx(917 * 11 * properties.heat_capacity(7, -1 / 12, -1, P), rel=1e-14)


def test_freezing_points():
    assert seawater.freezing_point_eos80(34) == approx(-1.8650023)
    assert seawater.freezing_point_eos80(35) == approx(-1.9223013)
    assert seawater.freezing_point_teos10(35) == approx(-1.9022237)
    salinities = np.linspace(5, 40, 8)
    assert seawater.freezing_point_teos10(salinities) == approx(gsw.CT_freezing(salinities, 0, 0), abs=0.025)


@pytest.mark.parametrize(
    ("thickness", "snow", "temperature", "expected"),
    [(0.5, 0, -5, 0.4802), (2, 0, 0, 0.5786), (1.2, 0.02, -5, 0.71132), (2, 0.05, 0, 0.6386)],
)
def test_albedo(thickness, snow, temperature, expected):
    assert shine.albedo(thickness, snow, temperature, 0.81, P) == approx(expected)


def test_light_and_snow_shares():
    assert shine.penetrating_share(1, 0, 0.81) == approx(0.3177)
    assert shine.penetrating_share(0.05, 0, 0.81) == approx(0.65885)
    assert shine.penetrating_share(1, 1e-8, 0.81) == 0
    assert 1 - snow_share_in_leads(0.9, P) == approx(0.78122384)


def test_core_fluxes_over_ice():
    fluxes = bulk.core_over_ice(bulk.Air(5, 250, 4e-4, 180), 253.15, 1.4e-3)
    assert fluxes.longwave + fluxes.sensible + fluxes.latent == approx(-85.056932)
    assert fluxes.sensitivity == approx(-13.661613)
    assert fluxes.latent == approx(-7.9255365)


def test_clio_fluxes_over_ice():
    air = bulk.Air(5, 250, 4e-4, 0)

    def total(surface):
        return sum(bulk.clio_over_ice(air, surface, 101000, 0.6, 90)[:3])

    fluxes = bulk.clio_over_ice(air, 253.15, 101000, 0.6, 90)
    # By hand: ρ = 1.40747, e_a = 0.64936 hPa, and saturation over ice is 102.73 Pa.
    assert fluxes.sensible == approx(-1.40747 * 1004 * 1.75e-3 * 5 * 3.15, rel=1e-5)
    assert fluxes.longwave == approx(
        -0.97 * 5.67e-8 * 250**3 * (250 * 0.64 * (0.39 - 0.05 * 0.64936**0.5) + 12.6), rel=1e-5
    )
    assert fluxes.sublimation == approx(1.40747 * 1.75e-3 * 5 * (0.622 * 102.73 / 100961.2 - 4e-4), rel=1e-3)
    assert fluxes.sensitivity == approx((total(253.151) - total(253.149)) / 0.002, rel=1e-6)


def test_open_water_coefficients_are_neutral_without_buoyancy_and_larger_in_convection():
    saturation = 0.98 * 640380 / 1.22 * np.exp(-5107.4 / 280)
    neutral = bulk.turbulence_over_water(bulk.Air(10, 280, saturation, 0), 280).drag / 12.2
    assert neutral == approx(1e-3 * (0.27 + 0.142 + 10 / 13.09))
    unstable, stable = (bulk.turbulence_over_water(bulk.Air(10, t, saturation, 0), 280).drag / 12.2 for t in (260, 286))
    assert 0.6 * neutral < stable < 0.9 * neutral
    assert 1.15 * neutral < unstable < 1.5 * neutral


def test_salt_trapped_by_growth():
    assert [salinity.trapped_share(w) for w in (1e-8, 1e-7, 5e-7)] == approx([0.12, 0.23856583, 0.33540957])


def test_salinity_profiles():
    assert [salinity.layer_salinity(4, (k + 0.5) / 5, 1, 34, P) for k in range(5)] == approx([2.4, 3.2, 4, 4.8, 5.6])
    assert salinity.layer_salinity(4, 0.1, 1, 7, P) == 4  # a brackish sea
    p = batch(salinity="multiyear_profile")[1]
    profile = [salinity.layer_salinity(2.3, z, salinity.multiyear_shape(z), 34, p) for z in (0.25, 0.75)]
    assert profile == approx([1.6191225, 3.1436922])


def test_ocean_heat_flux():
    b, p = batch()
    b.sea.temperature[0], b.sea.top_thickness[:], b.sea.friction_velocity[:] = 0.1, 10, 0.1 * 5e-3**0.5
    assert leads.ocean_heat_flux(b.sea, 0, 0, 0.9, 3600, p) == approx(16.507579)
    b.sea.top_thickness[:] = 0.01  # now the layer has less heat than the flux would take
    assert leads.ocean_heat_flux(b.sea, 0, 0, 0.9, 3600, p) * 0.9 * 3600 == approx(1026 * 3991.868 * 0.01 * 0.1)


def test_frazil_collection():
    assert [collection_thickness(w, P) for w in (0.15, 0.3)] == approx([0.10453902, 0.1770822])
    h, push = collection_thickness(5.0, P), 2 * 1026 / (0.3 * 9.80665 * 109) * 25 * 0.04
    assert (h - 0.04) ** 2 * (h + 0.04) == approx(push * h, rel=1e-12)


def test_virtual_conduction_and_lateral_melt():
    assert virtual_enhancement(2, 0.2, 2, 0.31) == approx(1.5891437)
    assert leads.floe_size(0.8) == approx(36.144578)
    assert 0.8 * leads.lateral_melt_rate(0.8, 1.0) == approx(3.1606326e-7)
