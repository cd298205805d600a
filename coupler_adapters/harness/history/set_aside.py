"""Moving files out of a run's way without losing them."""

import os
import shutil
import warnings
from itertools import count
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler_adapters.harness.history.stored import StoredFile
from ice_component.errors import InputError
from ice_component.files.atomic import replacing
from ice_component.files.netcdf import open_dataset

FOREIGN = "was not written by a run, or is damaged, and this run needs its name"
_VALUES_AT_ONCE = 2**20


class SetAside:
    """Puts files of `root` into a new folder, root/set_aside/N, and warns once for each reason."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._folder: Path | None = None
        self._reasons: set[str] = set()

    def move(self, path: Path, reason: str) -> None:
        try:
            shutil.move(path, self._place(path, reason))
        except OSError as error:
            raise InputError(f"Cannot set {path} aside: {error.strerror}.") from None

    def cut(self, file: StoredFile, day: float, reason: str) -> None:
        """Set the whole file aside, and leave in its place any records that have ended by that day."""
        if not (records := file.count_until(day)):
            self.move(file.path, reason)
            return
        with replacing(file.path) as partial:
            _copy_records(file.path, partial, records)
            place = self._place(file.path, reason)
            try:  # no move, or a kill would leave the history without these records
                os.link(file.path, place)
            except OSError:
                shutil.copyfile(file.path, place)

    def _place(self, path: Path, reason: str) -> Path:
        relative = path.absolute().relative_to(self._root.absolute())
        if self._folder is None or (self._folder / relative).exists():
            folders = (self._root / "set_aside" / str(number) for number in count(1))
            self._folder, self._reasons = next(folder for folder in folders if not folder.exists()), set()
        place = self._folder / relative
        place.parent.mkdir(parents=True, exist_ok=True)
        if reason not in self._reasons:
            self._reasons.add(reason)
            warnings.warn(f"{path} {reason}. It is set aside in {self._folder}, with any others like it.", stacklevel=1)
        return place


def _copy_records(source: Path, target: Path, records: int) -> None:
    """NetCDF cannot shorten a file."""
    with open_dataset(source) as old, netCDF4.Dataset(target, "w") as new:
        new.setncatts(vars(old) | {"complete": np.int32(0)})
        for name, dimension in old.dimensions.items():
            new.createDimension(name, None if dimension.isunlimited() else dimension.size)
        for name, variable in old.variables.items():
            attributes, chunks = dict(vars(variable)), variable.chunking()
            storage: dict[str, Any] = {
                key: value for key, value in variable.filters().items() if key in ("zlib", "complevel", "shuffle")
            }
            storage |= {"fill_value": attributes.pop("_FillValue", None)}
            storage |= {} if chunks == "contiguous" else {"chunksizes": chunks}
            copy = new.createVariable(name, variable.dtype, variable.dimensions, **storage)
            copy.setncatts(attributes)
            for each in (variable, copy):
                each.set_auto_maskandscale(False)
                each.set_auto_chartostring(False)
            if variable.dimensions[:1] != ("time",):
                copy[...] = variable[...]
                continue
            stride = max(_VALUES_AT_ONCE // prod(variable.shape[1:]), 1)
            for first in range(0, records, stride):
                block = slice(first, min(first + stride, records))
                copy[block] = variable[block]
