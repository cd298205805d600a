"""Units as data sets spell them, and the way to the model's."""

import re
import unicodedata
from functools import cache

from ice_component.errors import InputError

SALINITY = "g kg-1"
ACCUMULATED = {"W m-2": "J m-2", "kg m-2 s-1": "kg m-2"}  # what a flux adds up to
_FRESH_WATER = "1000 kg m-3"  # turns a depth of precipitation into a mass
_DEPTHS_OF_WATER = {"kg m-2 s-1": "m s-1", "kg m-2": "m"}
_SI = ("K", "m s-1", "Pa", "W m-2", "J m-2", "kg m-2 s-1", "m", "kg m-2", "kg m-3", "m2", "m3", "s", "1")

# UDUNITS reads "deg C" as an angle times a coulomb, "mb" as millibarn and "ms-1" as per millisecond.
_DEGREES = r"((deg(ree)?s?|°|o)[ _.]*)?"
_PHRASES = {
    "degC": _DEGREES + r"(c|cel[cs]ius|centigrade)",
    "degF": _DEGREES + r"(f|fahrenheit)",
    "K": _DEGREES + r"(k|kelvins?)",
    "1": r"-|1|none|n/a|\(?0 ?(-|to|\.\.) ?1\)?|frac(tion)?( of .*)?|(unit|dimension)less|non-?dim(ensional)?",
    "%": r"%( ?rh)?|per ?cent(age)?|pct|\(?0 ?- ?100\)? ?%?",
    "0.1": r"tenths?",
    "0.125": r"o[ck]tas?",
    "degree": r"°|deg(ree)?s?([ _]?(t|true))?",
}
# Practical salinity is a pure number near 35, and is taken for grams per kilogram.
_PRACTICAL = re.compile(r"|1|-|1\.?0?e-0?3|0?\.001|p\.?s\.?u\.?|pss([-_ ]?78)?|ppt|‰|per ?mil(le)?|practical.*")
_SYMBOLS = {
    "mbar": "millibars?|mbars?|mb", "hPa": "hectopascals?|h ?pa", "kPa": "kpa", "Pa": "pascals?|pa",
    "mile h-1": "mph", "km h-1": "kph|kmh(?!-)", "knot": "knots?|kts?|kn",
    "min": "minutes?|min", "month": "months?", "day": "days?|d", "h": "hours?|hrs?|h", "s": "seconds?|secs?|s",
    "mm": "millimet(?:er|re)s?|mm", "cm": "centimet(?:er|re)s?|cm", "km": "kilomet(?:er|re)s?|km",
    "MJ": "mj", "kJ": "kj", "kW": "kw", "m": "met(?:er|re)s?|m", "inch": "inch(?:es)?|in",
    "kg": "kilograms?|kg", "g": "grams?|g", "W": "watts?|w", "J": "joules?|j",
}  # fmt: skip
_FACTOR = re.compile(rf"[ .*·_()]*(?:(/|per\b)|(?:{'|'.join(f'({each})' for each in _SYMBOLS.values())})(-?\d)?)\)?")
_OF_WATER = re.compile(r"[ _](of[ _])?(water([ _]equivalent)?|w\.?e\.?|lwe|swe)(?![a-z])")


def respelt(units: str) -> str | None:
    """As UDUNITS reads them, if they are among the usual units of weather data, in any spelling."""
    text = unicodedata.normalize("NFKC", units).strip().lower().replace("−", "-")
    for spelling, pattern in _PHRASES.items():
        if re.fullmatch(pattern, text):
            return spelling
    text = re.sub(r"\*\*|[\^{}]", "", _OF_WATER.sub("", text))
    text = re.sub(r"(?<=[a-z])[ _](?=\d)|(?<=[wj][ _]m)(?=2)|(?<=[wj]m)(?=2)", "-", text)  # a minus lost, as in Wm2
    factors, position, sign = [], 0, 1
    while position < len(text):
        if not (match := _FACTOR.match(text, position)):
            return None
        divides, *symbols, power = match.groups()
        position, sign = match.end(), -1 if divides else sign  # all that follows a stroke divides, as in kg/m2s
        for symbol in (symbol for symbol, found in zip(_SYMBOLS, symbols, strict=True) if found):
            exponent = sign * int(power or 1)
            factors.append(symbol if exponent == 1 else f"{symbol}{exponent}")
    return " ".join(factors) or None


@cache
def conversion(given: str, wanted: str) -> tuple[float, float]:
    """The scale and offset that take values from one unit to another."""
    if wanted == SALINITY and _PRACTICAL.fullmatch(given.lower()):
        return 1.0, 0.0
    spelling = respelt(given) or given
    if spelling == wanted or (not given and wanted in ("1", "kg kg-1", "degree")):
        return 1.0, 0.0
    if not given:
        raise InputError(f"has no `units` attribute. It needs units that convert to {wanted}.")
    from cf_units import Unit, suppress_errors  # slow to import, and most files need no conversion

    try:
        with suppress_errors():
            unit = Unit(spelling)
        if wanted in _DEPTHS_OF_WATER and unit.is_convertible(_DEPTHS_OF_WATER[wanted]):
            unit = unit * Unit(_FRESH_WATER)
        offset = float(unit.convert(0.0, wanted))
        span = 2.0**40  # so wide that the offset's rounding does not reach the scale
        scale = (float(unit.convert(span, wanted)) - offset) / span
    except ValueError:
        scale = offset = 0.0
    if not 0 < scale < float("inf") or abs(offset) == float("inf"):  # UDUNITS would convert s m-1 to m s-1
        raise InputError(f"has the units '{given}', which do not convert to {wanted}.")
    return scale, offset


def converts(given: str, wanted: str) -> bool:
    try:
        conversion(given, wanted)
    except InputError:
        return False
    return True


def is_accumulated(given: str, wanted: str) -> bool:
    """Whether values are amounts, such as J m-2 or mm, of which a flux is wanted."""
    return wanted in ACCUMULATED and not converts(given, wanted) and converts(given, ACCUMULATED[wanted])


def in_si(given: str) -> str | None:
    """The SI units of the same kind, if the given ones can be read. Angles stay in degrees."""
    if not given or (given.lower().startswith(("deg", "°")) and not converts(given, "K")):
        return None
    return next((units for units in _SI if converts(given, units)), None)
