"""The names under which data sets hold each quantity, and the search for one among a file's variables."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from coupler_adapters.forcing.header import Header, plain
from ice_component.errors import InputError


class Names(NamedTuple):
    """Lists are words with spaces between them, the most trusted first."""

    cmip: str
    standard: str  # CF's standard names
    others: str = ""  # in any letter case
    phrases: str = ""  # separated by commas; see `_words`
    vague: str = ""  # names that count only if nothing else is found
    unless: str = ""  # a pattern that, in its names, shows a variable to be something else


class Match(NamedTuple):
    header: Header
    is_vague: bool


_EXTREME = r"\w*m(ax|in)(imum)?\b"
_NOT_AIR = r"sea|ocean|water|skin|(?<!near.)surface temp|soil|snow|ice|potential|wet|anomal|" + _EXTREME
_SPEED_ALONE = r"^(?!.*(zonal|meridional|ward|east|north|component|\b[uvxy]\b)).*speed"
_NOT_WIND = _SPEED_ALONE + r"|current|water|ocean|ice|stress|gust|neutral"
NOT_DOWNWARD = r"\bnet\b|\bup(wards?|welling)?\b|outgoing|reflected|absorbed"
_NOT_SURFACE = NOT_DOWNWARD + r"|clear|\btop\b|\btoa\b|direct|diffuse"
_PART = r"convective|large.scale"

# Among the others are ERA5's, CORE's, NCEP's, MERRA-2's and CESM's, and those in the input of NEMO and CICE.
NAMES = {
    "air_temperature": Names(
        "tas", "air_temperature", "t2m 2t var_2t t_10_mod t_10 t10 t2 air airt tair airtmp tmp2m trefht sotemair",
        "air temperature", "temperature temp ta t", _NOT_AIR + "|dew"),
    "eastward_wind": Names(
        "uas", "eastward_wind", "u10 10u var_10u u_10_mod u_10 u10m uwnd uwind ugrd10m wndewd sowinu10 uatm",
        "east wind, east wind speed, x wind", "u", _NOT_WIND),
    "northward_wind": Names(
        "vas", "northward_wind", "v10 10v var_10v v_10_mod v_10 v10m vwnd vwind vgrd10m wndnwd sowinv10 vatm",
        "north wind, north wind speed, y wind", "v", _NOT_WIND),
    "wind_speed": Names("sfcWind", "wind_speed", "si10 10si wspd ws10 ws", "wind speed", "wind ff", "gust|" + _EXTREME),
    "wind_direction": Names("", "wind_from_direction", "wdir wd10 wd", "wind direction, wind from direction", "dd"),
    "sea_level_pressure": Names(
        "psl", "air_pressure_at_mean_sea_level air_pressure_at_sea_level", "msl slp mslp prmsl somslpre",
        "sea level pressure, sea level air pressure, msl pressure"),
    "pressure": Names(
        "ps", "surface_air_pressure", "sp pres psfc psurf", "air pressure, station pressure", "pressure p",
        "sea water|vapou?r|tendency"),
    "specific_humidity": Names(
        "huss", "specific_humidity", "q_10_mod q_10 q10 q2m q2 sh2 2sh shum speh qv2m qair spchmd qrefht sohumspe",
        "specific humidity", "q", "relative"),
    "dew_point": Names(
        "tdps", "dew_point_temperature", "d2m 2d var_2d d2 dpt t2mdew tdew td", "dew point, dew point temperature"),
    "relative_humidity": Names(
        "hurs", "relative_humidity", "rhum rh2m r2 rh", "relative humidity", "humidity",
        "specific|" + _EXTREME),
    "cloud_fraction": Names(
        "clt", "cloud_area_fraction", "tcc tcdc cldtot cldf", "cloud, cloud cover, cloud fraction", "",
        "low|medium|high"),
    "shortwave": Names(
        "rsds", "surface_downwelling_shortwave_flux_in_air surface_downwelling_shortwave_flux",
        "ssrd msdwswrf avg_sdswrf swdn_mod swdn dswrf swgdn fsds glbrad radsw sosudosw swd ghi",
        "down shortwave, global", "shortwave sw shortwave_radiation solar_radiation qsw", _NOT_SURFACE),
    "longwave": Names(
        "rlds", "surface_downwelling_longwave_flux_in_air surface_downwelling_longwave_flux",
        "strd msdwlwrf avg_sdlwrf lwdn_mod lwdn dlwrf flds dlwsfc radlw sosudolw lwd",
        "down longwave", "longwave lw longwave_radiation qlw", _NOT_SURFACE),
    "rainfall": Names(
        "prra", "rainfall_flux rainfall_rate rainfall_amount", "rain", "rain", "",
        _PART + "|total precip"),
    "snowfall": Names(
        "prsn", "snowfall_flux lwe_snowfall_rate lwe_thickness_of_snowfall_amount snowfall_amount",
        "sf msr avg_tsrwe precsno sosnowfa snow", "snowfall, snow precipitation, solid precipitation", "",
        _PART + "|depth|cover|melt|surface snow\\b|snow thickness"),
    "precipitation": Names(
        "pr", "precipitation_flux lwe_precipitation_rate lwe_thickness_of_precipitation_amount precipitation_amount",
        "tp mtpr avg_tprate prate prc_mod precip prectot prect ttlpcp sowaprec prcp", "precipitation", "",
        _PART + "|liquid|solid"),
    "convective_precipitation": Names(
        "prc", "convective_precipitation_flux lwe_thickness_of_convective_precipitation_amount",
        "cp mcpr avg_cpr precc preccon cprat", "convective precipitation"),
    "large_scale_precipitation": Names(
        "", "stratiform_precipitation_flux lwe_thickness_of_stratiform_precipitation_amount",
        "lsp mlspr avg_lsprate precl", "large scale precipitation, stratiform precipitation"),
    "convective_snowfall": Names(
        "prsnc", "convective_snowfall_flux", "csf mcsr avg_csfr precsc", "convective snowfall"),
    "large_scale_snowfall": Names(
        "", "stratiform_snowfall_flux", "lsf mlssr avg_lssfr precsl", "large scale snowfall, stratiform snowfall"),
    "runoff": Names(
        "friver", "water_flux_into_sea_water_from_rivers", "sorunoff rnf foxx_o_roff foxx_rofl",
        "river runoff, water into sea water from rivers"),
    "net_shortwave": Names(
        "rss", "surface_net_downward_shortwave_flux", "ssr msnswrf avg_snswrf nswrs swgnt fsns", "net shortwave"),
    "net_longwave": Names(
        "rls", "surface_net_downward_longwave_flux surface_net_upward_longwave_flux",
        "str msnlwrf avg_snlwrf nlwrs lwgnt flns", "net longwave"),
    "ocean_temperature": Names(
        "to", "sea_water_temperature sea_water_potential_temperature sea_water_conservative_temperature",
        "thetao votemper t_an otemp pottmp water_temp", "ocean temperature, sea water temperature",
        "temp temperature theta ptemp t", r"\bair\b"),
    "ocean_salinity": Names(
        "so", "sea_water_salinity sea_water_practical_salinity sea_water_absolute_salinity",
        "vosaline s_an salt salinity psal sal", "ocean salinity, sea water salinity", "s", r"\bice\b|flux"),
    "sea_surface_temperature": Names(
        "tos", "sea_surface_temperature sea_surface_foundation_temperature", "sst sosstsst analysed_sst",
        "sea temperature", "", "anomal"),
    "sea_surface_salinity": Names("sos", "sea_surface_salinity", "sss sosaline", "sea salinity"),
    "eastward_current": Names(
        "uo", "surface_eastward_sea_water_velocity eastward_sea_water_velocity sea_water_x_velocity "
        "surface_sea_water_x_velocity surface_geostrophic_eastward_sea_water_velocity",
        "uos vozocrtx sozocrtx water_u ucur uocn ugos", "east current", "", r"\bice\b|wind"),
    "northward_current": Names(
        "vo", "surface_northward_sea_water_velocity northward_sea_water_velocity sea_water_y_velocity "
        "surface_sea_water_y_velocity surface_geostrophic_northward_sea_water_velocity",
        "vos vomecrty somecrty water_v vcur vocn vgos", "north current", "", r"\bice\b|wind"),
    "sea_floor_depth": Names(
        "deptho", "sea_floor_depth_below_geoid sea_floor_depth_below_sea_surface", "bathy_meter", "ocean depth"),
    "relief": Names(
        "elevation", "height_above_mean_sea_level height_above_reference_ellipsoid surface_altitude", "z rose",
        "", "", "geopotential"),
    "ice_concentration": Names(
        "siconc", "sea_ice_area_fraction", "sic ci icec aice fice ice_conc ileadfra soicecov siconc_clim_amip",
        "ice concentration, sea ice concentration, sea ice cover, sea ice fraction"),
    "ice_thickness": Names("sithick", "sea_ice_thickness"),
}  # fmt: skip

_SYNONYMS = {
    "temperature": "temp", "humidity": "hum", "relative": "rel", "specific": "spec", "direction": "dir",
    "speed": "spd", "pressure": "press", "precipitation": "precip", "rain": "rainfall", "air": "atmospheric",
    "east": "u eastward zonal", "north": "v northward meridional", "shortwave": "sw solar", "longwave": "lw thermal",
    "down": "downward downwards downwelling incoming incident in dn",
    "dew point": "dewpoint", "wind speed": "windspeed", "wind direction": "winddirection", "cloud cover": "cloudcover",
}  # fmt: skip
_MEANINGS = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_IDLE = re.compile(
    r"(2|10)m?|m|metre|meter|at|of|the|near|surface|mean|avg|average|total|hourly|daily|monthly|component|radiation|"
    r"flux|rate"
)
# A variable with one of these is that quantity, whatever its name.
_DECLARED = frozenset(name for names in NAMES.values() for name in names.standard.split())


def recognise(quantity: str, headers: Iterable[Header], setting: str | None = None) -> Match | None:
    """The variable of one file that holds a quantity."""
    names = NAMES[quantity]
    headers = [each for each in headers if each.text("standard_name") != "other"]  # a case's way to rule it out
    for header in headers:
        if header.name == names.cmip:
            return Match(header, False)
    other_meanings = _DECLARED.difference(names.standard.split())
    headers = [each for each in headers if each.text("standard_name") not in other_meanings]
    by_name = {plain(each.name): each for each in headers}
    fitting = [each for each in headers if not (names.unless and re.search(rf"\b({names.unless})", each.description))]
    known = [by_name[name] for name in f"{names.cmip.lower()} {quantity} {names.standard}".split() if name in by_name]
    known += [by_name[name] for name in names.others.split() if by_name.get(name) in fitting]
    declared = [each for each in headers if each.text("standard_name") in names.standard.split()]
    phrases = {_words(phrase) for phrase in names.phrases.split(",") if phrase}
    candidates = (
        (False, [each for each in known if each in declared][:1]),
        (False, [each for each in declared if each in fitting]),
        (False, known[:1]),
        (False, [each for each in fitting if phrases & {_words(each.name), _words(each.text("long_name"))}]),
        (True, declared),
        (True, [each for each in fitting if _without_height(each.name) in names.vague.split()]),
    )
    for is_vague, found in candidates:
        if len(found) > 1:
            listed = " and ".join(each.name for each in found)
            choice = f'{setting} = "{found[0].name}"' if setting else found[1].correction("standard_name", "other")
            raise InputError(f"{found[0].path}: {listed} could each be {setting or quantity}. Choose, as in {choice}.")
        if found:
            return Match(found[0], is_vague)
    return None


@cache
def _words(text: str) -> frozenset[str]:
    """What a name says, in any order and wording: "Incoming SW" and "surface solar radiation downwards" agree."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    text = re.sub(r"(short|long)[-_ ]wave", r"\1wave", re.sub(r"[\[(].*", "", text.lower()))
    meanings = " ".join(_MEANINGS.get(word, word) for word in re.findall(r"[a-z0-9]+", text))
    return frozenset(word for word in meanings.split() if not _IDLE.fullmatch(word))


def _without_height(name: str) -> str:
    return re.sub(r"_(2|10)_?m$", "", plain(name))
