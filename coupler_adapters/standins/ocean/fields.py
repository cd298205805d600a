"""The variables of an ocean's data, checked, on their own grids and with the top level first."""

from functools import cached_property

import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.feed import Measure, advice_on_units
from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.netcdf.land import filled_land
from coupler_adapters.forcing.source import Piece, Source
from coupler_adapters.forcing.units import SALINITY
from ice_component.compute.arrays import Floats, Mask
from ice_component.errors import InputError

_TEMPERATURE, _SALINITY = Measure("degC", (-10, 50)), Measure(SALINITY, (0, 100))
_QUANTITIES = {
    "to": ("ocean_temperature", _TEMPERATURE),
    "so": ("ocean_salinity", _SALINITY),
    "tos": ("sea_surface_temperature", _TEMPERATURE),
    "sos": ("sea_surface_salinity", _SALINITY),
    "deptho": ("sea_floor_depth", Measure("m", (0, 12000))),
}
_AS_A_FRACTION = (0.02, 0.045)  # of the salinity of sea water


class OceanField:
    """NEMO leaves land at 0 and declares no gap. So a salinity of 0 is one, and with it a temperature of 0."""

    def __init__(self, source: Source, measure: Measure, salinity: "OceanField | None" = None) -> None:
        self.source, self._measure, self._salinity = source, measure, salinity
        file = source.pieces[0].file
        if not isinstance(file, ForcingFile) or file.is_site:
            raise InputError(f"{file.path} is of one site, but an ocean's `file` must hold maps.")
        with file:
            self.file, self.grid = file, file.found_grid(source.header.name)
            self._land = filled_land(file, source.header.name)
        if strangers := {each.entry for each in source.entries if not self._is_on_grid(each)}:  # cannot continue it
            self.source = Source([each for each in source.pieces if each.entry not in strangers], source.is_vague)

    def describe(self) -> list[str]:
        remarks = [f"{self.source.header.name} is {remark}." for remark in self.source.describe()]
        return remarks + ([self._land.note] if self._land else [])

    def _is_on_grid(self, piece: Piece) -> bool:
        if not isinstance(piece.file, ForcingFile) or piece.file.is_site:
            return False
        with piece.file as file:
            return file.found_grid(piece.header.name) is self.grid

    @cached_property
    def has_surface(self) -> Mask:
        return np.isfinite(self._planes(0)[0])

    def depths(self) -> Floats:
        header = self.source.header
        if (depths := self._stored_depths) is None or np.unique(depths).size < depths.size:
            raise InputError(f"{header.path}: {header.name} needs a coordinate of depth, with one value a level.")
        return np.sort(depths)

    def read(self, record: int, sea: Mask, surface: bool = False) -> Floats:
        """(level, y, x), with NaN beyond the sea and below its floor."""
        planes = np.where(sea, self._planes(record)[: 1 if surface else None], np.nan)
        (piece, number), (units, (low, high), *_) = self.source.locate(record), self._measure
        if (wrong := (planes < low) | (planes > high)).any():
            scale, offset = piece.header.conversion(units)
            fault = f"is {planes[wrong][0]:g}, outside {low} to {high} {units},"
            advice = advice_on_units(piece.header, (planes[np.isfinite(planes)] - offset) / scale, self._measure)
        elif (wrong := np.isnan(planes[:1]) & sea).any():
            fault, advice = "has a gap that its first record lacks,", "Fill it: gaps may mark only land."
        elif units == SALINITY and _AS_A_FRACTION[0] < np.nanmax(planes) < _AS_A_FRACTION[1]:
            fault, wrong = f"is at most {np.nanmax(planes):g} {units},", planes == np.nanmax(planes)
            advice = f"If it is a fraction, set {piece.header.correction('units', 'kg kg-1')}."
        else:
            return planes
        _, j, i = np.argwhere(wrong)[0]
        place = f"at latitude {self.grid.grid.lat[j, i]:.2f}, longitude {self.grid.grid.lon[j, i]:.2f}"
        when = f" on {piece.stamps.dates[number]}" if piece.stamps else ""
        raise InputError(f"{piece.file.path}: {piece.header.name} {fault} {place}{when}. {advice}")

    @cached_property
    def _stored_depths(self) -> Floats | None:
        """Heights are negative depths, and a decibar is a metre."""
        with self.file as file:
            levels = file.levels(self.source.header.name) or self.source.header.dimensions[-3:-2]
            axes = [each for each in file.headers.values() if len(levels) == 1 and each.dimensions == tuple(levels)]
            axes = [each for each in axes if each.name in levels or "dep" in each.description or "lev" in each.name]
            if not axes or " since " in (axis := min(axes, key=lambda each: each.name not in levels)).units:
                return None
            return np.abs(file.read(axis.name, None if axis.units.lower() in ("dbar", "decibar") else "m"))

    @cached_property
    def _gaps(self) -> Mask:
        return np.isnan(self._planes(0))

    def _planes(self, record: int) -> Floats:
        (file, header, _), number = self.source.locate(record)
        assert isinstance(file, ForcingFile)
        with file:
            if file.found_grid(header.name) is not self.grid:
                raise InputError(f"{file.path}: {header.name} lies on another grid than in {self.file.path.name}.")
            planes = file.read(header.name, self._measure.units, number).reshape(-1, *self.grid.grid.shape)
        if self._land:
            planes[:, self._land.mask] = np.nan
        if len(planes) > 1 and (depths := self._stored_depths) is not None:
            if depths.size != len(planes):
                raise InputError(f"{file.path}: {header.name} has other levels than in {self.file.path.name}.")
            planes = planes[np.argsort(depths)]
        if self._measure is _SALINITY and (planes > 0).any():
            planes[planes == 0] = np.nan
        elif (salinity := self._salinity) and salinity.grid is self.grid and salinity._gaps.shape == planes.shape:
            planes[(planes == 0) & salinity._gaps] = np.nan
        return planes


def find_fields(files: ForcingSet) -> dict[str, OceanField]:
    """By CMIP's name. The top of a profile stands in for a surface that is lacking, or later in the list of files."""
    found = {name: files.find(quantity, None, levels=True) for name, (quantity, _) in _QUANTITIES.items()}
    sources = {name: source for name, source in found.items() if source}
    fields: dict[str, OceanField] = {}
    for name in (name for name in ("so", "to", "tos", "sos", "deptho") if name in sources):
        fields[name] = OceanField(sources[name], _QUANTITIES[name][1], fields.get("so") if name == "to" else None)
    if "to" in sources and sources["to"].is_vague and "tos" in sources and fields["to"]._stored_depths is None:
        del fields["to"]  # a map called temperature, beside an SST, is the air's
    for profile, top in (("to", "tos"), ("so", "sos")):
        if profile in fields and (top not in fields or fields[profile].source.entry < fields[top].source.entry):
            fields[top] = fields[profile]
    files.close()
    if "tos" not in fields:
        raise InputError(
            f"{files.name} has no temperature of the sea: no to, thetao, tos or sst.{files.listing} Add a file that "
            'has one, or mark it, as in attributes.NAME.standard_name = "sea_surface_temperature".'
        )
    return fields
