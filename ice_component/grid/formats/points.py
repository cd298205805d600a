"""Corners for cells whose file has only their centres, or one corner of each.

Points are unit vectors, (y, x, 3), with NaN where they are unknown. Nodes are the points where cells meet.
"""

import numpy as np

from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.errors import InputError
from ice_component.grid.formats.cells import Pair
from ice_component.grid.sphere import dot, unit_vectors

_DECIMALS = 7  # of a degree, a centimetre: the last bits of a sine vary by machine, and a restart checks the grid


def in_degrees(points: Floats) -> Pair:
    x, y, z = np.moveaxis(points, -1, 0)
    return rounded(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))))


def rounded(lon: Floats, lat: Floats) -> Pair:
    lon = lon.round(_DECIMALS) + 0.0
    return np.where(lon == -180, 180.0, lon), lat.round(_DECIMALS) + 0.0


def distance(a: Floats, b: Floats) -> Floats:
    return np.linalg.norm(a - b, axis=-1)


def mostly(holds: Mask, compared: Floats) -> bool:
    """Whether something holds in most of the places where `compared` is known. Land may lie anywhere."""
    known = np.isfinite(compared)
    return bool(known.any() and holds[known].mean() > 0.8)


def around_each(nodes: Array) -> Array:
    """From (y + 1, x + 1, ...) to the four around each cell, (y, x, 4, ...)."""
    return np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)


def without_blanks(lon: Floats, lat: Floats) -> Pair:
    """NaN in the blocks of land that a model did not compute, and wrote as 0 or -1."""
    blank = (lon == lat) & np.isin(lon, (0, -1))
    blank &= blank.sum() > 2  # a grid may well have a point at (0, 0), and one at (-1, -1)
    return np.where(blank, np.nan, lon), np.where(blank, np.nan, lat)


def closes(points: Floats) -> bool:
    """Whether the last column lies one step before the first."""
    if points.shape[1] < 4:
        return False
    first, second, last = points[:, 0], points[:, 1], points[:, -1]
    gap, step = distance(last, first), distance(first, second)
    return mostly((gap > 0.5 * step) & (gap < 1.6 * step) & (distance(last, second) > 1.3 * gap), gap + step)


def faces_itself(centres: Floats) -> bool:
    """Whether the row beyond the last is the last in reverse, as on a fold through the corners."""
    top, below = centres[-1], centres[-2]
    gap, step = distance(top, top[::-1]), distance(top, below)
    return mostly((gap < 1.5 * step) & (distance(below, top[::-1]) > step + 0.5 * gap), gap + step)


def facing_shift(centres: Floats) -> int | None:
    """By how many columns to turn a grid back, so that its last row faces itself."""
    top, size = centres[-1], centres.shape[1]
    beyond = 2 * top - centres[-2]
    some = np.flatnonzero(np.isfinite(beyond[:, 0]))[:: max(size // 16, 1)]
    sums = [(i + np.nan_to_num(distance(top, beyond[i]), nan=np.inf).argmin()) % size for i in some]
    shifts = 0, (int(np.bincount(sums, minlength=1).argmax()) + 1) // 2
    return next((shift for shift in shifts if faces_itself(np.roll(centres, -shift, axis=1))), None)


def mirror_sum(row: Floats, other: Floats) -> int | None:
    """The number c such that the point i of one row is the point c - i of the other, if there is one."""
    size, step = len(row), distance(row, np.roll(row, 1, axis=0))
    known = np.flatnonzero(step > 1e-9)
    if len(known) < size / 4 or np.isnan(other).all():
        return None
    sums = []
    for i in known[:: max(len(known) // 9, 1)]:
        gaps = np.nan_to_num(distance(other, row[i]), nan=np.inf)
        gaps[i] += 1.0  # within one row, every point is its own nearest
        sums.append((i + gaps.argmin()) % size)
    total = int(np.bincount(sums).argmax())
    gap = distance(row, other[(total - np.arange(size)) % size])
    return total if mostly(gap < 0.05 * step, gap + step) else None


def corners_amid(lon: Floats, lat: Floats) -> Pair:
    """Each corner lies amid four centres. Those beyond an edge come from across the seam or fold, or extrapolation."""
    centres = completed(unit_vectors(lon, lat))
    padded, periodic = _padded(centres, 0), closes(centres)
    if periodic and mirror_sum(centres[-1], centres[-1]) == 0:
        padded[-1] = centres[-2, -np.arange(centres.shape[1])]
    elif periodic and faces_itself(centres):
        padded[-1] = centres[-1, ::-1]
    nodes = in_degrees(around_each(_padded(padded, 1, periodic)).sum(axis=2))
    return around_each(nodes[0]), around_each(nodes[1])


def corners_from_one(corner: Pair, centres: Pair | None = None) -> Pair:
    """NEMO, POP and CICE store one corner a cell: the north-east, unless the `centres` show that axes were reversed."""
    points = unit_vectors(*corner)
    if min(points.shape[:2]) < 2 or np.isnan(points[..., 0]).all():
        raise InputError("it needs the positions of at least two rows and two columns of corners.")
    backward = () if centres is None else _axes_from(unit_vectors(*centres) - points, points)
    points = completed(np.flip(points, backward))
    wraps = closes(points.swapaxes(0, 1)), closes(points)
    nodes = in_degrees(np.flip(_padded(_padded(points, 0, wraps[0]), 1, wraps[1])[:-1, :-1], backward))
    return around_each(nodes[0]), around_each(nodes[1])


def _axes_from(offsets: Floats, points: Floats) -> tuple[int, ...]:
    """Those along which the offsets mostly point forward."""
    along = (dot(offsets, np.gradient(points, axis=axis)) for axis in (0, 1))
    return tuple(axis for axis, product in enumerate(along) if mostly(product > 0, product))


def centres_of(corners: Pair) -> Pair:
    return in_degrees(unit_vectors(*corners).sum(axis=2))


def completed(points: Floats) -> Floats:
    """Unknown points beside known ones are extrapolated. The rest, far inland, repeat the nearest."""
    if not np.isnan(points).any():
        return points
    from scipy.ndimage import distance_transform_edt

    for _ in range(2):
        wide = np.pad(points, ((2, 2), (2, 2), (0, 0)), constant_values=np.nan)
        guesses = [2 * np.roll(wide, step, axis) - np.roll(wide, 2 * step, axis) for axis in (0, 1) for step in (1, -1)]
        total = np.nansum(guesses, axis=0)[2:-2, 2:-2]
        length = np.linalg.norm(total, axis=-1, keepdims=True)
        points = np.where(np.isnan(points).any(-1, keepdims=True), total / np.where(length > 0, length, np.nan), points)
    return points[tuple(distance_transform_edt(np.isnan(points[..., 0]), return_distances=False, return_indices=True))]


def _padded(points: Floats, axis: int, wraps: bool = False) -> Floats:
    """One more point at each end of an axis: from across the seam, or one step on along the great circle."""
    lines = points.swapaxes(0, axis)
    before, after = (
        2 * (end * inner).sum(axis=-1, keepdims=True) * end - inner for end, inner in (lines[:2], lines[:-3:-1])
    )
    return np.concatenate([[lines[-1] if wraps else before], lines, [lines[0] if wraps else after]]).swapaxes(0, axis)
