"""An ocean climatology on a model's cells: profiles, the SST and SSS through the year, and the depth."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.origin import Origin
from coupler_adapters.forcing.timeline import Series, Timeline
from coupler_adapters.regrid import Weights, weights
from coupler_adapters.standins.ocean.fields import OceanField, find_fields
from coupler_adapters.standins.ocean.settings import SeaWaterSettings
from coupler_adapters.standins.ocean.surface import freezing_point
from ice_component.compute.arrays import Floats, Mask
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.grid.formats import FoundGrid


class Climatology:
    """The files need a temperature, as profiles, as SST or both. `salinity` serves if they have none.

    Values are interpolated bilinearly, and cells beyond the data take the nearest. They are 0 on land.
    """

    def __init__(self, settings: SeaWaterSettings, salinity: float, domain: Domain) -> None:
        self._settings, self._salinity, self._domain = settings, salinity, domain
        assert settings.file is not None
        self._files = ForcingSet(settings.file, settings.attributes)
        self._fields = find_fields(self._files)
        self._seas: dict[FoundGrid, Mask] = {}
        for field in self._fields.values():
            self._seas[field.grid] = self._seas.get(field.grid, field.grid.grid.mask) & field.has_surface
        if not all(sea.any() for sea in self._seas.values()):
            names = dict.fromkeys(field.source.header.name for field in self._fields.values())
            raise InputError(f"{self._files.name}: no cell has values of all of {', '.join(names)}.")
        self._weights: dict[FoundGrid, Weights] = {
            found: weights(replace(found.grid, mask=sea), domain.grid, "bilinear", fill=True)
            for found, sea in self._seas.items()
        }
        self._timelines = {name: self._timeline(field) for name, field in self._fields.items() if name != "deptho"}
        self._sss = Series(self._timelines.get("sos") or Timeline([], False, ""), self._load_sss)
        self._sst = Series(self._timelines["tos"], self._load_sst)
        self._steady_sss = None if len(self._sss.timeline.dates) > 1 else self._sss.blend({0: 1.0})

    def surface(self, clock: Clock) -> Floats:
        """SST (°C, not below freezing) and SSS, (tracer, y, x), at the clock's time."""
        return self._unfrozen(*(each.blend(each.timeline.shares_at(clock.time)) for each in (self._sst, self._sss)))

    def surface_during(self, clock: Clock) -> Floats:
        """The same as a mean over the clock's interval."""
        sss = self._sss.over(clock) if self._steady_sss is None else self._steady_sss
        return self._unfrozen(self._sst.over(clock), sss)

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse now a run of this length that would outlast the records of the surface."""
        for series in (self._sst, self._sss):
            series.timeline.needed(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read all of those that it needs."""
        for name in self._fields.keys() & {"tos", "sos"}:
            field = self._fields[name]
            for record in self._timelines[name].needed(clock, seconds):
                field.read(record, self._seas[field.grid], surface=True)

    def depth(self) -> Floats | None:
        """The water depth, if the files have it."""
        return self._read("deptho")[0] if "deptho" in self._fields else None

    def profiles(self, depths: Floats, clock: Clock) -> Floats:
        """Temperature and salinity, (tracer, level, y, x). Below the last value in a file they stay constant.

        A climatology gives the mean of its records, and a time series the state at the start of the run.
        """
        return np.stack([self._profile(name, depths, clock) for name in ("to", "so")])

    def describe(self) -> list[str]:
        by_place: dict[str, dict[str, None]] = {}
        for field in self._fields.values():
            by_place.setdefault(Path(field.source.place).name, {})[field.source.header.name] = None
        sentences = [f"The ocean's data from {place}: {', '.join(names)}." for place, names in by_place.items()]
        sentences += dict.fromkeys(text for field in self._fields.values() for text in field.describe())
        sentences += dict.fromkeys(text for timeline in self._timelines.values() for text in timeline.describe_cycle())
        if "sos" not in self._fields:
            sentences.append(f"They have no salinity, so it is {self._salinity:g} g/kg everywhere.")
        return [Origin(sentence) for sentence in sentences]

    def _timeline(self, field: OceanField) -> Timeline:
        """A single record serves any date."""
        return field.source.timeline(self._settings.cycle or len(field.source) == 1, self._settings.longest_gap)

    def _profile(self, name: str, depths: Floats, clock: Clock) -> Floats:
        if name not in self._fields:
            quantity = {"to": "temperature", "so": "salinity"}[name]
            raise InputError(
                f"{self._files.name} has no profiles of {quantity}, such as {name} or one with the standard_name "
                f'sea_water_{quantity}. Add a file that has them, as in file = [..., "builtin:ocean.nc"].'
            )
        field, timeline = self._fields[name], self._timelines[name]
        count, given = len(field.source), field.depths()
        is_climatology = field.source.stamps is None or field.source.stamps.repeats
        shares = dict.fromkeys(range(count), 1 / count) if is_climatology else timeline.shares_at(clock.start)
        values = Series(timeline, partial(self._read, name)).blend(shares)
        position = np.interp(depths, given, np.arange(given.size))
        above = position.astype(np.int64)
        below, share = np.minimum(above + 1, given.size - 1), (position - above)[:, None, None]
        return values[above] + share * (values[below] - values[above])

    def _unfrozen(self, sst: Floats, sss: Floats) -> Floats:
        return np.stack([sst if self._steady_sss is not None else self._liquid(sst, sss), sss])

    def _liquid(self, sst: Floats, sss: Floats) -> Floats:
        return np.maximum(sst, freezing_point(sss, self._settings._liquidus))

    def _load_sst(self, record: int) -> Floats:
        sst = self._read("tos", record, surface=True)[0]
        return sst if self._steady_sss is None else self._liquid(sst, self._steady_sss)

    def _load_sss(self, record: int) -> Floats:
        if "sos" in self._fields:
            return self._read("sos", record, surface=True)[0]
        return np.where(self._domain.sea, self._salinity, 0.0)

    def _read(self, name: str, record: int = 0, surface: bool = False) -> Floats:
        """A record as (level, y, x). Where a level has no data nearby, it repeats the one above."""
        field = self._fields[name]
        levels = [np.zeros(self._domain.shape)]
        for plane in field.read(record, self._seas[field.grid], surface):
            has_data = np.isfinite(plane)
            total, weight = self._domain.local(self._weights[field.grid].apply([np.nan_to_num(plane), has_data]))
            levels.append(np.divide(total, weight, out=levels[-1].copy(), where=self._domain.sea & (weight > 1e-3)))
        return np.stack(levels[1:])
