"""Finding a curvilinear grid within its file: each cell once, any seam along x and any fold at the top."""

from dataclasses import replace

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.grid.formats.cells import Cells, Pair
from ice_component.grid.formats.points import closes, distance, facing_shift, mirror_sum, mostly
from ice_component.grid.formats.storage import Storage
from ice_component.grid.sphere import unit_vectors

_WIDEST = 5  # cells of halo on one side


def arranged(cells: Cells) -> Cells:
    """Cells that need no such change stay in their file's order, whichever way its axes run."""
    if cells.is_rectilinear or min(cells.lon.shape) < 2:
        return cells
    if cells.is_plane:
        return _within_declared_halo(cells)
    centres = unit_vectors(cells.lon, cells.lat)
    columns = _once_around(centres)
    if columns is None and (columns := _once_around(centres.swapaxes(0, 1))) is not None:
        cells, centres = _transposed(cells), centres.swapaxes(0, 1)
    if columns is None:
        return _within_declared_halo(cells)
    rows = np.arange(len(centres))
    for order in (rows, rows[::-1]):
        if fold := _fold(centres[np.ix_(order[-_WIDEST - 2 :], columns)]):
            beyond, shift = fold
            return _part(cells, order[: len(order) - beyond], np.roll(columns, -shift))
    return _part(cells, rows, columns)


def without_repeats(count: int, repeated: int) -> Integers:
    """The columns that are left if the repeated ones are shared between both ends."""
    return np.arange(count - repeated) + repeated // 2


def _once_around(centres: Floats) -> Integers | None:
    """The columns that go round once, or None if they do not close."""
    count = centres.shape[1]
    step = distance(centres[:, 0], centres[:, 1])
    for repeated in range(1, min(2 * _WIDEST, count - 4) + 1):
        gap = distance(centres[:, :repeated], centres[:, -repeated:]).max(axis=1)
        if mostly(gap < 0.05 * step, gap + step):
            return without_repeats(count, repeated)
    if np.isnan(centres[:, [0, -1], 0]).all() and closes(centres[:, 1:-1]):  # a halo that was left blank
        return without_repeats(count, 2)
    return np.arange(count) if closes(centres) else None


def _fold(centres: Floats) -> tuple[int, int] | None:
    """How many rows lie beyond a fold, and by how many columns its pivot is off its usual place."""
    count = centres.shape[1]
    for beyond in range(len(centres) - 1 if count % 2 == 0 else 0):
        last = len(centres) - 1 - beyond
        if (total := mirror_sum(centres[last], centres[last])) is not None and total % 2 == 0:
            return beyond, _least(total // 2, count)
        if beyond and (total := mirror_sum(centres[last], centres[last + 1])) is not None and total % 2 == 1:
            return beyond, _least((total + 1) // 2, count)
    blank = int(np.isnan(centres[-1, :, 0]).all())
    shift = facing_shift(centres[: len(centres) - blank]) if len(centres) > 2 else None
    return None if shift is None else (blank, _least(shift, count))


def _least(shift: int, count: int) -> int:
    """A fold has two pivots, half the columns apart."""
    return (shift + count // 4) % (count // 2) - count // 4


def _within_declared_halo(cells: Cells) -> Cells:
    if cells.seams is None:
        return cells
    periodic_x, periodic_y, halo = cells.seams
    ny, nx = cells.lon.shape
    return _part(cells, without_repeats(ny, 2 * halo * periodic_y), without_repeats(nx, 2 * halo * periodic_x))


def _part(cells: Cells, rows: Integers, columns: Integers) -> Cells:
    storage = replace(cells.storage, rows=rows, columns=columns)
    if storage.is_whole:
        return cells

    def taken(pair: Pair | None) -> Pair | None:
        return pair and (storage.take(pair[0]), storage.take(pair[1]))

    lon, lat = storage.take(cells.lon), storage.take(cells.lat)
    return replace(cells, storage=storage, lon=lon, lat=lat, corners=taken(cells.corners), sizes=taken(cells.sizes))


def _transposed(cells: Cells) -> Cells:
    storage, corners, sizes = cells.storage, cells.corners, cells.sizes
    return replace(
        cells,
        storage=Storage.whole(storage.dimensions[::-1], storage.shape[::-1]),
        lon=cells.lon.T,
        lat=cells.lat.T,
        corners=corners and (corners[0].swapaxes(0, 1), corners[1].swapaxes(0, 1)),
        sizes=sizes and (sizes[1].T, sizes[0].T),
        seams=None,
        notes=(*cells.notes, f"{storage.dimensions[0]} runs round the globe, so it is the x axis."),
    )
