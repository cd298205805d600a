"""The tables of a case file that belong to the harness. Each model declares its own settings."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from coupler_adapters.forcing.formula import is_formula, require_readable
from coupler_adapters.harness.case.file_grid import FileGrid
from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.case.region_grid import RegionGrid
from coupler_adapters.harness.case.spelling import iso_date, keyword
from ice_component.coupling.clock import CALENDARS, Clock, parse_date
from ice_component.errors import InputError
from ice_component.grid.grid import Grid
from ice_component.settings import Settings, setting

DEFAULT_VARIABLES = (
    *("siconc", "sivol", "sithick", "sisnthick", "siu", "siv", "tos"),
    *("sidmassth", "sidmassdyn", "sidmassgrowth*", "sidmassmelt*", "sidmasslat"),
    *("sidmasssi", "sidmassevapsubl", "sidmassridge", "sidmassres"),
)
_RANGE = re.compile(r"\s*(\d{1,7})\s*(?:-\s*(\d{1,7})\s*)?")


def _as_list(value: Any) -> Any:
    return [word.strip() for word in value.split(",")] if isinstance(value, str) else value


def _as_ranks(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    spans = [_RANGE.fullmatch(part) for part in value.split(",")] if isinstance(value, str) else [None]
    if None in spans:
        raise ValueError(f'{value!r} names no ranks. List their numbers, as in [0, 1] or "0-15,32".')
    return [rank for span in spans if span for rank in range(int(span[1]), int(span[2] or span[1]) + 1)]


def _distinct_ranks(ranks: tuple[int, ...]) -> tuple[int, ...]:
    if not ranks or min(ranks) < 0 or len(set(ranks)) < len(ranks):
        raise ValueError("List at least one rank, each once, counting from 0.")
    return tuple(sorted(ranks))


Date = Annotated[str, BeforeValidator(iso_date)]
Calendar = Annotated[str, BeforeValidator(lambda word: keyword(word, CALENDARS))]
HowOften = Annotated[str, AfterValidator(lambda text: Frequency(text.strip().lower()).text)]
RankList = Annotated[tuple[int, ...], BeforeValidator(_as_ranks), AfterValidator(_distinct_ranks)]


class RunTable(Settings):
    start: Date = setting("2001-01-01", "", "Date of the cold start; keep it when you continue from a restart")
    calendar: Calendar = setting("noleap", "", "Any CF calendar")
    days: float | None = setting(None, "d", "Length of this run, from the start or the restart", ge=0, le=1e8)
    end: Date | None = setting(None, "", "Date beyond which no run goes, whatever its days")
    step: float | None = setting(None, "s", "Coupling step, for a sequence whose outer loop is @*", ge=1e-3, le=1e9)
    sequence: str | None = setting(None, "", "Run sequence; by default atmosphere, ice and ocean in turn")
    restart_every: HowOften | None = setting(None, "", "Frequency of restarts besides the one at the end")
    keep_restarts: bool = setting(False, "", "Also keep each of those, as restarts/DATE.nc")
    open_budget: Literal["warning", "error"] = setting(
        "warning", "", "What a leak of mass, salt or heat is: a warning, or an error that ends the run"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        start = Clock(self.start, 1, self.calendar).start
        if self.days is None and self.end is None:
            raise ValueError("Set days or end, to say how long the run lasts.")
        if self.end is not None and parse_date(self.end, self.calendar) < start:
            raise ValueError(f"end, {self.end}, lies before start, {self.start}.")
        return self


class StreamTable(Settings):
    frequency: HowOften = setting("monthly", "", "Length of a window; a stream named like a frequency has that one")
    variables: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = setting(
        DEFAULT_VARIABLES, "", "Output variables, patterns such as sidmass*, or exchanged fields", min_length=1
    )
    snapshots: bool = setting(False, "", "Write the values at the end of each window instead of its means")
    file_every: HowOften | None = setting(None, "", "Frequency of new files; by default each window has its own")
    precision: Literal["single", "double"] = setting("single", "", "Of the values in the files")
    overlap: bool | Literal["auto"] = setting("auto", "", "Whether a second process writes while the models run")


class PolynyaTable(Settings):
    name: str = setting(..., "", "Of the place")
    outline: tuple[tuple[float, float], ...] = setting(
        ..., "degree", "Corners of the area to watch, as [longitude, latitude]; on a plane [x, y] in m", min_length=3
    )
    max_thickness: float = setting(0.3, "m", "Cells with less ice per area than this are the polynya", gt=0)


class ReportTable(Settings):
    enabled: bool = setting(True, "", "Draw report.html at the end of the run")
    observations: Path | None = setting(None, "", "Monthly ice concentration to draw beside the model's")
    polynya: PolynyaTable | None = setting(None, "", "A table: where to follow a polynya and give its mass balance")


class InitialIce(Settings):
    # fmt: off
    file: Path | None = setting(None, "", "CF NetCDF file of observed or modelled ice, on any grid")
    date: Date | None = setting(None, "", "Date to take from the file; by default run.start")
    concentration: float | str | None = setting(None, "1", "By default the file's siconc")
    thickness: float | str | None = setting(None, "m", "Of the ice itself; by default the file's sithick")
    volume: str | None = setting(None, "m", "The file's ice volume per cell area; without a thickness, its sivol")
    snow_depth: float | str | None = setting(None, "m", "By default the file's sisnthick, or no snow")
    temperature: float | str | None = setting(None, "K", "Of the surface and snow; by default ice.initial_temperature")
    base_temperature: float | str | None = setting(None, "K", "That in the ice runs linearly to this; by default level")
    salinity: float | str | None = setting(None, "g kg-1", "By default ice.initial_salinity")
    age: float | str | None = setting(None, "s", "By default 0")
    # fmt: on

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sources = self.model_dump(exclude={"file", "date"})
        require_readable(sources)
        for name in (name for name, source in sources.items() if isinstance(source, str) and not is_formula(source)):
            if name not in ("concentration", "thickness", "volume", "snow_depth"):
                raise ValueError(f"{name} = '{sources[name]}' is neither a number nor a formula, which starts with =.")
            if self.file is None:
                raise ValueError(f"{name} = '{sources[name]}' names a variable, but no `file` is given.")
        if self.file is None and (self.concentration is None or self.date is not None):
            raise ValueError("Give a file, or else a concentration and no date.")
        if self.volume is not None and (self.thickness is not None or is_formula(self.volume)):
            raise ValueError("volume names a variable of the file, and takes the place of thickness.")
        return self


class Placement(Settings):
    """The keys of a component's table, besides `grid`, that are not the model's."""

    model: str = setting(..., "", "A built-in model, package.module:Class or file.py:Class")
    ranks: RankList | None = setting(None, "", 'MPI ranks, as in [0, 1] or "0-15,32"; by default all')
    layout: tuple[int, int] | None = setting(None, "", "Ranks along x and y, in even blocks; by default balanced")


PLACEMENT_KEYS = ("grid", *Placement.model_fields)


class CartesianGrid(Settings):
    type: Literal["cartesian"] = setting("cartesian", "", "A plane of equal cells")
    nx: int = setting(..., "", "Cells along x")
    ny: int = setting(..., "", "Cells along y")
    dx: float = setting(..., "m", "Width of a cell")
    dy: float = setting(..., "m", "Height of a cell")
    latitude: float = setting(80.0, "degree", "Of the whole plane")
    longitude: float = setting(0.0, "degree", "Of the whole plane")
    periodic_x: bool = setting(False, "", "Join the edges in x instead of closing them")
    periodic_y: bool = setting(False, "", "Join the edges in y instead of closing them")
    angle: float = setting(0.0, "degree", "Of the x axis, to the left of east")

    def build(self) -> Grid:
        return Grid.cartesian(**self.model_dump(exclude={"type"}))


class LonLatGrid(Settings):
    type: Literal["lonlat"] = setting("lonlat", "", "Equal steps of longitude and latitude")
    nx: int = setting(..., "", "Cells along a parallel")
    ny: int = setting(..., "", "Cells along a meridian")
    west: float = setting(0.0, "degree", "Western edge")
    east: float = setting(360.0, "degree", "Eastern edge")
    south: float = setting(-90.0, "degree", "Southern edge")
    north: float = setting(90.0, "degree", "Northern edge")

    def build(self) -> Grid:
        return Grid.lonlat(**self.model_dump(exclude={"type"}))


class OceanGrid(Settings):
    type: Literal["ocean"] = setting("ocean", "", "The grid of an ocean that brings its own, as Veros does")


GRID_TYPES: dict[str, type[FileGrid | CartesianGrid | LonLatGrid | RegionGrid | OceanGrid]] = {
    "cartesian": CartesianGrid,
    "lonlat": LonLatGrid,
    "region": RegionGrid,
    "file": FileGrid,
    "ocean": OceanGrid,
}
GridSource = Path | FileGrid | CartesianGrid | LonLatGrid | RegionGrid | OceanGrid


def checked_tracers(table: dict[str, Any]) -> dict[str, float | str]:
    checked: dict[str, float | str] = {}
    for name, source in table.items():
        try:
            checked[name] = source if is_formula(source) else float(str(source))
        except ValueError:
            raise InputError(f"{name} = {source!r} is neither a number nor a formula, which starts with =.") from None
    require_readable(checked)
    return checked
