"""The processes that act within a cell, in their order, on one batch.

`count` is the number of categories to work on: all of them, or none in a batch of ice-free cells.
"""

from ice_component.columns import packing
from ice_component.columns.batch import Batch
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES, any_positive
from ice_component.contents.rules import Rules, first_row, number_of
from ice_component.contents.table import AREA
from ice_component.parameters import Compiled
from ice_component.surface import air_exchange, given_fluxes, ocean_exchange, open_water
from ice_component.surface.forcing import ByLevel, TopLayer
from ice_component.surface.redistributor import share_fluxes
from ice_component.thermodynamics import basal_change, conduction, layers, new_ice, passive, salinity, surface_change
from ice_component.thickness import clean_up, remapping, transfer
from ice_component.thickness.ridging import ridge

_AGE = number_of("age")


@stage
def deform(b: Batch, bounds: Floats, p: Compiled) -> None:
    """Make the ice that transport brought fit its cell."""
    clean_up.remove_traces(b.ice, b.spare, b.terms, b.rules)
    if p.ridging:
        for i in range(LANES):
            b.ridging.closing[i] = b.forcing.closing[i]
        ridge(b.ridging, b.participation, b.ice, b.spare_ice, bounds, b.sea, b.terms, b.rules, p)


@stage
def tidy(b: Batch, bounds: Floats, p: Compiled) -> None:
    clean_up.cap_concentration(b.ice, b.spare, b.rules, p)
    transfer.rebin(b.transfer, b.ice, b.surface, bounds, b.rules)
    clean_up.remove_traces(b.ice, b.spare, b.terms, b.rules)
    clean_up.limit_salinity(b.ice, b.sea, b.terms, p)


@stage
def meet_sea(b: Batch, top_layer: TopLayer, count: int, dt: float, p: Compiled) -> None:
    """Find how much of the ocean's heat this step may spend."""
    packing.gather(b.sea.first_temperature, top_layer.temperature, b.cells, count + 1)
    packing.gather(b.sea.unseen, top_layer.unseen, b.cells, count + 1)
    ocean_exchange.ration_heat(b.sea, count + 1, dt / top_layer.period, p)


@stage
def meet_air(b: Batch, given: ByLevel, count: int, dt: float, p: Compiled) -> None:
    """Find the fluxes over each category and over the leads. Without thermodynamics the ice takes none."""
    air_exchange.survey_surface(b.fluxes, b.optics, b.ice[:count], b.forcing, b.surface, p)
    count = count if p.thermodynamics else 0
    if p.atmosphere_is_air_state:
        for n in range(count):
            air_exchange.bulk_over_ice(b.fluxes, b.forcing, b.surface[n], n, b.terms, p)
    else:
        packing.gather_given_fluxes(b.fluxes, b.given.albedo, given, b.cells, b.sea, count)
        given_fluxes.follow_lines(b.fluxes, b.given, b.forcing, b.surface, count)
    if count > 0 and (p.atmosphere_is_cell_flux or not p.flux_sharing_is_auto):
        share_fluxes(b.fluxes, b.means, count, not p.flux_sharing_is_mean)
    if p.atmosphere_is_air_state:
        air_exchange.bulk_over_water(b.fluxes, b.forcing, b.sea, p)
    else:
        given_fluxes.settle_totals(b.fluxes, b.given, b.forcing, b.sea, count, dt, b.terms, p)
    ocean_exchange.stir_with_wind(b.sea, b.forcing, b.fluxes, p)
    if p.open_water_is_ocean:
        open_water.leave_to_ocean(b.fluxes, b.forcing, count, dt, b.terms)
        open_water.spend_potential(b.fluxes, b.sea, given, b.cells, count, dt, b.terms, p)
    air_exchange.take_from_air(b.fluxes, b.forcing, b.sea, count, dt, b.terms, p)


@stage
def grow_and_melt(b: Batch, n: int, dt: float, p: Compiled) -> None:
    """The vertical thermodynamics of category n."""
    column, equation, fluxes, sea, terms, below = b.column, b.heat_equation, b.fluxes, b.sea, b.terms, n + 1
    layers.load_column(column, b.ice[n], b.surface[n], sea, below, p)
    conduction.set_up_heat_equation(equation, column, b.optics[n], fluxes, sea, n, p)
    conduction.solve_heat_equation(equation, column, fluxes, sea, n, dt, p)
    conduction.close_heat_equation(equation, column, fluxes, sea, n, dt, terms, p)
    surface_change.change_snow(column, fluxes, n, dt, terms, p)
    surface_change.melt_top(column, sea, below, terms, p)
    basal_change.grow_base(column, fluxes, sea, below, dt, terms, p)
    basal_change.melt_base(column, below, terms, p)
    basal_change.release_remains(column, fluxes, below, dt, terms, p)
    surface_change.flood_snow(column, sea, below, terms, p)
    salinity.drain_brine(column, sea, below, dt, terms, p)
    layers.relayer(column, p.ice_layers)
    passive.follow_column(column, b.ice[n], b.rules)
    layers.store_column(column, b.ice[n], b.surface[n], b.rules, p)


@stage
def remap(b: Batch, bounds: Floats) -> None:
    """`remapping.before` holds the thicknesses from before growth and melt."""
    remapping.measure_thickness(b.remapping.after, b.ice)
    remapping.move_bounds(b.remapping, bounds)
    remapping.open_thinnest(b.remapping, b.ice[0], bounds[1], b.rules)
    remapping.plan_transfers(b.transfer, b.remapping, bounds)
    transfer.move_across(b.transfer, b.ice, b.surface, 0, len(b.ice) - 1, b.rules)


@stage
def add_new_ice(b: Batch, bounds: Floats, p: Compiled) -> None:
    new_ice.freeze_leads(b.new_ice, b.ice, b.fluxes, b.sea, b.terms, p)
    accreting = any_positive(b.new_ice.accretion)
    for n in range(len(b.ice)):
        new_ice.stack_new_ice(b.column, b.new_ice, b.ice[n], bounds[n], bounds[n + 1], p)
        passive.follow_new_ice(b.new_ice, b.ice[n], b.rules)
        if accreting:
            layers.relayer(b.column, p.ice_layers)
            new_ice.store_accreted(b.column, b.new_ice, b.ice[n], p.ice_layers)


@vectorised
def grow_older(ice: Floats, rules: Rules, dt: float) -> None:
    age = first_row(rules, _AGE)
    for n in range(len(ice)):
        for i in range(LANES):
            ice[n, age, i] += ice[n, AREA, i] * dt
