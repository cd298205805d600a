"""What a thickness category holds, per unit cell area. Ice arrays are (category, quantity, ...)."""

AREA = 0
AGE = 1  # age times area, s
VOLUME = 2  # m
SALT = 3  # bulk salinity times volume, m g/kg
SNOW = 4  # m
SNOW_ENERGY = 5  # J m-2; every energy is that needed to melt and warm to 0 °C, so it is positive
ICE_ENERGY = 6  # J m-2, the first of one entry for each layer, top down

NEGLIGIBLE = 1e-10  # a category with less area, or fewer metres of volume, is handed to the ocean
TRACE_VOLUME = 1e-3  # m; a cell with no more ice than this has no strength, and its ice follows the water
NO_SURFACE = 1.0  # the surface temperature (°C) stored for an empty category; no real one is above 0
