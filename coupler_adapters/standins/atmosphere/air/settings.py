"""What a case says about the air, and the values that each part of it can have."""

from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from coupler_adapters.forcing.feed import RUNOFF, Measure
from coupler_adapters.forcing.formula import is_formula, require_readable
from coupler_adapters.forcing.names import NAMES
from coupler_adapters.forcing.settings import FileSettings
from ice_component.coupling.fields import FIELDS, spell_limits
from ice_component.settings import setting

PARAMETERISED = "parameterised"
Source = float | str | None


class Quantity(NamedTuple):
    field: str | None  # the export
    measure: Measure


def _exported(field: str, slack: float = 0.0, is_component: bool = False) -> Quantity:
    return Quantity(field, Measure(FIELDS[field].units, FIELDS[field].limits, slack, is_component=is_component))


_DRIZZLE = 2e-6  # kg m-2 s-1; a few steps of ERA5's packing
QUANTITIES = {
    "air_temperature": _exported("Sa_tbot"),
    "eastward_wind": _exported("Sa_u", is_component=True),
    "northward_wind": _exported("Sa_v", is_component=True),
    "wind_speed": _exported("Sa_wspd", 0.01),
    "pressure": _exported("Sa_pbot"),
    "specific_humidity": _exported("Sa_shum", 5e-4),  # spectral models undershoot in the driest air
    "cloud_fraction": _exported("Sa_cloud", 0.01),
    "shortwave": _exported("Faxa_swdn", 10.0),  # a pyranometer's offset at night
    "longwave": _exported("Faxa_lwdn"),
    "rainfall": _exported("Faxa_rain", _DRIZZLE),
    "snowfall": _exported("Faxa_snow", _DRIZZLE),
    "precipitation": _exported("Faxa_rain", _DRIZZLE)._replace(field=None),
    "runoff": Quantity("Faxa_runoff", RUNOFF),
}
MEASURES = {name: quantity.measure for name, quantity in QUANTITIES.items()} | {
    "dew_point": Measure("K", (150, 320)),
    "relative_humidity": Measure("1", (0, 2), 0.01),  # models report it over ice, and far beyond saturation
    "wind_direction": Measure("degree", (-180, 360), 0.01),
}
# Files may hold these in place of their sum. They have no settings.
PARTS = {f"{kind}_{whole}": whole for whole in ("precipitation", "snowfall") for kind in ("convective", "large_scale")}
REQUIRED = ("air_temperature", "eastward_wind", "northward_wind")


def _source(name: str, meaning: str) -> Source:
    choices = "a constant, a formula" + (" or a variable" if name in REQUIRED else f', a variable or "{PARAMETERISED}"')
    return setting(None, MEASURES[name].units, f"{meaning}: {choices}; by default the file's {NAMES[name].cmip}")


class AirSettings(FileSettings):
    """Where each part of the air state comes from."""

    accumulation_period: float | None = setting(
        None, "s", "Of amounts such as J m-2 or mm, where the files do not show it", gt=0
    )
    date_format: str | None = setting(None, "", 'Of a table whose dates are ambiguous, as in "%d/%m/%y %H:%M"')
    decimal_mark: Literal[".", ","] | None = setting(None, "", "Of a table whose numbers are ambiguous")

    air_temperature: Source = _source("air_temperature", "Air temperature")
    eastward_wind: Source = _source("eastward_wind", "Eastward wind")
    northward_wind: Source = _source("northward_wind", "Northward wind")
    wind_speed: Source = _source("wind_speed", "Mean wind speed")
    pressure: Source = _source("pressure", "Surface pressure")
    specific_humidity: Source = _source("specific_humidity", "Specific humidity")
    cloud_fraction: Source = _source("cloud_fraction", "Cloud fraction")
    shortwave: Source = _source("shortwave", "Downward shortwave radiation")
    longwave: Source = _source("longwave", "Downward longwave radiation")
    rainfall: Source = _source("rainfall", "Rainfall")
    snowfall: Source = _source("snowfall", "Snowfall")
    precipitation: Source = _source("precipitation", "Rain plus snow, used where one of them is lacking")
    runoff: Source = setting(
        None,
        RUNOFF.units,
        "River water, for the ocean: a constant, a formula or a variable; by default the file's friver",
    )

    dew_point: str | None = setting(None, "K", "The variable that gives the humidity; by default the file's tdps")
    wind_direction: str | None = setting(None, "degree", "The variable that says from where wind_speed blows")

    definitions: dict[str, float | str] = setting({}, "", "Named numbers and formulae, for use in formulae")

    relative_humidity: float | str = setting(
        0.9, "1", "Over water: a constant for where humidity is parameterised, or the variable that gives it"
    )
    gustiness: float | None = setting(
        None, "m s-1", "Added to the wind in quadrature; by default 5.5 for monthly winds, otherwise 0", ge=0, le=50
    )
    storms: bool = setting(False, "", "Turn what the wind speed has over a monthly or steady wind into storms")
    precipitation_at_freezing: tuple[float, float] = setting(
        (1.35, 2.2), "kg m-2 day-1", "North and south, where precipitation is parameterised"
    )

    @model_validator(mode="after")
    def _usable(self) -> Self:
        require_readable({name: getattr(self, name) for name in QUANTITIES}, self.definitions)
        for name, (units, (low, high), *_) in MEASURES.items():
            source, high = getattr(self, name), 1 if name == "relative_humidity" else high
            if isinstance(source, float) and not low <= source <= high:
                raise ValueError(f"{name} = {source:g} is outside {spell_limits(low, high)} {units}.")
            if source == PARAMETERISED and name in (*REQUIRED, "runoff"):
                raise ValueError(f"{name} has no parameterisation. Give a constant or a variable's name.")
            if name not in QUANTITIES and (source == PARAMETERISED or is_formula(source)):
                raise ValueError(f"{name} must name a variable, not {source!r}.")
            if isinstance(source, str) and source != PARAMETERISED and not is_formula(source) and self.file is None:
                raise ValueError(
                    f"{name} = '{source}' names a variable, but no `file` is given. Formulae start with =."
                )
        has_other = self.dew_point is not None, isinstance(self.relative_humidity, str)
        if sum(has_other) + (self.specific_humidity is not None) > 1:
            raise ValueError("Only one of specific_humidity, dew_point and relative_humidity can give the humidity.")
        if self.wind_direction and (self.eastward_wind, self.northward_wind) != (None, None):
            raise ValueError("wind_direction takes the place of eastward_wind and northward_wind. Remove either.")
        if not all(0 <= rate <= 100 for rate in self.precipitation_at_freezing):
            raise ValueError("precipitation_at_freezing must lie between 0 and 100 kg m-2 day-1.")
        return self
