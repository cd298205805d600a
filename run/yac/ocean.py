"""A mixed layer that knows only YAC and its own names. It takes a step of two hours. See docs/yac.md."""

from mpi4py import MPI  # noqa: F401, I001 (first, so that YAC uses the same MPI library)
import numpy as np
import yac

STEP, STEPS = 7200, 24
HEAT_CAPACITY = 4.1e6 * 30  # J m-2 K-1
EARTH_RADIUS = 6371229.0  # m

coupler = yac.YAC()
component = coupler.def_comp("mixed_layer")
yac.def_calendar(yac.Calendar.YEAR_OF_365_DAYS)
coupler.def_datetime("2001-01-01T00:00:00", "2001-01-03T00:00:00")

lon_edges, lat_edges = np.radians(np.linspace(0, 360, 31)), np.radians(np.linspace(65, 90, 11))
lon, lat = (lon_edges[1:] + lon_edges[:-1]) / 2, (lat_edges[1:] + lat_edges[:-1]) / 2
grid = yac.Reg2dGrid("cap", lon_edges[:-1], lat_edges, cyclic=[True, False])
points = grid.def_points(yac.Location.CELL, lon, lat)
area = EARTH_RADIUS**2 * np.outer(np.diff(np.sin(lat_edges)), np.diff(lon_edges)).ravel()
sst, sss, sunlight, other_heat = (
    yac.Field.create(name, component, points, 1, str(STEP), yac.TimeUnit.SECOND)
    for name in ("sst", "sss", "sunlight", "other_heat")
)
coupler.enddef()

celsius = np.repeat(-1.8 + 2 * np.cos(lat) ** 2, lon.size)
received = 0.0
for _ in range(STEPS + 1):  # at the start date and after each step
    sst.put(celsius)
    sss.put(np.full(area.size, 33.0))
    heating = sunlight.get()[0][0] + other_heat.get()[0][0]  # W m-2, the mean of the last two hours; 0 at first
    celsius += heating * STEP / HEAT_CAPACITY
    received += heating @ area * STEP
print(f"mixed_layer: received {received:.15e} J")
