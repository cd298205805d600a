"""Putting records into a history file, so that a kill at any moment leaves the file whole."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from coupler_adapters.harness.history.layout import FILL
from ice_component.files.atomic import PARTIAL, replacing
from ice_component.io.slabs import Slab


def draft_of(path: Path) -> Path:
    """Where a file grows while its records are too many for memory. A kill can ruin it, so no restart relies on it."""
    return path.with_name(f".{path.name}.draft{PARTIAL}")


class Batch(NamedTuple):
    """Consecutive records, with all that another process needs to write them."""

    target: Path
    base: Path | bytes  # the file so far, its draft, or a template
    first: int  # record
    windows: list[tuple[float, float]]  # in days
    attributes: dict[str, Any]

    def write(self, slabs: Iterable[Slab]) -> None:
        """The values of each slab have a leading axis of records."""
        with replacing(self.target) as partial:
            if isinstance(self.base, bytes):
                partial.write_bytes(self.base)
            elif self.base.suffix == PARTIAL:
                self.base.replace(partial)
            else:
                shutil.copyfile(self.base, partial)
            if self.windows:
                self._fill(partial, slabs)

    def _fill(self, partial: Path, slabs: Iterable[Slab]) -> None:
        records, windows = slice(self.first, self.first + len(self.windows)), np.array(self.windows)
        with netCDF4.Dataset(partial, "a") as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.setncatts(self.attributes)
            if "time_bnds" in dataset.variables:
                dataset["time"][records], dataset["time_bnds"][records] = windows.sum(axis=1) / 2, windows
            else:
                dataset["time"][records] = windows[:, 1]
            for name, place, values in slabs:
                filled = np.where(np.isfinite(values), values, FILL)
                dataset[name][(records, ...) if place is ... else (records, *place)] = filled
