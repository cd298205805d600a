"""The dates in a table's time column, as people and spreadsheets write them."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial

import cftime
import numpy as np

from coupler_adapters.forcing.calendars import MONTHS
from coupler_adapters.forcing.timeline import Dates
from ice_component.constants import DAY
from ice_component.errors import InputError

_ZONE = r"(?:z|utc|gmt)? *(?:(?P<sign>[-+])(?P<east>\d\d?)(?::?(?P<minutes_east>\d\d))?)?"
_CLOCK = (
    r"(?:(?:t|[ ,_]+(?:at )?)(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    rf" *(?P<half>[ap])?(?:\.?m\.?)? *{_ZONE})?"
)
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]+)(?:[-/. ](?P<day>\d\d?)z?" + _CLOCK + ")?")
_COMPACT = re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _CLOCK.replace("(?:t|", "(?:t?|"))
_YEAR_LAST = re.compile(r"(?P<one>\d\d?)(?P<mark>[-/. ]) ?(?P<other>\d\d?)[-/. ] ?(?P<year>\d{4})" + _CLOCK)
_DAY_AND_NAME = re.compile(r"(?:(?P<day>\d\d?)[-/. ]*)?(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4})" + _CLOCK)
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]+)[-/. ]*(?P<day>\d\d?)[-/., ]+(?P<year>\d{4})" + _CLOCK)
_ORNAMENT = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\d)(st|nd|rd|th)\b")
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")  # a spreadsheet's count of days
_SERIAL_ORIGIN = datetime(1899, 12, 30)

_Moment = tuple[int, int, int, float]  # year, month, day, and seconds from its midnight to the time in UTC


def parse_dates(stamps: Mapping[int, str], source: str, calendar: str, date_format: str | None = None) -> Dates:
    """The dates in UTC of texts given by line. With the year last, the dates must show whether the day comes first."""
    parsers: list[Callable[[str], _Moment]] = [partial(_parse, day_first=first) for first in (True, False)]
    if date_format is not None:
        parsers = [lambda text: _moment_of(datetime.strptime(text, date_format))]
    elif not any(_YEAR_LAST.match(_tidy(text)) for text in stamps.values()):
        del parsers[1]
    readings, failures = [], []
    for parser in parsers:
        dates = []
        try:
            for text in stamps.values():
                *day, seconds = parser(text)
                dates.append(cftime.datetime(*day, calendar=calendar) + timedelta(seconds=seconds))
            readings.append(dates)
        except (ValueError, OverflowError, re.error):
            failures.append(list(stamps)[len(dates)])
    if not readings:
        line = max(failures)
        form = "" if date_format is None else f" of the form {date_format}"
        raise InputError(
            f"{source}, line {line}: cannot read '{stamps[line][:40]}' as a date{form}. "
            'Write dates as 2018-01-31 06:00, or describe them, as in date_format = "%d/%m/%y %H:%M".'
        )
    even = [dates for dates in readings if _is_even(dates)]
    readings = even if len(even) == 1 else readings
    for line, one, other in zip(stamps, readings[0], readings[-1], strict=True):
        if one != other:
            raise InputError(
                f"{source}, line {line}: in '{stamps[line]}' the day or the month may be first. "
                f'Set date_format = "{_format(stamps[line], "%d", "%m")}" or "{_format(stamps[line], "%m", "%d")}".'
            )
    return Dates.of(readings[0])


def looks_like_date(text: str) -> bool:
    text = _tidy(text)
    patterns = (_YEAR_FIRST, _YEAR_LAST, _DAY_AND_NAME, _NAME_AND_DAY)
    return any(pattern.fullmatch(text) for pattern in patterns) and not re.fullmatch(r"[\d.]{,7}|\w+ ?\d+", text)


def seconds_east(zone: str) -> float:
    """Of a heading's time zone, such as UTC+1."""
    match = re.fullmatch(_ZONE, zone.lower().replace("−", "-"))
    return _east(match.groupdict()) if match else 0.0


def _tidy(text: str) -> str:
    return _ORNAMENT.sub("", " ".join(text.lower().split()))


def _parse(text: str, day_first: bool) -> _Moment:
    text = _tidy(text)
    if _SERIAL.fullmatch(text):
        seconds = float(text.replace(",", ".")) * DAY
        whole = 60 * round(seconds / 60)
        return _moment_of(_SERIAL_ORIGIN + timedelta(seconds=whole if abs(seconds - whole) < 5 else round(seconds)))
    patterns = (_YEAR_FIRST, _COMPACT, _YEAR_LAST, _DAY_AND_NAME, _NAME_AND_DAY)
    if (match := next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)) is None:
        return _moment_of(datetime.fromisoformat(text.upper()))
    part = match.groupdict()
    if "one" in part:
        in_order = day_first or part["mark"] == "."
        part["day"], part["month"] = (part["one"], part["other"]) if in_order else (part["other"], part["one"])
    month = int(part["month"]) if part["month"].isdigit() else MONTHS.index(part["month"][:3]) + 1
    hour, minute, second = (float((part[name] or "0").replace(",", ".")) for name in ("hour", "minute", "second"))
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "p")
    if minute > 59 or second > 60 or (seconds := 3600 * hour + 60 * minute + second) > DAY:
        raise ValueError("no time of day")
    return int(part["year"]), month, int(part["day"] or 1), seconds - _east(part)


def _east(part: Mapping[str, str]) -> float:
    return (3600 * int(part["east"] or 0) + 60 * int(part["minutes_east"] or 0)) * (-1 if part["sign"] == "-" else 1)


def _moment_of(date: datetime) -> _Moment:
    since_midnight = date - date.replace(hour=0, minute=0, second=0, microsecond=0)
    return date.year, date.month, date.day, (since_midnight - (date.utcoffset() or timedelta())).total_seconds()


def _is_even(dates: list[cftime.datetime]) -> bool:
    """Hours that run on from the 1st to the 2nd of a month would, read the other way, leap a month at midnight."""
    steps = np.abs(np.diff(Dates.of(dates).seconds))
    return bool(steps.size > 1 and steps.max() <= 4 * np.median(steps))


def _format(text: str, first: str, second: str) -> str:
    """The date_format of a text with the year last."""
    codes = iter([first, second, "%Y", "%I" if text.lower().endswith("m") else "%H", "%M", "%S"])
    return re.sub(r"\d+", lambda digits: next(codes, digits[0]), re.sub(r"(?i)[ap]m$", "%p", text))
