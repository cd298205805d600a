"""The restart file: one NetCDF group per section, one checksummed variable per array, on whole grids."""

import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np

from ice_component.compute.arrays import Array
from ice_component.errors import InputError, SeaIceError
from ice_component.files.netcdf import open_dataset
from ice_component.grid.domain import Domain
from ice_component.grid.ranks import Ranks
from ice_component.io.slabs import Part, Slab, Whole, write_together

FORMAT = "seaice restart"
# Rises only if an older release would misread a file. A new array needs no new version: make it optional.
FORMAT_VERSION = 1
_GRID = "grid_fingerprint"

Identity = Mapping[str, str | int | float]


@dataclass(frozen=True)
class Section:
    """Views of what one owner keeps in a restart. Arrays of two or more dimensions end in the domain's (y, x)."""

    arrays: Mapping[str, Array]
    domain: Domain | None = None
    identity: Identity = field(default_factory=dict)  # what writer and reader must share, besides the grid
    optional: Collection[str] = ()  # arrays that keep their present values if the file lacks them
    lacking: set[str] = field(default_factory=set)  # `restore` notes here which of them it did lack
    check_edited: Callable[[Mapping[str, Array]], None] | None = (
        None  # sees the file's arrays, if one lacks its checksum
    )


def write_restart(path: str | PathLike[str], ranks: Ranks, sections: Mapping[str, Section]) -> None:
    """Write the file. All ranks call this, each with the sections of which it holds a part."""
    own = {name: _attributes(section) for name, section in sections.items()}
    groups = {name: attributes for held in ranks.allgather(own) for name, attributes in held.items()}
    parts = {
        f"{name}/{key}": Part(values, section.domain)
        for name, section in sections.items()
        for key, values in section.arrays.items()
    }

    def write(partial: Path, wholes: Mapping[str, Whole], slabs: Iterator[Slab]) -> None:
        with netCDF4.Dataset(partial, "w") as dataset:
            dataset.setncatts({"format": FORMAT, "format_version": FORMAT_VERSION})
            for name, attributes in sorted(groups.items()):
                dataset.createGroup(name).setncatts(attributes)
            variables = {name: _define(dataset, name, whole) for name, whole in wholes.items()}
            for name, its_slabs in groupby(slabs, lambda slab: slab.name):
                checksum = 0
                for slab in its_slabs:
                    variables[name][slab.place] = slab.values
                    checksum = _extend(checksum, slab.values)
                variables[name].crc32 = f"{checksum:08x}"

    write_together(Path(path), ranks, parts, write)


class RestartFile:
    """A restart whose format and checksums have been verified. All ranks open it and call `restore`."""

    def __init__(self, path: str | PathLike[str], ranks: Ranks) -> None:
        self.path = Path(path)
        self._ranks = ranks
        self._dataset: Any = None
        try:
            with ranks.failing_together(), self._reading():
                self._open()
                for name, variable in list(self._variables.items())[ranks.rank :: ranks.size]:
                    self._verify(name, variable)
        except SeaIceError:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._dataset is not None:
            self._dataset.close()

    def __contains__(self, name: str) -> bool:
        """Whether the file has this section, or this array of a section."""
        return name in self._groups or name in self._variables

    def identity(self, section: str) -> dict[str, Any]:
        if section not in self._groups:
            raise self.refusal(f"it holds nothing for '{section}'")
        return vars(self._groups[section])

    @property
    def sections(self) -> list[str]:
        return list(self._groups)

    def grid_shape(self, section: str) -> tuple[int, int] | None:
        sizes = self._groups[section].dimensions if section in self._groups else {}
        return (len(sizes["y"]), len(sizes["x"])) if "y" in sizes else None

    def grid_fingerprint(self, section: str) -> str | None:
        return self.identity(section).get(_GRID) if section in self._groups else None

    def values(self, name: str) -> Array:
        """The whole of a small array, whatever its length."""
        if name not in self._variables:
            raise self.refusal(f"it lacks the array {name}")
        return np.asarray(self._variables[name][...])

    def restore(self, sections: Mapping[str, Section]) -> None:
        """Fill this rank's views. If anything does not fit, on any rank, nothing is changed."""
        with self._ranks.failing_together(), self._reading():
            for name, section in sections.items():
                self._require_identity(name, section)
                self._require_arrays(name, section)
                self._require_sound_edits(name, section)
        with self._ranks.failing_together(), self._reading():
            for name, section in sections.items():
                section.lacking.clear()
                for key, view in section.arrays.items():
                    if (variable := self._variables.get(f"{name}/{key}")) is not None:
                        view[...] = variable[Part(view, section.domain).place]
                    else:
                        section.lacking.add(key)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"Cannot restart from {self.path}: {cause}.")

    def _open(self) -> None:
        try:
            self._dataset = open_dataset(self.path)
        except InputError:
            if self.path.is_file():
                raise self.refusal("it is damaged, cut short or no NetCDF file") from None
            raise
        if getattr(self._dataset, "format", None) != FORMAT:
            raise self.refusal("it is not a restart file")
        if (version := self._dataset.format_version) > FORMAT_VERSION:
            raise self.refusal(
                f"it has format version {version}, newer than the {FORMAT_VERSION} that this release reads. "
                "Upgrade seaice-component"
            )
        self._dataset.set_auto_maskandscale(False)
        self._groups = dict(walk_groups(self._dataset))
        self._variables = {
            f"{name}/{key}": variable
            for name, group in self._groups.items()
            for key, variable in group.variables.items()
        }

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, AttributeError, UnicodeError) as error:  # NetCDF's ways to say so
            raise self.refusal(f"it is damaged ({error})") from None

    def _verify(self, name: str, variable: Any) -> None:
        if "crc32" not in variable.ncattrs():  # removed by someone who edits the array on purpose
            return
        checksum = 0
        for place in np.ndindex(variable.shape[:-2]):
            checksum = _extend(checksum, np.asarray(variable[(*place, ...)]))
        if f"{checksum:08x}" != variable.crc32:
            raise self.refusal(f"it is damaged: the array {name} does not match its checksum")

    def _require_identity(self, name: str, section: Section) -> None:
        written = self.identity(name)
        for key, value in _attributes(section).items():
            if written.get(key, value) == value:  # a setting that the writer did not know yet cannot differ
                continue
            if key == _GRID and section.domain is not None:
                raise self.refusal(f"its {name} is on another grid than this run's {section.domain.grid}")
            raise self.refusal(f"its {name} has {key} = {written[key]}, but this run has {key} = {value}")

    def _require_arrays(self, name: str, section: Section) -> None:
        for key, view in section.arrays.items():
            variable = self._variables.get(f"{name}/{key}")
            shape = Part(view, section.domain).whole_shape
            if variable is None and key not in section.optional:
                raise self.refusal(f"it lacks the array {name}/{key}, which this run's settings need")
            if variable is not None and variable.shape != shape:
                raise self.refusal(f"its array {name}/{key} has shape {variable.shape}, but this run needs {shape}")

    def _require_sound_edits(self, name: str, section: Section) -> None:
        held = {key: self._variables[path] for key in section.arrays if (path := f"{name}/{key}") in self._variables}
        if section.check_edited and any("crc32" not in variable.ncattrs() for variable in held.values()):
            places = {key: Part(section.arrays[key], section.domain).place for key in held}
            try:
                section.check_edited({key: np.asarray(held[key][place]) for key, place in places.items()})
            except InputError as error:
                raise self.refusal(f"in its edited {name}, {error}") from None


def walk_groups(parent: Any) -> Iterator[tuple[str, Any]]:
    """Every group below a dataset, with its path."""
    for group in parent.groups.values():
        yield group.path.lstrip("/"), group
        yield from walk_groups(group)


def _attributes(section: Section) -> dict[str, str | int | float]:
    grid = {} if section.domain is None else {_GRID: section.domain.grid.fingerprint}
    return grid | {key: int(value) if isinstance(value, bool) else value for key, value in section.identity.items()}


def _define(dataset: netCDF4.Dataset, name: str, whole: Whole) -> Any:
    section, _, key = name.rpartition("/")
    group = dataset.createGroup(section)
    dimensions = [f"n{size}" for size in whole.shape]
    if whole.blocks:
        dimensions[-2:] = "y", "x"
    for dimension, size in zip(dimensions, whole.shape, strict=True):
        if dimension not in group.dimensions:
            group.createDimension(dimension, size)
    dtype = np.dtype(np.uint8) if whole.dtype == bool else whole.dtype
    variable = group.createVariable(key, dtype, dimensions, fill_value=False)
    variable.set_auto_maskandscale(False)
    return variable


def _extend(checksum: int, values: Array) -> int:
    """CRC-32 of the values as little-endian bytes in C order."""
    return zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data, checksum)
