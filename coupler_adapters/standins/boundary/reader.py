"""The records of boundary data, checked, on one rank's cells."""

from functools import partial
from pathlib import Path

import numpy as np

from coupler_adapters.forcing.netcdf.file import ForcingFile, KnownGrids
from coupler_adapters.forcing.netcdf.land import filled_land, ice_free_gaps
from coupler_adapters.standins.boundary.archive import find_files, grid_with_data, list_records, sides_with_data
from coupler_adapters.standins.boundary.ice import SNOW, VELOCITIES, amounts, find_sources
from coupler_adapters.standins.boundary.sampling import Sampling
from coupler_adapters.standins.boundary.settings import QUANTITIES, DataBoundarySettings
from coupler_adapters.standins.sides import along_sides
from ice_component.compute.arrays import Floats, Mask
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.model.boundaries import LEAST_CONCENTRATION

_ROUND_OFF = 1e-6  # below a lower limit


class BoundaryReader:
    def __init__(self, place: Path, settings: DataBoundarySettings, domain: Domain) -> None:
        self._by_category = settings.boundary_data == "category"
        self.paths = find_files(place, settings.stream, partial(find_sources, settings))
        self._grids: KnownGrids = {}
        with ForcingFile(self.paths[0], grids=self._grids) as file:
            self.sources = find_sources(settings, file)
            if not self.sources.variables:
                raise InputError(f"{place} has nothing that the other settings leave to it. Remove `file`.")
            leading = self.sources.variables.get("concentration") or next(iter(self.sources.variables.values()))
            self._shapes = {name: file.record_shape(name) for name in self.sources.variables.values()}
            is_of_sides, land = file.is_of_sides(leading), filled_land(file, leading)
            has_area = "concentration" in self.sources.variables
            open_water = ice_free_gaps(file, leading) if has_area and not is_of_sides else None
            self.notes = [each.note for each in (land, open_water) if each]
            self._gaps_are_open_water = open_water is not None
            self._grid = grid_with_data(file, leading, open_water, land)
            extent = sides_with_data(file, leading) if is_of_sides else np.ones(self._grid.shape, bool)
            if len({tuple(file.timeline(name).dates) for name in self._shapes} - {()}) > 1:
                raise InputError(f"{file.path}: {', '.join(self._shapes)} must share one time axis.")
        self._records, self.timeline = list_records(self.paths, leading, settings.cycle)
        must_cover = along_sides(domain.grid, settings.open_boundaries)
        try:
            self._sampling = Sampling(self._grid, extent, domain, must_cover, settings.offset)
        except InputError as error:
            raise InputError(f"{place} {error}") from None

    def load(self, index: int) -> Floats:
        """(plane, y, x): the `amounts`, then any eastward and northward velocity times the concentration."""
        record, sampling = self._records[index], self._sampling
        values = dict(self.sources.constants)
        with ForcingFile(record.path, grids=self._grids) as file:
            for name, variable in self.sources.variables.items():
                if (shape := file.record_shape(variable)) != self._shapes[variable] or shape[-2:] != self._grid.shape:
                    raise InputError(
                        f"{file.path}: {variable} has shape {shape}, which fits no grid {self._grid.shape}."
                    )
                planes = file.read(variable, QUANTITIES[name][0], record.number, sampling.block)
                values[name] = self._checked(index, name, planes.reshape(-1, *sampling.block.shape), values)
        values["concentration"] = values["concentration"] * sampling.needed
        ice = amounts(values, self._by_category)
        planes = sampling(ice.reshape(-1, *sampling.block.shape))
        if VELOCITIES[0] not in values:
            return planes
        x_axis, y_axis = sampling.source_axes if self.sources.along_axes else sampling.source_compass
        in_space = sampling(sum(ice[0]) * (values[VELOCITIES[0]] * x_axis + values[VELOCITIES[1]] * y_axis))
        return np.concatenate([planes, [sum(in_space * direction) for direction in sampling.own_compass]])

    def _checked(self, index: int, name: str, planes: Floats, others: dict[str, Floats]) -> Floats:
        """A mean per ice area is missing without ice, and one of snow without snow. Any other gap at sea is refused."""
        (units, low, high), missing = QUANTITIES[name], np.isnan(planes)
        if name == "concentration":
            gaps = np.all(missing, axis=0) & (not self._gaps_are_open_water)
            self._refuse(index, name, gaps, "has a gap that its first record lacks")
        elif name not in SNOW:
            area = others["concentration"]
            icy = (area if len(planes) == len(area) else sum(area)) >= LEAST_CONCENTRATION
            self._refuse(index, name, np.any(missing & icy, axis=0), "has a gap where there is ice")
        planes = np.where(missing | ~self._sampling.needed, 0.0, planes)
        largest = sum(planes) if name == "concentration" else planes.max(axis=0)
        outside = (planes.min(axis=0) < low - _ROUND_OFF) | (largest > high)
        self._refuse(index, name, outside, f"lies outside {low:g} to {high:.0f} {units}".removesuffix(" 1"))
        return np.maximum(planes, low)

    def _refuse(self, index: int, name: str, wrong: Mask, fault: str) -> None:
        record, block = self._records[index], self._sampling.block
        for j, i in np.argwhere(wrong & self._sampling.needed)[:1] + np.array([block.rows.start, block.columns.start]):
            raise InputError(
                f"{record.path}: {self.sources.variables[name]} {fault}, at j={j}, i={i} (latitude "
                f"{self._grid.lat[j, i]:.2f}, longitude {self._grid.lon[j, i]:.2f})"
                f"{f' on {record.date}' if record.date else ''}."
            )
