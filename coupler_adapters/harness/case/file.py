"""Case files as plain tables: finding one, mending its spelling, and changing its values."""

import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

from coupler_adapters.harness.case.models import BUILT_IN, find_model
from coupler_adapters.harness.case.roles import ROLES
from coupler_adapters.harness.case.spelling import as_declared, keyword, with_keys
from coupler_adapters.harness.case.tables import (
    GRID_TYPES,
    PLACEMENT_KEYS,
    InitialIce,
    ReportTable,
    RunTable,
    StreamTable,
)
from ice_component.errors import InputError, suggestion
from ice_component.settings import Settings

TOP_LEVEL = ("title", "run", *ROLES, "initial_ice", "initial_tracers", "history", "straits", "report")
TABLES: dict[str, type[Settings]] = {"run": RunTable, "initial_ice": InitialIce, "report": ReportTable}
_CASES = Path(__file__).parents[1] / "cases"


def builtin_cases() -> dict[str, Path]:
    return {file.stem: file for file in sorted(_CASES.glob("*.toml"))}


def find_case(name: str | PathLike[str]) -> Path:
    """The file of a built-in case, or the file that the name is."""
    built_in = builtin_cases()
    if isinstance(name, str) and name in built_in:
        return built_in[name]
    path = Path(name)
    if (path / "case.toml").is_file():
        raise InputError(f"{path} is a run folder. Its case is {path / 'case.toml'}.")
    if not path.is_file():
        hint = suggestion(str(name), built_in) or f" The built-in cases are: {', '.join(built_in)}."
        raise InputError(f"'{name}' is neither a file nor a built-in case.{hint}")
    return path


def respelt(tables: dict[str, Any]) -> dict[str, Any]:
    """With our spelling of every key and choice. The keys of a user's own model are its own."""
    tables = with_keys(tables, TOP_LEVEL)
    for name, table in tables.items():
        if name in TABLES:
            tables[name] = as_declared(table, TABLES[name])
        elif name == "history" and isinstance(table, dict):
            tables[name] = {stream: as_declared(own, StreamTable) for stream, own in table.items()}
        elif name in ROLES and isinstance(table, dict):
            table = with_keys(table, (*PLACEMENT_KEYS, "namelist") if name == "ice" else PLACEMENT_KEYS)
            if "grid" in table:
                table["grid"] = as_declared(table["grid"], *GRID_TYPES.values())
            model = keyword(table.get("model", "ice"), BUILT_IN[name])
            if isinstance(model, str) and model in BUILT_IN[name]:
                declared = find_model(name, model, Path()).settings_class
                table = (as_declared(table, declared) if declared else table) | {"model": model}
            tables[name] = table
    return tables


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read KEY=VALUE pairs. A value is TOML, or else text that needs no quotes."""
    values = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"Cannot read --set {assignment}. Write KEY=VALUE, as in ice.categories=3.")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            values[key] = text
    return values


def overridden(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with new values under dotted keys. None removes a key."""
    changed = deepcopy(dict(tables))
    for key, value in overrides.items():
        *parents, last = key.split(".")
        table = changed
        for parent in parents:
            if parent == "grid" and isinstance(table.get(parent), str | PathLike):  # short for this table
                table[parent] = {"file": table[parent]}
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise InputError(f"Cannot set {key}: {parent} is not a table.")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = deepcopy(value)
    return changed
