"""Finding a grid's sea: in its own file, in one that the user names, or in one beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.errors import InputError, suggestion
from ice_component.files.netcdf import is_netcdf, open_dataset
from ice_component.grid.formats import cf, pop
from ice_component.grid.formats.cells import Cells, attribute, floats, is_numeric
from ice_component.grid.formats.landmarks import Landmarks
from ice_component.grid.formats.mask_values import Sea, kind_of, listed, sea_from
from ice_component.grid.formats.points import distance
from ice_component.grid.formats.storage import Storage
from ice_component.grid.sphere import unit_vectors

# Fields that have a value in every sea cell and in no other, by name or standard name.
_OF_THE_SEA = re.compile(
    r"areacello|tos|sos|zos|sst|sss|ssh|thetao|so|to|t|temp|salt|votemper|vosaline|sosstsst|sea_(surface|water)_.*"
)
_POSITION_UNITS = re.compile(r"rad.*|degrees?([_ ](east|north))?")


@dataclass(frozen=True)
class MaskChoice:
    """What the user says of the mask. The members are the keywords of `Grid.from_file`."""

    mask: str | PathLike[str] | None = None
    mask_variable: str | None = None
    sea_values: Sequence[float] | None = None
    all_sea: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.mask, str | PathLike | None):
            raise InputError(f"mask must be the path of a file, not {type(self.mask).__name__}.")
        if self.all_sea and (self.mask or self.mask_variable or self.sea_values is not None):
            raise InputError("all_sea excludes mask, mask_variable and sea_values.")


def find_sea(path: Path, cells: Cells, choice: MaskChoice) -> Sea | None:
    """None if nothing tells land from sea."""
    if choice.all_sea:
        return Sea(np.ones(cells.lon.shape, bool), "there is a cell, as all_sea asks")
    if choice.mask is not None:
        return _in_other_file(Path(choice.mask), cells, choice)
    beside = [file for name in cells.mask_files if (file := path.with_name(name)) != path and file.is_file()]
    if is_netcdf(path):
        with open_dataset(path) as dataset:
            if not (beside and choice.mask_variable and choice.mask_variable not in dataset.variables):
                sea = _Maps(dataset, cells, cells.storage).sea(choice)
                if sea is not None:
                    return sea
    return _in_other_file(beside[0], cells, choice) if beside else None


def declared_sea(dataset: netCDF4.Dataset, cells: Cells) -> Sea | None:
    """Only what CF, SCRIP or ESMF defines as the mask. The land of a data set may well hold data."""
    maps = _Maps(dataset, cells, cells.storage)
    declared = [each for each in maps.variables if kind_of(each) == (0, "declared")]
    return maps.interpreted(declared[0], None) if declared else None


def _in_other_file(path: Path, cells: Cells, choice: MaskChoice) -> Sea:
    try:
        if path.is_file() and not is_netcdf(path):
            levels = cells.storage.take(pop.read_raw_levels(path, cells.storage.shape))
            sea = listed("kmt", levels, choice.sea_values) if choice.sea_values else Sea(levels > 0, "kmt is above 0")
        else:
            with open_dataset(path) as dataset:
                choice = replace(choice, mask_variable=choice.mask_variable or _own_mask(dataset, cells))
                found = _Maps(dataset, cells, _storage_in(dataset, cells, choice.mask_variable)).sea(choice)
            if found is None:
                raise InputError("no variable is a mask, a depth or a field with gaps. Name one in mask_variable.")
            sea = found
    except InputError as error:
        raise InputError(f"the mask {path}: {error}") from None
    return Sea(sea.mask, f"{sea.reason}, in {path.name}")


def _own_mask(dataset: netCDF4.Dataset, cells: Cells) -> str | None:
    """In a file of OASIS's masks, no other grid's will do."""
    return cells.mask_name if any(name.endswith(".msk") for name in dataset.variables) else None


def _storage_in(dataset: netCDF4.Dataset, cells: Cells, wanted: str | None) -> Storage:
    """How another file holds the grid's cells: with or without the halo, and either way round."""
    own = cells.storage
    storages = []
    for variable in sorted(dataset.variables.values(), key=lambda each: each.name != wanted):
        if _is_listed(variable, cells) and kind_of(variable):
            return own
        for order in (1, -1):
            dimensions, shape = variable.dimensions[-2:][::order], variable.shape[-2:][::order]
            if shape == own.shape:
                storages.append(replace(own, dimensions=(dimensions[0], dimensions[1])))
            elif shape == cells.lon.shape:
                storages.append(Storage.whole(dimensions, shape))
    if not storages:
        shapes = {f"{each.shape[-1]} x {each.shape[-2]}" for each in dataset.variables.values() if each.ndim > 1}
        sizes = f"maps of {' and '.join(sorted(shapes))} cells" if shapes else "no map"
        raise InputError(f"it has {sizes}, but the grid has {own.shape[1]} x {own.shape[0]}.")
    pair = None if cells.is_plane else cf.find_positions(dataset)
    return _aligned(storages, pair, cells) if pair else storages[0]


def _aligned(storages: list[Storage], pair: tuple[Any, Any], cells: Cells) -> Storage:
    """A mask with positions of its own may run the other way, or belong to another grid."""
    first, centres = storages[0], unit_vectors(cells.lon, cells.lat)
    if {*pair[0].dimensions[-2:], *pair[1].dimensions[-2:]} != {*first.dimensions} or min(cells.lon.shape) < 2:
        return first
    turned = {each.dimensions: each for each in storages if {*each.dimensions} == {*first.dimensions}}.values()
    options = [
        replace(each, rows=rows, columns=columns)
        for each in turned
        for rows in (each.rows, each.shape[0] - 1 - each.rows)
        for columns in (each.columns, each.shape[1] - 1 - each.columns)
    ]
    misfits = [np.nanmedian(distance(unit_vectors(*cf.positions_on(each, pair)), centres)) for each in options]
    if min(misfits) > np.nanmedian(distance(centres[1:, 1:], centres[:-1, :-1])):
        raise InputError(f"its {pair[0].name} and {pair[1].name} are not those of the grid.")
    return options[int(np.argmin(misfits))]


class _Maps:
    """The variables of a file that lie on the grid."""

    def __init__(self, dataset: netCDF4.Dataset, cells: Cells, storage: Storage) -> None:
        self._dataset, self._cells, self._storage = dataset, cells, storage
        numeric = (each for each in dataset.variables.values() if is_numeric(each) and each.size)
        self.variables = [each for each in numeric if storage.holds(each) or _is_listed(each, cells)]

    def sea(self, choice: MaskChoice) -> Sea | None:
        if choice.mask_variable is not None:
            return self.interpreted(self._named(choice.mask_variable), choice.sea_values)
        masks = [each for each in self.variables if self._may_be_mask(each)]
        if masks:
            return self.interpreted(min(masks, key=lambda each: kind_of(each) or ()), choice.sea_values)
        if choice.sea_values is not None and len(self.variables) == 1:
            return self.interpreted(self.variables[0], choice.sea_values)
        if choice.sea_values is not None and not self._cells.mask_files:
            raise InputError("no variable is known as a mask. Name the one that sea_values is for in mask_variable.")
        return self._from_gaps()

    def interpreted(self, variable: Any, sea_values: Sequence[float] | None) -> Sea:
        values, kind = self._values(variable), kind_of(variable)
        if sea_values is not None:
            return listed(variable.name, values, np.ravel(sea_values))
        if kind is None and np.isnan(values).any() and len(np.unique(values)) > 3:
            return Sea(np.isfinite(values), f"{variable.name} has a value")
        is_length = attribute(variable, "units").startswith(("m", "cm"))
        return sea_from(variable, values, kind[1] if kind else "depth" if is_length else "either", self._landmarks())

    def _may_be_mask(self, variable: Any) -> bool:
        """A depth or height with levels or records is that of something else."""
        kind = kind_of(variable)
        is_flat = variable.size == np.prod(self._storage.shape)
        return kind is not None and (is_flat or kind[1] not in ("depth", "height"))

    def _from_gaps(self) -> Sea | None:
        """A field of the ocean shows the coast. Others, such as the thickness of ice, may show less than the sea."""
        gappy = {}
        for variable in sorted(self.variables, key=lambda each: not _is_of_the_sea(each)):
            present = np.isfinite(self._values(variable))
            if present.any() and not present.all() and not self._is_position(variable):
                if _is_of_the_sea(variable):
                    return Sea(present, f"{variable.name} has a value")
                gappy[variable.name] = present
        landmarks = self._landmarks() if gappy else None
        gappy = {name: own for name, own in gappy.items() if landmarks and landmarks.agree(own) is not False}
        if not gappy:
            return None
        return Sea(np.logical_or.reduce(list(gappy.values())), f"{' or '.join(list(gappy)[:5])} has a value")

    def _is_position(self, variable: Any) -> bool:
        names = (each.name for each in cf.find_positions(self._dataset) or ())
        return variable.name in names or bool(_POSITION_UNITS.fullmatch(attribute(variable, "units")))

    def _named(self, name: str) -> Any:
        variables = {each.name: each for each in self.variables}
        if name not in variables:
            hint = suggestion(name, variables) or f" Those on the grid are: {', '.join(variables) or 'none'}."
            raise InputError(f"mask_variable: no variable '{name}' lies on the grid.{hint}")
        return variables[name]

    def _values(self, variable: Any) -> Floats:
        """At the first time and level."""
        storage = self._storage
        if _is_listed(variable, self._cells):
            order = "F" if storage.dimensions == ("x", "y") else "C"  # if the axes were exchanged
            return storage.take(floats(variable[:]).reshape(storage.shape, order=order))  # type: ignore[call-overload]
        if hasattr(variable, "scale_factor") and hasattr(variable, "valid_range"):  # which is often in unpacked units
            variable.set_auto_maskandscale(False)
        raw = storage.read(variable, dict.fromkeys({*variable.dimensions} - {*storage.dimensions}, 0))
        if variable.mask:
            return floats(raw)
        fills = [getattr(variable, key, np.nan) for key in ("_FillValue", "missing_value")]
        values = floats(raw) * variable.scale_factor + getattr(variable, "add_offset", 0)
        return np.where(np.isin(raw, np.hstack(fills)), np.nan, values)

    def _landmarks(self) -> Landmarks:
        return Landmarks(self._cells.lon, self._cells.lat)


def _is_listed(variable: Any, cells: Cells) -> bool:
    return cells.is_listed and variable.shape == (np.prod(cells.storage.shape),)


def _is_of_the_sea(variable: Any) -> bool:
    return any(_OF_THE_SEA.fullmatch(name) for name in (variable.name.lower(), attribute(variable, "standard_name")))
