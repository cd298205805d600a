"""Over what time amounts such as ERA5's J m-2 and metres of water were accumulated. Few files say."""

import re

import numpy as np

from coupler_adapters.forcing.feed import Feed
from coupler_adapters.forcing.header import Header, plain
from coupler_adapters.forcing.source import Source
from coupler_adapters.forcing.stamps import MONTH
from ice_component.constants import DAY, STEFAN_BOLTZMANN
from ice_component.errors import InputError

HOUR = 3600.0
_EMISSIVITY, _POSSIBLE_EMISSIVITY = 0.8, (0.45, 1.3)  # of the sky, against the air's temperature at the surface
_RECORDS_COMPARED = 4
_MEANS_OF_THE_PAST_HOUR = re.compile(
    r"m(sdw[sl]wrf|(t|c|ls)pr|(c|ls)?sr)|avg_(sd[sl]wrf|tprate|tsrwe|cpr|lsprate|(c|ls)sfr)"
)
_OF_AN_ENSEMBLE = 3 * HOUR


def accumulation_period(feed: Feed, longwave: Feed | None, temperature: Feed | None) -> tuple[float | None, str]:
    """The period in seconds, or None if each record has its own, and what shows it. The feeds still give amounts.

    ERA5's are for an hour however its records were thinned, for three in its ensemble and for a day in its monthly
    means, while sums that a user made are for the time between records. The size of the longwave tells these apart.
    """
    header, stamps = feed.source.header, feed.source.stamps
    spacing = stamps.spacing if stamps else 0.0
    if stamps and stamps.bounds is not None and re.search(r"time\w*: sum", header.text("cell_methods")):
        return None, "the time between its bounds"
    if not _is_from_ecmwf(header) and spacing:
        return (None, "each month") if MONTH <= spacing <= 31 * DAY else (spacing, "the time between its records")
    if longwave and longwave.is_accumulated and temperature and _spacing(longwave.source) == spacing:
        return _fitting_period(longwave, temperature, spacing), f"as the size of {longwave.source.header.name} shows"
    if spacing == HOUR:
        return HOUR, "the time between its records"
    raise InputError(
        f"{header.path}: {header.name} is an amount in '{header.units}', and nothing shows over what time it was "
        "accumulated. Set accumulation_period: 3600 for ERA5's hourly data however far apart the records, 10800 for "
        "its ensemble, 86400 for its monthly means, or the time between records for sums of your own."
    )


def lag(feed: Feed) -> float | None:
    """Seconds from the middle of a record's period to its date, if it is dated at the end and has no bounds."""
    stamps = feed.source.stamps
    if stamps is None or stamps.bounds is not None or stamps.spacing >= MONTH:
        return None
    if not feed.is_accumulated:
        is_of_an_hour = _MEANS_OF_THE_PAST_HOUR.fullmatch(plain(feed.source.header.name))
        return HOUR / 2 if is_of_an_hour and stamps.spacing < DAY else None
    if feed.period == DAY == stamps.spacing and stamps.dates[0].hour in (0, 12):  # a day's total bears its own date
        return HOUR * (stamps.dates[0].hour - 12)
    return feed.period and feed.period / 2


def _is_from_ecmwf(header: Header) -> bool:
    return (
        plain(header.name) in ("ssrd", "strd", "tp", "sf", "cp", "lsp", "csf", "lsf")
        or "grib_steptype" in header.attributes
    )


def _spacing(source: Source) -> float:
    return source.stamps.spacing if source.stamps else 0.0


def _fitting_period(longwave: Feed, temperature: Feed, spacing: float) -> float:
    candidates = {HOUR, DAY, spacing or HOUR} if spacing != HOUR else {HOUR}
    if 0 < spacing <= DAY and spacing % _OF_AN_ENSEMBLE == 0:
        candidates.add(_OF_AN_ENSEMBLE)
    seconds = []
    for record in range(min(_RECORDS_COMPARED, len(longwave.source))):
        amounts, kelvin = longwave.sample(record), temperature.sample(min(record, len(temperature.source) - 1))
        if amounts.size and kelvin.size and kelvin.mean() > 150:
            seconds.append(amounts.mean() / (STEFAN_BOLTZMANN * np.mean(kelvin**4)))
    if not seconds or min(seconds) <= 0:  # the checks of the values will say what is wrong
        return HOUR
    period = min(candidates, key=lambda each: abs(np.log(np.mean(seconds) / each / _EMISSIVITY)))
    header, (low, high) = longwave.source.header, _POSSIBLE_EMISSIVITY
    all_fit = low * period < min(seconds) <= max(seconds) < high * period
    if spacing <= DAY / 2 and max(seconds) > 1.8 * min(seconds) and not all_fit:
        raise InputError(
            f"{header.path}: {header.name} seems to be a total that runs on from record to record, as in ERA-Interim "
            "and ERA5-Land. Each record must hold its own amount; if it does, set accumulation_period."
        )
    if spacing != HOUR and not low < np.mean(seconds) / period < high:
        raise InputError(
            f"{header.path}: {header.name} fits no usual period of accumulation: as downward longwave it would have "
            f"taken about {np.mean(seconds) / _EMISSIVITY:.0f} s. Check its units, or set accumulation_period."
        )
    return period
