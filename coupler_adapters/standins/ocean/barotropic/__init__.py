"""A shallow-water ocean with a free surface, which feels the weight of the ice."""

from coupler_adapters.standins.ocean.barotropic.component import BarotropicOcean
from coupler_adapters.standins.ocean.barotropic.settings import BarotropicOceanSettings
