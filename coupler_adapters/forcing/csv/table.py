"""A time series in a CSV file: a row of names, perhaps a row of units, and then a row for each time."""

import re
from datetime import timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from coupler_adapters.forcing.calendars import calendar_of, read_stamps
from coupler_adapters.forcing.csv.dates import parse_dates, seconds_east
from coupler_adapters.forcing.csv.numerals import is_ambiguous, number, shown_marks, without_ornament
from coupler_adapters.forcing.csv.rows import read_rows, split_heading, time_part
from coupler_adapters.forcing.header import Attributes, Header, corrected, plain
from coupler_adapters.forcing.stamps import Stamps
from coupler_adapters.forcing.timeline import Dates
from coupler_adapters.forcing.units import respelt
from ice_component.compute.arrays import Floats
from ice_component.constants import DAY
from ice_component.errors import InputError

# The Climate Data Store's tables of ERA5, known by their column valid_time, state no units.
_ERA5_UNITS = {"tp": "m", "sf": "m", "ssrd": "J m-2", "strd": "J m-2"}


class ForcingTable:
    """Offers what `ForcingFile` does for a site. Columns that nobody asks for may hold anything."""

    is_site = True

    def __init__(
        self,
        path: Path,
        attributes: Attributes | None = None,
        date_format: str | None = None,
        decimal_mark: str | None = None,
    ) -> None:
        self.path, self._date_format, self._decimal_mark = path, date_format, decimal_mark
        headings, self._rows = read_rows(path)
        self._names = [split_heading(cell)[0] for cell in headings]
        self.headers = {
            name: Header(path, name, corrected(name, {"units": units}, attributes or {}))
            for name, units in zip(self._names, self._take_units(headings), strict=True)
            if name
        }
        if not self._rows:
            raise InputError(f"{path} has no rows of data.")
        self.fields = {name: each for name, each in self.headers.items() if not time_part(name)}
        self._stamps = self._in_order(self._read_stamps())

    @property
    def site(self) -> tuple[float, float] | None:
        """The longitude and latitude, if columns state them and they do not drift."""
        names = [
            [name for name in self.fields if re.fullmatch(rf"{axis}(g?itude)?", plain(name))] for axis in ("lon", "lat")
        ]
        try:
            ((lon,), (lat,)) = (np.unique(self.series(name)) for (name,) in names)
        except ValueError:
            return None
        return lon, lat

    def stamps(self, variable: str) -> Stamps:
        return self._stamps.of(self.headers[variable])

    def levels(self, variable: str) -> dict[str, int]:
        return {}

    def series(self, variable: str) -> Floats:
        """A column, in its own units. Gaps are NaN."""
        if (count := [plain(name) for name in self._names].count(plain(variable))) > 1:
            raise InputError(f"{self.path} has {count} columns named '{variable}'.")
        cells, units = self._numbers_in(variable)
        mark, header, values = self._decimal_mark or self._mark(variable, cells), self.headers[variable], []
        for row, cell, own in zip(self._rows, cells, units, strict=True):
            try:
                if own and (respelt(own) or own) != (respelt(header.units) or header.units):
                    raise ValueError("other units than the column's")
                values.append(number(cell, mark))
            except ValueError:
                text = f"{cell} {own}".strip()[:40]
                raise InputError(
                    f"{self.path}, line {row.line}: {variable} is '{text}', which is not a plain number."
                ) from None
        return np.where(np.isin(values, header.attributes.get("missing_value", ())), np.nan, values)

    def line(self, record: int) -> int:
        return self._rows[record].line

    def close(self) -> None:
        """Nothing is open."""

    def _cells(self, name: str) -> list[str]:
        column = self._names.index(name)
        return [row.cells[column] for row in self._rows]

    def _numbers_in(self, name: str) -> tuple[list[str], list[str]]:
        """The cells, and the units that any of them has after its number."""
        pairs = [without_ornament(cell) for cell in self._cells(name)]
        return [cell for cell, _ in pairs], [units for _, units in pairs]

    def _take_units(self, headings: list[str]) -> list[str]:
        """From the headings, the row below them or the cells. Data loggers add a third row, which is dropped."""
        units = [split_heading(cell)[1] for cell in headings]
        times = [column for column, name in enumerate(self._names) if time_part(name)]
        below = []
        while self._rows and not any(re.match(r"(?!UTC|GMT).*\d", self._rows[0].cells[i]) for i in times[:1]):
            if any(shown_marks(self._rows[0].cells)):
                break
            below.append(self._rows.pop(0).cells)
        for cells in below[:1]:
            units = [
                own or re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", cell) for own, cell in zip(units, cells, strict=False)
            ]
        for row in self._rows[:1]:
            units = [own or without_ornament(cell)[1] for own, cell in zip(units, row.cells, strict=False)]
        if "valid_time" in self._names:
            units = [own or _ERA5_UNITS.get(name, "") for own, name in zip(units, self._names, strict=True)]
        return units

    def _mark(self, variable: str, cells: list[str]) -> str:
        """The column's decimal mark. If it does not show one, the other columns may."""
        shown = shown_marks(cells)
        if len(shown) > 1:
            raise InputError(
                f"{self.path}: {variable} has a point in line {self.line(shown['.'])} and a comma in line "
                f"{self.line(shown[','])}. Use one decimal mark."
            )
        doubtful = [record for record, cell in enumerate(cells) if is_ambiguous(cell)]
        marks = set(shown) or (set(self._marks) if doubtful else set())
        if len(marks) == 1:
            return marks.pop()
        for record in (record for record in doubtful if "," in cells[record]):
            raise InputError(
                f"{self.path}, line {self.line(record)}: the comma in {variable}, {cells[record]}, may mark "
                'decimals or thousands. Set decimal_mark = "," or ".".'
            )
        return "."

    @cached_property
    def _marks(self) -> frozenset[str]:
        return frozenset(mark for name in self.fields for mark in shown_marks(self._numbers_in(name)[0]))

    def _read_stamps(self) -> Stamps:
        columns = {name: part for name in self.headers if (part := time_part(name))}
        by_part = {part: name for name, part in reversed(columns.items())}
        wholes = [name for name, part in columns.items() if part == "stamp" and not _is_clock(self._cells(name)[0])]
        time = self.headers[next(iter(wholes), by_part.get("year") or by_part.get("month") or next(iter(columns)))]
        if " since " in time.units or list(by_part) == ["month"]:
            return read_stamps(time, self.series(time.name), None, lambda: "")
        texts = self._cells(time.name) if wholes or "year" not in by_part else self._days(by_part)
        later = np.zeros(len(texts)) if wholes or "doy" not in by_part else (self.series(by_part["doy"]) - 1) * DAY
        if not any(":" in text for text in texts):
            clocks = [name for name in columns if name != time.name and _is_clock(self._cells(name)[0])]
            if clocks := [name for name in clocks if columns[name] == "stamp" or ":" in self._cells(name)[0]]:
                texts = [f"{day} {clock}" for day, clock in zip(texts, self._cells(clocks[0]), strict=True)]
            elif len(set(texts)) < len(texts) and "hour" in by_part:
                later += 3600 * self.series(by_part["hour"])
                later += 60 * self.series(by_part["minute"]) if "minute" in by_part else 0
        lines = {row.line: text for row, text in zip(self._rows, texts, strict=True)}
        dates = parse_dates(lines, str(self.path), calendar_of(time) or "standard", self._date_format)
        for record in np.flatnonzero(~((later >= 0) & (later <= 367 * DAY)))[:1]:
            raise InputError(f"{self.path}, line {self.line(record)}: the time is missing or impossible.")
        east = sum({seconds_east(self.headers[name].units) for name in columns})
        return Stamps(Dates.after(dates[0] - timedelta(seconds=east), dates.seconds + later))

    def _days(self, by_part: dict[str, str]) -> list[str]:
        """From a column each for year, month and day."""
        wanted = ("year",) if "doy" in by_part else ("year", "month", "day")
        parts = [self._cells(by_part[part]) for part in wanted if part in by_part]
        return ["-".join([*cells, "1", "1"][:3]) for cells in zip(*parts, strict=True)]

    def _in_order(self, stamps: Stamps) -> Stamps:
        """Rows may be sorted by anything, and one may be repeated."""
        seconds, rows = stamps.dates.seconds, self._rows
        order = np.argsort(seconds, kind="stable")
        repeats = np.flatnonzero(np.diff(seconds[order]) == 0)
        for one, other in zip(order[repeats], order[repeats + 1], strict=True):
            if rows[one].cells != rows[other].cells:
                raise InputError(
                    f"{self.path}: time must increase, but lines {rows[one].line} and {rows[other].line} are both of "
                    f"{stamps.dates[one]}, and differ."
                )
        order = np.delete(order, repeats)
        self._rows = [rows[record] for record in order]
        return Stamps(Dates.after(stamps.dates[0], seconds[order]), None, stamps.is_climatology)


def _is_clock(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?(:\d\d.*|\d\d)?( ?[apAP][mM])?", cell))
