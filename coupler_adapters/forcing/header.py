"""What a file says about a variable, with the case's corrections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coupler_adapters.forcing.units import conversion, respelt
from ice_component.errors import InputError

Attributes = Mapping[str, Mapping[str, Any]]  # by variable
_IN_BRACKETS = re.compile(r"[\[(]([^\[(]*)[\])]\s*$")


@dataclass(frozen=True, eq=False)
class Header:
    """The names of the attributes are in lower case."""

    path: Path
    name: str
    attributes: Mapping[str, Any]
    dimensions: tuple[str, ...] = ()
    shape: tuple[int, ...] = ()
    is_correctable: bool = True  # whether its reader has the setting `attributes`

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip(" \0")

    @property
    def units(self) -> str:
        """Converters of binary files leave them at the end of the long name, and write 1 or nothing."""
        own = self.text("units") or self.text("unit")
        if own in ("", "1") and (match := _IN_BRACKETS.search(self.text("long_name"))) and respelt(match[1]):
            return match[1]
        return own

    @property
    def description(self) -> str:
        """All its names, in lower-case words."""
        return re.sub(r"[\s_]+", " ", f"{self.name}; {self.text('standard_name')}; {self.text('long_name')}".lower())

    @property
    def is_instantaneous(self) -> bool:
        return bool(re.search(r"time\w*: point", self.text("cell_methods")))

    @property
    def is_mean(self) -> bool:
        said = re.search(r"time\w*: (\w+: )*mean", self.text("cell_methods"))
        return not self.is_instantaneous and bool(said or re.search("daily mean|mean daily", self.description))

    def conversion(self, wanted: str) -> tuple[float, float]:
        try:
            return conversion(self.units, wanted)
        except InputError as error:
            advice = f"Give the true ones as {self.correction('units', wanted)}."
            raise InputError(f"{self.path}: {self.name} {error} {advice}") from None

    def correction(self, attribute: str, example: str | float) -> str:
        """The setting that replaces an attribute."""
        if not self.is_correctable:
            return f"the file's attribute {self.name}:{attribute} = {example!r}"
        key = self.name if re.fullmatch(r"[\w-]+", self.name, re.ASCII) else f'"{self.name}"'
        return f"attributes.{key}.{attribute} = " + (f'"{example}"' if isinstance(example, str) else f"{example:g}")


def corrected(name: str, own: Mapping[str, Any], corrections: Attributes) -> dict[str, Any]:
    given = next((each for key, each in corrections.items() if plain(key) == plain(name)), {})
    return {key.lower(): value for attributes in (own, given) for key, value in attributes.items()}


def plain(name: str) -> str:
    """A name without its letter case and its kind of spaces."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())
