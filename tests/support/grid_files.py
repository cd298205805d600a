"""Small grid files in the layouts of ocean models, all of one analytic tripolar cap."""

import netCDF4
import numpy as np

from ice_component.constants import EARTH_RADIUS
from ice_component.grid import sphere

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def write(path, variables, **attributes):
    """`variables` maps names to (dimensions, values) or (dimensions, values, attributes). NaN becomes missing."""
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts(attributes)
        for name, (dimensions, values, *described) in variables.items():
            values = np.asarray(values)
            values = values.astype("i1") if values.dtype == bool else values
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, size)
            fill = 1e20 if np.isnan(values).any() else None
            variable = dataset.createVariable(name, values.dtype, dimensions.split(), fill_value=fill)
            variable[...] = np.ma.masked_invalid(values) if fill else values
            variable.setncatts(dict(*described))
    return path


class Cap:
    """Confocal ellipses whose innermost one is the fold. Any index has a position, those of a halo too."""

    def __init__(self, pivot, nx=48, ny=16):
        self.pivot, self.nx, self.ny = pivot, nx, ny
        self._offset = 0.0 if pivot == "T" else 0.5

    def indices(self, west=0, east=0, north=0):
        return np.mgrid[: self.ny + north, -west : self.nx + east]

    def position(self, j, i):
        step = 2 * np.pi / self.nx
        plane = 0.08 * np.cosh((self.ny - 1 + self._offset - j) * step * 0.7 + 1j * (i + self._offset) * step)
        return np.degrees(np.angle(plane)), 90 - np.degrees(2 * np.arctan(np.abs(plane)))

    def corners(self, j, i):
        return self.position(j[..., None] + [-0.5, -0.5, 0.5, 0.5], i[..., None] + [-0.5, 0.5, 0.5, -0.5])

    def on_pivot(self, j, i):
        return (j >= self.ny - 3) & (np.abs((i + self._offset + self.nx / 4) % (self.nx / 2) - self.nx / 4) < 3)

    def sea(self, j, i):
        """Land on the pivots, on the first row, and on one island that breaks all symmetry."""
        return ~(self.on_pivot(j, i) | (j == 0) | (abs(j - 5) < 3) & (abs(i - 10) < 4))

    def length(self, start, end):
        """m, between two pairs of indices."""
        return EARTH_RADIUS * sphere.arc(*(sphere.unit_vectors(*self.position(*point)) for point in (start, end)))

    def sizes(self, j, i):
        return self.length((j, i - 0.5), (j, i + 0.5)), self.length((j - 0.5, i), (j + 0.5, i))

    def nemo(self, halo=0, sizes=True):
        j, i = self.indices(halo, halo, halo)
        maps = dict(
            zip(
                ("glamt", "gphit", "glamf", "gphif"),
                (*self.position(j, i), *self.position(j + 0.5, i + 0.5)),
                strict=True,
            )
        )
        maps |= dict(zip(("e1t", "e2t"), self.sizes(j, i), strict=True)) if sizes else {}
        levels = np.stack([self.sea(j, i), j < 0])
        return {name: ("t y x", values[None]) for name, values in maps.items()} | {"tmask": ("t z y x", levels[None])}

    def pop(self):
        """ULAT, ULON, HTN, HTE, HUS, HUW and ANGLE."""
        j, i = self.indices() + 0.5
        lon, lat = np.radians(self.position(j, i))
        north, east = 100 * self.length((j, i - 1), (j, i)), 100 * self.length((j - 1, i), (j, i))
        return np.stack([lat, lon, north, east, north, east, 0 * lat])

    def supergrid(self):
        j, i = np.indices((2 * self.ny + 1, 2 * self.nx + 1)) / 2 - 0.5
        lon, lat = self.position(j, i)
        dx, dy = self.length((j, i), (j, i + 0.5))[:, :-1], self.length((j, i), (j + 0.5, i))[:-1]
        area = (dx[1:] + dx[:-1]) * (dy[:, 1:] + dy[:, :-1]) / 4
        positions = {"x": ("nyp nxp", lon, {"units": "degree_east"}), "y": ("nyp nxp", lat, {"units": "degree_north"})}
        return positions | {"dx": ("nyp nx", dx), "dy": ("ny nxp", dy), "area": ("ny nx", area)}

    def cf(self, j, i, dimensions="y x", bounds=True):
        (lon, lat), (lon_corners, lat_corners) = self.position(j, i), self.corners(j, i)
        variables = {
            "lon": (dimensions, lon, EAST | {"bounds": "lon_bnds"}),
            "lat": (dimensions, lat, NORTH | {"bounds": "lat_bnds"}),
            "mask": (dimensions, self.sea(j, i)),
        }
        if bounds:
            variables |= {"lon_bnds": (f"{dimensions} nv", lon_corners), "lat_bnds": (f"{dimensions} nv", lat_corners)}
        return variables


def axes(lon, lat):
    return {"lon": ("lon", np.asarray(lon, float), EAST), "lat": ("lat", np.asarray(lat, float), NORTH)}
