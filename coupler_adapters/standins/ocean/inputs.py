"""Maps that a case prescribes for an ocean: constants, formulae, or variables of its files."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coupler_adapters.forcing.feed import RUNOFF, Feed, Measure
from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.formula import Formulae, is_formula, is_steady, middle, spelt
from coupler_adapters.forcing.netcdf.vectors import axis_by_compass, follows_axes
from coupler_adapters.forcing.slab import compass
from coupler_adapters.forcing.source import Source
from coupler_adapters.forcing.timeline import Series
from coupler_adapters.regrid import weights
from coupler_adapters.standins.ocean.climatology import Climatology
from coupler_adapters.standins.ocean.fields import OceanField
from coupler_adapters.standins.ocean.settings import SeaWaterSettings
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FIELDS
from ice_component.errors import InputError
from ice_component.grid.domain import Domain

CURRENTS = ("eastward_current", "northward_current")
_CURRENT = Measure("m s-1", FIELDS["So_u"].limits)


class Input(NamedTuple):
    """A map through time, 0 on land. Its values are not to be written to."""

    during: Callable[[Clock], Floats]  # the mean over the clock's interval
    ahead: Callable[[Clock], Floats]  # for an interval that may lie beyond the run, and so beyond the files
    text: str


class OceanInputs:
    """All ranks call each method together."""

    def __init__(self, settings: SeaWaterSettings, domain: Domain) -> None:
        self._settings, self._domain = settings, domain
        self._files = None if settings.file is None else ForcingSet(settings.file, settings.attributes)
        self._formulae = Formulae(domain)
        self._series: list[Series] = []
        self._has_read = False

    def varying(self, name: str, measure: Measure) -> Input:
        """The setting of this name."""
        if source := self._source(name):
            return self._from_series(self._surface_series(source, measure), _origin(source))
        return self._from_case(name, measure)

    def steady(self, name: str, measure: Measure) -> tuple[Floats, str]:
        """The same for what cannot change in time. Of several records it is the mean."""
        if source := self._source(name):
            series = self._surface_series(source, measure)
            count = len(series.timeline.dates) or 1
            mean = series.blend(dict.fromkeys(range(count), 1 / count))
            return mean, f"the mean of {_origin(source)}" if count > 1 else _origin(source)
        if not is_steady(given := getattr(self._settings, name)):
            raise InputError(f"{name} cannot change in time, but its formula has t.")
        return self._evaluated(name, measure)(0.0), _spelt(given)

    def runoff(self) -> Input | None:
        if source := self._source("runoff", search=True):
            feed = Feed(source, RUNOFF, self._domain, {}, self._settings.longest_gap or 0.0)
            if feed.is_accumulated:
                raise InputError(f"{source.place}: {source.header.name} is an amount, but the ocean needs a rate.")
            text = f"{_origin(source)}. {' '.join(feed.describe())}".rstrip(". ")
            return self._from_series(self._in_time(source, lambda record: self._at_sea(feed.load(record))), text)
        return None if getattr(self._settings, "runoff", None) is None else self._from_case("runoff", RUNOFF)

    def current(self) -> Input | None:
        """Eastward and northward, (2, y, x), unless the water is at rest."""
        given = [getattr(self._settings, name) for name in CURRENTS]
        sources = [self._source(name, search=True) for name in CURRENTS]
        for n in (0, 1):
            if (other := sources[1 - n]) and sources[n] is None and given[n] is None:
                raise InputError(
                    f"{other.place} has {other.header.name}, but no {CURRENTS[n]} beside it. Name that, or set it to 0."
                )
        parts = [
            self._from_series(self._surface_series(source, _CURRENT, n), _origin(source))
            if source
            else self._from_case(name, _CURRENT, np.eye(2)[n, :, None, None])
            for n, (name, source) in enumerate(zip(CURRENTS, sources, strict=True))
        ]
        if not any(sources) and not any(given):
            return None
        east, north = parts
        return Input(
            lambda clock: east.during(clock) + north.during(clock),
            lambda clock: east.ahead(clock) + north.ahead(clock),
            f"{east.text} m/s eastward and {north.text} m/s northward",
        )

    def climatology(self, salinity: float) -> Climatology | None:
        """Call it last: files that have given a map need not hold the sea's state too."""
        if self._files is None:
            return None
        quantities = ("ocean_temperature", "sea_surface_temperature", "ocean_salinity", "sea_surface_salinity")
        is_wanted = not self._has_read or any(self._files.find(each, None, levels=True) for each in quantities)
        self._files.close()
        return Climatology(self._settings, salinity, self._domain) if is_wanted else None

    def require_dates(self, clock: Clock, seconds: float) -> None:
        for series in self._series:
            series.timeline.needed(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        with self._domain.ranks.failing_together():
            for series in self._series:
                for record in series.timeline.needed(clock, seconds):
                    series.blend({record: 1.0})
        self._formulae.require_values(clock, seconds)

    def _source(self, name: str, search: bool = False) -> Source | None:
        given, source = getattr(self._settings, name), None
        if self._files is not None and isinstance(given, str) and not is_formula(given):
            source = self._files.named(given, name)
        elif self._files is not None and given is None and search:
            source = self._files.find(name, name, levels=True)
        self._has_read |= source is not None
        return source

    def _from_case(self, name: str, measure: Measure, direction: Floats | float = 1.0) -> Input:
        given, at = getattr(self._settings, name) or 0.0, self._evaluated(name, measure)
        steady = direction * at(0.0) if is_steady(given) else None

        def during(clock: Clock) -> Floats:
            return direction * at(middle(clock)) if steady is None else steady

        return Input(during, during, _spelt(given))

    def _evaluated(self, name: str, measure: Measure) -> Callable[[float], Floats]:
        field = self._formulae.field(name, getattr(self._settings, name) or 0.0, measure.limits)
        return lambda seconds: self._at_sea(field(seconds))

    def _from_series(self, series: Series, text: str) -> Input:
        def blended(clock: Clock, at_start: bool) -> Floats:
            with self._domain.ranks.failing_together():
                return series.blend(series.timeline.shares_at(clock.time)) if at_start else series.over(clock)

        self._series.append(series)
        return Input(partial(blended, at_start=False), partial(blended, at_start=True), text)

    def _in_time(self, source: Source, load: Callable[[int], Floats]) -> Series:
        """A single record serves any date."""
        return Series(source.timeline(self._settings.cycle or len(source) == 1, self._settings.longest_gap), load)

    def _surface_series(self, source: Source, measure: Measure, component: int | None = None) -> Series:
        """The top level, interpolated. A `component` of a vector gives what it adds eastward and northward."""
        field, domain = OceanField(source, measure), self._domain
        sea = field.grid.grid.mask & field.has_surface
        if not sea.any():
            raise InputError(f"{source.place}: {source.header.name} has no values.")
        to_model = weights(replace(field.grid.grid, mask=sea), domain.grid, "bilinear", fill=True)
        # Near a pole east turns from cell to cell, so a vector travels as its three parts in space.
        direction = 1.0 if component is None else _direction(field, component)
        own = compass(domain.local(domain.grid.lon), domain.local(domain.grid.lat)).reshape(2, 3, *domain.shape)

        def load(record: int) -> Floats:
            values = domain.local(to_model.apply(direction * np.nan_to_num(field.read(record, sea, surface=True)[0])))
            return self._at_sea(values if component is None else (own * values).sum(axis=1))

        return self._in_time(field.source, load)

    def _at_sea(self, values: Floats) -> Floats:
        return np.where(self._domain.sea, values, 0.0)


def _direction(field: OceanField, component: int) -> Floats:
    """Unit vectors, (3, y, x). On a curvilinear grid a current follows the axes, unless it says otherwise."""
    grid = field.grid.grid
    east, north = compass(grid.lon, grid.lat).reshape(2, 3, *grid.shape)
    if not follows_axes(field.file, field.source.header, by_default=True):
        return (east, north)[component]
    eastward, northward = axis_by_compass(grid, component)
    return eastward * east + northward * north


def _spelt(given: float | str) -> str:
    return spelt(given) if isinstance(given, str) else f"{given:g}"


def _origin(source: Source) -> str:
    return f"{source.header.name} from {Path(source.place).name}"
