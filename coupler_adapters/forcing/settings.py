"""The settings of every component that reads forcing files."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from ice_component.settings import Settings, setting

Files = Path | Annotated[tuple[Path, ...], Field(min_length=1)]


class FileSettings(Settings):
    file: Files | None = setting(None, "", "NetCDF, GRIB or CSV: a file, a folder, a pattern, or a list of these")
    cycle: bool = setting(False, "", "Repeat the years of a time series; a climatology always repeats")
    attributes: dict[str, dict[str, float | str]] = setting(
        {}, "", 'Replace attributes in the files, as in { u.units = "m/s" }'
    )
    longest_gap: float | None = setting(None, "s", "Longest time without data to interpolate across", ge=0)
