"""One step of the column physics over a list of cells."""

import math
from typing import NamedTuple

from ice_component.columns import packing, processes
from ice_component.columns.batch import Batch, Totals
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import kernel, stage, vectorised
from ice_component.compute.records import LANES, any_positive
from ice_component.contents import terms as entry
from ice_component.contents.table import AREA, VOLUME
from ice_component.parameters import Compiled
from ice_component.surface import ocean_exchange
from ice_component.surface.forcing import ByLevel
from ice_component.thermodynamics import leads
from ice_component.thickness import clean_up, remapping


class Gridded(NamedTuple):
    """The arrays on the grid that a step reads and writes."""

    carried: Floats  # `IceState.carried`, flattened
    row_size: int  # values in one of its rows
    width: int  # cells in a row
    padded_width: int
    sums: Floats  # `IceState.sums`, as (quantity, cell)
    surface_temperature: Floats  # (category, cell)
    forcing: Floats  # (FORCING, cell)
    supplied: Integers  # those of its planes that are ever filled
    by_level: ByLevel
    bounds: Floats  # of the categories


@kernel
def step_columns(cells: Integers, icy: bool, grid: Gridded, totals: Totals, b: Batch, dt: float, p: Compiled) -> int:
    """Step cells that may all hold ice, or that are all free of it. Returns a cell that broke down, or −1."""
    count = len(b.ice) if icy else 0
    for start in range(0, len(cells), LANES):
        chosen = cells[start : start + LANES]
        _pack(b, chosen, count, grid, p)
        if icy:
            if p.dynamics:
                processes.deform(b, grid.bounds, p)
            processes.tidy(b, grid.bounds, p)
        processes.meet_sea(b, grid.by_level.top_layer, count, dt, p)
        processes.meet_air(b, grid.by_level, count, dt, p)
        changed = icy
        if p.thermodynamics:
            if p.open_water_is_ice:
                leads.balance_leads(b.fluxes, b.sea, count, dt, b.terms, p)
            if icy:
                _change_thickness(b, grid.bounds, dt, p)
            if any_positive(b.fluxes.freezing):
                if not icy:  # only now does open sea need its categories
                    b.ice[:] = 0.0
                    _pack_surfaces(b, 0, len(b.ice), grid, p)
                changed = True
                processes.add_new_ice(b, grid.bounds, p)
            if changed:
                clean_up.thicken_thinnest(b.ice[0], b.spare, b.rules, p)
                processes.tidy(b, grid.bounds, p)
        if changed:
            processes.grow_older(b.ice, b.rules, dt)
        broken = _unpack(b, chosen, count, changed, grid, totals, dt, p)
        if broken >= 0:
            return chosen[broken]
    return -1


@stage
def _change_thickness(b: Batch, bounds: Floats, dt: float, p: Compiled) -> None:
    remapping.measure_thickness(b.remapping.before, b.ice)
    for n in range(len(b.ice)):
        if any_positive(b.ice[n, AREA]):
            processes.grow_and_melt(b, n, dt, p)
    if len(b.ice) > 1:
        processes.remap(b, bounds)
    if p.lateral_melt:
        leads.melt_edges(b.ice, b.spare, b.fluxes, b.sea, dt, b.terms, b.rules)


@stage
def _pack(b: Batch, chosen: Integers, count: int, grid: Gridded, p: Compiled) -> None:
    packing.choose_cells(b.cells, b.places, chosen, grid.row_size, grid.width)
    for row in grid.supplied:
        packing.gather(b.forcing_rows[row:], grid.forcing[row:], b.cells, 1)
    if count > 0:
        packing.gather_ice(b.ice, b.ridging.open_water, grid.carried, b.places, grid.padded_width)
    _pack_surfaces(b, count, count, grid, p)
    packing.clear_terms(b.terms, count + 1)


@stage
def _pack_surfaces(b: Batch, count: int, categories: int, grid: Gridded, p: Compiled) -> None:
    """The sea under the leads and some categories, and their surfaces. The first `count` may hold ice."""
    packing.gather(b.sea.temperature, grid.by_level.sea_temperature, b.cells, categories + 1)
    packing.gather(b.sea.salinity, grid.by_level.sea_salinity, b.cells, categories + 1)
    ocean_exchange.complete_sea(b.sea, b.forcing, b.ice[:count], categories + 1, p)
    packing.gather_surface(b.surface, grid.surface_temperature, b.cells, b.sea, categories)


@stage
def _unpack(
    b: Batch, chosen: Integers, count: int, changed: bool, grid: Gridded, totals: Totals, dt: float, p: Compiled
) -> int:
    """Returns a lane whose results are not finite, and then stores nothing; or −1."""
    ocean_exchange.close_columns(b.terms, b.fluxes, b.forcing, b.sea, count + 1, dt, p)
    if p.embedding_is_virtual_salt:
        ocean_exchange.make_water_virtual(b.terms, b.sea, count + 1, p)
    broken = _first_broken(b.spare, b.ice[:count], b.terms.ocean)
    if broken < 0:
        packing.add_exchanges(totals, b.terms, b.spare, chosen, count + 1, p.embedding_is_virtual_salt)
    if broken < 0 and changed:
        packing.scatter_ice(grid.carried, b.ice, b.places[: len(chosen)], grid.padded_width)
        packing.scatter_sums(grid.sums, b.ice, chosen)
        packing.scatter_surface(grid.surface_temperature, b.surface, b.ice, chosen)
        packing.add_processes(totals, b.terms, b.fluxes, b.ice, chosen, count if p.thermodynamics else 0)
    return broken


@vectorised
def _first_broken(total: Floats, ice: Floats, ocean: Floats) -> int:
    for i in range(LANES):
        total[i] = ocean[entry.LEADS, entry.HEAT, i]
    for n in range(len(ice)):
        for i in range(LANES):
            total[i] += ocean[n + 1, entry.HEAT, i] + ice[n, AREA, i] + ice[n, VOLUME, i]
    for i in range(LANES):
        if not math.isfinite(total[i]):
            return i
    return -1
