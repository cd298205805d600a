"""An ocean of vertical columns, one for each cell or one for each of its ice categories and its open water."""

from coupler_adapters.standins.column_ocean.component import ColumnOcean
from coupler_adapters.standins.column_ocean.settings import ColumnOceanSettings
