"""Fields, and the import and export states that hold them."""

from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.coupling.fields import ALIASES, FieldSpec, field_spec
from ice_component.errors import InputError, suggestion
from ice_component.grid.domain import Domain


@dataclass(eq=False, repr=False)
class Field:
    """One quantity on this rank's cells: `data` is (y, x), or (level, y, x), without halo."""

    spec: FieldSpec
    domain: Domain
    data: Floats
    required: bool = True
    # The interval that the values describe, in seconds since the clock's start, if anyone has said.
    period: tuple[float, float] | None = None
    # For an import, if the coupler has said, in seconds: how long each delivery is held, and how much of this
    # component's run, counted back from a delivery, the partner had not yet taken in when it computed the values.
    hold: float | None = None
    lag: float | None = None

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def units(self) -> str:
        return self.spec.units

    @property
    def standard_name(self) -> str:
        """The CF standard name, or "" if CF has none."""
        return self.spec.standard_name

    @property
    def per(self) -> str:
        """The area to which a value refers: "cell", "ice" or "water"."""
        return self.spec.per

    def __repr__(self) -> str:
        return f"Field({self.name}, {self.units}, per {self.per} area, shape {np.shape(self.data)})"


class State(MutableMapping[str, Field]):
    """The fields that a component imports, or those it exports, by name or CF standard name.

    Delete an export that nobody reads, and the component no longer spends time on it.
    """

    def __init__(self) -> None:
        self._fields: dict[str, Field] = {}

    def add(self, name: str, domain: Domain, *, levels: int = 0, default: float | None = None) -> Field:
        """Advertise and realise a field. Without a default it is required, and NaN until it is filled."""
        spec = field_spec(name)
        if bool(levels) != bool(spec.levels):
            need = f"needs its number of {spec.levels} levels" if spec.levels else "has no levels"
            raise InputError(f"The field {spec.name} {need}.")
        shape = (levels, *domain.shape) if levels else domain.shape
        data = np.zeros(shape)  # takes no memory until it is written to
        if default != 0:
            data.fill(np.nan if default is None else default)
        self._fields[spec.name] = Field(spec, domain, data, required=default is None)
        return self._fields[spec.name]

    def __getitem__(self, name: str) -> Field:
        try:
            return self._fields[ALIASES.get(name, name)]
        except KeyError:
            hint = suggestion(str(name), self._fields) if self._fields else " It is empty: call init first."
            raise KeyError(f"This state has no field {name!r}.{hint}") from None

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and ALIASES.get(name, name) in self._fields

    def __setitem__(self, name: str, field: Field) -> None:
        if not isinstance(field, Field):
            raise InputError(f"A state holds fields. To set values, write state[{name!r}].data[...] = values.")
        if field_spec(name).name != field.name:
            raise InputError(f"The field {field.name} cannot be stored as {name}.")
        self._fields[field.name] = field

    def __delitem__(self, name: str) -> None:
        del self._fields[self[name].name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        return f"State({', '.join(self._fields)})"
