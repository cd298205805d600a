"""The header and the rows of a table in a text file, wherever they begin and whatever separates their cells."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from coupler_adapters.forcing.csv.dates import looks_like_date
from coupler_adapters.forcing.header import plain
from ice_component.errors import InputError
from ice_component.files.text import read_text

_DELIMITERS = "\t;,| "
_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|\s/\s(.*)|,\s(.*))?", re.DOTALL)
_TIME_PARTS = {
    "stamp": r"(valid_|utc_)?(date|time|date[_/&]*time|time_?stamp|datum|zeit)(_utc)?",
    "year": r"year|yr|yyyy", "month": r"month|mon?", "day": r"day|dy", "doy": r"doy|day_?of_?year",
    "hour": r"hour|hr|hh", "minute": r"minute",
}  # fmt: skip
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|m(in|ax)(imum)?\b|source|notes?\b", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a\0"))


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path) -> tuple[list[str], list[Row]]:
    """The header is the first line that names a time column. Whatever stands above it is a title."""
    lines = read_text(path, megabytes=500, any_code_page=True).translate(_INVISIBLE).split("\n")
    for is_header in (_names_time, _precedes_dates):
        for number, line in enumerate(lines[:1000]):
            for delimiter in _DELIMITERS:
                header = next(_rows([line.lstrip("# ")], delimiter, number, path), Row(0, [])).cells
                if sum(map(bool, header[1:])) == 0 or any(map(_is_value, header)):
                    continue
                below = [row.cells for row in _rows(lines[number + 1 : number + 6], delimiter, number + 1, path)]
                if is_header(header, below, delimiter):
                    rows = (row for row in _rows(lines[number + 1 :], delimiter, number + 1, path))
                    return _table(header, [row for row in rows if row.cells != header], delimiter, path)
    raise InputError(
        f"{path} has no header: a line of names, one of them 'time' or 'date', between commas, semicolons or tabs."
    )


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the units in "tas [K]", "Air temperature (°C)" or "T / K"."""
    match = _HEADING.fullmatch(heading)
    assert match is not None
    return " ".join(match[1].split()), next(filter(None, match.groups()[1:]), "").strip()


def time_part(name: str) -> str | None:
    """What of a date a column of this name holds."""
    return next((part for part, pattern in _TIME_PARTS.items() if re.fullmatch(pattern, plain(name))), None)


def _is_value(cell: str) -> bool:
    return looks_like_date(cell) or bool(re.fullmatch(r"[-+]?\d[\d.,:]*", cell))


def _names_time(header: list[str], below: list[list[str]], delimiter: str) -> bool:
    """A title may speak of time too, but no numbers stand under its words."""
    if not {time_part(split_heading(cell)[0]) for cell in header} & {"stamp", "year", "month"}:
        return False
    has_numbers = any(len(cells) > 1 and any(map(_is_value, cells)) for cells in below[:3])
    other_header = any(time_part(split_heading(cell)[0]) for cells in below[:1] for cell in cells if cells != header)
    if delimiter == " ":
        return has_numbers and not other_header and not any(mark in "".join(below[0]) for mark in ";|")
    return not below or has_numbers or len(below[0]) >= len(header)


def _precedes_dates(header: list[str], below: list[list[str]], delimiter: str) -> bool:
    """The dates are in the first column, under any name or none."""
    is_dated = delimiter != " " and bool(below) and len(below[0]) == len(header) and looks_like_date(below[0][0])
    if is_dated:
        header[0] = "time"
    return is_dated


def _rows(lines: list[str], delimiter: str, skipped: int, path: Path) -> Iterator[Row]:
    """The rows that hold anything but a comment."""
    uncommented = ("" if line.startswith("#") else line for line in lines)
    if delimiter == " ":
        uncommented = (re.sub(r" +(?=[\[(])", "", line.strip().replace("\t", " ")) for line in uncommented)
    reader = csv.reader(uncommented, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in ([_bare(cell) for cell in row] for row in reader):
            if any(cells):
                yield Row(skipped + reader.line_num, cells)
    except csv.Error as error:
        raise InputError(f"{path}, line {skipped + reader.line_num}: {error}.") from None


def _bare(cell: str) -> str:
    """Without what keeps a spreadsheet from reformatting it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return cell.strip().removeprefix("=").strip("\"'").strip()


def _table(header: list[str], rows: list[Row], delimiter: str, path: Path) -> tuple[list[str], list[Row]]:
    """Empty cells at the end of a row or of the header do not count, nor do notes and sums below the last row."""
    while rows and _is_footer([cell for cell in rows[-1].cells if cell]):
        rows.pop()
    named = max(i for i, name in enumerate(header) if name) + 1
    for line, cells in rows:
        if delimiter == " " and len(cells) == named + 1 and ":" in cells[1]:  # a date and its time under one name
            cells[:2] = [" ".join(cells[:2])]
        if len(cells) < named or any(cells[named:]):
            raise InputError(f"{path}, line {line}: the row has {len(cells)} cells, but the header has {named}.")
    return header[:named], rows


def _is_footer(cells: list[str]) -> bool:
    return bool(_SUMMARY.match(cells[0])) or not (any(map(_is_value, cells)) or cells[0][0].isdigit())
