"""A shallow-water ocean with a free surface, which feels the weight of the ice."""

from coupler_adapters.standins.barotropic.component import BarotropicOcean
from coupler_adapters.standins.barotropic.settings import BarotropicOceanSettings
