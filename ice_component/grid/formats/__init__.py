"""Grids from the files of ocean models and data sets, as they come.

A module for each layout gives `Cells`. `halos` finds how they are stored, `masks` finds the sea, and
`assembly` makes a `Grid` of it all. `Grid.from_file` builds on this package, so the readers are handed that class.
"""

from ice_component.grid.formats.assembly import FoundGrid
from ice_component.grid.formats.literal import read_literally
from ice_component.grid.formats.masks import MaskChoice
from ice_component.grid.formats.reading import read_data_grid, read_grid, same_cells
from ice_component.grid.formats.storage import Storage
