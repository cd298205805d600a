"""The dates of a NetCDF time coordinate: CF's, and the older and looser ways."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import cftime
import numpy as np

from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.stamps import Stamps
from coupler_adapters.forcing.timeline import Dates
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import DAY
from ice_component.errors import InputError

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CALENDARS = {
    "standard": r"standard|gregorian|mixed.*",
    "proleptic_gregorian": r"proleptic.*",
    "noleap": r"no_?leaps?(_years?)?|365(_?days?)?",
    "all_leap": r"all_?leap|366(_?days?)?",
    "360_day": r"360(_?d(ays?)?)?|thirty_day_months|uniform30day",
    "julian": r"julian",
}
_SECONDS = {
    1e-9: r"ns|nanoseconds?", 1e-6: r"us|microseconds?", 1e-3: r"ms|milliseconds?", 1.0: r"s|sec(ond)?s?",
    60.0: r"min(ute)?s?", 3600.0: r"h|hrs?|hours?", DAY: r"d|days?", 7 * DAY: r"weeks?",
}  # fmt: skip
_IN_MONTHS = {1: r"(calendar_)?mon(th)?s?", 12: r"(calendar_|common_)?(years?|yrs?)"}
_UNITS = re.compile(r"(?:(\d+(?:\.\d+)?) *)?(\w+)(?: +(?:since|after|from) +(.*))?")
_ORIGIN = re.compile(
    r"(?P<year>-?\d{1,4})(?:[-/ ]+(?P<month>\d\d?)(?:[-/ ]+(?P<day>\d\d?))?)?"
    r"(?:[ t_:]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:z|utc|gmt)? *(?:(?P<sign>[-+]?)(?P<east>\d\d?)(?::?(?P<minutes_east>\d\d))?)?"
)
_NOMINAL_YEAR = 2001
_CLIMATOLOGY = re.compile(r"climatolog|long[- ]term (monthly )?mean|\bltm\b|normal[- ]year", re.IGNORECASE)


def read_stamps(time: Header, stored: Array, bounds: tuple[Header, Array] | None, title: Callable[[], str]) -> Stamps:
    """`stored` are the coordinate's numbers, and `title` gives what the file says about itself."""
    if not stored.size or not np.isfinite(stored).all():
        raise InputError(f"{time.path}: the coordinate {time.name} is empty or has missing values.")
    if (stamps := _within_any_year(time, stored)) is not None:
        return stamps
    calendar = calendar_of(time)
    try:
        dates = _decoded(time, stored, calendar or "standard")
        if calendar is None and _has_no_leap_days(dates, without := _decoded(time, stored, "noleap")):
            dates, calendar = without, "noleap"
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{time.path}: cannot read {time.name} in '{time.units}' as dates: {error}. "
            f"Give its units as {time.correction('units', 'hours since 2001-01-01')}."
        ) from None
    edges = None if bounds is None else _edges(time, *bounds, dates, calendar or "standard")
    if edges is None and time.text("avg_period").startswith("0000-00-01") and dates[0].hour == 0:
        edges = dates.seconds[:, None] + [0, DAY]  # NCEP's daily means
    declared = "climatology" in time.attributes or "modulo" in time.attributes
    declared |= "climatolog" in f"{time.text('long_name')} {time.text('comment')}".lower()
    may_be_climatology = dates[0].year <= 1 or bool(_CLIMATOLOGY.search(title()))
    return Stamps(dates, edges, declared, may_be_climatology)


def _within_any_year(time: Header, stored: Array) -> Stamps | None:
    """Months or days that are only numbered."""
    if _origin_text(time):
        return None
    units, steps = time.units.lower(), np.diff(stored)
    is_counted = (steps == 1).all() and 0 <= stored[0] <= 1
    is_bare = units in ("", "1") and "step" not in time.name.lower()
    if stored.size == 12 and (
        ((is_bare or "month" in units) and (is_counted or not steps.any()))
        or ((is_bare or units.startswith("day")) and (np.abs(steps - 30) < 2.5).all() and 0 <= stored[0] <= 31)
    ):  # fmt: skip
        new_year = cftime.datetime(_NOMINAL_YEAR, 1, 1, calendar="noleap")
        return Stamps(_of_months(new_year, np.linspace(0.5, 11.5, 12)), None, True)
    if stored.size in (360, 365, 366) and is_counted and re.search(r"day|doy", f"{time.name} {units}".lower()):
        first = cftime.datetime(_NOMINAL_YEAR, 1, 1, 12, calendar=f"{stored.size}_day")
        return Stamps(Dates(first, np.arange(0, stored.size * DAY, DAY, dtype=np.float64)), None, True)
    return None


def calendar_of(time: Header) -> str | None:
    given = time.text("calendar") or time.text("calendar_type")
    name = re.sub(r"[- ]+", "_", given.lower())
    if name in ("", "none", "no_calendar"):
        return None
    for calendar, pattern in _CALENDARS.items():
        if re.fullmatch(pattern, name):
            return calendar
    raise InputError(
        f"{time.path}: {time.name} has the unknown calendar '{given}'. Name one of {', '.join(_CALENDARS)}, "
        f"as in {time.correction('calendar', 'noleap')}."
    )


def _has_no_leap_days(with_them: Dates, without: Dates) -> bool:
    """Monthly records keep their place in the year, which shows the calendar that a file does not name."""
    if len(without) < 24 or not (np.abs(np.diff(without.seconds) - 30 * DAY) <= 2 * DAY).all():
        return False
    days_of_month = {with_them[record].day for record in range(0, len(with_them), 12)}
    return bool((np.diff(without.seconds[::12]) == 365 * DAY).all()) and len(days_of_month) > 1


def _origin_text(time: Header) -> str:
    match = _UNITS.fullmatch(time.units.lower())
    return (match and match[3]) or time.text("time_origin").lower()


def _decoded(time: Header, stored: Array, calendar: str) -> Dates:
    units, values = time.units.lower(), stored.astype(np.float64)
    is_bare_date = units in ("", "1") and not _origin_text(time) and 18500101 <= values.min() <= values.max() < 23e6
    if is_bare_date or units.startswith(("day as %y%m%d", "yyyymmdd")):
        return _of_digits(values // 100 + values % 100 / 24 if units.endswith("hh") else values, calendar)
    if not (match := _UNITS.fullmatch(units)) or not _origin_text(time):
        raise ValueError("they name no unit of time and no date to count from" if not match else "they name no origin")
    origin, values = _origin(_origin_text(time), calendar), values * float(match[1] or 1)
    for months, pattern in _IN_MONTHS.items():
        if re.fullmatch(pattern, match[2]):
            return _of_months(origin, values * months)
    for length, pattern in _SECONDS.items():
        if re.fullmatch(pattern, match[2]):
            seconds = values * length
            blur = float(np.spacing(np.abs(stored).max())) * length if stored.dtype.kind == "f" else 0.0
            return Dates.after(origin, _rounded(seconds, blur))
    raise ValueError(f"'{match[2]}' is no unit of time")


def _rounded(seconds: Floats, blur: float) -> Floats:
    """To the roundest times that the stored numbers allow: 32 bits hold days since 1900 to minutes only."""
    for step in (3600, 900, 60, 1):
        if (np.abs((rounded := np.round(seconds / step) * step) - seconds) <= max(0.51 * blur, 1e-3)).all():
            return rounded
    return seconds


def _origin(text: str, calendar: str) -> cftime.datetime:
    if spelt := re.match(r"(\d\d?)-([a-z]{3})-(\d{4})", text):  # Ferret's
        text = f"{spelt[3]}-{MONTHS.index(spelt[2]) + 1}-{spelt[1]}{text[spelt.end() :]}"
    if not (match := _ORIGIN.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", text.strip()))):
        raise ValueError(f"'{text}' is no date")
    part = {name: float(value or 0) for name, value in match.groupdict().items() if name != "sign"}
    year, month = int(part["year"]), max(int(part["month"]), 1)
    # The standard calendar has no year 0. Those who count from one mean the Gregorian rule throughout.
    calendar = "proleptic_gregorian" if year <= 0 and calendar == "standard" else calendar
    east = (60 * part["east"] + part["minutes_east"]) * (-1 if match["sign"] == "-" else 1)
    with warnings.catch_warnings(action="ignore"):
        start = cftime.datetime(year, month, 1, calendar=calendar, has_year_zero=True if year <= 0 else None)
    days = part["day"] - 1 if match["day"] else 0
    return start + timedelta(days, part["second"], hours=part["hour"], minutes=part["minute"] - east)


def _of_months(origin: cftime.datetime, months: Floats) -> Dates:
    """Months of the calendar, not of a fixed length."""
    start, dates = origin.replace(day=1), []
    for count in np.round(months, 4):
        years, month = divmod(origin.month - 1 + int(np.floor(count)), 12)
        first = start.replace(year=origin.year + years, month=month + 1)
        dates.append(first + timedelta(min(origin.day, first.daysinmonth) - 1 + count % 1 * first.daysinmonth))
    return Dates.of(dates)


def _of_digits(days: Floats, calendar: str) -> Dates:
    """20180131.5 is noon on 31 January 2018."""
    return Dates.of([
        cftime.datetime(int(day) // 10000, int(day) // 100 % 100, int(day) % 100, calendar=calendar)
        + timedelta(seconds=round(day % 1 * DAY))
        for day in days
    ])  # fmt: skip


def _edges(time: Header, bounds: Header, stored: Array, dates: Dates, calendar: str) -> Floats | None:
    """Bounds may have units of their own. Any that do not hold their records are left from another axis."""
    if stored.size != 2 * len(dates) or not np.isfinite(stored).all():
        return None
    pairs = stored.reshape(-1, 2) if stored.shape[-1] == 2 else stored.T
    for header in (replace(bounds, attributes={**time.attributes, **bounds.attributes}), time):
        try:
            decoded = _decoded(header, pairs.ravel(), calendar)
            edges = np.sort(decoded.since(dates[0]).reshape(-1, 2))
        except (ValueError, OverflowError, TypeError):
            continue
        if ((edges[:, 0] <= dates.seconds) & (dates.seconds <= edges[:, 1])).all():
            return edges
    return None
