"""The files that a case names, and the search for a quantity among them."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path

import numpy as np

from coupler_adapters.forcing.csv.table import ForcingTable
from coupler_adapters.forcing.header import Attributes, plain
from coupler_adapters.forcing.names import NAMES, recognise
from coupler_adapters.forcing.netcdf.file import ForcingFile, KnownGrids
from coupler_adapters.forcing.settings import Files
from coupler_adapters.forcing.source import Piece, Source
from coupler_adapters.forcing.stamps import Stamps
from coupler_adapters.forcing.units import in_si
from ice_component.constants import DAY
from ice_component.errors import InputError, suggestion
from ice_component.files.netcdf import is_grib, is_netcdf

_NETCDF, _TABLES = (".nc", ".nc4", ".nc3", ".cdf", ".netcdf"), (".csv", ".tsv")
_GRIB = (".grib", ".grb", ".grib1", ".grb1", ".grib2", ".grb2")
_OTHER_FORMATS = {
    b"PK\x03\x04": "is a zip archive or a workbook. Unpack it and name its folder, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is a workbook. Save the sheet as CSV",
    b"\x1f\x8b": "is compressed with gzip. Unpack it",
}


def matching(entry: Path) -> list[Path]:
    """A file, the files that fit a pattern such as tas_*.nc, or those of a folder.

    A folder gives its NetCDF files, or else its tables, or else the NetCDF files below it, or else GRIB files.
    """
    if entry.is_file():
        return [entry]
    folder = next(each for each in (entry, *entry.parents) if each.is_dir())
    if folder != entry:
        return _fitting(folder, str(entry.relative_to(folder)))
    for pattern, suffixes in (("*", _NETCDF), ("*", _TABLES), ("**/*", _NETCDF), ("**/*", _GRIB)):
        if found := [path for path in _fitting(folder, pattern) if path.suffix.lower() in suffixes]:
            return found
    return []


def _fitting(folder: Path, pattern: str) -> list[Path]:
    try:
        return sorted(path for path in folder.glob(pattern) if path.is_file() and not path.name.startswith("."))
    except ValueError:  # ** within a name
        return []


class ForcingSet:
    """Files may be split by variable, by time or both. Of two that give the same, the earlier in the list wins."""

    def __init__(
        self,
        files: Files,
        attributes: Attributes | None = None,
        date_format: str | None = None,
        decimal_mark: str | None = None,
    ) -> None:
        entries = (files,) if isinstance(files, Path) else files
        self.name = str(entries[0]) if len(entries) == 1 else ", ".join(entry.name for entry in entries)
        self.files: dict[ForcingFile | ForcingTable, int] = {}  # with its entry
        grids: KnownGrids = {}
        for path, entry in _listed(entries).items():
            if _is_table(path):
                self.files[ForcingTable(path, attributes, date_format, decimal_mark)] = entry
                continue
            with ForcingFile(path, attributes=attributes or {}, grids=grids) as file:
                self.files[file] = entry
                _ = file.fields  # while it is open; there may be more files than can be open at once
        self._require_known(attributes or {})

    def close(self) -> None:
        for file in self.files:
            file.close()

    def find(self, quantity: str, setting: str | None, levels: bool = False) -> Source | None:
        """The variables that hold one of `NAMES`. Without `levels`, those that have several come last.

        `setting` is the key with which a case can name the variable, if it has one.
        """
        found: dict[bool, list[Piece]] = {False: [], True: []}
        for file, entry in self.files.items():
            flat = [each for name, each in file.fields.items() if levels or not _has_levels(file, name)]
            flat += [each for each in file.headers.values() if each.name == NAMES[quantity].cmip and not each.shape]
            match = recognise(quantity, flat, setting)
            if match is not None:
                found[match.is_vague].append(Piece(file, match.header, entry))
            elif (match := recognise(quantity, file.fields.values(), setting)) and not match.is_vague:
                found[True].append(Piece(file, match.header, entry))
        pieces = found[False] or found[True]
        return Source(_in_sequence(pieces, setting), not found[False]) if pieces else None

    def named(self, variable: str, setting: str) -> Source:
        """The variable that the case names, as NAME or as FILES:NAME."""
        pattern, _, bare = variable.rpartition(":")
        for name, wanted in ((variable, ""), (bare, pattern)):
            pieces = []
            for file, entry in self.files.items():
                own = name if name in file.headers else {plain(each): each for each in file.headers}.get(plain(name))
                if own and (not wanted or file.path.name == wanted or fnmatch(str(file.path), f"*/{wanted}")):
                    pieces.append(Piece(file, file.headers[own], entry))
            if pieces:
                return Source(_in_sequence(pieces, setting))
        raise InputError(f"{self.name} has no variable '{variable}'.{suggestion(bare, self.variables) or self.listing}")

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for file in self.files for name in file.fields))

    @property
    def listing(self) -> str:
        return f" It has {', '.join(self.variables[:40]) or 'none'}{' and more' * (len(self.variables) > 40)}."

    def _require_known(self, attributes: Attributes) -> None:
        headers = [each for file in self.files for each in file.headers.values()]
        known = {name for each in headers for name in (each.name, *each.dimensions)}
        for name in (name for name in attributes if plain(name) not in map(plain, known)):
            raise InputError(f"attributes: {self.name} has no variable '{name}'.{suggestion(name, known)}")


def _listed(entries: Sequence[Path]) -> dict[Path, int]:
    paths: dict[Path, int] = {}
    for number, entry in enumerate(entries):
        if not (found := matching(entry)):
            raise InputError(
                f"{entry} holds no NetCDF, GRIB or CSV file." if entry.is_dir() else f"The file {entry} does not exist."
            )
        for path in found:
            paths.setdefault(path, number)
    return paths


def _is_table(path: Path) -> bool:
    if is_netcdf(path) or is_grib(path):
        return False
    with path.open("rb") as file:
        start = file.read(4)
    for mark, advice in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InputError(f"{path} {advice}.")
    return path.suffix.lower() not in _NETCDF + _GRIB


def _has_levels(file: ForcingFile | ForcingTable, name: str) -> bool:
    """Judged without reading the grid: more long dimensions than those of time and a map."""
    header = file.headers[name]
    long = [each for each, size in zip(header.dimensions, header.shape, strict=True) if size > 1 and each != "expver"]
    return isinstance(file, ForcingFile) and len(long) - (file.time_dimension(name) in long) > 2


def _in_sequence(pieces: list[Piece], setting: str | None) -> list[Piece]:
    """The pieces of the first entry, and those of later entries that continue them."""
    for piece in pieces:
        _ = piece.stamps
        piece.file.close()
    kept: list[Piece] = []
    for entry in sorted({piece.entry for piece in pieces}):
        own = _sorted(piece for piece in pieces if piece.entry == entry)
        clashes = [(one, other) for one, other in pairwise(own) if not _follows(one, other)]
        if not clashes:
            kept += _adding_to(_sorted(kept), own) if kept else own
        elif not kept:
            one, other = clashes[0]
            choice = f', or name one with its files, as in {setting} = "{one.file.path.name}:{one.header.name}"'
            raise InputError(
                f"{one} and {other} cannot be one series: {_why_not(one, other)}. "
                f"Leave one out of `file`{choice if setting else ''}."
            )
    return kept


def _sorted(pieces: Iterable[Piece]) -> list[Piece]:
    return sorted(pieces, key=lambda piece: tuple(piece.stamps.dates[0].timetuple()[:6]) if piece.stamps else ())


def _calendar(piece: Piece) -> tuple[str, bool] | None:
    return (piece.stamps.dates[0].calendar, piece.stamps.dates[0].has_year_zero) if piece.stamps else None


def _why_not(one: Piece, other: Piece) -> str:
    calendars = _calendar(one), _calendar(other)
    if calendars[0] and calendars[1] and calendars[0] != calendars[1]:
        return f"their calendars differ, {calendars[0][0]} and {calendars[1][0]}"
    return "they are for the same time"


def _step(one: Piece, other: Piece) -> float:
    """Seconds from the last record of one to the first of the other, or NaN if they cannot be one series."""
    first, second = one.stamps, other.stamps
    if first is None or second is None or _calendar(one) != _calendar(other):
        return np.nan
    if first.is_climatology != second.is_climatology or any(
        each.is_climatology and len(each.dates) * each.spacing > 355 * DAY for each in (first, second)
    ):
        return np.nan
    return float((second.dates[0] - first.dates[-1]).total_seconds())


def _follows(one: Piece, other: Piece) -> bool:
    """Yearly files often repeat a record or two of their neighbours."""
    step = _step(one, other)
    if not step <= 0:
        return step > 0
    assert one.stamps and other.stamps
    is_short = -step <= 2 * one.stamps.spacing
    return is_short and one.stamps.dates[0] < other.stamps.dates[0] and one.stamps.dates[-1] < other.stamps.dates[-1]


def _adding_to(kept: list[Piece], others: list[Piece]) -> list[Piece]:
    """Those pieces of a later entry that reach beyond a series, or into a hole between its files."""
    first, stamps = kept[0], kept[0].stamps
    if stamps is None or any(np.isnan(_step(first, other)) for other in others):
        return []
    spans, own = ([_span(piece, stamps) for piece in group] for group in (kept, others))
    reach = 2 * stamps.spacing
    touches = own[0][0] <= spans[-1][1] + reach and own[-1][1] >= spans[0][0] - reach
    overlaps = any(start <= last and end >= begin for start, end in own for begin, last in spans)
    if not touches and others[0].header.name not in {piece.header.name for piece in kept}:
        return []
    units = {piece.header.units for piece in (first, others[0])}
    is_single = spans[0][0] == spans[-1][1]  # which may be meant to serve any date
    if overlaps and (is_single or (len(units) > 1 and len(set(map(in_si, units))) > 1)):  # amounts beside rates
        return []
    covered = spans[:1]
    for start, end in spans[1:]:
        covered[-1:] = [(covered[-1][0], end)] if start - covered[-1][1] < reach else [covered[-1], (start, end)]
    return [
        piece
        for piece, (start, end) in zip(others, own, strict=True)
        if not any(begin <= start and end <= last for begin, last in covered)
    ]


def _span(piece: Piece, origin: Stamps) -> tuple[float, float]:
    assert piece.stamps
    seconds = piece.stamps.dates.since(origin.dates[0])
    return seconds[0], seconds[-1]
