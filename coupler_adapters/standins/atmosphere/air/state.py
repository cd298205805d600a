"""The state of the air on a rank's cells: from a file, constants or formulae, and else parameterised."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import cftime
import numpy as np

from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.formula import Formulae, is_formula, middle, spelt
from coupler_adapters.forcing.names import NAMES
from coupler_adapters.forcing.origin import Origin
from coupler_adapters.forcing.timeline import Series, Shares, Timeline
from coupler_adapters.standins.atmosphere.air import formulae, sunlight
from coupler_adapters.standins.atmosphere.air.data import AirData, magnitude
from coupler_adapters.standins.atmosphere.air.look_alikes import name_look_alikes
from coupler_adapters.standins.atmosphere.air.settings import (
    MEASURES,
    PARAMETERISED,
    PARTS,
    QUANTITIES,
    REQUIRED,
    AirSettings,
)
from coupler_adapters.standins.atmosphere.air.sources import WINDS, open_files
from coupler_adapters.standins.atmosphere.air.storms import Storms
from ice_component.compute.arrays import Floats
from ice_component.constants import DAY, ZERO_CELSIUS
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.grid.sphere import unit_vectors

_WIND = "eastward_wind", "northward_wind", "wind_speed"
_MONTHLY_GUSTINESS = 5.5  # m s-1
# Air temperatures of all snow and of all rain. A month near freezing has spells of both.
_SNOW_TO_RAIN, _MONTHLY_SNOW_TO_RAIN = (273.15, 275.15), (266.15, 278.15)


class Rule(NamedTuple):
    """How a quantity follows from others. Among its `needs` may be "clock"."""

    formula: Callable[..., Floats]
    needs: tuple[str, ...]
    text: str = ""  # for the report


class AirState:
    """Gives the mean air state over any interval. It remembers nothing, so it has no part in a restart."""

    def __init__(self, settings: AirSettings, domain: Domain) -> None:
        self._settings, self._domain = settings, domain
        self._constants: dict[str, Floats] = {}
        self._rules: dict[str, Rule] = {}  # each after those that it needs
        self._formulae = Formulae(domain, settings.definitions)
        self._files: ForcingSet | None = None
        with self._reading():
            self._files = None if settings.file is None else open_files(settings)
            self._data = None if self._files is None else AirData(self._files, settings, domain)
            self._series = {} if self._data is None else self._data.series
            for name in QUANTITIES:
                self._take_from_case(name)
        self._speeds = self._speeds_to_average()
        self._choose_rules()
        known = self._constants.keys() | self._series.keys() | self._rules.keys()
        self.fields = {each.field: name for name, each in QUANTITIES.items() if each.field and name in known}
        self.fields |= {"Sa_ztq": "measuring_height"} if "measuring_height" in known else {}
        has_weather = "eastward_wind" in self._series and not self._is_monthly("eastward_wind")
        self._storms = Storms(domain) if settings.storms and "wind_speed" in known and not has_weather else None

    def over(self, clock: Clock) -> dict[str, Floats]:
        """The fields for the clock's interval, not to be written to. On land they may be NaN."""
        values: dict = {"clock": clock, "pressure": formulae.STANDARD_PRESSURE, **self._constants}
        shares: dict[Timeline, Shares] = {}
        with self._reading():
            for name, series in (self._series | self._speeds).items():
                if series.timeline not in shares:
                    shares[series.timeline] = series.timeline.shares(clock)
                values[name] = series.blend(shares[series.timeline])
        if self._data is not None and self._data.turns_wind:
            values["eastward_wind"], values["northward_wind"] = values["eastward_wind"] + values["northward_wind"]
        for name, rule in self._rules.items():
            values[name] = rule.formula(*(values[need] for need in rule.needs))
        if self._storms:
            values.update(zip(_WIND, self._storms.added_to(clock, *(values[name] for name in _WIND)), strict=True))
        return {field: values[name] for field, name in self.fields.items()}

    def require_dates(self, clock: Clock, seconds: float) -> None:
        """Refuse now a run of this length that would outlast the file."""
        if self._data is not None:
            self._data.require_dates(clock, seconds)

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Refuse now any record or value of a formula that a run of this length would."""
        if self._data is not None:
            with self._reading():
                self._data.require_values(clock, seconds)
        self._formulae.require_values(clock, seconds)

    def describe(self, date: cftime.datetime | None = None) -> list[str]:
        """Sentences that say what is data, what is constant and what is parameterised, in a run from this date."""
        sentences = [] if self._data is None else self._data.describe(date)
        if self._constants:
            values = (f"{_words(n)} {getattr(self._settings, n):g} {MEASURES[n].units}" for n in self._constants)
            sentences.append(Origin(f"Constant: {', '.join(text.removesuffix(' 1') for text in values)}."))
        if guessed := [name for name, rule in self._rules.items() if rule.text.startswith(PARAMETERISED)]:
            sentences.append(Origin(f"Parameterised: {', '.join(map(_words, guessed))}."))
            unasked = (name for name in guessed if getattr(self._settings, name) is None)
            sentences += name_look_alikes(unasked, self._data.unused if self._data else [])
        if self._storms:
            sentences.append(
                "Storms are parameterised: travelling waves carry what the wind speed has over the mean wind."
            )
        return sentences + [f"{_words(n).capitalize()} is {rule.text}." for n, rule in self._rules.items() if rule.text]

    def close(self) -> None:
        if self._files is not None:
            self._files.close()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """A refusal reaches all ranks, and leaves no file open that its user is about to mend."""
        try:
            with self._domain.ranks.failing_together():
                yield
        except InputError:
            self.close()
            raise

    def _take_from_case(self, name: str) -> None:
        source = getattr(self._settings, name)
        if isinstance(source, float):
            self._constants[name] = np.full(self._domain.shape, source)
        elif is_formula(source):
            field = self._formulae.field(name, source, MEASURES[name].limits)
            self._rules[name] = Rule(lambda clock: field(middle(clock)), ("clock",), f"the formula {spelt(source)}")
        elif parts := tuple(part for part, whole in PARTS.items() if whole == name and part in self._series):
            self._rules[name] = Rule(np.add, parts, "the sum of its convective and large-scale parts")
        elif name in REQUIRED and name not in self._series:
            if (files := self._files) is None:
                raise InputError(f"The atmosphere needs {name}. There is no `file`: set {name} to a constant.")
            raise InputError(
                f"The atmosphere needs {name}. {files.name} has no {NAMES[name].cmip} or {name}, nor another known "
                f"name for it.{files.listing} Add a file that has it, or set {name} to a variable's name or a constant."
            )

    def _speeds_to_average(self) -> dict[str, Series]:
        """A wind that turns is faster than its mean vector. For monthly means the gustiness says by how much."""
        has_speed = "wind_speed" in {*self._constants, *self._series, *self._rules}
        if self._data is None or has_speed or any(map(self._is_monthly, WINDS)):
            return {}
        return {f"speed of {' and '.join(names)}": series for names, series in self._data.speeds.items()}

    def _choose_rules(self) -> None:
        given = {"clock", "pressure", *self._constants, *self._series, *self._rules}
        rules = self._humidity_rules(given) | self._radiation_rules()
        rules |= self._precipitation_rules(given) | self._wind_rules()

        def require(name: str) -> None:
            if name in rules and name not in given and name not in self._rules:
                for need in rules[name].needs:
                    require(need)
                self._rules[name] = rules[name]

        for name in ("specific_humidity", "shortwave", "longwave", "snowfall", "rainfall", "wind_speed"):
            require(name)

    def _humidity_rules(self, given: set[str]) -> dict[str, Rule]:
        needs, share = ("air_temperature", "pressure"), self._settings.relative_humidity
        if "vapour_pressure" in given:
            text = "computed from the dew point, by Buck's formula over water"
            rule = Rule(formulae.humidity_of_vapour, ("vapour_pressure", "pressure"), text)
        elif "relative_humidity" in given or isinstance(share, str):
            text = "computed from the relative humidity, by Buck's formula over water"
            rule = Rule(_of_relative_humidity, (*needs, "relative_humidity"), text)
        else:
            text = f"parameterised as {100 * share:g} % of saturation over water"
            rule = Rule(partial(formulae.specific_humidity, relative_humidity=share), needs, text)
        return {"specific_humidity": rule}

    def _radiation_rules(self) -> dict[str, Rule]:
        grid = self._domain.grid
        places = unit_vectors(self._domain.local(grid.lon), self._domain.local(grid.lat))
        zenith = np.ascontiguousarray(np.moveaxis(places, -1, 0))
        return {
            "vapour_pressure": Rule(formulae.vapour_pressure, ("specific_humidity", "pressure")),
            "cloud_fraction": Rule(
                formulae.cloud_fraction,
                ("air_temperature",),
                "parameterised from the air temperature: 0.6 at 248 K, rising to 0.8 at 273 K",
            ),
            "shortwave": Rule(
                lambda clock, vapour, cloud: sunlight.shortwave(clock, zenith, vapour, cloud),
                ("clock", "vapour_pressure", "cloud_fraction"),
                "parameterised by Zillman's formula, from the sun's height, humidity and cloud",
            ),
            "longwave": Rule(
                formulae.longwave,
                ("air_temperature", "vapour_pressure", "cloud_fraction"),
                "parameterised by the formulae of Berliand and König-Langlo, from temperature, humidity and cloud",
            ),
        }

    def _precipitation_rules(self, given: set[str]) -> dict[str, Rule]:
        north, south = self._settings.precipitation_at_freezing
        at_freezing = np.where(self._domain.local(self._domain.grid.lat) >= 0, north, south) / DAY
        cold, warm = _MONTHLY_SNOW_TO_RAIN if self._is_monthly("air_temperature") else _SNOW_TO_RAIN
        split = (
            "parameterised as a share of the precipitation: "
            f"all snow below {cold - ZERO_CELSIUS:g} °C, all rain above {warm - ZERO_CELSIUS:g} °C"
        )
        rules = {
            "precipitation": Rule(
                partial(formulae.precipitation, at_freezing=at_freezing),
                ("air_temperature",),
                f"parameterised as {north:g} mm a day in the north and {south:g} in the south at 0 °C, "
                "3 % less for each kelvin colder" + ("; only its snow is used" if "rainfall" in given else ""),
            ),
            "snow_share": Rule(partial(formulae.snow_share, all_snow=cold, all_rain=warm), ("air_temperature",)),
            "snowfall": Rule(np.multiply, ("precipitation", "snow_share"), split),
            "rainfall": Rule(lambda total, share: total * (1 - share), ("precipitation", "snow_share"), split),
        }
        for part, other in (("rainfall", "snowfall"), ("snowfall", "rainfall")):
            if {"precipitation", other} <= given:
                rules[part] = Rule(_remainder, ("precipitation", other), f"precipitation minus {other}")
        return rules

    def _wind_rules(self) -> dict[str, Rule]:
        gustiness = self._settings.gustiness
        if gustiness is None:
            gustiness = _MONTHLY_GUSTINESS if self._is_monthly("eastward_wind") else 0.0
        gusts = f" plus {gustiness:g} m/s of gusts, in quadrature"
        if self._speeds:
            needs = (*self._speeds, *(name for name in WINDS if name not in self._series))
            text = "the mean of the records' speeds" + gusts * bool(gustiness)
            return {"wind_speed": Rule(partial(magnitude, gustiness), needs, text)}
        text = "parameterised as the mean wind" + gusts
        rule = Rule(partial(formulae.wind_speed, gustiness=gustiness), ("eastward_wind", "northward_wind"), text)
        return {"wind_speed": rule} if gustiness else {}

    def _is_monthly(self, name: str) -> bool:
        return name in self._series and self._series[name].timeline.spacing >= 28 * DAY


def _of_relative_humidity(temperature: Floats, pressure: Floats | float, share: Floats) -> Floats:
    return formulae.humidity_of_vapour(share * formulae.saturation_pressure(temperature), pressure)


def _remainder(total: Floats, part: Floats) -> Floats:
    return np.maximum(total - part, 0)  # packed and interpolated apart, the part can exceed the total


def _words(name: str) -> str:
    return name.replace("_", " ")
