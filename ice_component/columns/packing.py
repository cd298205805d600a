"""Between the grid and the lanes of a batch."""

import numpy as np

from ice_component.columns.batch import GIVEN_AREA, GIVEN_NONSOLAR, GIVEN_SUBLIMATION, GIVEN_SUNLIGHT, Totals
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import formula, stage, vectorised
from ice_component.compute.records import LANES
from ice_component.contents import terms as entry
from ice_component.contents.table import AREA, NO_SURFACE
from ice_component.contents.terms import WHOLE_CELL, Terms
from ice_component.grid.halo import WIDTH
from ice_component.state import MOMENTS, SUMMED
from ice_component.surface.forcing import ByLevel
from ice_component.thermodynamics.surroundings import Fluxes, Sea


@vectorised
def choose_cells(cells: Integers, places: Integers, chosen: Integers, row_size: int, width: int) -> None:
    """`row_size` is the number of values in one row of `IceState.carried`, and `width` of cells in one of the grid."""
    for i in range(LANES):
        cells[i] = chosen[min(i, len(chosen) - 1)]
        row = np.int64((cells[i] + 0.5) / width)  # much cheaper than an integer division
        places[i] = (row + WIDTH) * row_size + cells[i] - row * width + WIDTH


@vectorised
def gather(rows: Floats, planes: Floats, cells: Integers, count: int) -> None:
    """Fill `count` rows from (plane, cell). The last plane stands for any that are missing."""
    for row in range(count):
        if row < len(planes):
            for i in range(LANES):
                rows[row, i] = planes[row, cells[i]]
        else:
            for i in range(LANES):
                rows[row, i] = rows[row - 1, i]


@vectorised
def gather_ice(ice: Floats, open_water: Floats, carried: Floats, places: Integers, padded_width: int) -> None:
    """`carried` is flat."""
    categories, quantities, _ = ice.shape
    for n in range(categories):
        for quantity in range(quantities):
            field = carried[(n * quantities + quantity) * MOMENTS * padded_width :]
            for i in range(LANES):
                ice[n, quantity, i] = field[places[i]]
    field = carried[categories * quantities * MOMENTS * padded_width :]
    for i in range(LANES):
        open_water[i] = max(field[places[i]], 0.0)


@stage
def gather_surface(surface: Floats, stored: Floats, cells: Integers, sea: Sea, count: int) -> None:
    """A category that was empty starts at the freezing point."""
    gather(surface, stored, cells, count)
    for n in range(count):
        for i in range(LANES):
            temperature, freezing = surface[n, i], sea.freezing_point[n + 1, i]
            surface[n, i] = freezing if temperature == NO_SURFACE else temperature


@stage
def gather_given_fluxes(fluxes: Fluxes, albedo: Floats, given: ByLevel, cells: Integers, sea: Sea, count: int) -> None:
    """Fluxes from an atmosphere that computed them, and the surface for which it did."""
    gather(fluxes.nonsolar, given.nonsolar, cells, count)
    gather(fluxes.sunlight, given.sunlight, cells, count)
    gather(fluxes.sensitivity, given.sensitivity, cells, count)
    gather(fluxes.sublimation, given.deposition, cells, count)
    gather(albedo, given.reference_albedo, cells, count)
    gather_surface(fluxes.reference_temperature, given.reference_temperature, cells, sea, count)


@vectorised
def scatter_ice(carried: Floats, ice: Floats, places: Integers, padded_width: int) -> None:
    """Store the ice. What has vanished takes its moments with it, as does open water that fills its cell."""
    categories, quantities, _ = ice.shape
    step = MOMENTS * padded_width
    for i in range(len(places)):
        any_ice = False
        for n in range(categories):
            first = places[i] + n * quantities * step
            if ice[n, AREA, i] > 0.0:
                any_ice = True
            elif _holds_anything(carried, first, step, quantities):
                _clear(carried, first, padded_width, quantities * MOMENTS)
        if not any_ice:
            _clear(carried, places[i] + categories * quantities * step, padded_width, MOMENTS)
    for n in range(categories):
        for quantity in range(quantities):
            field = carried[(n * quantities + quantity) * step :]
            for i in range(len(places)):
                field[places[i]] = ice[n, quantity, i]


@vectorised
def scatter_sums(sums: Floats, ice: Floats, cells: Integers) -> None:
    for row, quantity in enumerate(SUMMED):
        for i in range(len(cells)):
            total = 0.0
            for n in range(len(ice)):
                total += ice[n, quantity, i]
            sums[row, cells[i]] = total


@formula
def _holds_anything(values: Floats, first: int, step: int, count: int) -> bool:
    total = 0.0
    for n in range(count):
        total += abs(values[first + n * step])
    return total != 0.0


@formula
def _clear(values: Floats, first: int, step: int, count: int) -> None:
    for n in range(count):
        values[first + n * step] = 0.0


@vectorised
def scatter_surface(stored: Floats, surface: Floats, ice: Floats, cells: Integers) -> None:
    for n in range(len(ice)):
        for i in range(len(cells)):
            stored[n, cells[i]] = surface[n, i] if ice[n, AREA, i] > 0.0 else NO_SURFACE


@vectorised
def clear_terms(terms: Terms, columns: int) -> None:
    terms.process[:] = 0.0
    terms.air[:] = 0.0
    terms.virtual[:] = 0.0
    terms.surface[:] = 0.0
    terms.ocean[:columns] = 0.0
    terms.ocean[WHOLE_CELL] = 0.0


@vectorised
def _add(plane: Floats, lanes: Floats, cells: Integers) -> None:
    for i in range(len(cells)):
        plane[cells[i]] += lanes[i]


@stage
def add_exchanges(totals: Totals, terms: Terms, total: Floats, cells: Integers, columns: int, virtual: bool) -> None:
    """Add the batch's exchanges with the air and the ocean to those of the interval."""
    for kind in range(len(totals.air)):
        _add(totals.air[kind], terms.air[kind], cells)
    for kind in range(len(totals.virtual) if virtual else 0):
        _add(totals.virtual[kind], terms.virtual[kind], cells)
    for kind in range(len(totals.ocean)):
        total[:] = 0.0
        for column in range(columns):
            for i in range(LANES):
                total[i] += terms.ocean[column, kind, i]
        _add(totals.ocean[kind], total, cells)
    for kind in range(len(totals.columns)):
        for column in range(min(columns, totals.columns.shape[1])):
            _add(totals.columns[kind, column], terms.ocean[column, kind], cells)


@vectorised
def add_processes(totals: Totals, terms: Terms, fluxes: Fluxes, ice: Floats, cells: Integers, count: int) -> None:
    """Keep what only output needs. `count` is the number of categories that the air has acted on."""
    for i in range(len(cells)):  # outermost, so that the totals are read in the order of memory
        for process in range(len(entry.PROCESSES)):
            gained, total = terms.process[process], totals.process[cells[i], process]
            total[0], total[1] = total[0] + gained[0, i], total[1] + gained[1, i]
            total[2], total[3] = total[2] + gained[2, i], total[3] + gained[3, i]
    for term in range(entry.SURFACE_TERMS):
        for i in range(len(cells)):
            totals.last_surface[cells[i], term] = terms.surface[term, i]
    for i in range(len(cells)):
        cell, concentration = cells[i], 0.0
        for n in range(len(ice)):
            concentration += ice[n, AREA, i]
            acted = n < count and fluxes.area[n, i] > 0.0
            totals.given[cell, GIVEN_AREA, n] = fluxes.area[n, i] if acted else 0.0
            totals.given[cell, GIVEN_NONSOLAR, n] = fluxes.nonsolar[n, i] if acted else 0.0
            totals.given[cell, GIVEN_SUNLIGHT, n] = fluxes.sunlight[n, i] if acted else 0.0
            totals.given[cell, GIVEN_SUBLIMATION, n] = fluxes.sublimation[n, i] if acted else 0.0
        totals.area_growth[cell] += concentration - fluxes.concentration[i]
