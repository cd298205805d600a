"""The parts of the air state that come from files."""

from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path

import cftime
import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.feed import Feed
from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.one_site import describe_site
from coupler_adapters.forcing.origin import Origin
from coupler_adapters.forcing.slab import Slab
from coupler_adapters.forcing.source import Piece
from coupler_adapters.forcing.timeline import Series, Timeline
from coupler_adapters.standins.atmosphere.air import formulae
from coupler_adapters.standins.atmosphere.air.accumulation import accumulation_period, lag
from coupler_adapters.standins.atmosphere.air.checks import is_turned, require_meaning, require_plausible
from coupler_adapters.standins.atmosphere.air.heights import SCREEN, height_of, wind_to_10m
from coupler_adapters.standins.atmosphere.air.settings import MEASURES, PARTS, AirSettings
from coupler_adapters.standins.atmosphere.air.sources import WINDS, find_sources
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.grid.formats import same_cells
from ice_component.surface.bulk import HEIGHT

_NEAR_A_POLE = 85.0  # degrees of latitude


class AirData:
    """`series` are by quantity. A dew point gives `vapour_pressure`, and a wind's direction its components.

    If it `turns_wind`, the series of each component holds its share of both, and they are to be added.
    `speeds` holds the magnitude of the wind's components, together if they share their times, or else of each.
    Winds are brought to 10 m, and `measuring_height` is that of the temperature if it is another.
    """

    def __init__(self, files: ForcingSet, settings: AirSettings, domain: Domain) -> None:
        self._files, self._settings, self._domain = files, settings, domain
        slabs: dict[Hashable, Slab] = {}
        self._feeds = {
            name: Feed(source, MEASURES[PARTS.get(name, name)], domain, slabs, settings.longest_gap or 0.0)
            for name, source in find_sources(files, settings).items()
        }
        require_meaning(self._feeds)
        self._periods = self._settle_periods()
        self._heights = self._settle_heights()
        require_plausible(self._feeds)
        self._timelines = self._shared_timelines()
        self.series = {name: Series(self._timelines[name], feed.load) for name, feed in self._feeds.items()}
        self.turns_wind = self._has_wind_along_axes() or self._regrids_wind_near_a_pole()
        if "air_temperature" in self._heights:
            self.series["measuring_height"] = Series(self._timelines["air_temperature"], self._measuring_height)
        for component, name in enumerate(WINDS if self.turns_wind else ()):
            self.series[name] = Series(self._timelines[name], partial(self._feeds[name].load_as_wind, component))
        if dew_point := self.series.pop("dew_point", None):
            self.series["vapour_pressure"] = Series(dew_point.timeline, self._vapour_pressure)
        if direction := self.series.pop("wind_direction", None):
            self._require_speed_with_direction()
            for name, part in (("eastward_wind", np.sin), ("northward_wind", np.cos)):
                self.series[name] = Series(direction.timeline, partial(self._component, part))
        self.speeds = self._speeds()

    def require_dates(self, clock: Clock, seconds: float) -> None:
        for timeline in dict.fromkeys(self._timelines.values()):
            timeline.needed(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Read every record that a run of this length needs."""
        for name, feed in self._feeds.items():
            for record in self._timelines[name].needed(clock, seconds):
                feed.checked(record)

    @property
    def unused(self) -> list[Header]:
        used = {piece.header.name for feed in self._feeds.values() for piece in feed.source.pieces}
        fields = {name: each for file in self._files.files for name, each in file.fields.items() if name not in used}
        return list(fields.values()) if used else []

    def describe(self, date: cftime.datetime | None) -> list[str]:
        by_place: dict[str, list[str]] = {}
        for name, feed in self._feeds.items():
            source = feed.source
            count = f" ({len(source.pieces)} files)" * (len(source.pieces) > 1)
            repeats = " and repeated cyclically" * self._timelines[name].cyclic
            origin = f"{Path(source.place).name}{count}, interpolated in time{repeats}"
            by_place.setdefault(origin, []).append(f"{name.replace('_', ' ')} ({source.header.name})")
        sentences = [f"Data from {origin}: {', '.join(listed)}." for origin, listed in by_place.items()]
        sentences += dict.fromkeys(text for each in self._timelines.values() for text in each.describe_cycle(date))
        by_remark: dict[str, list[str]] = {}
        for name, feed in self._feeds.items():
            for remark in self._remarks(name):
                by_remark.setdefault(remark[0].upper() + remark[1:], []).append(feed.source.header.name)
        sentences += [f"{remark}: {', '.join(names)}." for remark, names in by_remark.items()]
        sentences += [sentence for feed in self._feeds.values() for sentence in feed.describe()]
        sentences = [Origin(sentence) for sentence in sentences]
        if unused := [each.name for each in self.unused]:
            sentences.append(f"Not used: {', '.join(unused[:20])}{' and more' * (len(unused) > 20)}.")
        firsts = (feed.source.pieces[0].file for feed in self._feeds.values())
        sites = dict.fromkeys(file.site for file in firsts if file.is_site)
        return sentences + [describe_site(site, self._domain.grid) for site in sites]

    def _remarks(self, name: str) -> list[str]:
        remarks = self._feeds[name].source.describe()
        if name in self._periods:
            seconds, why = self._periods[name]
            remarks.append(f"accumulated over {f'{seconds:g} s, ' if seconds else ''}{why}")
        if name in self._heights:
            heights = " and ".join(f"{height:g}" for height in dict.fromkeys(self._heights[name].values()))
            company = ", with the humidity" * (name == "air_temperature")
            remarks.append(f"at {heights} m and brought to {HEIGHT:g} m{company}")
        return remarks + ["along the axes of the grid, and turned to east and north"] * is_turned(self._feeds[name])

    def _settle_heights(self) -> dict[str, dict[Piece, float]]:
        """Of the quantities that are not all at 10 m."""
        heights = {}
        for name in (name for name in ("air_temperature", *WINDS, "wind_speed") if name in self._feeds):
            feed, is_wind = self._feeds[name], name != "air_temperature"
            own = {piece: height_of(piece, HEIGHT if is_wind else SCREEN) for piece in feed.source.pieces}
            if {*own.values()} != {HEIGHT}:
                heights[name] = own
                feed.factors = {piece: wind_to_10m(height) for piece, height in own.items() if is_wind}
        return heights

    def _measuring_height(self, record: int) -> Floats:
        piece, _ = self._feeds["air_temperature"].source.locate(record)
        return np.full(self._domain.shape, self._heights["air_temperature"][piece])

    def _has_wind_along_axes(self) -> bool:
        turned = [
            self._feeds[name].source.header for name in WINDS if name in self._feeds and is_turned(self._feeds[name])
        ]
        if len(turned) == 1:
            raise InputError(
                f"{turned[0].path}: {turned[0].name} is along an axis of its grid, but the wind's other component is "
                f"not. If both are by the compass, set {turned[0].correction('standard_name', 'eastward_wind')} or "
                '"northward_wind".'
            )
        return bool(turned)

    def _settle_periods(self) -> dict[str, tuple[float | None, str]]:
        feeds, given = self._feeds, self._settings.accumulation_period
        others = feeds.get("longwave"), feeds.get("air_temperature")
        periods = {
            name: (given, "as the case says") if given else accumulation_period(feed, *others)
            for name, feed in feeds.items()
            if feed.is_accumulated
        }
        for name, (seconds, _) in periods.items():
            feeds[name].period = seconds
        return periods

    def _shared_timelines(self) -> dict[str, Timeline]:
        """Quantities at the same times share one, so that a step looks its date up once."""
        settings, timelines = self._settings, {}
        known: dict[Hashable, Timeline] = {}
        for name, feed in self._feeds.items():
            key = feed.source.parts, feed.source.header.is_instantaneous, lag(feed)
            if key not in known:
                known[key] = feed.source.timeline(settings.cycle, settings.longest_gap, key[-1])
            timelines[name] = known[key]
        return timelines

    def _regrids_wind_near_a_pole(self) -> bool:
        grid = self._domain.grid
        if grid.lon_corners is None or not self._feeds.keys() >= set(WINDS) or np.abs(grid.lat).max() < _NEAR_A_POLE:
            return False
        return any(
            isinstance(file, ForcingFile)
            and not file.is_site
            and not same_cells(file.found_grid(header.name).grid, grid)
            for file, header, _ in (self._feeds[name].source.pieces[0] for name in WINDS)
        )

    def _speeds(self) -> dict[tuple[str, ...], Series]:
        by_times: dict[Timeline, list[str]] = {}
        for name in WINDS:
            if name in self._feeds:
                by_times.setdefault(self._timelines[name], []).append(name)
        return {tuple(names): Series(times, partial(self._speed, names)) for times, names in by_times.items()}

    def _speed(self, components: list[str], record: int) -> Floats:
        """On the file's cells if the components share them, since regridding averages too."""
        first, *_ = feeds = [self._feeds[name] for name in components]
        parts = [feed.checked(record) for feed in feeds]
        if all(feed._slab is first._slab for feed in feeds):
            return first.spread(magnitude(*parts))
        return magnitude(*(feed.spread(np.abs(part)) for feed, part in zip(feeds, parts, strict=True)))

    def _vapour_pressure(self, record: int) -> Floats:
        """Unlike the dew point it is nearly proportional to the humidity, so it is what is averaged."""
        feed = self._feeds["dew_point"]
        with np.errstate(all="ignore"):  # land may hold anything
            return feed.spread(formulae.saturation_pressure(feed.checked(record)))

    def _component(self, part: Callable[[Floats], Floats], record: int) -> Floats:
        speed, direction = self._feeds["wind_speed"], self._feeds["wind_direction"]
        return speed.spread(-speed.checked(record) * part(np.radians(direction.checked(record))))

    def _require_speed_with_direction(self) -> None:
        direction, speed = self._feeds["wind_direction"].source, self._feeds.get("wind_speed")
        if speed is None or speed.source.parts != direction.parts:
            raise InputError(
                f"{direction.place}: {direction.header.name} needs the wind's speed beside it. Name it in wind_speed."
            )


def magnitude(*parts: Floats | float) -> Floats:
    with np.errstate(over="ignore"):  # land may hold anything
        return np.asarray(np.sqrt(sum(part * part for part in parts)))
