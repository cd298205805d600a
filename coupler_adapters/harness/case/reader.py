"""From the tables of a case file to a `Case`, or to one message with all their faults."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from coupler_adapters.harness.case.case import Case, ComponentCase, plain
from coupler_adapters.harness.case.file import TABLES, TOP_LEVEL, find_case, overridden, respelt
from coupler_adapters.harness.case.frequency import is_frequency
from coupler_adapters.harness.case.models import BUILT_IN, Model, find_model
from coupler_adapters.harness.case.paths import locate
from coupler_adapters.harness.case.roles import ROLES
from coupler_adapters.harness.case.sequence import Schedule, Transfer, default_sequence, parse_sequence, unequal_spans
from coupler_adapters.harness.case.tables import (
    GRID_TYPES,
    PLACEMENT_KEYS,
    CartesianGrid,
    GridSource,
    InitialIce,
    OceanGrid,
    Placement,
    ReportTable,
    RunTable,
    StreamTable,
    checked_tracers,
)
from coupler_adapters.harness.case.toml_text import read_toml
from coupler_adapters.standins.atmosphere.air.sources import own_grid
from coupler_adapters.standins.ocean.settings import OceanSettings
from ice_component.errors import InputError, suggestion
from ice_component.io.namelist import translate
from ice_component.parameters import Parameters
from ice_component.settings import Settings

_STREAM_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_WEIGHT_FILE = re.compile(r"^([^#\n]*: *weightFile *=)([^:#\n]+)", re.IGNORECASE | re.MULTILINE)


def load_case(case: str | PathLike[str] = "global", overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a built-in case or a TOML file. `overrides` maps dotted keys, such as "ice.categories", to values.

    Relative paths start at the case file; those among the overrides start at the working directory.
    """
    return read_case(case, overrides or {}, run_user_code=True)


def read_case(case: str | PathLike[str], overrides: Mapping[str, Any], run_user_code: bool) -> Case:
    """Without `run_user_code` the user's own models are not imported, so the case can be shown but not run."""
    file = find_case(case)
    tables: dict[str, Any] = {"history": {"monthly": {}}} | respelt(read_toml(file))
    reader = _Reader(
        respelt(overridden(tables, overrides)), file.resolve().parent, tuple(map(str.lower, overrides)), run_user_code
    )
    try:
        return reader.case(file)
    except InputError as error:
        raise InputError(f"{case}: {error}") from None


@dataclass(frozen=True)
class _Reader:
    """Goes on after a faulty table, so that one message has the faults of all."""

    tables: dict[str, Any]
    folder: Path
    overridden_keys: tuple[str, ...]
    run_user_code: bool
    faults: list[str] = field(default_factory=list)

    def case(self, file: Path) -> Case:
        self._require_known_tables()
        roles = [role for role in ROLES if role in self.tables]
        components: dict[str, ComponentCase] = {}
        for role in roles:
            with self._noting(), self._table(role) as table:
                components[role] = self._component(role, table, components.get("ice"))
        with self._noting():
            run = self._run(roles)
            schedule = parse_sequence(run.sequence or "", roles, run.step)
        with self._noting(), self._table("report") as table:
            report = self._located(ReportTable(**table), "report")
        with self._noting():
            streams = self._streams()
        with self._noting():
            initial_ice = self._initial_ice()
        with self._noting(), self._table("straits") as table:
            straits = table
        with self._noting(), self._table("initial_tracers") as table:
            tracers = checked_tracers(table)
        if self.faults:
            raise InputError(
                f"{len(self.faults)} tables have faults.\n  " * (len(self.faults) > 1) + "\n  ".join(self.faults)
            )
        if "ocean" in components and "frazil" not in self.tables["ocean"]:
            components["ocean"] = _without_frazil_that_would_be_lost(components["ocean"], schedule)
        title = str(self.tables.get("title", file.stem)).encode("utf-8", "surrogateescape").decode("utf-8", "replace")
        return Case(file, title, run, schedule, components, streams, report, initial_ice, straits, tracers)

    def _require_known_tables(self) -> None:
        for key in (key for key in self.tables if key not in TOP_LEVEL):
            hint = _other_table(key) or suggestion(key, TOP_LEVEL) or f" A case has {', '.join(TOP_LEVEL)}."
            raise InputError(f"Unknown table or key '{key}'.{hint}")
        if "ice" not in self.tables:
            raise InputError("The table [ice] is missing. `seaice new box FILE` writes a case to start from.")

    def _run(self, roles: list[str]) -> RunTable:
        with self._table("run") as table:
            table.setdefault("sequence", default_sequence(roles))
            run = RunTable(**table)
            return run.model_copy(update={"sequence": _WEIGHT_FILE.sub(self._with_located_weights, run.sequence or "")})

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append(str(error))

    @contextmanager
    def _table(self, *keys: str) -> Iterator[dict[str, Any]]:
        """A copy of a table. Errors within the block name it."""
        table: Any = self.tables
        for key in keys:
            table = table.get(key, {})
        if not isinstance(table, dict):
            raise InputError(f"{'.'.join(keys)} must be a table, [{'.'.join(keys)}], not {table!r}.")
        try:
            yield dict(table)
        except InputError as error:
            strays = "".join(_other_table(key) for key in table if _is_unknown(key, error))
            raise InputError(f"[{'.'.join(keys)}] {error}{strays}") from None

    def _component(self, role: str, table: dict[str, Any], ice: ComponentCase | None) -> ComponentCase:
        own = {key: table.pop(key) for key in PLACEMENT_KEYS if key in table}
        grid = own.pop("grid", None)
        if role == "ice":
            own.setdefault("model", "ice")
        elif "model" not in own:
            raise InputError(f"The setting 'model' is required. Choose {', '.join(BUILT_IN[role])}, or your own.")
        placement = Placement(**own)
        model = find_model(role, placement.model, self._base(f"{role}.model"), self.run_user_code)
        notices = self._take_namelists(table) if role == "ice" and "namelist" in table else ()
        settings = self._located(self._settings(role, model, table, ice), role)
        source = self._grid_source(role, grid, model, settings, ice)
        if ice is not None and isinstance(settings, Settings):
            suited = settings._suited_to(plain(ice.settings), on_own_grid=source != ice.grid)
            settings = settings.model_copy(update={key: suited[key] for key in suited.keys() - table.keys()})
        return ComponentCase(model, source, placement, settings, notices)

    def _grid_source(
        self, role: str, grid: Any, model: Model, settings: Settings | dict[str, Any], ice: ComponentCase | None
    ) -> GridSource:
        if grid is not None:
            return self._grid(grid, f"{role}.grid")
        if role == "ice":
            raise InputError("The setting 'grid' is required.")
        if ice is None or (role == "ocean" and model.has_own_grid):  # a case without its ice is refused later
            return OceanGrid()
        if role == "atmosphere" and not isinstance(ice.grid, CartesianGrid) and (forcing := own_grid(settings)):
            return forcing
        return ice.grid

    def _settings(
        self, role: str, model: Model, table: dict[str, Any], ice: ComponentCase | None
    ) -> Settings | dict[str, Any]:
        try:
            return model.settings(table, {} if role == "ice" else self._of_ice(ice))
        except InputError as error:
            left_over = [key for key in table if _is_unknown(key, error) and not self._is_overridden(f"{role}.{key}")]
            if not (left_over and f"{role}.model" in self.overridden_keys):
                raise
            name = self.tables[role]["model"]
            raise InputError(
                f"The case sets '{left_over[0]}', which the model {name} does not take. "
                f"""Replace the whole table: --set '{role}={{model="{name}"}}'"""
            ) from None

    def _of_ice(self, ice: ComponentCase | None) -> dict[str, Any]:
        """The ice's settings. If its table is faulty, its open sides alone, which other tables may need."""
        if ice is not None:
            return plain(ice.settings)
        table = self.tables["ice"]
        return (
            {"open_boundaries": table["open_boundaries"]}
            if isinstance(table, dict) and "open_boundaries" in table
            else {}
        )

    def _take_namelists(self, table: dict[str, Any]) -> tuple[str, ...]:
        """Put in the place of `namelist` the parameters that its files set and the case does not."""
        names = table.pop("namelist")
        names = names if isinstance(names, list | tuple) else [names]
        if not all(isinstance(name, str | Path) for name in names):
            raise InputError("namelist must be a file, or a list of files.")
        if self.tables.get("initial_ice"):
            table.setdefault("initial_ice", "none")
        values, notices, overruled = translate(self._located([Path(name) for name in names], "ice.namelist"), table)
        table |= values
        if overruled:
            notices.append(
                f"The case overrides the namelist: {'; '.join(overruled)}. To take the namelist's values, delete "
                "those keys from the case; `seaice new` writes a built-in one out."
            )
        return tuple(notices)

    def _initial_ice(self) -> InitialIce | None:
        with self._table("initial_ice") as table:
            ice = self.tables["ice"]
            if table and isinstance(ice, dict) and ice.get("initial_ice", "none") != "none":
                raise InputError('This table and ice.initial_ice exclude each other. Set ice.initial_ice = "none".')
            return self._located(InitialIce(**table), "initial_ice") if table else None

    def _grid(self, grid: Any, key: str) -> GridSource:
        if isinstance(grid, str | Path):
            return self._located(Path(grid), key)
        if isinstance(grid, dict) and grid.keys() & {"file", "mask"}:
            grid = {"type": "file"} | grid
        if not isinstance(grid, dict) or str(grid.get("type")) not in GRID_TYPES:
            raise InputError(f"grid must be a file, or a table whose type is {' or '.join(map(repr, GRID_TYPES))}.")
        try:
            described = GRID_TYPES[grid["type"]](**grid)
        except InputError as error:
            raise InputError(f"grid: {error}") from None
        return self._located(described, key)

    def _streams(self) -> dict[str, StreamTable]:
        with self._table("history") as tables:
            for name, table in tables.items():
                if not isinstance(table, dict):
                    raise InputError(f"'{name}' must be within a named stream, such as [history.monthly].")
                if not _STREAM_NAME.fullmatch(name):
                    raise InputError(f"{name!r} cannot name a stream: use up to 64 letters, digits, _ and -.")
            if len({name.lower() for name in tables}) < len(tables):
                raise InputError("Stream names become file names, so they must differ in more than letter case.")
        streams = {}
        for name in tables:
            with self._table("history", name) as table:
                if is_frequency(name.lower()):
                    table.setdefault("frequency", name)
                streams[name] = StreamTable(**table)
        return streams

    def _located(self, value: Any, key: str) -> Any:
        """The value, with every path in it made that of an existing file."""
        if isinstance(value, Settings):
            return value.model_copy(update=self._located(dict(value), key))
        if isinstance(value, dict):
            return {name: self._located(item, f"{key}.{name}") for name, item in value.items()}
        if type(value) in (list, tuple):
            return type(value)(self._located(item, key) for item in value)
        if not isinstance(value, Path):
            return value
        try:
            return locate(value, self._base(key), or_pattern=key in ("atmosphere.file", "ocean.file"))
        except InputError as error:
            raise InputError(f"{key.partition('.')[2]}: {error}") from None

    def _with_located_weights(self, option: re.Match[str]) -> str:
        return option[1] + str(self._located(Path(option[2].strip()), "run.sequence"))

    def _base(self, key: str) -> Path:
        return Path.cwd() if self._is_overridden(key) else self.folder

    def _is_overridden(self, key: str) -> bool:
        return any(f"{key}.".startswith(f"{overridden_key}.") for overridden_key in self.overridden_keys)


def _is_unknown(key: str, error: InputError) -> bool:
    return f"Unknown setting '{key}'" in str(error)


def _other_table(key: str) -> str:
    """For a key under the wrong heading, or above the first."""
    homes = [name for name, cls in (TABLES | {"ice": Parameters}).items() if key in cls.model_fields]
    return f" '{key}' is a setting of [{homes[0]}]." if homes else ""


def _without_frazil_that_would_be_lost(ocean: ComponentCase, schedule: Schedule) -> ComponentCase:
    """A sequence that hands the ice only the ocean's latest state cannot carry a flux."""
    transfers = {action for action in schedule.actions if isinstance(action, Transfer)}
    lines = (line for line in transfers if (line.source, line.destination) == ("ocean", "ice"))
    if isinstance(ocean.settings, OceanSettings) and any(unequal_spans(line, schedule.actions) for line in lines):
        return replace(ocean, settings=ocean.settings.model_copy(update={"frazil": False}))
    return ocean
