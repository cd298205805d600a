"""Weight files: reading the layouts of ESMF and SCRIP, and writing ESMF's."""

import hashlib
import os
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
from scipy.sparse import csr_array

from coupler_adapters.regrid.matrix import (
    Method,
    RawWeights,
    Weights,
    assemble,
    empty_rows,
    is_plane,
    owners,
    polygon_area,
    ratio,
    scaled,
)
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

_SAME_PLACE = 0.01  # of a cell's diagonal, beyond what single precision explains
_SINGLE_PRECISION = 5.0  # m
# The attributes map_method and ESMF_regrid_method. ESMF calls all that is not conservative bilinear in the first.
_METHOD_NAMES = {
    "conserve": ("Conservative remapping", "First-order Conservative"),
    "bilinear": ("Bilinear remapping", "Bilinear"),
    "nearest_stod": ("Bilinear remapping", "Nearest source to destination"),
}


class _Side(NamedTuple):
    """What a layout calls the variables of one grid."""

    cells: str
    dims: str
    lon: str
    lat: str
    mask: str
    area: str
    covered: str


def _esmf_side(cells: str, prefix: str, letter: str) -> _Side:
    return _Side(cells, f"{prefix}_grid_dims", *(f"{name}_{letter}" for name in ("xc", "yc", "mask", "area", "frac")))


def _scrip_side(prefix: str) -> _Side:
    names = ("dims", "center_lon", "center_lat", "imask", "area", "frac")
    return _Side(f"{prefix}_address", *(f"{prefix}_grid_{name}" for name in names))


_LAYOUTS = {
    "S": (_esmf_side("col", "src", "a"), _esmf_side("row", "dst", "b")),
    "remap_matrix": (_scrip_side("src"), _scrip_side("dst")),
}


def file_digest(path: str | PathLike[str]) -> str:
    open_dataset(path).close()  # which says what is wrong with a file that cannot be read
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_method(path: str | PathLike[str]) -> Method | None:
    """The method that a weight file declares. Any smooth interpolation counts as bilinear."""
    with open_dataset(path) as dataset:
        declared = str(getattr(dataset, "ESMF_regrid_method", getattr(dataset, "map_method", ""))).lower()
    if "conserv" in declared:
        return "conserve"
    return "nearest_stod" if "nearest" in declared else "bilinear" if declared else None


def cell_counts(path: str | PathLike[str]) -> tuple[int | None, int | None]:
    """Of the source and the destination, if a weight file tells."""
    with open_dataset(path) as dataset:
        sizes = {name: dimension.size for name, dimension in dataset.dimensions.items()}
    return sizes.get("n_a", sizes.get("src_grid_size")), sizes.get("n_b", sizes.get("dst_grid_size"))


def least_weight(path: str | PathLike[str]) -> float:
    """Negative in a file of higher order, such as patch or second-order conservative; 0 in any other."""
    with open_dataset(path) as dataset:
        try:
            stored = [_values(dataset, name) for name in _LAYOUTS if _has(dataset, name)]
        except RuntimeError as error:
            raise InputError(f"{path}: {error}") from None
    return float(min((values.min(initial=0) for values in stored), default=0))


def read_weight_file(path: str | PathLike[str], source: Grid, destination: Grid, method: Method) -> RawWeights:
    """Read weights, after checking all that the file says about its grids."""
    if (declared := file_method(path)) not in (method, None):
        raise InputError(f"{path} holds weights of the method {declared}, not {method}.")
    with open_dataset(path) as dataset:
        try:
            return _read(dataset, source, destination, method)
        except (InputError, RuntimeError) as error:  # the NetCDF library reports damaged data as the latter
            raise InputError(f"{path}: {error}") from None


def _read(dataset: netCDF4.Dataset, source: Grid, destination: Grid, method: Method) -> RawWeights:
    name = next((name for name, sides in _LAYOUTS.items() if _has(dataset, name, *(s.cells for s in sides))), None)
    if name is None:
        raise InputError("this is no weight file: it lacks S, row and col, or remap_matrix and its addresses.")
    near, far = _LAYOUTS[name]
    columns, rows = _cells(dataset, near, source, "source"), _cells(dataset, far, destination, "destination")
    values = _values(dataset, name)
    if values.size != rows.size or values.size != columns.size:
        raise InputError("it must hold one weight for each link; weights for gradients cannot be used.")
    if not np.isfinite(values).all():
        raise InputError("some weights are missing or not finite.")
    matrix = scaled(assemble(values, rows, columns, source, destination), rows=destination.counted.ravel())
    source_area, area = _area(dataset, near, source), _area(dataset, far, destination)
    if method == "conserve":
        matrix = scaled(matrix, rows=_to_dstarea(dataset, far, area))
    return RawWeights(method, _from_counted_cells(matrix, source, destination, method), source_area, area)


def _cells(dataset: netCDF4.Dataset, side: _Side, grid: Grid, role: str) -> Array:
    """The cells that the links name on one side, from zero, if the file is meant for this grid."""
    ny, nx = grid.shape
    if _has(dataset, side.dims) and (dims := dataset[side.dims][:].tolist()) not in ([nx, ny], [nx * ny]):
        raise InputError(f"its {role} grid has {' x '.join(map(str, dims))} cells, but the model's has {nx} x {ny}.")
    for name in (side.lon, side.lat, side.mask, side.area, side.covered):
        if _has(dataset, name) and dataset[name].size != nx * ny:
            raise InputError(f"its {role} grid has {dataset[name].size} cells, but the model's has {nx} x {ny}.")
    if _has(dataset, side.lon, side.lat):
        centres = sphere.unit_vectors(_degrees(dataset, side.lon), _degrees(dataset, side.lat))
        distance = EARTH_RADIUS * sphere.arc(centres.reshape(ny, nx, 3), sphere.unit_vectors(grid.lon, grid.lat))
        in_place = distance <= _SAME_PLACE * np.hypot(grid.dx, grid.dy) + _SINGLE_PRECISION
        _refuse(grid.counted & ~in_place, f"of the {role} grid lie elsewhere in the file")
    if _has(dataset, side.mask):
        _refuse(grid.counted & (_values(dataset, side.mask).reshape(ny, nx) == 0), f"of the {role} grid are land in it")
    cells = _values(dataset, side.cells)
    if not ((cells >= 1) & (cells <= nx * ny)).all():
        raise InputError(f"{side.cells} names cells outside 1 to {nx * ny}, the size of the {role} grid.")
    return cells.astype(np.int64) - 1


def _refuse(wrong: Array, fault: str) -> None:
    if wrong.any():
        j, i = np.argwhere(wrong)[0]
        raise InputError(f"it was made for another grid: {wrong.sum()} sea cells {fault}, first (j={j}, i={i}).")


def _area(dataset: netCDF4.Dataset, side: _Side, grid: Grid) -> Floats:
    """The generator's areas in m². Files give steradians, or zero, or none."""
    own = polygon_area(grid)
    if not _has(dataset, side.area):
        return own
    given = EARTH_RADIUS**2 * _values(dataset, side.area)
    area = np.where(given > 0, given, own)
    if not 0.5 < np.median(ratio(area, own)[grid.counted.ravel()]) < 2:
        raise InputError(f"{side.area} does not hold the areas of these cells in square radians.")
    return area


def _to_dstarea(dataset: netCDF4.Dataset, side: _Side, area: Floats) -> Floats | None:
    """The factor for each row that undoes the file's normalisation."""
    normalization = str(getattr(dataset, "normalization", "destarea")).lower()
    if normalization in ("destarea", "dstarea"):
        return None
    if normalization == "none":
        return ratio(EARTH_RADIUS**2, area)
    if normalization == "fracarea" and _has(dataset, side.covered):
        return _values(dataset, side.covered)
    raise InputError(
        f"its normalization is {normalization}; it must be destarea, none, or fracarea with {side.covered}."
    )


def _from_counted_cells(matrix: csr_array, source: Grid, destination: Grid, method: Method) -> csr_array:
    """Adapt weights whose generator knew nothing of the source's land or fold."""
    if method == "conserve":
        return scaled(matrix, columns=source.counted.ravel())
    links = scaled(matrix, rows=abs(matrix) @ ~source.mask.ravel() == 0).tocoo()
    return assemble(links.data, links.row, owners(source)[links.col], source, destination)


def _has(dataset: netCDF4.Dataset, *names: str) -> bool:
    return all(name in dataset.variables for name in names)


def _values(dataset: netCDF4.Dataset, name: str) -> Floats:
    return np.ma.filled(dataset[name][:].astype(np.float64), np.nan).ravel()


def _degrees(dataset: netCDF4.Dataset, name: str) -> Floats:
    in_radians = str(getattr(dataset[name], "units", "")).lower().startswith("rad")
    return np.degrees(_values(dataset, name)) if in_radians else _values(dataset, name)


def write_weight_file(path: str | PathLike[str], weights: Weights, dstarea: csr_array, normalization: str) -> None:
    """Write ESMF's layout. `dstarea` is the same map before any normalisation by fraction."""
    if is_plane(weights.destination):
        raise InputError("A weight file describes two grids on the sphere; it cannot hold a plane.")
    target = Path(path).resolve()
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InputError(f"Cannot write {path}: name a file in a folder that exists.")
    unfinished = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with netCDF4.Dataset(unfinished, "w", format="NETCDF4_CLASSIC") as dataset:
            _write(dataset, weights, dstarea, normalization)
        unfinished.replace(target)
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot write {path}: {getattr(error, 'strerror', None) or error}.") from None
    finally:
        if unfinished.exists():
            unfinished.unlink()


def _write(dataset: netCDF4.Dataset, weights: Weights, dstarea: csr_array, normalization: str) -> None:
    source, destination, links = weights.source, weights.destination, weights.matrix.tocoo()
    dataset.title = "Regridding weights from seaice-component"
    dataset.conventions = "NCAR-CSM"
    dataset.normalization = normalization.replace("dst", "dest") if weights.method == "conserve" else "N/A"
    dataset.map_method, dataset.ESMF_regrid_method = _METHOD_NAMES[weights.method]
    dataset.domain_a, dataset.domain_b = repr(source), repr(destination)
    used, covered = np.zeros(source.mask.size), 1.0 - empty_rows(dstarea)
    if weights.method == "conserve":
        used = ratio((polygon_area(destination) * destination.counted.ravel()) @ dstarea, polygon_area(source))
        covered = dstarea.sum(axis=1)
    _write_grid(dataset, "src", "a", source, source.counted, used)
    _write_grid(dataset, "dst", "b", destination, destination.mask, covered)
    dataset.createDimension("n_s", links.nnz)
    dataset.createDimension("num_wgts", 1)
    for name, kind, values in (("col", "i4", links.col + 1), ("row", "i4", links.row + 1), ("S", "f8", links.data)):
        dataset.createVariable(name, kind, ("n_s",))[:] = values


def _write_grid(dataset: netCDF4.Dataset, prefix: str, letter: str, grid: Grid, mask: Array, covered: Array) -> None:
    assert grid.lon_corners is not None and grid.lat_corners is not None
    cells, corners, rank = f"n_{letter}", f"nv_{letter}", f"{prefix}_grid_rank"
    for name, size in ((cells, mask.size), (corners, 4), (rank, 2)):
        dataset.createDimension(name, size)
    dataset.createVariable(f"{prefix}_grid_dims", "i4", (rank,))[:] = grid.shape[::-1]
    anticlockwise = slice(None, None, 1 if grid.right_handed else -1)
    contents: dict[str, tuple[str, Array]] = {
        "xc": ("degrees", grid.lon.ravel()),
        "yc": ("degrees", grid.lat.ravel()),
        "xv": ("degrees", grid.lon_corners.reshape(-1, 4)[:, anticlockwise]),
        "yv": ("degrees", grid.lat_corners.reshape(-1, 4)[:, anticlockwise]),
        "mask": ("unitless", mask.ravel().astype(np.int32)),
        "area": ("square radians", polygon_area(grid) / EARTH_RADIUS**2),
        "frac": ("unitless", covered),
    }
    for name, (units, values) in contents.items():
        variable = dataset.createVariable(f"{name}_{letter}", values.dtype, (cells, corners)[: values.ndim])
        variable.units = units
        variable[:] = values
