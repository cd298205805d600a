"""Atmospheres, oceans and boundary data with the same three phases as the ice. The public interface is `__all__`."""

from coupler_adapters.standins.barotropic import BarotropicOcean, BarotropicOceanSettings
from coupler_adapters.standins.boundary.settings import DataBoundarySettings
from coupler_adapters.standins.column_ocean import ColumnOcean, ColumnOceanSettings
from coupler_adapters.standins.data_atmosphere import DataAtmosphere, DataAtmosphereSettings
from coupler_adapters.standins.data_boundary import DataBoundary
from coupler_adapters.standins.data_ocean import DataOcean, DataOceanSettings
from coupler_adapters.standins.flux_atmosphere import FluxAtmosphere, FluxAtmosphereSettings
from coupler_adapters.standins.slab_ocean import SlabOcean, SlabOceanSettings

__all__ = [
    "BarotropicOcean",
    "BarotropicOceanSettings",
    "ColumnOcean",
    "ColumnOceanSettings",
    "DataAtmosphere",
    "DataAtmosphereSettings",
    "DataBoundary",
    "DataBoundarySettings",
    "DataOcean",
    "DataOceanSettings",
    "FluxAtmosphere",
    "FluxAtmosphereSettings",
    "SlabOcean",
    "SlabOceanSettings",
]
