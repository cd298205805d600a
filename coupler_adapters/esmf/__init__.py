"""Bridges to ESMF: the NUOPC cap, which a driver loads, and ESMPy. The public interface is `__all__`."""

from coupler_adapters.esmf.esmpy_grids import from_esmpy_grid, to_esmpy_grid
from coupler_adapters.esmf.esmpy_state import EsmpyState
from coupler_adapters.esmf.loading import esmpy_communicator, import_esmpy

__all__ = ["EsmpyState", "esmpy_communicator", "from_esmpy_grid", "import_esmpy", "to_esmpy_grid"]
