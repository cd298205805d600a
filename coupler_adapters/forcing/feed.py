"""The records of one quantity, in the model's units and checked, on one rank's cells."""

import zlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from coupler_adapters.forcing.csv.table import ForcingTable
from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.netcdf.file import ForcingFile
from coupler_adapters.forcing.netcdf.land import Cells, filled_land
from coupler_adapters.forcing.netcdf.vectors import axis_by_compass, follows_axes, read_component
from coupler_adapters.forcing.one_site import bridged, gap_lengths
from coupler_adapters.forcing.rivers import RiverSlab
from coupler_adapters.forcing.slab import Slab
from coupler_adapters.forcing.source import Piece, Source
from coupler_adapters.forcing.units import ACCUMULATED, conversion, is_accumulated
from ice_component.compute.arrays import Floats, Mask
from ice_component.coupling.fields import FIELDS, spell_limits
from ice_component.errors import InputError
from ice_component.grid.domain import Domain

_OFTEN_MEANT = {
    "K": ("degC", "K"), "Pa": ("hPa", "Pa"), "1": ("%",), "kg kg-1": ("g kg-1",), "m s-1": ("cm s-1",),
    "kg m-2 s-1": ("mm day-1",), "degC": ("K", "degC"),
}  # fmt: skip


class Measure(NamedTuple):
    """Packing, regridding and instruments leave values up to `slack` beyond the limits. They are set to the limit."""

    units: str
    limits: tuple[float, float]
    slack: float = 0.0
    slab: type[Slab] = Slab  # how a map reaches the model's cells
    is_component: bool = False  # of a vector


RUNOFF = Measure(FIELDS["Faxa_runoff"].units, FIELDS["Faxa_runoff"].limits, 2e-6, RiverSlab)


class Feed:
    """`period` is the time, s, over which amounts were accumulated, or None if each record has its own.

    Feeds that share `slabs` share their weights.
    """

    def __init__(
        self, source: Source, measure: Measure, domain: Domain, slabs: dict[Hashable, Slab], longest_gap: float = 0.0
    ) -> None:
        self.source, self.measure = source, measure
        self.period: float | None = 1.0
        self.factors: dict[Piece, float] = {}  # by which the values of a piece are multiplied, besides their units'
        self._domain, self._slabs, self._longest_gap = domain, slabs, longest_gap
        self._piece: Piece | None = None
        self._slab: Slab | None = None
        self._land: Cells | None = None  # on which the piece has a filler
        self._axes: Floats | None = None  # (component, east or north, y, x), if the piece's vectors follow them
        self._series = self._in_units = np.zeros(0)  # of a site; it is small, so it is read whole
        self._usable: list[bool] = []  # by record, for a site in one file, whose step costs little else

    @property
    def is_accumulated(self) -> bool:
        return any(is_accumulated(piece.header.units, self.measure.units) for piece in self.source.pieces)

    def load(self, record: int) -> Floats:
        if record < len(self._usable) and self._usable[record]:
            return np.full(self._domain.shape, self._in_units[record])
        return self.spread(self.checked(record))

    def checked(self, record: int) -> Floats:
        """A record where the file has it. A gap, or a value beyond the limits, is refused where it is needed."""
        piece, number = self._turn_to(record)
        low, high = self.measure.limits
        if self._slab is None and low <= self._in_units[number] <= high:
            return self._in_units[number : number + 1]
        values = self._converted(piece, stored := self._stored(piece, number), number)
        wrong = ~((values >= low) & (values <= high)) & (True if self._slab is None else self._slab.needed)
        if not wrong.any():
            return values
        slack = self.measure.slack
        if (beyond := wrong & ~((values >= low - slack) & (values <= high + slack))).any():
            raise self._refusal(piece, number, beyond, stored, values)
        return np.where(wrong, np.clip(values, max(low, 0.0), min(high, round(high))), values)

    def spread(self, values: Floats) -> Floats:
        """What `checked` last gave, on the rank's cells."""
        return np.full(self._domain.shape, values.item()) if self._slab is None else self._slab.spread(values)

    def load_as_wind(self, component: int, record: int) -> Floats:
        """What this component, 0 for the eastward and 1 for the northward, adds to each on the rank's cells."""
        values = self.checked(record)
        if self._axes is None:
            return self._spread_wind(values, component)
        east, north = values * self._axes[component]
        return self._spread_wind(east, 0) + self._spread_wind(north, 1)

    def _spread_wind(self, values: Floats, component: int) -> Floats:
        if self._slab is not None and self._slab.regrids:
            return self._slab.spread_wind(values, component)
        return np.eye(2)[component, :, None, None] * self.spread(values)

    def sample(self, record: int | None = None) -> Floats:
        """The values of a whole record that are not missing; by default of the first, or of a site's series."""
        piece, number = self.source.locate(record or 0)
        if piece.file.is_site:
            series = piece.file.series(piece.header.name)
            stored = series if record is None else series[number : number + 1]
        else:
            assert isinstance(piece.file, ForcingFile)
            stored = piece.file.read(piece.header.name, record=number)
        values = self._converted(piece, stored, slice(None) if piece.file.is_site and record is None else number)
        return values[np.isfinite(values)]

    def describe(self) -> list[str]:
        """What the first record shows of the way to the model's cells."""
        if self.measure.slab is Slab:  # which has nothing to say, and saves reading a whole record
            return [self._land.note] if self._land else []
        piece, number = self._turn_to(0)
        if self._slab is None or not isinstance(piece.file, ForcingFile):
            return []
        with piece.file as file:
            return self._slab.describe(file.read(piece.header.name, record=number))

    def _turn_to(self, record: int) -> tuple[Piece, int]:
        piece, number = self.source.locate(record)
        if piece is not self._piece:
            file, name = piece.file, piece.header.name
            if isinstance(file, ForcingTable) or file.is_site:
                self._slab, self._land, self._axes, self._series = None, None, None, file.series(name)
                if self._longest_gap and piece.stamps:
                    self._series = bridged(self._series, piece.stamps.dates.seconds, self._longest_gap)
                self._in_units = self._converted(piece, self._series, slice(None))
                if self.source.pieces == [piece]:
                    low, high = self.measure.limits
                    self._usable = ((self._in_units >= low) & (self._in_units <= high)).tolist()
            else:
                self._land = filled_land(file, name, of_the_sea=False)
                self._slab, self._axes = self._slab_for(file, name), None
                if self.measure.is_component and follows_axes(file, piece.header):
                    grid = file.found_grid(name).grid
                    self._axes = np.stack([axis_by_compass(grid, n) for n in (0, 1)])[..., *self._slab.block]
            self._piece = piece
        return piece, number

    def _slab_for(self, file: ForcingFile, name: str) -> Slab:
        found = file.found_grid(name)
        if levels := file.levels(name):
            raise InputError(
                f"{file.path}: a record of {name} has shape {file.record_shape(name)}, with several values of "
                f"{' and '.join(levels)}. A single map, near the surface, is needed."
            )
        gaps = np.isnan(file.read(name).reshape(found.grid.shape))
        if gaps.any() and (stamps := file.stamps(name)):  # land is missing throughout
            gaps &= np.isnan(file.read(name, record=len(stamps.dates) - 1).reshape(gaps.shape))
        if self._land:
            gaps |= self._land.mask
        key = found, self.measure.slab.__name__, zlib.crc32(gaps.tobytes())
        if key not in self._slabs:
            self._slabs[key] = self.measure.slab(file.path, found.grid, gaps, self._domain)
        return self._slabs[key]

    def _stored(self, piece: Piece, number: int) -> Floats:
        if self._slab is None:
            return self._series[number : number + 1]
        assert isinstance(piece.file, ForcingFile)
        file, name, block = piece.file, piece.header.name, self._slab.block
        if self.measure.is_component and self._axes is None:
            stored = read_component(file, name, number, block)
        else:
            stored = file.read(name, None, number, block).reshape(block.shape)
        return self._slab.filled(np.where(self._land.mask[block], np.nan, stored) if self._land else stored)

    def _converted(self, piece: Piece, stored: Floats, records: int | slice) -> Floats:
        """A table's column without units has the model's."""
        header, units = piece.header, self.measure.units
        stored = stored * self.factors[piece] if piece in self.factors else stored
        if not header.units and isinstance(piece.file, ForcingTable):
            return stored
        if is_accumulated(header.units, units):
            period = self.period or (piece.stamps.lengths[records] if piece.stamps else np.nan)
            return stored * (header.conversion(ACCUMULATED[units])[0] / period)
        scale, offset = header.conversion(units)
        return stored if (scale, offset) == (1.0, 0.0) else stored * scale + offset

    def _refusal(self, piece: Piece, number: int, wrong: Mask, stored: Floats, values: Floats) -> InputError:
        first = tuple(np.argwhere(wrong)[0])
        where = [] if self._slab is None else [self._slab.place(*first)]
        where += [f"on {piece.stamps.dates[number]}"] if piece.stamps else []
        line = f", line {piece.file.line(number)}" if isinstance(piece.file, ForcingTable) else ""
        subject, place = f"{piece.file.path}{line}: {piece.header.name}", "".join(f" {words}" for words in where)
        if not np.isnan(values[first]):
            span = f"{spell_limits(*self.measure.limits)} {self.measure.units}".removesuffix(" 1")
            advice = self._advice(piece.header, stored[wrong & np.isfinite(stored)], values[first])
            fault = f"{place}, outside {span}" if self._slab is None else f", outside {span},{place}"
            return InputError(f"{subject} is {values[first]:g}{fault}. {advice}")
        if self._slab is None and np.isnan(self._series).all():
            return InputError(f"{piece.file.path}: {piece.header.name} has no values. Remove it, or name another.")
        if self._slab is None:
            length = gap_lengths(self._series, piece.stamps.dates.seconds)[number] if piece.stamps else np.inf
            remedy = f"set longest_gap = {length:.0f} to interpolate across" if length < np.inf else "shorten the run"
            return InputError(f"{subject} has a gap{place}. Fill it, or {remedy}.")
        as_mask = f'{{ file = "{piece.file.path}", mask_variable = "{piece.header.name}" }}'
        return InputError(
            f"{subject} has a gap{place}, over the sea. Fill it or, if all gaps are land that the ice's grid lacks, "
            f"set the atmosphere's grid = {as_mask}."
        )

    def _advice(self, header: Header, stored: Floats, value: float) -> str:
        units = self.measure.units
        if units == "W m-2" and -400 < value < 0:
            return "Downward radiation is never negative: this may be net radiation, which cannot take its place."
        if is_accumulated(header.units, units):
            period = f"{self.period:g} s" if self.period else "its record's period"
            return f"It is taken as accumulated over {period}. Check its units, or set accumulation_period."
        if units == "W m-2" and stored.min() > 0:
            return f"If it is accumulated, set {header.correction('units', 'J m-2')}."
        return advice_on_units(header, stored, self.measure)


def advice_on_units(header: Header, stored: Floats, measure: Measure) -> str:
    """For stored values that their field cannot have."""
    low, high = measure.limits
    if np.ptp(stored) == 0 and abs(stored[0]) >= 99 and str(abs(stored[0])).startswith(("99", "3276")):
        return f"If that marks a gap, set {header.correction('missing_value', float(stored[0]))}."
    for units in _OFTEN_MEANT.get(measure.units, ()):
        scale, offset = conversion(units, measure.units)
        if low <= stored.min() * scale + offset and stored.max() * scale + offset <= high:
            label = f"not in '{header.units}'" if header.units else "which the file does not say"
            return f"If it is in {units}, {label}, set {header.correction('units', units)}."
    return f"Check its units, which {header.correction('units', measure.units)} would replace."
