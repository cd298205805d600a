"""The height above the surface for which a variable of the air holds."""

import math
import re

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.header import Header, plain
from coupler_adapters.forcing.source import Piece
from coupler_adapters.forcing.units import converts
from ice_component.constants import VON_KARMAN
from ice_component.coupling.fields import FIELDS
from ice_component.errors import InputError
from ice_component.surface.bulk import HEIGHT

SCREEN = 2.0  # m, the usual height of temperature and humidity
_LOWEST, _HIGHEST = FIELDS["Sa_ztq"].limits
_IN_WORDS = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ -]?(?:m|met(?:re|er)s?)\b(?! ?(?:s\b|/|-\d))")
_AT_SCREEN = ("t2", "2t", "var_2t")
_NEUTRAL_DRAG = 1.4e-3


def height_of(piece: Piece, usual: float) -> float:
    """By the attribute `height`, the variable's names or its coordinate, in that order; or else 10 m.

    Names come before coordinates since merging files gives each variable the heights of the others too.
    """
    header = piece.header
    if given := header.text("height"):
        match = re.fullmatch(r"(\d+\.?\d*) ?(m|met(re|er)s?)?", given)
        if not match or not _LOWEST <= float(match[1]) <= _HIGHEST:
            raise _refusal(header, f"has the height '{given}', not one of {_LOWEST:g} to {_HIGHEST:g} m", usual)
        return float(match[1])
    said = [float(each) for each in _IN_WORDS.findall(f"{header.description}; {header.text('level_desc')}")]
    said += [SCREEN] * (plain(header.name) in _AT_SCREEN)
    heights = _possible(said) or _possible(_coordinates(piece))
    if len(heights) > 1 and usual not in heights:
        raise _refusal(header, f"may be at {' or '.join(f'{each:g}' for each in sorted(heights))} m", usual)
    return usual if usual in heights else heights.pop() if heights else HEIGHT


def wind_to_10m(height: float) -> float:
    """The factor, along the neutral profile."""
    return 1 / (1 + math.sqrt(_NEUTRAL_DRAG) / VON_KARMAN * math.log(height / HEIGHT))


def _coordinates(piece: Piece) -> list[float]:
    file, header, _ = piece
    named = (file.headers.get(name) for name in (*header.text("coordinates").split(), *header.dimensions))
    axes = [each for each in named if each and math.prod(each.shape) == 1 and _is_height(each)]
    if not axes or not isinstance(file, ForcingFile):
        return []
    with file:
        return [file.all_values(each.name).item() * each.conversion("m")[0] for each in axes]


def _is_height(axis: Header) -> bool:
    meaning = axis.text("standard_name")
    return (meaning == "height" if meaning else axis.name.lower().startswith("height")) and converts(axis.units, "m")


def _possible(heights: list[float]) -> set[float]:
    return {each for each in heights if _LOWEST <= each <= _HIGHEST}


def _refusal(header: Header, fault: str, usual: float) -> InputError:
    return InputError(f"{header.path}: {header.name} {fault}. Give it in metres: {header.correction('height', usual)}.")
