"""Variables that a file stores in pieces, seen as one series of maps."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import dropwhile
from typing import Any

import numpy as np

from coupler_adapters.forcing.header import Header
from ice_component.compute.arrays import Array, Floats

Index = tuple[int | slice, ...]  # with an entry for each dimension
_SIDE = re.compile(r"(.+)_(west|east|south|north)")


@dataclass(frozen=True)
class View:
    """Reads as a variable of netCDF4 does."""

    header: Header
    dtype: np.dtype[Any]
    read: Callable[[Index], Array]
    parts: tuple[str, ...] = ()  # the variables of other names that it replaces

    @property
    def dimensions(self) -> tuple[str, ...]:
        return self.header.dimensions

    @property
    def shape(self) -> tuple[int, ...]:
        return self.header.shape

    def __getitem__(self, index: Any) -> Array:
        return self.read((slice(None),) * len(self.shape) if index is ... else index)


def by_record(read: Callable[[int, Index], Array], count: int, index: Index) -> Array:
    """From a function that reads a part of one record."""
    records = range(count)[index[0]]
    return read(records, index[1:]) if isinstance(records, int) else np.stack([read(n, index[1:]) for n in records])


def forecast_steps(headers: Mapping[str, Header], stored: Callable[[str], Any]) -> dict[str, View]:
    """cfgrib lays forecasts along their start and their step, and pads the first and the last with empty maps."""
    valid = headers.get("valid_time")
    if valid is None or len(valid.shape) != 2:
        return {}
    stepped = [each for each in headers.values() if each.dimensions[:2] == valid.dimensions]

    def is_empty(place: tuple[int, int]) -> bool:
        for variable in (stored(each.name) for each in stepped if each is not valid):
            variable.set_auto_mask(True)
            if np.isfinite(np.ma.compressed(variable[place])).any():
                return False
        return True

    places = [divmod(int(n), valid.shape[1]) for n in np.argsort(stored(valid.name)[...], None, "stable")]
    for _ in range(2):
        places = list(dropwhile(is_empty, places))[::-1]

    def read(name: str, record: int, part: Index) -> Array:
        return np.asarray(stored(name)[(*places[record], *part)])

    return {
        each.name: View(
            replace(each, dimensions=(valid.name, *each.dimensions[2:]), shape=(len(places), *each.shape[2:])),
            stored(each.name).dtype,
            partial(by_record, partial(read, each.name), len(places)),
        )
        for each in stepped
        if places
    }


def open_sides(
    headers: Mapping[str, Header], positions: tuple[Any, Any] | None, values: Callable[[str, Any], Floats]
) -> dict[str, View]:
    """`siconc_west`, `siconc_north` and so on are the outermost cells of a map `siconc`, whose others are gaps."""
    named = [(match, each) for name, each in headers.items() if (match := _SIDE.fullmatch(name))]
    if not named or positions is None:
        return {}
    lon, lat = (headers[each.name] for each in positions)
    axes = lon.dimensions[-2:] if len(lon.shape) > 1 else lat.dimensions + lon.dimensions
    shape = lon.shape[-2:] if len(lon.shape) > 1 else lat.shape + lon.shape
    if min(shape) < 2 or len(set(axes)) < 2:
        return {}
    south, west = (-int(len(each.shape) == 1 and _descends(values(each.name, ...))) for each in (lat, lon))
    whole = slice(None)
    lines: dict[str, Index] = {
        "south": (south, whole),
        "north": (-1 - south, whole),
        "west": (whole, west),
        "east": (whole, -1 - west),
    }
    groups: dict[tuple[str, tuple[str, ...]], dict[str, Header]] = defaultdict(dict)
    for match, each in named:
        along = axes[match[2] in ("south", "north")]
        if match[1] not in headers and each.dimensions[-1:] == (along,) and not {*axes} & {*each.dimensions[:-1]}:
            groups[match[1], each.dimensions[:-1]][match[2]] = each

    def read(sides: dict[str, Header], units: str, index: Index) -> Floats:
        parts = {side: values(each.name, (*index[:-2], whole)) for side, each in sides.items()}
        maps = np.full((*next(iter(parts.values())).shape[:-1], *shape), np.nan)
        for side, part in parts.items():
            scale, offset = (1.0, 0.0) if sides[side].units == units else sides[side].conversion(units)
            line = maps[(..., *lines[side])]
            np.copyto(line, part * scale + offset, where=np.isfinite(part))
        return maps[(..., *index[-2:])]

    views = {}
    for (name, leading), sides in groups.items():
        first = next(iter(sides.values()))
        meaning = {key: first.text(key) for key in ("standard_name", "cell_methods")} | {"units": first.units}
        header = replace(
            first, name=name, attributes=meaning, dimensions=leading + axes, shape=first.shape[:-1] + shape
        )
        parts = tuple(each.name for each in sides.values())
        views[name] = View(header, np.dtype(float), partial(read, sides, first.units), parts)
    return views


def _descends(degrees: Floats) -> bool:
    return bool((degrees[1] - degrees[0]) % 360 > 180)
