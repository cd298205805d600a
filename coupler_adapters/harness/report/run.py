"""What a run folder says about its run."""

from datetime import timedelta
from pathlib import Path

import cftime
import numpy as np

from coupler_adapters.harness.case.spelling import MONTHS
from coupler_adapters.harness.driver.run_folder import RunFolder
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import parse_date

SIGNS = {"north": 1, "south": -1}


class Run:
    """Times are in days since the cold start. The report dwells on the last year, from `since` to `days`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary = RunFolder(folder).read_summary()
        facts = self.summary["run"]
        self.start = parse_date(facts["start"], facts["calendar"])
        self.days = float(facts["days"])
        self.year = {"360_day": 360, "noleap": 365, "all_leap": 366}.get(self.start.calendar, 365.25)
        self.since = max(self.days - float(np.ceil(self.year)), 0.0)
        self.has_whole_year = self.days >= int(self.year)
        self.sample_days = np.array(self.summary["series"]["days"], float)

    def series(self, hemisphere: str, measure: str) -> Floats:
        """Extent or area in 1e6 km², or volume in 1e3 km³, at `sample_days`."""
        return np.array(self.summary["series"][hemisphere][measure], float)

    def mean(self, hemisphere: str, measure: str, first: float, last: float) -> float:
        if not self.sample_days.size:
            return 0.0
        times = first + (np.arange(124) + 0.5) / 124 * (last - first)
        return float(np.interp(times, self.sample_days, self.series(hemisphere, measure)).mean())

    def date(self, days: float) -> cftime.datetime:
        return self.start + timedelta(seconds=round(days * 86400, 3))

    def month_starts(self) -> list[float]:
        """The times at which months begin in the last year, both its ends included."""
        first = self.date(self.since).replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        months = (divmod(first.month - 1 + later, 12) for later in range(14))
        dates = (first.replace(year=first.year + years, month=month + 1) for years, month in months)
        times = ((date - self.start).total_seconds() / 86400 for date in dates)
        return [time for time in times if self.since <= time <= self.days]

    def name_span(self, first: float, last: float) -> str:
        """A stretch of time in words, such as "March 2001"."""
        begin, end = self.date(first), self.date(last)
        if first == last:
            return f"{_day(end)} {end.hour:02}:{end.minute:02}"
        if begin.hour or begin.minute or end.hour or end.minute:
            return f"{_day(begin)} {begin.hour:02}:{begin.minute:02} to " + (
                f"{_day(end)} {end.hour:02}:{end.minute:02}".removeprefix(f"{_day(begin)} ")
            )
        final = self.date(max(last - 1, first))
        if (begin.year, begin.month) != (final.year, final.month):
            return f"{_day(begin)} to {_day(final)}"
        if begin.day == final.day:
            return _day(begin)
        days = "" if begin.day == end.day == 1 else f"{begin.day}–{final.day} "
        return f"{days}{MONTHS[begin.month - 1]} {begin.year}"


def _day(date: cftime.datetime) -> str:
    return f"{date.day} {MONTHS[date.month - 1]} {date.year}"
