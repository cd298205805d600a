"""Importing the modules and Python files that a case names."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from ice_component.errors import InputError


def import_place(place: str | Path) -> ModuleType:
    """A module by its name, or a file by its path. A file runs only once."""
    try:
        return _module_in(place) if isinstance(place, Path) else importlib.import_module(place)
    except (ImportError, SyntaxError, TypeError) as error:
        raise InputError(f"Cannot import {place}: {error}.") from None


def _module_in(file: Path) -> ModuleType:
    key = f"seaice_model_{file.resolve()}".replace(".", "_")
    if key not in sys.modules:
        spec = importlib.util.spec_from_file_location(key, file)
        if spec is None or spec.loader is None or not file.is_file():
            raise ImportError("it is not a Python file")
        sys.modules[key] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[key])
        except BaseException:
            del sys.modules[key]
            raise
    return sys.modules[key]
