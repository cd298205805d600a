"""An atmosphere and an ocean in one program, made of YAC's calls and the dictionary's names alone.

Arguments: the number of times that it exchanges, and the number of categories that it believes in.
"""

from mpi4py import MPI  # noqa: F401, I001
import sys
from pathlib import Path

import numpy as np
import yac

exchanges, categories = map(int, sys.argv[1:])
coupler = yac.YAC()
component = coupler.def_comp("climate")
yac.def_calendar(yac.Calendar.YEAR_OF_365_DAYS)
edges = np.radians(np.linspace(0, 360, 41)), np.radians(np.linspace(60, 90, 13))
centres = [(side[1:] + side[:-1]) / 2 for side in edges]
points = yac.Reg2dGrid("own", edges[0][:-1], edges[1], cyclic=[True, False]).def_points(yac.Location.CELL, *centres)
lat = np.repeat(centres[1], 40)
columns = np.arange(categories + 1)[:, None]
given = {
    "Sa_u_xyz": [[6.0], [0.0], [0.0]],
    "air_temperature": 250 + 20 * np.cos(lat),
    "Sa_shum": 4e-4,
    "Faxa_swdn": 20.0,
    "Faxa_lwdn": 300 * np.cos(lat) + 120,
    "Faxa_rain": 0.0,
    "Faxa_snow": 1e-5,
    "So_t_col": 271.5 + 0.01 * columns,
    "So_s_col": 30.0 + columns,
}
given = {name: np.atleast_2d(values) * np.ones(lat.size) for name, values in given.items()}
wanted = {"Si_ifrac_n": categories, "Si_t": 1, "Si_frac_col": categories + 1, "Foxx_nonsol_col": categories + 1}
sizes = {name: len(values) for name, values in given.items()} | wanted | {"Si_load": 1, "Si_load_prev": 1}
fields = {name: yac.Field.create(name, component, points, n, "2", yac.TimeUnit.HOUR) for name, n in sizes.items()}
coupler.enddef()

got = {name: [] for name in sizes if name not in given}
for _ in range(exchanges):
    for name, values in given.items():
        fields[name].put(values)
    for name, values in got.items():
        values.append(fields[name].get()[0])
maps = Path("/proc/self/maps")
libraries = sorted({word for word in maps.read_text().split() if "/libmpi.so" in word}) if maps.exists() else []
solid_angle = np.outer(np.diff(np.sin(edges[1])), np.diff(edges[0])).ravel()
np.savez("partner.npz", solid_angle=solid_angle, libraries=libraries, **got)
