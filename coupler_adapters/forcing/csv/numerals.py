"""The numbers in a table's cells, with either decimal mark and any grouping of thousands."""

import re
from collections.abc import Iterable

import numpy as np

_GAPS = frozenset(("", "nan", "na", "n/a", "null", "none", "-", "--", "?", "missing"))
_SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ORNAMENTED = re.compile(
    r"(?P<bracket>\()?(?P<number>[-+]?[\d.,]*\d[\d.,]*?)"
    r"(?:(?P<minus>-)| ?(?P<units>(?![eEdD][-+]?\d)[%°a-zA-Z].*))?(?(bracket)\))"
)


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][+-]?\d+)?")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}  # by decimal mark


def without_ornament(cell: str) -> tuple[str, str]:
    """The number, with its minus in front, and any units that follow it."""
    match = _ORNAMENTED.fullmatch(cell)
    if match is None:
        return cell, ""
    return ("-" if match["bracket"] or match["minus"] else "") + match["number"], match["units"] or ""


def shown_marks(cells: Iterable[str]) -> dict[str, int]:
    """The decimal marks that some cell proves, each with the first such cell's index."""
    shown: dict[str, int] = {}
    for index, cell in enumerate(cells):
        fitting = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            shown.setdefault(fitting[0], index)
    return shown


def is_ambiguous(cell: str) -> bool:
    """Whether its one mark may be a decimal or a thousands'."""
    return bool(_EITHER_WAY.fullmatch(cell))


def number(cell: str, mark: str) -> float:
    """NaN for a gap. Raises ValueError for what is no number."""
    if cell.lower() in _GAPS or cell.startswith("#"):  # a spreadsheet's error
        return np.nan
    if not _NUMBERS[mark].fullmatch(cell):
        raise ValueError(cell)
    value = float(re.sub(rf"[^-+\de{mark}]", "", cell.lower().replace("d", "e")).replace(",", "."))
    if np.isinf(value):
        raise ValueError(cell)
    return np.nan if value in _SENTINELS else value
