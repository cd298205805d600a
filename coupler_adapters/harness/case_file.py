"""Case files as plain tables: finding one, reading it, and changing its values."""

import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

from ice_component.errors import InputError, suggestion

_CASES = Path(__file__).parent / "cases"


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
