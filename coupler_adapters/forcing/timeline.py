"""Which records of a forcing file stand for a model's date, whatever the two calendars."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import timedelta
from itertools import count
from typing import Any, Self

import cftime
import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError

Shares = dict[int, float]  # by record; they sum to 1
_UNEVEN = 1.1  # months differ in length by up to this factor


class Dates(Sequence[cftime.datetime]):
    """Dates held as seconds from the first, since decades of hourly records are too many to keep one by one."""

    def __init__(self, first: cftime.datetime, seconds: Floats) -> None:
        self._first, self.seconds = first, seconds

    @classmethod
    def of(cls, dates: Sequence[cftime.datetime]) -> Self:
        return cls.after(dates[0], np.array([(date - dates[0]).total_seconds() for date in dates]))

    @classmethod
    def after(cls, origin: cftime.datetime, seconds: Floats) -> Self:
        first, _ = (origin + timedelta(seconds=float(each)) for each in (seconds[0], seconds.max()))  # or overflow
        if first.calendar == "proleptic_gregorian" and first.year > 1582:  # files of one data set name either
            first = cftime.datetime(*first.timetuple()[:6], first.microsecond, calendar="standard")
        return cls(first, seconds - seconds[0])

    def since(self, origin: cftime.datetime) -> Floats:
        return self.seconds + (self._first - origin).total_seconds()

    def __len__(self) -> int:
        return self.seconds.size

    def __getitem__(self, record: Any) -> cftime.datetime:
        return self._first + timedelta(seconds=float(self.seconds[record]))


class Timeline:
    """The dates of a file's records. Without any, the one record holds at all times.

    A model date reads the same month, day and time of day in the file. A day that the file's calendar lacks
    reads the last day of that month. A cyclic file repeats its whole years, before and after. Any other covers
    `span`, from the first record's first bound to the last one's last, or else half a spacing beyond its records.
    `holes` are the records after which some are missing, so that nothing may be interpolated there.
    """

    def __init__(
        self,
        dates: Sequence[cftime.datetime],
        cyclic: bool,
        source: str,
        span: Sequence[cftime.datetime] | None = None,
        holes: Sequence[int] = (),
    ) -> None:
        self.dates = dates
        self.cyclic = cyclic
        self._source, self._holes = source, set(holes)
        self._first: cftime.datetime = dates[0] if dates else None
        self._seconds = (dates if isinstance(dates, Dates) else Dates.of(dates)).seconds if dates else np.zeros(0)
        gaps = np.diff(self._seconds)
        if (gaps <= 0).any():
            raise InputError(f"{source}: time must increase, but does not after {dates[int(np.argmax(gaps <= 0))]}.")
        gaps = np.delete(gaps, list(holes))
        self.spacing = min(gaps.max(), _UNEVEN * np.median(gaps)) if gaps.size else 0.0  # s
        self._span = None if span is None else [self._since_first(date) for date in span]
        self._constant = not self.dates or (cyclic and len(dates) == 1)
        if cyclic and not self._constant:
            self._close_cycle()

    def shares(self, clock: Clock) -> Shares:
        """The records' weights in the mean over the clock's interval.

        That mean is the linear interpolation to the middle. An interval longer than the spacing of the records
        is first cut into parts that are not, so that a daily step does not see hourly sunlight at noon alone.
        """
        if self._constant:
            return {0: 1.0}
        parts = math.ceil(clock.step / self.spacing) if self.spacing else 1
        total: Shares = defaultdict(float)
        for part in range(parts):
            middle = clock.start + timedelta(seconds=clock.elapsed + (part + 0.5) * clock.step / parts)
            for record, share in self.shares_at(middle).items():
                total[record] += share / parts
        return total

    def shares_at(self, date: cftime.datetime) -> Shares:
        """The weights of the one or two records between which a date lies."""
        if self._constant:
            return {0: 1.0}
        time, seconds = self._in_cycle(date) if self.cyclic else self._in_series(date), self._seconds
        before = int(np.searchsorted(seconds, time, "right")) - 1
        if time == seconds[before]:
            return {before % len(self.dates): 1.0}
        if before in self._holes:
            return self._beside_hole(before, time, date)
        share = float((time - seconds[before]) / (seconds[before + 1] - seconds[before]))
        return {before: 1 - share, (before + 1) % len(self.dates): share}

    def needed(self, clock: Clock, seconds: float) -> list[int]:
        """The records that a run of this length reads. One that outlasts them, or crosses a hole, is refused."""
        end = clock.elapsed + max(seconds - clock.step, 0)
        first, *_ = self.shares(clock)
        *_, last = self.shares(Clock(clock.start, clock.step, clock.calendar, elapsed=end))
        count = max(len(self.dates), 1)
        if self.cyclic and seconds > self._seconds[-1:].sum() / 2:
            last = first - 1
        records = [(first + n) % count for n in range((last - first) % count + 1)]
        for before in sorted(self._holes.intersection(records[:-1]))[:1]:
            raise self._hole(before, "the run crosses that time")
        return records

    def describe_cycle(self, date: cftime.datetime | None = None) -> list[str]:
        """Which of several repeating years a date reads; by default the year 1."""
        if not self.cyclic or self._constant or self._years == 1:
            return []
        date = date or self._first.replace(year=1, day=1)
        read = (self._first + timedelta(seconds=self._in_cycle(date))).year
        return [
            f"{self._years} years from {self._first.year} on repeat, and the model's year {date.year} reads {read}."
        ]

    def _beside_hole(self, before: int, time: float, date: cftime.datetime) -> Shares:
        reach = max(self.spacing / 2, min(self.spacing, DAY))
        for record in (before, before + 1):
            if abs(time - self._seconds[record]) <= reach:
                return {record: 1.0}
        raise self._hole(before, f"{date} is needed")

    def _hole(self, before: int, need: str) -> InputError:
        length = self._seconds[before + 1] - self._seconds[before]
        return InputError(
            f"{self._source} has no records between {self.dates[before]} and {self.dates[before + 1]}, but {need}. "
            f"Add the missing ones, or set longest_gap = {math.ceil(length)} to interpolate across."
        )

    def _close_cycle(self) -> None:
        first, last = self.dates[0], self._seconds[-1]
        self._years = next(n for n in count(1) if self._position(first, first.year + n) >= last)
        period = self._position(first, first.year + self._years)
        if period - last > 1.5 * self.spacing:
            raise InputError(
                f"{self._source} cannot be cycled: its records, {first} to {self.dates[-1]}, do not fill whole years."
            )
        if period > last:
            self._seconds = np.append(self._seconds, period)

    def _in_cycle(self, date: cftime.datetime) -> float:
        first_year = self._first.year
        year = first_year + (date.year - first_year) % self._years
        time = self._position(date, year)
        return time if time >= 0 else min(self._position(date, year + self._years), self._seconds[-1])

    def _in_series(self, date: cftime.datetime) -> float:
        time, last = self._position(date, date.year), self._seconds[-1]
        earliest, latest = self._span or (-self.spacing / 2, last + self.spacing / 2)
        if not earliest <= time <= latest:
            raise InputError(
                f"{self._source} has records from {self.dates[0]} to {self.dates[-1]}, but {date} is needed. "
                "Change run.start or run.days, or set cycle = true to repeat the file's years."
            )
        return min(max(time, 0.0), last)  # the first and last records hold to the ends of the span

    def _position(self, date: cftime.datetime, year: int) -> float:
        """Seconds from the first record to the date's month, day and time, in the given year of the file."""
        try:
            month = self._first.replace(year=year, month=date.month, day=1)
            day = min(date.day, month.daysinmonth)
            time = {part: getattr(date, part) for part in ("hour", "minute", "second", "microsecond")}
            return self._since_first(month.replace(day=day, **time))
        except ValueError:
            raise InputError(f"The calendar of {self._source} has no date like {date}.") from None

    def _since_first(self, date: cftime.datetime) -> float:
        return float((date - self._first).total_seconds())


class Series:
    """A field in time. `load` fetches a record, and only the latest two are kept."""

    def __init__(self, timeline: Timeline, load: Callable[[int], Floats]) -> None:
        self.timeline = timeline
        self._load = load
        self._kept: dict[int, Floats] = {}

    def over(self, clock: Clock) -> Floats:
        """A new array with the mean over the clock's interval."""
        return self.blend(self.timeline.shares(clock))

    def blend(self, shares: Shares) -> Floats:
        """A new array with the weighted sum of some records."""
        terms = (share * self._record(record) for record, share in shares.items())
        total = next(terms)
        for term in terms:
            total += term
        return total

    def _record(self, record: int) -> Floats:
        values = self._kept.pop(record) if record in self._kept else self._load(record)
        self._kept = dict([*self._kept.items()][-1:]) | {record: values}
        return values
