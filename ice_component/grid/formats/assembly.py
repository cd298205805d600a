"""From a file's cells and its sea to a `Grid`, with an account of what was inferred."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ice_component.compute.arrays import Mask
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.formats.cells import Cells
from ice_component.grid.formats.mask_values import Sea
from ice_component.grid.formats.points import completed, corners_amid, in_degrees
from ice_component.grid.formats.storage import Storage

if TYPE_CHECKING:
    from ice_component.grid.grid import Grid


@dataclass(frozen=True, eq=False)
class FoundGrid:
    grid: Grid
    storage: Storage
    layout: str
    notes: tuple[str, ...]  # what was inferred
    sea: Sea | None  # None if nothing told land from sea
    is_ocean_model: bool  # whose grids have land, even if this file does not show it
    lacks_corners: bool


def assembled(kind: type[Grid], cells: Cells, sea: Sea | None) -> FoundGrid:
    notes = [*cells.notes, *_about_storage(cells.storage)]
    if sea is not None and not sea.is_declared:
        notes.append(f"The sea is where {sea.reason}.")
    if cells.is_plane:
        grid = _plane(kind, cells, sea)
    else:
        grid = _with_seams(_with_sizes(_on_sphere(kind, cells, sea, notes), cells, notes), cells, notes)
    if grid.topology.periodic_x and not grid.topology.fold and _is_open_at_the_top(grid):
        notes.append("No fold was found, so a wall runs through the sea along the last row. Was a row cut off?")
    return FoundGrid(
        grid, cells.storage, cells.layout, tuple(notes), sea, bool(cells.mask_files), cells.corners is None
    )


def _is_open_at_the_top(grid: Grid) -> bool:
    """Whether the last row crosses the polar sea, as a fold does, and is no parallel."""
    top = grid.lat[-1][grid.mask[-1]]
    return bool(top.size and top.max() > 85 and np.ptp(top) > 5)


def _about_storage(storage: Storage) -> list[str]:
    notes = []
    for name, size, kept in zip(storage.dimensions, storage.shape, (storage.rows, storage.columns), strict=True):
        runs = np.split(kept, np.flatnonzero(np.abs(np.diff(kept)) != 1) + 1)
        if not np.array_equal(kept, np.arange(size)):
            spans = " and ".join(f"{run[0]} to {run[-1]}" for run in runs)
            rest = " The rest is halo." if len(kept) < size else ""
            notes.append(f"Of the {size} indices of {name}, counted from 0, the grid has {spans}.{rest}")
    return notes


def _plane(kind: type[Grid], cells: Cells, sea: Sea | None) -> Grid:
    assert cells.sizes is not None
    (ny, nx), (dx, dy) = cells.lon.shape, (float(size[0, 0]) for size in cells.sizes)
    periodic_x, periodic_y, _ = cells.seams or (False, False, 0)
    mask = None if sea is None else sea.mask
    return kind.cartesian(nx, ny, dx, dy, cells.lat[0, 0], mask=mask, periodic_x=periodic_x, periodic_y=periodic_y)


def _on_sphere(kind: type[Grid], cells: Cells, sea: Sea | None, notes: list[str]) -> Grid:
    lon, lat, corners = cells.lon, cells.lat, cells.corners
    placed = np.isfinite(lon + lat) & (corners is None or np.isfinite(corners[0] + corners[1]).all(axis=-1))
    if not placed.any():
        raise InputError("all its longitudes and latitudes are missing.")
    if corners is None:
        if min(lon.shape) < 2:
            raise InputError("it has a single row or column and no `bounds`, so the cells' size is unknown.")
        corners = corners_amid(lon, lat)
        notes.append("The file has no corners, so each is put amid four centres.")
    if not placed.all():
        inland = in_degrees(completed(np.where(placed[..., None], sphere.unit_vectors(lon, lat), np.nan)))
        lon, lat = np.where(placed, (lon, lat), inland)
        corners = tuple(np.where(placed[..., None], corners, np.stack([lon, lat])[..., None]))
        notes.append(f"{(~placed).sum()} cells have no position, and are land.")
    mask = placed & (_with_an_area(corners, cells.corners is None) if sea is None else sea.mask)
    grid = kind.from_corners(lon, lat, *corners, mask=mask)
    if grid.topology.fold == "T" and sea is not None and not sea.is_declared:  # output masks the copies on a fold
        mask[-1] |= mask[-1, -np.arange(grid.shape[1])] & placed[-1]
        grid = grid if np.array_equal(mask, grid.mask) else kind.from_corners(lon, lat, *corners, mask=mask)
    return grid


def _with_an_area(corners: tuple[np.ndarray, ...], guessed: bool) -> Mask:
    """Ocean grids have land cells without one, and jumps over land that turn guessed corners inside out."""
    vectors = sphere.unit_vectors(*corners)
    area = sphere.signed_area(vectors)
    usable = np.abs(area) >= 1e-20
    if guessed:
        halves = [sphere.signed_area(vectors[..., [k, (k + 1) % 4, (k + 2) % 4, k], :]) for k in range(4)]
        usable &= (np.array(halves) * np.sign(np.median(area)) > -1e-20).all(axis=0)
    return usable if usable.any() else ~usable


def _with_sizes(grid: Grid, cells: Cells, notes: list[str]) -> Grid:
    """The ocean model's own areas, so that both count the same flux. Connectors correct for other areas."""
    if cells.sizes is None:
        return grid
    dx, dy = cells.sizes
    usable = (dx > 0) & (dy > 0) & np.isfinite(dx * dy)
    own_ratio, ratio = (
        np.log(a[usable & grid.mask] / b[usable & grid.mask]) for a, b in ((dx, dy), (grid.dx, grid.dy))
    )
    if np.abs(own_ratio + ratio).sum() < 0.5 * np.abs(own_ratio - ratio).sum():  # the file's axes were exchanged
        dx, dy = dy, dx
    if (lacking := grid.mask & ~usable).any():
        notes.append(
            f"The file's cell sizes are lacking in {lacking.sum()} sea cells, which take theirs from the corners."
        )
    own = replace(grid, dx=np.where(usable, dx, grid.dx), dy=np.where(usable, dy, grid.dy), has_own_sizes=True)
    share = own.area[grid.counted].sum() / grid.area[grid.counted].sum()
    if not 1e-5 < share < 1e3:  # idealised set-ups have only nominal positions
        raise InputError(f"its cell sizes give {share:.3g} times the area within its corners. Are they in metres?")
    notes.append(f"The cell sizes are the file's own. The sea has {share:.4f} times the area within its corners.")
    return own


def _with_seams(grid: Grid, cells: Cells, notes: list[str]) -> Grid:
    """A channel is periodic although its ends lie apart, and a wall may close a ring."""
    topology = grid.topology
    if cells.seams is None or topology.fold or cells.seams[:2] == (topology.periodic_x, topology.periodic_y):
        return grid
    periodic_x, periodic_y, _ = cells.seams
    notes.append("The edges are joined as the file declares, and not as its positions suggest.")
    return replace(grid, topology=replace(topology, periodic_x=periodic_x, periodic_y=periodic_y))
