"""The history files in a folder: their names, and the windows that they hold."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cftime
import netCDF4
import numpy as np

from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.case.roles import ROLES
from ice_component.compute.arrays import Floats
from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset

SLACK = 1e-9  # days; times closer than this are the same
_NAME = re.compile(
    rf"(?P<stem>(?P<stream>[\w-]+)(\.({'|'.join(ROLES)}|totals))?)"
    r"\.(?P<date>\d{4,}(-\d\d){0,2}(T\d{6}(\.\d{6})?)?)(_(?P<part>\d+))?\.nc"
)
_ANY_DATE = cftime.datetime(2001, 1, 1)
_SHAPING = ("frequency", "file_every")  # attributes that hold for every record


class Form(NamedTuple):
    """What records must share to be in one file."""

    variables: dict[str, tuple[np.dtype[Any], tuple[int, ...]]]  # the type and shape of a record
    timing: tuple[str | None, ...]
    is_snapshots: bool
    straits: set[str]

    @staticmethod
    def timing_in(attributes: Any) -> tuple[str | None, ...]:
        return tuple(attributes.get(name) for name in _SHAPING)


@dataclass(frozen=True, eq=False)
class StoredFile:
    path: Path
    windows: Floats  # (record, 2), in days since the start. A snapshot is taken at the end of its window
    form: Form
    attributes: dict[str, Any]

    def count_until(self, day: float) -> int:
        """The records whose windows have ended by then."""
        return int((self.windows[:, 1] <= day + SLACK).sum())

    def outlasts(self, day: float) -> bool:
        return self.count_until(day) < len(self.windows)


def read_stored(path: Path) -> StoredFile:
    with open_dataset(path) as dataset:
        try:
            return _describe(path, dataset)
        except (OSError, RuntimeError, AttributeError, IndexError) as error:
            raise InputError(f"{path} is no history file, or is damaged ({error}).") from None


def written_by_a_run(path: Path) -> StoredFile | None:
    """None unless the file has the name that a run gives it. A user's copy or digest keeps our attributes."""
    if not (name := _NAME.fullmatch(path.name)):
        return None
    try:
        file = read_stored(path)
        naming = Frequency(str(file.attributes.get("file_every", file.attributes.get("frequency"))))
    except InputError:
        return None
    is_ours = str(file.attributes.get("source")).startswith("seaice-component")
    is_named_so = file.attributes.get("stream") == name["stream"]
    return file if is_ours and is_named_so and _precision(name["date"]) == _precision(naming.label(_ANY_DATE)) else None


def named_as_history(folder: Path) -> dict[str, list[list[Path]]]:
    """By stem, such as "daily.totals", the files in lists from the latest to the earliest.

    Names tell the order only among dates of one precision, so a stream whose frequency has changed has several lists.
    """
    found: dict[str, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for path in folder.glob("*.nc"):
        if (name := _NAME.fullmatch(path.name)) and path.is_file():
            order = [int(number) for number in re.findall(r"\d+", name["date"])], int(name["part"] or 1)
            found[name["stem"]][_precision(name["date"])].append((order, path))
    return {
        stem: [[path for _, path in sorted(entries, reverse=True)] for entries in by_precision.values()]
        for stem, by_precision in sorted(found.items())
    }


def files_outlasting(day: float, folder: Path, like: Path | None = None) -> Iterator[StoredFile]:
    """Those of all streams, or of the stream and grid of `like`. Earlier files are not opened: there may be many."""
    for stem, lists in named_as_history(folder).items():
        if like is None or (like.name.startswith(f"{stem}.") and like.name[len(stem) + 1].isdigit()):
            for paths in lists:
                for file in filter(None, map(written_by_a_run, paths)):
                    if not file.outlasts(day):
                        break
                    yield file


def _precision(date: str) -> int:
    return date.count("-") + date.count("T")


def _describe(path: Path, dataset: netCDF4.Dataset) -> StoredFile:
    dataset.set_auto_maskandscale(False)
    attributes, is_snapshots = vars(dataset), "time_bnds" not in dataset.variables
    if is_snapshots:
        times = np.append(dataset.sampled_since, dataset["time"][:])
        windows = np.column_stack([times[:-1], times[1:]])
    else:
        windows = dataset["time_bnds"][:]
    if not windows.size:
        raise IndexError("it has no record")
    variables = {
        name: (variable.dtype, variable.shape[1:])
        for name, variable in dataset.variables.items()
        if variable.dimensions[:1] == ("time",) and name not in ("time", "time_bnds")
    }
    straits = {getattr(variable, "comment", "") for variable in dataset.variables.values() if variable.dtype == "S1"}
    return StoredFile(path, windows, Form(variables, Form.timing_in(attributes), is_snapshots, straits), attributes)
