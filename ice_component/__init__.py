"""A sea-ice component with the physics of LIM3.6. The public interface is `__all__`."""

import ice_component.files.linking  # noqa: F401 (before anything imports netCDF4)
from ice_component.component import IceComponent
from ice_component.coupling.clock import Clock
from ice_component.coupling.state import Field, State
from ice_component.errors import SeaIceError
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.io.namelist import read_namelist
from ice_component.parameters import Parameters

__all__ = ["Clock", "Domain", "Field", "Grid", "IceComponent", "Parameters", "SeaIceError", "State", "read_namelist"]
