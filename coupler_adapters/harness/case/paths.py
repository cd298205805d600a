"""Finding the files that a case names."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from os import PathLike
from pathlib import Path

from coupler_adapters.forcing.file_set import matching
from ice_component.errors import InputError, suggestion

BUILTIN = "builtin:"
DATA_FOLDER = Path(__file__).resolve().parents[1] / "data"
_VARIABLE = re.compile(r"\$(\w+)|\$\{(\w+)\}")
_DRIVE = re.compile(r"[A-Za-z]:/")
# In double quotes TOML has read the \t of "data\topog.nc" as a tab.
_BACKSLASHES = str.maketrans({"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"})


def locate(name: str | PathLike[str], base: Path | None = None, *, or_pattern: bool = False) -> Path:
    """The existing file that "builtin:NAME", an absolute path or a path relative to `base` stands for.

    If no file has the very name, $NAME stands for that variable of the environment, and a backslash for a slash.
    """
    text = str(name)
    if text.startswith(BUILTIN):
        packaged = {file.name: file for file in sorted(DATA_FOLDER.glob("*.nc"))}
        wanted = text.removeprefix(BUILTIN)
        if wanted not in packaged:
            hint = suggestion(wanted, packaged) or f" There are {', '.join(packaged)}."
            raise InputError(f"There is no built-in file '{wanted}'.{hint}")
        return packaged[wanted]
    for spelling in _spellings(text):
        try:
            path = ((base or Path()) / Path(spelling).expanduser()).resolve()
            if path.exists() or (or_pattern and matching(path)):
                return path
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{text!r} cannot be used as a path: {error}.") from None
    if _DRIVE.match(spelling) and os.name != "nt":
        raise InputError(f"{spelling} is on a drive of Windows. Give the file's path on this machine.")
    if or_pattern and "*" in text:
        raise InputError(f"No file fits the pattern {path}.")
    raise InputError(f"The file {path} does not exist.{_nearest(path)}")


def _spellings(text: str) -> Iterator[str]:
    def value(variable: re.Match[str]) -> str:
        if not os.environ.get(name := variable[1] or variable[2]):
            raise InputError(f"{text} needs the environment variable {name}, which is not set.")
        return os.environ[name]

    yield text
    yield _VARIABLE.sub(value, text.translate(_BACKSLASHES).strip())


def _nearest(path: Path) -> str:
    """For the first part of a path that does not exist."""
    missing = next(part for part in (*reversed(path.parents), path) if not part.exists())
    try:
        return suggestion(missing.name, (each.name for each in islice(missing.parent.iterdir(), 10_000)))
    except OSError:
        return ""


def spell(path: Path) -> str:
    """How a case file names a located file, so that it still reads after the package has moved."""
    return BUILTIN + path.name if path.parent == DATA_FOLDER else str(path)
