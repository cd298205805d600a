"""A map's frame: where each of the model's cells lies among its pixels."""

from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from coupler_adapters.harness.report.history import Mesh
from coupler_adapters.harness.report.run import SIGNS
from ice_component.compute.arrays import Array, Floats, Integers, Mask
from ice_component.constants import EARTH_RADIUS

LAND, OUTSIDE = -1, -2  # in `View.cells`
_PIXELS = 600
_DPI = 128  # a power of two, so that inches give back whole pixels
_ARROWS = 24  # across the map
_SLIMMEST = 3.0  # a narrower domain is stretched to this ratio of its sides
_RIM = {"north": 44.0, "south": 50.0}  # latitudes; the ice of today's seas lies within them
_LOWER_MERIDIAN = {"north": -45.0, "south": 180.0}


class View:
    """A polar cap or a region in stereographic projection, or a plane. Points are complex: x + iy, in km."""

    def __init__(self, mesh: Mesh, hemisphere: str) -> None:
        self.mesh, self.hemisphere, self.sign = mesh, hemisphere, SIGNS[hemisphere]
        self.is_round = mesh.has_both_poles
        middle = np.exp(1j * np.radians(mesh.lon)).mean()
        self._meridian = _LOWER_MERIDIAN[hemisphere]
        if not self.is_round and abs(middle) > 0.3:  # a sector has its own pole at the top or the bottom
            self._meridian = float(np.degrees(np.angle(middle))) + (0 if self.sign > 0 else 180)
        x, y = mesh.corners
        self._corners = x + 1j * y if mesh.is_plane else self.project(x, y)
        self._drawn = self.sign * mesh.lat > 10 if self.is_round else np.ones(mesh.lat.shape, bool)
        self.low, self.high = self._bounds()
        self.size = self.high - self.low
        ratio = float(np.clip(self.size.imag / self.size.real, 1 / _SLIMMEST, _SLIMMEST))
        self.shape = round(_PIXELS * min(ratio, 1)), round(_PIXELS / max(ratio, 1))
        self.cells = self._rasterise()

    def project(self, lon: Floats, lat: Floats) -> Array:
        radius = 2e-3 * EARTH_RADIUS * np.tan(np.radians(np.minimum(90 - self.sign * lat, 170)) / 2)
        return -1j * radius * np.exp(1j * self.sign * np.radians(lon - self._meridian))

    def canvas(self) -> tuple[FigureCanvasAgg, Axes]:
        """The view's transparent figure, wiped, and its axes, which fill the frame."""
        canvas, axes = self._canvas
        for artist in [*axes.lines, *axes.collections]:
            artist.remove()
        return canvas, axes

    def arrows(self, along_x: Floats, along_y: Floats, shown: Mask) -> tuple[Array, Array]:
        """Evenly spaced points, and there the vectors whose parts along the grid's axes are given."""
        gap = _PIXELS // _ARROWS
        rows, columns = np.mgrid[gap // 2 : self.shape[0] : gap, gap // 2 : self.shape[1] : gap].reshape(2, -1)
        x, y = (columns + 0.5) / self.shape[1], 1 - (rows + 0.5) / self.shape[0]
        points = self.low + x * self.size.real + 1j * y * self.size.imag
        cells, first, repeats = np.unique(self.cells[rows, columns], return_index=True, return_counts=True)
        # A cell that is large enough to catch several points gets one arrow, at its centre.
        points = np.where(repeats > 2, self._corners.mean(axis=-1).take(cells, mode="clip"), points[first])
        kept = (cells >= 0) & shown.take(cells, mode="clip")
        x_axis, y_axis = self._grid_axes()
        return points[kept], (along_x * x_axis + along_y * y_axis).take(cells[kept])

    @cached_property
    def _canvas(self) -> tuple[FigureCanvasAgg, Axes]:
        figure = Figure((self.shape[1] / _DPI, self.shape[0] / _DPI), dpi=_DPI, facecolor=(0, 0, 0, 0))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(self.low.real, self.high.real), ylim=(self.low.imag, self.high.imag))
        axes.set_axis_off()
        return FigureCanvasAgg(figure), axes

    def _grid_axes(self) -> tuple[Array, Array]:
        """Unit vectors of the grid's axes. The projection keeps angles, so they are at right angles here too."""
        x_axis = np.exp(1j * np.angle(self._corners @ [-1, 1, 1, -1]))
        to_next_row = np.diff(self._corners.mean(axis=-1), axis=0) / x_axis[:-1]
        turns = np.sign(to_next_row.imag[self._drawn[:-1]]).sum()
        return x_axis, x_axis * (1j if turns >= 0 else -1j)

    def _bounds(self) -> tuple[complex, complex]:
        if self.is_round:
            rim = float(np.abs(self.project(np.zeros(()), np.array(self.sign * _RIM[self.hemisphere]))))
            return -rim * (1 + 1j), rim * (1 + 1j)
        points = self._corners[self.mesh.sea] if self.mesh.sea.any() and not self.mesh.is_plane else self._corners
        low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
        margin = 0 if self.mesh.is_plane else 0.04 * (high - low)
        return low - margin, high + margin

    def _rasterise(self) -> Integers:
        """The flat index of the cell under each pixel. Each cell is painted once, in a colour that spells it."""
        sea = np.flatnonzero(self.mesh.sea & self._drawn)
        # Global grids leave out parts of the continents and distort others, so there all but the sea is land.
        land = np.flatnonzero(~self.mesh.sea & self._drawn & (not self.mesh.is_global))
        codes = np.concatenate([np.full(land.size, 1), 2 + np.arange(sea.size)])
        corners = self._corners.reshape(-1, 4)[np.concatenate([land, sea])]
        colours = (codes[:, None] >> np.array([0, 8, 16]) & 255) / 255
        canvas, axes = self.canvas()
        polygons = np.stack([corners.real, corners.imag], axis=-1)
        axes.add_collection(PolyCollection(polygons, facecolors=colours, linewidths=0, antialiaseds=False), False)  # type: ignore[arg-type]
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
        painted = np.where(pixels[..., 3] > 0, pixels[..., :3] @ np.array([1, 1 << 8, 1 << 16]), 0)
        return np.concatenate([[LAND if self.mesh.is_global else OUTSIDE, LAND], sea])[painted]
