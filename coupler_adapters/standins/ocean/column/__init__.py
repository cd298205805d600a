"""An ocean of vertical columns, one for each cell or one for each of its ice categories and its open water."""

from coupler_adapters.standins.ocean.column.component import ColumnOcean
from coupler_adapters.standins.ocean.column.settings import ColumnOceanSettings
