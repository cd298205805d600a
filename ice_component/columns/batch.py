"""The scratch space of one batch of cells, and the arrays on the grid that batches fill."""

from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.records import LANES, new_record, rows_of
from ice_component.contents import terms as entry
from ice_component.contents.layout import Layout
from ice_component.contents.rules import Rules, rules_for
from ice_component.contents.terms import Gain, Terms
from ice_component.parameters import Parameters
from ice_component.sunlight.optics import PAST_LAYER
from ice_component.surface.forcing import Forcing
from ice_component.surface.given_fluxes import Given
from ice_component.surface.redistributor import IceMeans
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.conduction import HeatEquation
from ice_component.thermodynamics.new_ice import NewIce
from ice_component.thermodynamics.surroundings import Fluxes, Sea
from ice_component.thickness.participation import Participation
from ice_component.thickness.remapping import Remapping
from ice_component.thickness.ridging import Ridging
from ice_component.thickness.transfer import Transfer


class Batch(NamedTuple):
    cells: Integers  # flat indices of the lanes' cells; spare lanes repeat the last
    places: Integers  # where those cells begin in `IceState.carried`, flattened
    rules: Rules
    ice: Floats  # (category, quantity, lane)
    spare_ice: Floats
    surface: Floats  # (category, lane), °C
    optics: Floats  # (category, row, lane), from `find_optics`
    spare: Floats  # (lane)
    forcing: Forcing
    forcing_rows: Floats  # the same memory as (field, lane)
    sea: Sea
    fluxes: Fluxes
    given: Given
    means: IceMeans
    terms: Terms
    column: Column
    heat_equation: HeatEquation
    new_ice: NewIce
    remapping: Remapping
    transfer: Transfer
    participation: Participation
    ridging: Ridging


def new_batch(parameters: Parameters) -> Batch:
    rules = rules_for(Layout(parameters), parameters)
    shape = (parameters.categories, len(rules), LANES)
    forcing = new_record(Forcing)
    return Batch(
        cells=np.zeros(LANES, np.int64),
        places=np.zeros(LANES, np.int64),
        rules=rules,
        ice=np.zeros(shape),
        spare_ice=np.zeros(shape),
        surface=np.zeros((parameters.categories, LANES)),
        optics=np.zeros((parameters.categories, PAST_LAYER + parameters.ice_layers, LANES)),
        spare=np.zeros(LANES),
        forcing=forcing,
        forcing_rows=rows_of(forcing),
        sea=new_record(Sea),
        fluxes=new_record(Fluxes),
        given=new_record(Given),
        means=new_record(IceMeans),
        terms=new_record(Terms),
        column=new_record(Column),
        heat_equation=new_record(HeatEquation),
        new_ice=new_record(NewIce),
        remapping=new_record(Remapping),
        transfer=new_record(Transfer),
        participation=new_record(Participation),
        ridging=new_record(Ridging),
    )


GIVEN_AREA, GIVEN_NONSOLAR, GIVEN_SUNLIGHT, GIVEN_SUBLIMATION = range(4)


class Totals(NamedTuple):
    """What the batches' terms add up to. `cell` is the flat index of this rank's (y, x)."""

    # Amounts per cell area since the coupling interval began.
    air: Floats  # (AIR_EXPORTS and, for CMEPS, their parts, cell)
    ocean: Floats  # (OCEAN_EXPORTS, cell)
    virtual: Floats  # (water, salt and heat, cell)
    columns: Floats  # (OCEAN_EXPORTS and the area, column, cell); no columns if nobody reads them
    # Since the run began.
    process: Floats  # (cell, PROCESSES, Gain)
    area_growth: Floats  # (cell), by thermodynamics
    # Of the last step.
    last_surface: Floats  # (cell, SURFACE_TERMS)
    given: Floats  # (cell, GIVEN_*, category): what the air gave each category


def new_totals(cells: int, parameters: Parameters) -> Totals:
    categories = parameters.categories
    return Totals(
        air=np.zeros((entry.AIR_VAPOUR + 1 if parameters.open_water == "ocean" else len(entry.AIR_EXPORTS), cells)),
        ocean=np.zeros((len(entry.OCEAN_EXPORTS), cells)),
        virtual=np.zeros((entry.HEAT + 1, cells)),
        columns=np.zeros((entry.COLUMN_AREA + 1, categories + 1, cells)),
        process=np.zeros((cells, len(entry.PROCESSES), len(Gain._fields))),
        area_growth=np.zeros(cells),
        last_surface=np.zeros((cells, entry.SURFACE_TERMS)),
        given=np.zeros((cells, GIVEN_SUBLIMATION + 1, categories)),
    )
