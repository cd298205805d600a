"""The assignments in Fortran namelist files, with the slips that f90nml would pass over refused."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ice_component.errors import InputError
from ice_component.files.text import plain_typography, read_text

_TEXT_OR_COMMENT = re.compile(r"""('[^'\n]*'|"[^"\n]*")|!.*""")
_GROUP = re.compile(r"^[ \t]*[&$](?!end\b)(\w+)", re.MULTILINE | re.IGNORECASE)
_VARIABLE = re.compile(r"\b([a-z]\w*)(?=\s*(?:\([\d:, ]*\))?\s*=)|\b([rnlc]n_\w+|nlay_[is]|jpl)\b", re.IGNORECASE)
_END = re.compile(r"/|[&$]end\b|\$", re.IGNORECASE)
# A repeat count or an index. f90nml would fill the memory up to it.
_LONG_ARRAY = re.compile(r"\b\d{5,}\s*\*|\([\d:, ]*\d{5}[\d:, ]*\)")


class Group(NamedTuple):
    """`text` runs up to the next group, without comments; `line` is where it starts."""

    path: Path
    name: str
    line: int
    text: str

    def assignments(self) -> Iterator[tuple[str, Any, str]]:
        """Each variable's name in lower case, its value and its place. `name = ,` assigns nothing."""
        bare = _TEXT_OR_COMMENT.sub(lambda text: " " * len(text[0]), self.text)
        end = _END.search(bare, self.text.lower().index(self.name))
        if end is None:
            raise InputError(f"{self._place(0)}: the group &{self.name} has no closing /.")
        if re.match(r"/\s*[\d.]", bare[end.start() :].partition("\n")[0]):
            raise InputError(f"{self._place(end.start())}: a namelist holds no fractions, since / ends the group.")
        if long := _LONG_ARRAY.search(bare, 0, end.start()):
            raise InputError(f"{self._place(long.start())}: {long[0][:40]} asks for an array of 10,000 values or more.")
        values, places = self._parse(self.text[: end.start()] + "\n/"), {}
        for match in _VARIABLE.finditer(bare):
            name, place = match[0].lower(), self._place(match.start())
            if match.start() > end.start():
                raise InputError(f"{place}: {match[0]} stands after the / that ends &{self.name}.")
            if not match[1]:
                raise InputError(f"{place}: {match[0]} has no equals sign.")
            places[name] = place
        for name, value in values.items():
            if value is not None:
                yield name, value, places.get(name, self._place(0))

    def _parse(self, text: str) -> dict[str, Any]:
        import f90nml

        try:
            with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
                warnings.simplefilter("error")
                return dict(f90nml.reads(text)[self.name])
        except Exception as error:  # f90nml signals bad syntax with assertions and much else
            reason = str(error).rstrip(".") or "check its quotes and brackets"
            raise InputError(f"{self._place(0)}: cannot read the group &{self.name}: {reason}.") from None

    def _place(self, position: int) -> str:
        line = self.line + self.text.count("\n", 0, position)
        return f"{self.path}, line {line}"


def read_groups(path: Path) -> list[Group]:
    text = plain_typography(read_text(path, any_code_page=True))
    text = _TEXT_OR_COMMENT.sub(lambda match: match[1] or "", text)
    starts = list(_GROUP.finditer(text))
    if not starts:
        raise InputError(f"{path} is no namelist: it has no line that opens a group, such as &namicerun.")
    ends = [*(start.start() for start in starts[1:]), len(text)]
    return [
        Group(path, start[1].lower(), text.count("\n", 0, start.start()) + 1, text[start.start() : end])
        for start, end in zip(starts, ends, strict=True)
    ]
