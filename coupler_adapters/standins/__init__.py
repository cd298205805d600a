"""Atmospheres, oceans and boundary data with the same three phases as the ice. The public interface is `__all__`."""

from coupler_adapters.standins.atmosphere.data import DataAtmosphere, DataAtmosphereSettings
from coupler_adapters.standins.atmosphere.flux import FluxAtmosphere, FluxAtmosphereSettings
from coupler_adapters.standins.boundary.component import DataBoundary
from coupler_adapters.standins.boundary.settings import DataBoundarySettings
from coupler_adapters.standins.ocean.barotropic import BarotropicOcean, BarotropicOceanSettings
from coupler_adapters.standins.ocean.column import ColumnOcean, ColumnOceanSettings
from coupler_adapters.standins.ocean.data import DataOcean, DataOceanSettings
from coupler_adapters.standins.ocean.slab import SlabOcean, SlabOceanSettings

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
