"""The dates that a file gives its records, and the times for which they stand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.timeline import Dates, Timeline
from ice_component.compute.arrays import Floats, Integers
from ice_component.constants import DAY
from ice_component.errors import InputError

MONTH = 28 * DAY  # the shortest
_DATED = {"start": 0.0, "middle": 0.5, "end": 1.0}  # how much of its period lies before a record's date
_OWN_TIME = 0.75  # of its spacing: so far beyond its records a release of a data set keeps out the next


@dataclass(frozen=True, eq=False)
class Stamps:
    dates: Dates
    bounds: Floats | None = None  # (record, 2), in seconds from the first date
    is_climatology: bool = False
    may_be_climatology: bool = False  # and is one if it fills just one year
    convention: str = ""  # where in their periods the dates were taken to lie, if the file has no bounds
    centres: Floats | None = None  # the middles, if files with and without bounds were joined
    _variants: dict[str, "Stamps"] = field(default_factory=dict, init=False)

    def of(self, header: Header) -> "Stamps":
        """With the bounds that a variable implies. A daily mean dated at midnight is that of the day that begins."""
        dated = header.text("dated")
        if dated and dated not in _DATED:
            choices = f"one of {', '.join(_DATED)}, as in {header.correction('dated', 'end')}"
            raise InputError(f"{header.path}: {header.name} is dated '{dated}'. Give {choices}.")
        if not dated and self.spacing == DAY and header.is_mean and self.may_be_edges:
            dated = "start"
        if not dated or not self.spacing:
            return self
        if dated not in self._variants:
            lengths = np.full(len(self.dates), self.spacing)
            if MONTH <= self.spacing <= 31 * DAY:
                lengths = np.array([(date - timedelta(_DATED[dated])).daysinmonth * DAY for date in self.dates])
            starts = self.dates.seconds - _DATED[dated] * lengths
            bounds = np.stack([starts, starts + lengths], axis=1)
            self._variants[dated] = replace(self, bounds=bounds, convention=dated)
        return self._variants[dated]

    @cached_property
    def may_be_edges(self) -> bool:
        """Whether there are no bounds, and the dates divide each day evenly from midnight on."""
        if self.bounds is not None or not 0 < self.spacing <= DAY:
            return False
        return not ((self.dates.seconds + _time_of_day(self.dates, 0)) % self.spacing).any()

    @cached_property
    def begins_months(self) -> bool:
        """Whether there are no bounds, and a record on the first of each month."""
        return self.bounds is None and MONTH <= self.spacing <= 31 * DAY and all(date.day == 1 for date in self.dates)

    @cached_property
    def spacing(self) -> float:
        """The usual time between records, s."""
        return float(np.median(np.diff(self.dates.seconds))) if len(self.dates) > 1 else 0.0

    @property
    def repeats(self) -> bool:
        length = self.dates.seconds[-1] + self.spacing
        return self.is_climatology or (self.may_be_climatology and (not length or 355 * DAY < length < 367 * DAY))

    def middles(self) -> Floats:
        """A mean that is dated at the start or the end of its period belongs in the middle."""
        if self.centres is not None:
            return self.centres
        seconds, periods = self.dates.seconds, self._periods()
        if periods is None:
            return seconds
        on_edge = (periods == seconds[:, None]).any(axis=1) | (self.bounds is None)
        middles = np.where(on_edge, periods.mean(axis=1), seconds)
        return middles if (np.diff(middles) > 0).all() else seconds

    @cached_property
    def lengths(self) -> Floats:
        """Of each record's period, s: that within its bounds, or else its month."""
        if self.bounds is not None:
            return self.bounds[:, 1] - self.bounds[:, 0]
        return np.array([date.daysinmonth * DAY for date in self.dates])

    def timeline(self, source: str, cycle: bool, times: Floats, holes: Sequence[int] = ()) -> Timeline:
        """With the records at `times`, in seconds from the first date."""
        first, seconds, steps = self.dates[0], self.dates.seconds, np.diff(times)
        reach = min(steps.max(), 1.1 * np.median(steps)) / 2 if steps.size else 0.0
        start, end = times[0] - reach, times[-1] + reach
        if (periods := self._periods()) is not None:
            start, end = min(start, periods[0, 0]), max(end, periods[-1, 1])
        if 0 < self.spacing <= DAY:  # records at 0, 6, 12 and 18 h serve the whole of their day
            start = min(start, -min(self.spacing, _time_of_day(self.dates, 0)))
            end = max(end, seconds[-1] + min(self.spacing, -_time_of_day(self.dates, -1) % DAY or self._last_day()))
        span = [first + timedelta(seconds=float(each)) for each in (start, end)]
        return Timeline(Dates.after(first, times), cycle or self.repeats, source, span, holes)

    def _last_day(self) -> float:
        """A record at midnight begins a day if the records are daily, and otherwise ends the series."""
        return DAY if self.spacing == DAY else 0.0

    def _periods(self) -> Floats | None:
        """The bounds or, for records on the first of each month, those months."""
        if not self.begins_months:
            return self.bounds
        dates = list(self.dates)
        starts = self.dates.seconds - [_time_of_day(self.dates, n) for n in range(len(dates))]
        return np.stack([starts, starts + [date.daysinmonth * DAY for date in dates]], axis=1)


def joined(parts: Sequence[Stamps], entries: Sequence[int]) -> tuple[Stamps, Integers]:
    """All records by date, and where each is among those of the parts. Of two with one date the later is kept.

    A part gives no records for the time that one of an earlier entry covers.
    """
    first = parts[0].dates[0]
    offsets = [part.dates.since(first) for part in parts]
    seconds = np.concatenate(offsets)
    middles = [part.middles() + own[0] for part, own in zip(parts, offsets, strict=True)]
    centres, ranks = np.concatenate(middles), np.repeat(entries, [len(own) for own in offsets])
    is_kept = np.ones(seconds.size, bool)
    for part, own, entry in zip(parts, middles, entries, strict=True) if len(set(entries)) > 1 else ():
        reach = _OWN_TIME * part.spacing
        is_kept &= (ranks <= entry) | (centres < own[0] - reach) | (centres > own[-1] + reach)
    order = np.flatnonzero(is_kept)[np.argsort(seconds[is_kept], kind="stable")]
    order = order[np.append(np.diff(seconds[order]) > 0, True)]
    bounds = None
    if all(part.bounds is not None for part in parts):
        shifted = [part.bounds + own[0] for part, own in zip(parts, offsets, strict=True)]
        bounds = np.concatenate(shifted)[order] - seconds[order[0]]
    declared, possible = all(part.is_climatology for part in parts), all(part.may_be_climatology for part in parts)
    stamps = Stamps(Dates.after(first, seconds[order]), bounds, declared, possible, parts[0].convention)
    if bounds is None and any(part.bounds is not None for part in parts) and (np.diff(centres[order]) > 0).all():
        stamps = replace(stamps, centres=centres[order] - seconds[order[0]])
    return stamps, order


def _time_of_day(dates: Dates, record: int) -> float:
    date = dates[record]
    return float(3600 * date.hour + 60 * date.minute + date.second)
