"""Observed concentration, thickness and snow depth at one date, on the ice's grid."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import cftime
import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.names import recognise
from coupler_adapters.forcing.netcdf.land import filled_land, ice_free_gaps
from coupler_adapters.forcing.origin import Origin
from coupler_adapters.regrid import weights
from coupler_adapters.regrid.matrix import Method
from ice_component.compute.arrays import Floats, Mask
from ice_component.errors import InputError
from ice_component.grid.formats import same_cells
from ice_component.grid.grid import Grid

_VARIABLES = {  # names, units, largest value
    "concentration": (("siconc", "sic", "sea_ice_area_fraction"), "1", 1.01),  # packing and rounding overshoot 1
    "thickness": (("sithick", "sea_ice_thickness"), "m", 1000.0),
    "volume": (("sivol",), "m", 1000.0),
    "snow_depth": (("sisnthick", "surface_snow_thickness"), "m", 100.0),
}
_PER_SEA_AREA = re.compile(r"\bwhere sea\b|\bover sea\b")  # in cell_methods


class ObservedIce:
    """`fields` are whole, and thickness is NaN where the file has none. `notes` say what was done.

    `wanted` has the quantities to look for, each with its variable's name or None.
    """

    def __init__(self, path: Path, wanted: Mapping[str, str | None], date: cftime.datetime, grid: Grid) -> None:
        self.notes: list[str] = []
        self._grid, self._date = grid, date
        with ForcingFile(path) as self._file:
            self._source = self._file.grid
            self._names = self._find(wanted)
            leading = self._names.get("concentration") or next(iter(self._names.values()))
            if land := filled_land(self._file, leading):
                self._source = replace(self._source, mask=self._source.mask & ~land.mask)
                self.notes.append(land.note)
            area = self._concentration()
            amounts = {name: self._amount(name, area) for name in self._names if name != "concentration"}
            self.notes = [Origin(note) for note in (self._origin(), *dict.fromkeys(self.notes))]
        self.fields = {"concentration": self._covering(area)} if "concentration" in wanted else {}
        for name, (amount, known_area) in amounts.items():
            amount, known_area = self._regridded(np.stack([amount, known_area]), np.isfinite(area))
            mean = amount / np.where(known_area > 0, known_area, np.nan)
            self.fields["thickness" if name == "volume" else name] = mean

    def _find(self, wanted: Mapping[str, str | None]) -> dict[str, str]:
        file = self._file
        found = {name: own or self._search(name) for name, own in wanted.items()}
        if "concentration" not in found:  # it still weights the thickness
            found["concentration"] = self._search("concentration")
        elif found["concentration"] is None:
            raise InputError(
                f"{file.path} has no siconc or sea_ice_area_fraction. Set concentration to a variable or a number."
            )
        # Thickness and volume per cell area have the same standard name.
        if (thickness := found.get("thickness")) and (thickness == "sivol" or self._is_per_sea_area(thickness)):
            found |= {"thickness": None, "volume": thickness}
        if found.get("thickness") or not found["concentration"]:
            if not found.get("thickness") and found.get("volume"):
                raise InputError(f"{file.path} has a volume, {found['volume']}, but no concentration to divide it by.")
            found.pop("volume", None)
        if not any(found.values()):
            raise InputError(f"{file.path} has nothing that the other settings leave to it. Remove `file`.")
        return {name: own for name, own in found.items() if own}

    def _search(self, name: str) -> str | None:
        if (found := self._file.find(*_VARIABLES[name][0])) or name != "concentration":
            return found
        match = recognise("ice_concentration", self._file.fields.values(), name)
        return match.header.name if match else None

    def _is_per_sea_area(self, variable: str) -> bool:
        return variable != "sithick" and bool(_PER_SEA_AREA.search(self._file.attribute("cell_methods", variable)))

    def _shares(self, name: str) -> dict[int, float]:
        timeline = self._file.timeline(self._names[name])
        if len(timeline.dates) <= 1:
            return {0: 1.0}
        try:
            return timeline.shares_at(self._date)
        except InputError:
            raise InputError(
                f"{self._file.path} has records from {timeline.dates[0]} to {timeline.dates[-1]}, but {self._date} is "
                "needed. Change run.start, or set date to one that the file covers."
            ) from None

    def _read(self, name: str) -> Floats:
        """Between two records it is interpolated; where one of them has a gap, the other stands alone."""
        total, weight = np.zeros((2, *self._source.shape))
        for record, share in self._shares(name).items():
            values = self._record(name, record)
            total += share * np.nan_to_num(values)
            weight += share * np.isfinite(values)
        return total / np.where(weight > 0, weight, np.nan)

    def _record(self, name: str, record: int) -> Floats:
        file, variable, (_, units, largest), source = self._file, self._names[name], _VARIABLES[name], self._source
        if (shape := file.record_shape(variable))[-2:] != source.shape or file.levels(variable):
            raise InputError(f"{file.path}: a record of {variable} has shape {shape}, not (y, x) = {source.shape}.")
        values = np.where(source.mask, file.read(variable, units, record).reshape(source.shape), np.nan)
        if name == "concentration" and (sea := ice_free_gaps(file, variable, record)):
            values[np.isnan(values) & sea.mask & source.mask] = 0.0
            self.notes.append(sea.note)
        if (wrong := (values < -0.01) | (values > largest)).any():
            j, i = np.argwhere(wrong)[0]
            raise InputError(
                f"{file.path}: {variable} gives a {name.replace('_', ' ')} of {values[j, i]:g} at latitude "
                f"{source.lat[j, i]:.2f}, longitude {source.lon[j, i]:.2f}, outside 0 to {int(largest)}. "
                "Check its units, and that flags are marked as missing."
            )
        return np.clip(values, 0, int(largest))

    def _concentration(self) -> Floats:
        if "concentration" not in self._names:
            return np.where(self._source.mask, 1.0, np.nan)
        area = self._read("concentration")
        if np.isnan(area).all():
            raise InputError(f"{self._file.path}: {self._names['concentration']} has no values at {self._date}.")
        return area

    def _amount(self, name: str, area: Floats) -> tuple[Floats, Floats]:
        """The volume per cell area, and the area for which it is known."""
        values = self._read(name)
        if name == "volume" and (stray := (values > 0) & (area == 0) & self._source.counted).any():
            self.notes.append(
                f"{stray.sum()} cells of that file have volume but no concentration, the first at latitude "
                f"{self._source.lat[stray][0]:.2f}, longitude {self._source.lon[stray][0]:.2f}. "
                f"Their {(values * self._source.area)[stray].sum() / 1e9:.3g} km³ are left out."
            )
        values = np.nan_to_num(values)  # CMIP leaves snow depth out where there is no snow
        known = (area > 0) & ((values > 0) | (name == "snow_depth"))
        return np.where(known, values if name == "volume" else values * area, 0.0), np.where(known, area, 0.0)

    def _covering(self, area: Floats) -> Floats:
        values = self._regridded(area, np.isfinite(area))
        beyond = self._grid.mask & np.isnan(values)
        if (beyond == self._grid.mask).all():
            raise InputError(f"{self._file.path} covers no cell of the ice's grid.")
        if beyond.any():
            self.notes.append(f"{beyond.sum()} cells lie beyond that file, and start without ice.")
        return np.minimum(np.nan_to_num(values), 1.0)

    def _regridded(self, values: Floats, known: Mask) -> Floats:
        """Gaps, such as land and a hole at the pole, take the nearest value. Beyond the file's edge there is NaN."""
        source, grid = self._source, self._grid
        if same_cells(source, grid) and known[grid.counted].all():
            return values[(..., *grid.topology.owner(*np.indices(grid.shape))[:2])]
        finer = grid.lon_corners is not None and np.median(source.area) <= 1.01 * np.median(grid.area)
        method: Method = "conserve" if finer else "bilinear"
        beyond = self._beyond(method)
        return np.where(beyond, np.nan, weights(replace(source, mask=known), grid, method, fill=True).apply(values))

    def _beyond(self, method: Method) -> Mask:
        source, grid = self._source, self._grid
        if source.topology.fold:  # global, and its land cells may be of any shape
            return np.zeros(grid.shape, bool)
        whole = replace(source, mask=np.ones(source.shape, bool))
        return weights(whole, grid, method if grid.lon_corners is None else "conserve").unmapped

    def _origin(self) -> str:
        listed = ", ".join(f"{name.replace('_', ' ')} ({variable})" for name, variable in self._names.items())
        first = next(iter(self._names))
        dates = self._file.timeline(self._names[first]).dates
        records = " and ".join(str(dates[record]) for record in self._shares(first)) if dates else ""
        when = f", interpolated between {records}" if " and " in records else f" of {records}" if records else ""
        return f"The initial ice is from {self._file.path.name}{when}: {listed}."
