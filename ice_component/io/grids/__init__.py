"""Grids from the files of ocean models and data sets, as they come.

A module for each layout gives `Cells`. `halos` finds how they are stored, `masks` finds the sea, and
`assembly` makes a `Grid` of it all.
"""

from ice_component.io.grids.assembly import FoundGrid
from ice_component.io.grids.literal import read_literally
from ice_component.io.grids.masks import MaskChoice
from ice_component.io.grids.reading import read_data_grid, read_grid, same_cells
from ice_component.io.grids.storage import Storage
