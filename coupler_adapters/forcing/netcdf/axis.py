"""Which dimension of a NetCDF variable is time, and which variable holds its dates."""

import re
from collections.abc import Mapping

from coupler_adapters.forcing.header import Attributes, Header, corrected

_TIME = re.compile(r"t|.*time.*|months?(_.*)?|mth|day_?of_?year|doy|dates?")
_LABELS = {"time", "t", "forecast_period"}


def find_time(
    field: Header, headers: Mapping[str, Header], corrections: Attributes
) -> tuple[str | None, Header | None]:
    """A single record may lack either. A dimension without a variable gets a header, and its records are counted."""
    for dimension, size in zip(field.dimensions, field.shape, strict=True):
        axis = headers.get(dimension) or Header(field.path, dimension, corrected(dimension, {}, corrections))
        labels = {axis.text(key).lower() for key in ("standard_name", "axis", "cartesian_axis")}
        is_time = _TIME.fullmatch(dimension.lower()) or labels & _LABELS or "month" in axis.units.lower()
        if is_time or _is_dated(axis) or not axis.dimensions:
            along = [each for each in (axis, *headers.values()) if each is axis or each.dimensions == (dimension,)]
            if dated := [each for each in along if _is_dated(each)]:
                return dimension, min(dated, key=lambda each: _doubts(each, dimension))
        if is_time:
            return dimension, axis if size != 1 or axis.text("time_origin") else None
    scalars = [headers.get(name) for name in ("valid_time", "time")] if len(field.shape) >= 2 else []
    return None, next((each for each in scalars if each and not each.shape and _is_dated(each)), None)


def _is_dated(header: Header) -> bool:
    return bool(re.search(r" (since|after|from) +-?\d| as %|^yyyymmdd", header.units.lower()))


def _doubts(time: Header, dimension: str) -> tuple[bool, ...]:
    """Beside `valid_time`, `time` is when the forecast began."""
    is_named_time = "time" in (time.text("standard_name"), time.name.lower())
    return time.name != "valid_time", time.name != dimension, not is_named_time
