"""Everything that surrounds a component: harness, regridding, stand-in models and bridges to other couplers."""

import ice_component  # noqa: F401 (first, as it loads netCDF4 safely)
