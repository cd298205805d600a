"""Grids from the files of ocean models and data sets, as they come.

A module for each layout gives `Cells`. `halos` finds how they are stored, `masks` finds the sea, and
`reading` makes a `Grid` of it all.
"""

from ice_component.io.grids.masks import MaskChoice
from ice_component.io.grids.reading import FoundGrid, read_data_grid, read_grid, same_cells
from ice_component.io.grids.storage import Storage

__all__ = ["FoundGrid", "MaskChoice", "Storage", "read_data_grid", "read_grid", "same_cells"]
