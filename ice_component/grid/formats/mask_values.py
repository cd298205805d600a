"""Which values of a variable are the sea: it may be a mask either way round, a fraction, a depth or a list of codes."""

import re
from typing import Any, Literal, NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Mask
from ice_component.errors import InputError
from ice_component.grid.formats.cells import attribute
from ice_component.grid.formats.landmarks import Landmarks

Kind = Literal["declared", "top", "count", "sea", "land", "either", "depth", "height"]
# Names and standard names, in the order in which they are tried.
KINDS: tuple[tuple[Kind, str], ...] = (
    ("declared", r"sea_binary_mask|grid_imask|elementmask"),
    ("count", r"tmask"),
    ("top", r"top_level"),
    ("count", r"tmaskutil|bottom_level|mbathy|kmt|num_levels"),
    ("sea", r"wet|mask_rho|(sea|ocean|ocn|water)_?(mask|frac(tion)?)|sftof|sea_area_fraction"),
    ("land", r"land_binary_mask|land_area_fraction|sftlf|l(a)?nd_?(mask|frac(tion)?)|fr_?land|land|.+\.msk"),
    ("either", r"mask|(land_?sea|sea_?land|ls|region|surface)_?mask|lsm|surface_type"),
    ("depth", r"sea_floor_depth.*|deptho|depth(_t|_ocean)?|bathy(metry|_meter|_metry)?|ht"),
    ("height", r"elevation|topo(g|graphy)?|z|height_above_mean_sea_level|relief\b.*"),
)
_WET, _DRY = re.compile(r"sea|ocean|water|ice|wet"), re.compile(r"land|lake|shelf|sheet|coast|ground|dry|missing")
_CODE = r"(?<![\w.])(?P<code>\d+)(?:\.0*)?(?!\d|\.\d| *(?:-|/|to|or) *\d)"  # but no range
_SURFACE = r"(?:open[ _])?(?P<surface>land|sea(?![a-z])|ocean|water|wet|dry|lake|coast|ice[ _]?she(?:lf|et))"
# The ways to write a legend. The first that occurs is taken, since a later one would misread it.
_LEGENDS = (
    re.compile(rf"{_CODE}\)? *(?:[=:]|-+>?|=>|\(|for|is|if|over|on|in|at|means|indicates) *{_SURFACE}(?! *[=:] *\d)"),
    re.compile(rf"{_SURFACE}[a-z_]*(?: points| cells)? *(?:[=:(]|is|are) *{_CODE}"),
    re.compile(rf"[=,;:(] *{_CODE} +{_SURFACE}"),
)
_LENGTHS = re.compile(r"|[ck]?m|(centi|kilo)?met(er|re)s?")


class Sea(NamedTuple):
    mask: Mask
    reason: str  # completes "The sea is where ..."
    is_declared: bool = False  # by the rule of CF, SCRIP or ESMF


def kind_of(variable: Any) -> tuple[int, Kind] | None:
    """What a variable says of the sea by its names or its legend, after its rank among such variables."""
    names = attribute(variable, "standard_name"), variable.name.lower()
    for rank, (kind, pattern) in enumerate(KINDS):
        described = (*names, attribute(variable, "long_name")) if kind == "height" else names
        if any(re.fullmatch(pattern, name) for name in described):
            is_relief = kind in ("depth", "height")
            return None if is_relief and not _LENGTHS.fullmatch(attribute(variable, "units")) else (rank, kind)
    legend = _legend(variable)
    if legend.keys() == {0, 1} and legend[0] != legend[1] and "mask" in " ".join(_texts(variable)):
        return len(KINDS), "either"
    return None


def sea_from(variable: Any, values: Floats, kind: Kind, landmarks: Landmarks) -> Sea:
    name, legend = variable.name, _legend(variable)
    if kind == "declared" or (kind == "count" and not legend.get(0)):
        return Sea(values > 0, f"{name} is above 0", kind == "declared")
    if kind == "top":  # deeper top levels lie under ice shelves
        return Sea(values == 1, f"{name} is 1")
    if kind in ("depth", "height"):
        readings = [Sea(values > 0, f"{name} is above 0"), Sea(values < 0, f"{name} is below 0")]
        downward = kind == "depth" and attribute(variable, "positive") != "up"
        first = 0 if not (values < 0).any() and downward else 1 if not (values > 0).any() else int(not downward)
        return _by_geography(readings[first], readings[1 - first], landmarks)
    known = np.unique(values[np.isfinite(values)])
    if len(known) == 1 and np.isnan(values).any():
        given, missing = Sea(np.isfinite(values), f"{name} has a value"), Sea(np.isnan(values), f"{name} is missing")
        is_sea = legend.get(known[0], (kind == "land") == (known[0] == 0))
        return _by_geography(*((given, missing) if is_sea else (missing, given)), landmarks)
    full = 100.0 if attribute(variable, "units") in ("%", "percent") or known.max(initial=0) == 100 else 1.0
    if known.min(initial=0) < -0.01 * full or known.max(initial=0) > 1.01 * full:
        return _from_codes(variable, values, known, landmarks)
    high = Sea(values >= full / 2, f"{name} is at least {full / 2:g}")
    low = Sea(values < full / 2, f"{name} is below {full / 2:g}")
    high_is_sea = _is_one_sea(variable, kind)
    if high_is_sea is None and landmarks.agree(high.mask) is None:
        raise _ambiguous(name, known)
    return _by_geography(*((low, high) if high_is_sea is False else (high, low)), landmarks)


def listed(name: str, values: Floats, sea_values: Any) -> Sea:
    return Sea(np.isin(values, sea_values), f"{name} is {' or '.join(f'{value:g}' for value in sea_values)}")


def _by_geography(likely: Sea, other: Sea, landmarks: Landmarks) -> Sea:
    if landmarks.agree(likely.mask) is False and landmarks.agree(other.mask):
        return other._replace(reason=f"{other.reason}, as the places of the continents show")
    return likely


def _is_one_sea(variable: Any, kind: Kind) -> bool | None:
    """By the legend, or else by the name. A plain `mask` has 1 at sea in MOM6, CICE, ROMS and ESMF."""
    verdicts = {is_sea == (code == 1) for code, is_sea in _legend(variable).items() if code in (0, 1)}
    if len(verdicts) == 1:
        return verdicts.pop()
    words = " ".join(attribute(variable, key) for key in ("long_name", "comment", "description", "note", "units"))
    if kind != "either":
        return kind == "sea"
    if "land" in words and not re.search(r"sea|ocean", words):
        return False
    return True if variable.name.lower() == "mask" else None


def _legend(variable: Any) -> dict[float, bool]:
    """Whether each code is the sea, for those that the attributes explain."""
    if any((flags := _flags(variable)).values()):
        return flags
    texts = _texts(variable)
    for form in _LEGENDS:
        if found := [match for text in texts for match in form.finditer(text)]:
            return {float(match["code"]): _is_wet(match["surface"]) for match in reversed(found)}
    return {}


def _flags(variable: Any) -> dict[float, bool]:
    """CF's legend."""
    codes, meanings = (
        re.findall(r"[^\s,;\[\]]+", attribute(variable, f"flag_{key}")) for key in ("values", "meanings")
    )
    if len(codes) != len(meanings) or not all(re.fullmatch(r"-?\d+\.?\d*", code) for code in codes):
        return {}
    return {float(code): _is_wet(meaning) for code, meaning in zip(codes, meanings, strict=True)}


def _texts(variable: Any) -> list[str]:
    """The name, and each attribute as "key = value". The key of ROMS's `option_0` is its number."""
    keys = {key: re.sub(r"[_()]|value$", " ", key.lower()) for key in variable.ncattrs() if key != "history"}
    return [variable.name.lower(), *(f"{words} = {attribute(variable, key)}" for key, words in keys.items())]


def _is_wet(surface: str) -> bool:
    return bool(_WET.search(surface) and not _DRY.search(surface))


def _from_codes(variable: Any, values: Floats, known: Floats, landmarks: Landmarks) -> Sea:
    """Codes of surface types or of basins."""
    name = variable.name
    legend = _legend(variable)
    is_complete = legend == _flags(variable) or legend.keys() >= {*known}  # a text may have words unknown here
    if is_complete and (wet := [code for code, is_sea in legend.items() if is_sea]):
        return listed(name, values, wet)
    for sea in (Sea(values > 0, f"{name} is above 0"), listed(name, values, [0])):
        if landmarks.agree(sea.mask):
            return sea._replace(reason=f"{sea.reason}, as the places of the continents show")
    raise _ambiguous(name, known)


def _ambiguous(name: str, known: Floats) -> InputError:
    shown = ", ".join(f"{value:g}" for value in known[:8]) + ", ..." * (len(known) > 8)
    return InputError(
        f"{name} has the values {shown}, and nothing says which are the sea. List those in the grid's sea_values, "
        "name another variable in mask_variable, or set all_sea."
    )
