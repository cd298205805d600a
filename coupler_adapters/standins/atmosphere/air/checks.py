"""Data that lie within their field's limits, and still cannot be what they are taken for."""

import re
from collections.abc import Mapping

import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.feed import Feed
from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.names import NAMES, NOT_DOWNWARD
from coupler_adapters.forcing.netcdf.vectors import follows_axes
from coupler_adapters.forcing.units import respelt
from coupler_adapters.standins.atmosphere.air import formulae
from coupler_adapters.standins.atmosphere.air.accumulation import HOUR, lag
from coupler_adapters.standins.atmosphere.air.settings import PARTS
from ice_component.compute.arrays import Floats
from ice_component.constants import DAY, STEFAN_BOLTZMANN
from ice_component.errors import InputError

_LEAST_EMISSIVITY = 0.3  # the clearest polar sky has 0.5, and net longwave about 0.2
_HEAVIEST_MEAN = 0.01  # kg m-2 s-1, or 36 mm an hour
_SATURATION = (0.005, 100.0)  # humidity in the wrong units is a thousand times too small or too large


def require_meaning(feeds: Mapping[str, Feed]) -> None:
    """Refuse what its own attributes show to be something else."""
    for name, feed in feeds.items():
        header, file, stamps = feed.source.header, feed.source.pieces[0].file, feed.source.stamps
        if name in ("shortwave", "longwave") and _is_net(name, header):
            raise _refusal(header, f"is net or upward radiation, but {name} is the downward", _instead_of_net(name))
        is_water = re.search(r"water|lwe|w\.?e\b", f"{header.description} {header.units}")
        if name == "snowfall" and respelt(header.units) in ("cm", "inch") and not is_water:
            as_water = header.correction("units", f"{header.units} of water")
            remedy = f'If it is water, set {as_water}. Otherwise set snowfall = "parameterised".'
            raise _refusal(header, f"is in {header.units}, which may be of snow or of water", remedy)
        is_undated = stamps and stamps.may_be_edges and stamps.centres is None and HOUR < stamps.spacing < DAY
        if is_undated and header.is_mean and not feed.is_accumulated and lag(feed) is None:
            remedy = f'Set {header.correction("dated", "end")}, or "start" or "middle".'
            raise _refusal(header, "is a mean without bounds, and its dates may begin or end its periods", remedy)
        if isinstance(file, ForcingFile) and is_turned(feed) and not file.found_grid(header.name).grid.right_handed:
            remedy = f"If it is by the compass, set {header.correction('standard_name', name)}. Otherwise turn it so."
            raise _refusal(header, "is along the axes of a grid whose y may run with its rows or against them", remedy)


def is_turned(feed: Feed) -> bool:
    """Whether it is a component of the wind along the axes of its grid."""
    return feed.measure.is_component and any(
        isinstance(file, ForcingFile) and follows_axes(file, header) for file, header, _ in feed.source.entries
    )


def require_plausible(feeds: Mapping[str, Feed]) -> None:
    """Judge the first map of each quantity, or a site's whole series."""
    for name in feeds.keys() & {"cloud_fraction", "relative_humidity"}:
        header = feeds[name].source.header
        if respelt(header.units) == "%" and 0 < _usable(feeds[name]).max(initial=0) <= 0.0101:
            remedy = f"If it is a fraction, set {header.correction('units', '1')}."
            raise _refusal(header, "is said to be in per cent, but nowhere exceeds 1", remedy)
    for name in feeds.keys() & {"precipitation", "rainfall", "snowfall", *PARTS}:
        header = feeds[name].source.header
        if (mean := _mean(feeds[name])) > _HEAVIEST_MEAN:
            remedy = f"Give its true units, as in {header.correction('units', 'mm day-1')}."
            raise _refusal(header, f"averages {mean * DAY:.0f} mm a day", remedy)
    if "air_temperature" in feeds and feeds.keys() & {"longwave", "specific_humidity"}:
        _compare_with_temperature(feeds, _mean(feeds["air_temperature"]))


def net_only(name: str, net: Header) -> str:
    return f"{net.path}: {net.name} is net radiation, and no file has the downward {name}. {_instead_of_net(name)}"


def _compare_with_temperature(feeds: Mapping[str, Feed], kelvin: float) -> None:
    if "longwave" in feeds and (mean := _mean(feeds["longwave"])) < _LEAST_EMISSIVITY * STEFAN_BOLTZMANN * kelvin**4:
        fault = f"averages {mean:.3g} W m-2, too little for the sky over air at {kelvin:.0f} K: it may be net radiation"
        raise _refusal(feeds["longwave"].source.header, fault, _instead_of_net("longwave"))
    if "specific_humidity" in feeds:
        header, mean = feeds["specific_humidity"].source.header, _mean(feeds["specific_humidity"])
        share = mean / formulae.specific_humidity(np.array(kelvin), formulae.STANDARD_PRESSURE, 1.0)
        if 0 < share < _SATURATION[0] or share > _SATURATION[1]:
            units = "kg kg-1" if share < 1 else "g kg-1"
            fault = f"averages {mean:.3g} kg kg-1, or {share:.2g} times what saturates air at {kelvin:.0f} K"
            raise _refusal(header, fault, f"If it is in {units}, set {header.correction('units', units)}.")


def _is_net(name: str, header: Header) -> bool:
    if header.text("standard_name") in NAMES[name].standard.split():
        return False
    net = NAMES[f"net_{name}"]
    return header.name.lower() in (net.cmip, *net.others.split()) or bool(re.search(NOT_DOWNWARD, header.description))


def _instead_of_net(name: str) -> str:
    cmip, era5 = NAMES[name].cmip, NAMES[name].others.split()[0]
    return f'Add the downward flux ({cmip}, or ERA5\'s {era5}), or set {name} = "parameterised".'


def _usable(feed: Feed) -> Floats:
    """Other values are refused if they are at sea, and mean nothing on land."""
    values, (low, high) = feed.sample(), feed.measure.limits
    usable = (values >= low - feed.measure.slack) & (values <= high + feed.measure.slack)
    return values[usable] if 2 * usable.sum() > values.size else values[:0]


def _mean(feed: Feed) -> float:
    return float(values.mean()) if (values := _usable(feed)).size else np.nan


def _refusal(header: Header, fault: str, remedy: str) -> InputError:
    return InputError(f"{header.path}: {header.name} {fault}. {remedy}")
