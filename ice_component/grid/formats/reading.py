"""The ways to read a grid file: for a model, for its data, or at its word."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import netCDF4
import numpy as np

from ice_component.errors import InputError
from ice_component.files.netcdf import is_netcdf, open_dataset, other_format
from ice_component.grid import sphere
from ice_component.grid.formats import cf, esmf_mesh, mom, nemo, oasis, pop, scrip
from ice_component.grid.formats.assembly import FoundGrid, assembled
from ice_component.grid.formats.cells import Cells
from ice_component.grid.formats.halos import arranged
from ice_component.grid.formats.literal import read_literally
from ice_component.grid.formats.masks import MaskChoice, declared_sea, find_sea
from ice_component.grid.formats.points import distance

if TYPE_CHECKING:
    from ice_component.grid.grid import Grid

_SAME_PLACE = 0.05  # of a cell's shorter side


def grid_from_file(kind: type[Grid], path: Path, choice: MaskChoice, detect: bool | None) -> Grid:
    """`Grid.from_file`."""
    if not detect and choice == MaskChoice() and (literal := read_literally(kind, path)) is not None:
        if detect is None and (passed_over := _passed_over(path, literal.grid)):
            advice = "Pass detect=True (seaice weights: --detect) to act on that, or detect=False (--no-detect)."
            warnings.warn(f"{path} is taken at its word, although {passed_over}. {advice}", stacklevel=3)
        return literal.grid
    found = read_grid(kind, path, choice)
    if found.is_ocean_model and found.sea is None:
        advice = "Pass mask=FILE or all_sea=True (seaice weights: --src-mask, --dst-mask)."
        warnings.warn(f"{path} has no mask, so all of it is sea. {advice}", stacklevel=3)
    return found.grid


def read_grid(kind: type[Grid], path: str | PathLike[str], choice: MaskChoice | None = None) -> FoundGrid:
    """The grid for an ice or ocean model, with the sea wherever the file shows it."""
    path, choice = Path(path), choice or MaskChoice()
    cells = _cells(path, mask_variable=choice.mask_variable)
    with _blaming(path):
        sea = find_sea(path, cells, choice)
        if sea is not None and not sea.mask.any():
            raise InputError(f"it has no sea: that would be where {sea.reason}. Set mask_variable or sea_values.")
        return assembled(kind, cells, sea)


def read_data_grid(kind: type[Grid], path: str | PathLike[str], variable: str | None = None) -> FoundGrid:
    """The grid on which a file's data lie. Only a `sea_binary_mask` masks it, since land may hold data too."""
    path = Path(path)
    cells = _cells(path, variable)
    with _blaming(path):
        if not is_netcdf(path):
            return assembled(kind, cells, None)
        with open_dataset(path) as dataset:
            return assembled(kind, cells, declared_sea(dataset, cells))


def same_cells(source: Grid, grid: Grid) -> bool:
    """Whether values on `source` serve as they are on the sea of `grid`."""
    if source.shape != grid.shape:
        return False
    if np.array_equal(source.lon, grid.lon) and np.array_equal(source.lat, grid.lat):
        return True
    if source.lon_corners is None or grid.lon_corners is None:
        return False
    corners = sphere.unit_vectors(grid.lon_corners, np.asarray(grid.lat_corners))[grid.mask]
    side = np.minimum(
        *(distance(corners[:, 0] + corners[:, a], corners[:, 2] + corners[:, b]) for a, b in ((1, 3), (3, 1)))
    )
    offset = distance(sphere.unit_vectors(source.lon, source.lat), sphere.unit_vectors(grid.lon, grid.lat))
    return bool((offset[grid.mask] < _SAME_PLACE * side / 2).all())


def _passed_over(path: Path, literal: Grid) -> str | None:
    """What a search of the file finds beyond its declarations."""
    try:
        cells = _cells(path)
        sea = find_sea(path, cells, MaskChoice())
    except (InputError, OSError, RuntimeError):
        return None
    if cells.lon.shape != literal.shape:
        return f"the grid within it has {cells.lon.shape[1]} x {cells.lon.shape[0]} cells"
    if sea is not None and not sea.is_declared and not sea.mask.all():
        return f"its sea seems to be where {sea.reason}"
    return None


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, RuntimeError) as error:  # the NetCDF library's, for a damaged file
        raise InputError(f"Cannot read {path}: {error}.") from None


def _cells(path: Path, variable: str | None = None, mask_variable: str | None = None) -> Cells:
    if path.is_file() and not (is_netcdf(path) or other_format(path)):
        with _blaming(path):
            cells = pop.read_raw(path)
        if cells is None:
            raise InputError(
                f"Cannot read {path} as NetCDF, nor as a raw grid of POP or CICE. "
                'If it is the kmt of one, write grid = { file = "...", mask = "..." }.'
            )
        return arranged(cells)
    with open_dataset(path) as dataset, _blaming(path):
        return arranged(oasis.read(dataset, mask_variable) or _in_any_layout(dataset, path, variable))


def _in_any_layout(dataset: netCDF4.Dataset, path: Path, variable: str | None) -> Cells:
    for layout in (scrip, esmf_mesh, nemo, mom, pop):
        if (cells := layout.read(dataset, path)) is not None:
            return cells
    return cf.read(dataset, variable)
