"""ESMF's mesh files, if their elements are the cells of a logically rectangular grid, listed row by row."""

from pathlib import Path

import netCDF4
import numpy as np

from ice_component.compute.arrays import Integers, Mask
from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells, attribute, degrees
from ice_component.grid.formats.points import centres_of
from ice_component.grid.formats.storage import Storage
from ice_component.grid.limits import checked_shape

_UNSTRUCTURED = "only an ESMF mesh of a logically rectangular grid can be read"


def read(dataset: netCDF4.Dataset, path: Path) -> Cells | None:
    if not {"nodeCoords", "elementConn"} <= dataset.variables.keys():
        return None
    positions = dataset["nodeCoords"]
    if positions.shape[1:] != (2,) or attribute(positions, "units")[:3] not in ("", "deg", "rad"):
        raise InputError("nodeCoords must be longitudes and latitudes, in degrees or radians.")
    checked_shape(len(positions), 1)
    nodes, merged = np.unique(degrees(positions, whole=True), axis=0, return_inverse=True)
    elements = merged.ravel()[_elements(dataset, len(positions))]
    shape = _shape(dataset, elements)
    around = _in_index_order(elements.reshape(*shape, 4))
    corners = nodes[around, 0], nodes[around, 1]
    lon, lat = centres_of(corners)
    if (centres := dataset.variables.get("centerCoords")) is not None and centres.shape == (len(elements), 2):
        lon, lat = degrees(centres, whole=True, like=positions).T.reshape(2, *shape)
    return Cells("ESMF mesh", Storage.whole(("y", "x"), shape), lon, lat, corners, is_listed=True)


def _elements(dataset: netCDF4.Dataset, node_count: int) -> Integers:
    """The nodes of each, (element, 4), counted from 0. A triangle, as at a pole, has its last node twice."""
    stored = dataset["elementConn"]
    listed = np.ma.filled(stored[...], -1).astype(np.int64) - int(getattr(stored, "start_index", 1))
    if "numElementConn" in dataset.variables:
        counts = np.ma.filled(dataset["numElementConn"][...], 0).astype(np.int64).ravel()
    else:
        counts = np.atleast_1d((listed >= 0).sum(axis=-1))
    if not counts.size or not np.isin(counts, (3, 4)).all():
        raise InputError(f"{_UNSTRUCTURED}, but some of its elements have other than four corners.")
    starts = np.cumsum(counts) - counts if listed.ndim == 1 else np.arange(len(counts)) * listed.shape[-1]
    places = starts[:, None] + np.minimum(np.arange(4), counts[:, None] - 1)
    if (
        places.max() >= listed.size
        or not ((elements := listed.ravel()[places]) >= 0).all()
        or elements.max() >= node_count
    ):
        raise InputError(f"elementConn names nodes that are not among the {node_count} of nodeCoords.")
    return elements


def _shape(dataset: netCDF4.Dataset, elements: Integers) -> tuple[int, int]:
    count = len(elements)
    if "origGridDims" in dataset.variables and dataset["origGridDims"].size == 2:
        nx, ny = (int(size) for size in np.ma.filled(dataset["origGridDims"][...], 0).ravel())
        if nx * ny != count:
            raise InputError(f"origGridDims is {nx} x {ny}, but the mesh has {count} elements.")
        return checked_shape(nx, ny)
    # Of the elements that share an edge with the first, the last begins the second row.
    shared = sum((elements == node).any(axis=1) for node in np.unique(elements[0]))
    nx = int(np.flatnonzero(np.asarray(shared) >= 2).max(initial=0))
    if nx == 0 or count % nx:
        raise InputError(f"{_UNSTRUCTURED}, but it has no origGridDims, and its elements form no rows.")
    return checked_shape(nx, count // nx)


def _in_index_order(cells: Integers) -> Integers:
    """An element may begin at any of its nodes. Those that it shares with each neighbour tell which is which."""
    if min(cells.shape[:2]) < 2:
        raise InputError(f"{_UNSTRUCTURED}, but its elements form a single row.")
    along_x, along_y = _towards_higher(cells.swapaxes(0, 1)).swapaxes(0, 1), _towards_higher(cells)
    # y counts twice, since a pole is on both sides along x.
    chosen = [(x * along_x + 2 * y * along_y).argmax(axis=-1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    ordered = np.take_along_axis(cells, np.stack(chosen, axis=-1), axis=-1)
    is_complete = _among(cells, ordered).all(axis=-1, keepdims=True)  # land may lie anywhere
    return np.where(is_complete, ordered, cells)


def _towards_higher(cells: Integers) -> Integers:
    """For each node of each cell: 1 on the side of the next row, −1 on that of the row before, and 0 on both."""
    with_next, with_previous = _among(cells[:-1], cells[1:]), _among(cells[1:], cells[:-1])
    if (with_next.sum(axis=-1) >= 2).mean() < 0.9:
        raise InputError(f"{_UNSTRUCTURED}, but its elements do not adjoin in rows and columns.")
    higher, lower = np.concatenate([with_next, ~with_previous[-1:]]), np.concatenate([~with_next[:1], with_previous])
    return higher.astype(np.int64) - lower


def _among(nodes: Integers, others: Integers) -> Mask:
    return np.asarray((nodes[..., :, None] == others[..., None, :]).any(axis=-1))
