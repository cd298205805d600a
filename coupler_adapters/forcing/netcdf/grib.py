"""A GRIB file as NetCDF: a small file of its coordinates and attributes, and views that read the messages."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.netcdf.views import Index, View, by_record
from ice_component.compute.arrays import Array
from ice_component.errors import InputError

_ORIGIN = datetime(1970, 1, 1)
_GAP = float(np.finfo(np.float32).max)


class _Message(NamedTuple):
    end: float  # s since the origin
    length: float  # s, of the period of an amount or a mean
    place: Any  # in the file


class Grib:
    """`outline` is the NetCDF file. Its maps are never written, so they take no room."""

    def __init__(self, path: Path) -> None:
        self._path, self._folder = path, TemporaryDirectory()
        self.outline = Path(self._folder.name, path.name)
        self._messages: dict[str, list[_Message]] = defaultdict(list)
        self._grids: dict[str, tuple[str, str]] = {}
        with netCDF4.Dataset(self.outline, "w") as dataset, self._stream() as stream:
            kinds: dict[str, tuple[tuple[str, str], dict[str, Any]]] = {}
            for place, message in stream.items():
                name = message["cfVarName"] if message["cfVarName"] != "unknown" else f"var{message['paramId']}"
                kind = self._grid(dataset, message), _attributes(message)
                if kinds.setdefault(name, kind) != kind:
                    raise self._ambiguous(name, "on several grids or levels")
                self._messages[name].append(_Message(*_period(message), place))
            for name, (grid, attributes) in kinds.items():
                self._define(dataset, name, grid, attributes)

    def views(self, headers: dict[str, Header]) -> dict[str, View]:
        return {
            name: View(header, np.dtype(np.float32), partial(by_record, partial(self._read, header), len(messages)))
            for name, messages in self._messages.items()
            for header in [headers[name]]
        }

    def _read(self, header: Header, record: int, part: Index) -> Array:
        with self._stream() as stream:
            message = stream[self._messages[header.name][record].place]
            message["missingValue"] = _GAP
            return np.asarray(message["values"], np.float32).reshape(header.shape[1:])[part]

    @contextmanager
    def _stream(self) -> Iterator[Any]:
        try:
            import cfgrib
            import eccodes
        except (ImportError, RuntimeError):
            raise InputError(f"{self._path} is GRIB, which needs: pip install 'seaice-component[grib]'") from None
        try:
            yield cfgrib.FileStream(str(self._path), errors="raise")
        except (eccodes.CodesInternalError, EOFError, KeyError) as error:
            raise InputError(f"Cannot read {self._path} as GRIB. It may be cut short: {error}.") from None

    def _grid(self, dataset: netCDF4.Dataset, message: Any) -> tuple[str, str]:
        if (key := message["md5GridSection"]) in self._grids:
            return self._grids[key]
        kind, suffix = message["gridType"], str(len(self._grids) or "")
        if kind.startswith(("reduced", "sh", "unstructured")) or message.get("alternativeRowScanning"):
            raise InputError(
                f"{self._path} has a grid of the type {kind}, without rows and columns. Get a regular one."
            )
        shape = (message["Ny"], message["Nx"])[:: -1 if message["jPointsAreConsecutive"] else 1]
        y, x = self._grids[key] = f"y{suffix}", f"x{suffix}"
        for dimension, size in zip((y, x), shape, strict=True):
            dataset.createDimension(dimension, size)
        lat, lon = (np.reshape(message[name], shape) for name in ("latitudes", "longitudes"))
        is_regular = (lon == lon[0]).all() and (lat[:, 0] == lat.T).all()
        parts = ((lat[:, 0], (y,)), (lon[0], (x,))) if is_regular else ((lat, (y, x)), (lon, (y, x)))
        for name, way, (values, dimensions) in zip(("latitude", "longitude"), ("north", "east"), parts, strict=True):
            _write(dataset, name + suffix, dimensions, values, units=f"degrees_{way}")
        return y, x

    def _define(self, dataset: netCDF4.Dataset, name: str, grid: tuple[str, str], attributes: dict[str, Any]) -> None:
        self._messages[name].sort(key=lambda each: each.end)
        ends, lengths = np.array([each[:2] for each in self._messages[name]]).T
        if (np.diff(ends) == 0).any():
            raise self._ambiguous(name, "several times for one date, as in an ensemble")
        time = f"time_of_{name}"
        _write(dataset, time, (time,), ends, units=f"seconds since {_ORIGIN}", calendar="standard")
        # Totals that run on from the start of a forecast overlap, and get no bounds.
        method = {"accum": "sum", "avg": "mean"}.get(attributes["GRIB_stepType"])
        if method and (lengths > 0).all() and (np.diff(ends) >= lengths[1:]).all():
            _write(dataset, f"{time}_bounds", (time, "bounds"), np.stack([ends - lengths, ends], axis=1))
            dataset[time].bounds, attributes = f"{time}_bounds", attributes | {"cell_methods": f"time: {method}"}
        dataset.createVariable(name, "f4", (time, *grid), zlib=True).setncatts(attributes)

    def _ambiguous(self, name: str, how: str) -> InputError:
        return InputError(f"{self._path} has {name} {how}. Keep one of them, for instance with grib_copy -w.")


def open_grib(path: Path) -> Grib:
    """A case opens its files several times, and GRIB has no index."""
    status = path.stat()
    return _scanned(path.absolute(), status.st_size, status.st_mtime_ns)


@cache
def _scanned(path: Path, *_: int) -> Grib:
    return Grib(path)


def _attributes(message: Any) -> dict[str, Any]:
    """As cfgrib names them."""
    own = {"units": message["units"], "long_name": message["name"], "standard_name": message["cfName"]}
    if message["typeOfLevel"] == "heightAboveGround":
        own["height"] = message["level"]
    keys = "stepType", "typeOfLevel", "level", "uvRelativeToGrid"
    return own | {f"GRIB_{key}": message.get(key, "") for key in keys}


def _period(message: Any) -> tuple[float, float]:
    end = datetime.strptime(f"{message['validityDate']:08}{message['validityTime']:04}", "%Y%m%d%H%M")
    start = datetime.strptime(f"{message['dataDate']:08}{message['dataTime']:04}", "%Y%m%d%H%M")
    first, last = message["startStep:int"], message["endStep:int"]
    return (end - _ORIGIN).total_seconds(), last and (end - start).total_seconds() * (last - first) / last


def _write(dataset: netCDF4.Dataset, name: str, dimensions: tuple[str, ...], values: Array, **attributes: str) -> None:
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    dataset.createVariable(name, "f8", dimensions).setncatts(attributes)
    dataset[name][...] = values
