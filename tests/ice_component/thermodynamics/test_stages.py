"""Stages of the column physics against values worked out separately from the published equations."""

from pytest import approx
from support.ice import batch

from ice_component.contents.table import AREA, SALT, VOLUME
from ice_component.contents.terms import HEAT
from ice_component.thermodynamics import basal_change, conduction, layers, new_ice, properties, surface_change
from ice_component.thermodynamics.seawater import freezing_point_eos80


def sea_at_freezing(**parameters):
    b, p = batch(**parameters)
    b.sea.salinity[:], b.sea.temperature[:], b.sea.freezing_point[:] = 34, *[freezing_point_eos80(34)] * 2
    b.column.area[:] = 1
    return b, p


def test_conduction():
    b, p = sea_at_freezing(conduction_tolerance=1e-12, atmosphere="cell_flux")
    column, fluxes = b.column, b.fluxes
    b.sea.freezing_point[:] = -1.8
    column.thickness[:], column.snow_depth[:], column.layer_salinity[:] = 2, 0.2, 5
    column.surface_temperature[:], column.snow_temperature[:] = -18, -15
    column.snow_energy[:] = properties.snow_energy(-15, p)
    for k, temperature in enumerate((-9, -4)):
        column.temperature[k], column.slab_energy[k + 1] = temperature, properties.ice_energy(5, temperature, p)
    fluxes.nonsolar[0], fluxes.sensitivity[0], fluxes.reference_temperature[0] = -30, -12, -18

    conduction.set_up_heat_equation(b.heat_equation, column, b.optics[0], fluxes, b.sea, 0, p)
    conduction.solve_heat_equation(b.heat_equation, column, fluxes, b.sea, 0, 3600.0, p)
    conduction.close_heat_equation(b.heat_equation, column, fluxes, b.sea, 0, 3600.0, b.terms, p)

    solved = column.surface_temperature[0], column.snow_temperature[0], *column.temperature[:2, 0]
    assert solved == approx((-19.384921, -15.068485, -9.0007445, -4.0011418))
    assert column.basal_flux[0] == approx(-7.9425826)
    along_tangent = -12 * (column.surface_temperature[0] + 18)
    assert b.terms.ocean[1, HEAT, 0] / 3600 + along_tangent == approx(0, abs=1e-9)


def test_basal_growth():
    b, p = sea_at_freezing()
    b.column.basal_flux[:] = -30
    basal_change.grow_base(b.column, b.fluxes, b.sea, 1, 3600.0, b.terms, p)
    assert (b.column.growth[0], b.column.growth_salinity[0]) == approx((4.7553306e-4, 8.6486341))


def test_snow_ice():
    b, p = sea_at_freezing()
    b.column.new_thickness[:], b.column.snow_depth[:] = 0.5, 0.4
    surface_change.flood_snow(b.column, b.sea, 1, b.terms, p)
    depth = b.column.slab_thickness[0, 0]
    assert (depth, b.column.salt[0] / depth) == approx((0.17653759, 21.764449))
    assert 917 * b.column.new_thickness[0] + 330 * b.column.snow_depth[0] == approx(1026 * b.column.new_thickness[0])


def test_relayering():
    b, _ = batch()
    b.column.slab_thickness[1:4, 0], b.column.slab_energy[1:4, 0] = (0.5, 0.5, 0.1), (3e8, 2.8e8, 2.5e8)
    b.column.new_thickness[0] = 1.1
    layers.relayer(b.column, 2)
    assert b.column.layer_energy[:2, 0] / 0.55 == approx([2.9818182e8, 2.7454545e8])


def test_new_ice():
    b, p = sea_at_freezing()
    b.fluxes.freezing[:] = 3.6e5
    new_ice.freeze_leads(b.new_ice, b.ice, b.fluxes, b.sea, b.terms, p)
    new_ice.stack_new_ice(b.column, b.new_ice, b.ice[0], 0.0, 0.45, p)
    area, volume, salt = b.ice[0, [AREA, VOLUME, SALT], 0]
    assert (salt / volume, volume, volume / area) == approx((13.706, 1.969943e-3, 0.1))
