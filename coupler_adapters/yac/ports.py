"""The fields of a state as fields of YAC's."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import NamedTuple

import numpy as np
import yac

from coupler_adapters.harness.connectors.rules import SLOPE_OF, Options, between_grids, in_time, weight_of
from coupler_adapters.yac.cells import Cells
from ice_component.compute.arrays import Floats
from ice_component.coupling.fields import FIELDS
from ice_component.coupling.state import State
from ice_component.errors import InputError

CARTESIAN = "_xyz"  # after a vector's eastward name: the vector in Earth-centred components, which remap across a pole
# YAC takes weights below 1e-12 for none, and only their ratios matter. So they are scaled up, and their
# floor of 1 gives the plain mean where nothing has any weight, as the harness's connectors do.
_WEIGHT_SCALE = 2.0**300
_LONGEST_NAP = 0.002  # s


class Session(NamedTuple):
    instance: yac.YAC
    component: yac.Component
    role: str
    config: str | PathLike[str] | None
    timeout: float  # s

    @property
    def grid(self) -> str:
        return f"{self.role}_grid"

    def share_definitions(self) -> None:
        with _without_stack():
            if self.config is not None:
                self.instance.read_config_yaml(str(self.config))
            self.instance.sync_def()

    def end_definitions(self) -> None:
        with _without_stack():
            self.instance.enddef()


@contextmanager
def _without_stack() -> Iterator[None]:
    """YAC aborts on definitions that do not fit together. Its message is enough, without Python's stack."""
    limit, sys.tracebacklimit = getattr(sys, "tracebacklimit", None), 0
    try:
        yield
    finally:
        sys.tracebacklimit = limit


def parts_of(name: str) -> tuple[str, ...]:
    """The fields of the dictionary that a YAC field carries."""
    spec = FIELDS[name.removesuffix(CARTESIAN)]
    return (spec.name, spec.north) if spec.north and name != spec.name else (name,)


def offered(names: list[str]) -> Iterator[str]:
    """Each field under its own name, and each vector in Cartesian form too."""
    yield from names
    yield from (name + CARTESIAN for name in names if FIELDS[name].north in names)


class Port:
    """A YAC field whose collection is the levels; for a Cartesian vector, all levels of x, then of y, then of z."""

    direction = ""

    def __init__(self, name: str, state: State, cells: Cells, step: int, session: Session) -> None:
        self.name, self.parts, self.step = name, parts_of(name), step
        self.spec = spec = FIELDS[self.parts[0]]
        self._state, self._cells, self._session = state, cells, session
        self._levels = len(state[spec.name].data) if spec.levels else 1
        self.size = self._levels * (3 if len(self.parts) == 2 else 1)
        rule = between_grids(spec, Options())
        is_amount = rule.correct_areas or (rule.normalization == "integral" and not rule.unit_rows)
        self._to_yac_area = cells.area_ratio if is_amount else 1.0
        unit = yac.TimeUnit.MILLISECOND
        self.field = yac.Field.create(name, session.component, cells.points, self.size, str(step), unit)
        facts = f"direction: {self.direction}\nunits: '{spec.units}'\nper_area_of: {spec.per}\n"
        session.instance.def_field_metadata(session.role, session.grid, name, facts.encode())

    @property
    def is_coupled(self) -> bool:
        return self.field.role != yac.ExchangeType.NONE

    def wait(self, awaited: str) -> None:
        """YAC's own wait never ends if a partner leaves out an exchange."""
        began = time.monotonic()
        while not self.field.test():
            if (waited := time.monotonic() - began) > self._session.timeout:
                raise InputError(
                    f"The {self._session.role} has waited {waited:.0f} s for a partner to {awaited}. "
                    "A partner puts and gets each coupled field at the start date and after each of its time steps, "
                    "the last included. If it is only slow, raise --timeout."
                )
            time.sleep(min(waited / 20, _LONGEST_NAP))


class Export(Port):
    direction = "export"

    def __init__(self, name: str, state: State, cells: Cells, step: int, session: Session) -> None:
        super().__init__(name, state, cells, step, session)
        self.weight: str | None = None
        self._kept: Floats | None = None
        self._keeps_first = in_time(self.spec, Options()) == "first"  # YAC has no such reduction

    def use_weight(self) -> None:
        """Have YAC weight a state by the area on which it holds, and a line's reference by its slope."""
        weight = SLOPE_OF.get(self.name) or weight_of(self.spec, dict.fromkeys(self._state, 0))
        if weight is not None and weight in self._state:
            self.weight = weight
            self._session.instance.enable_field_frac_mask(self._session.role, self._session.grid, self.name, 0.0)

    def put(self) -> None:
        values = self._values() if self._kept is None else self._kept
        weights = None
        if self.weight:
            fractions = self._cells.gather(self._state[self.weight].data) * (-1 if self.name in SLOPE_OF else 1)
            weights = np.tile(np.maximum(fractions * _WEIGHT_SCALE, 1.0), (self.size // self._levels, 1))
        self.flush()
        is_held_back = self.field.put(values, weights) in (yac.Action.NONE, yac.Action.REDUCTION)
        self._kept = values if self._keeps_first and is_held_back else None

    def flush(self) -> None:
        self.wait(f"get {self.name}")

    def _values(self) -> Floats:
        parts = [self._cells.gather(self._state[name].data) for name in self.parts]
        if len(parts) == 2:
            east, north = self._cells.axes[:, :, None]
            return (east * parts[0] + north * parts[1]).reshape(self.size, -1)
        return parts[0] * self._to_yac_area


class Import(Port):
    direction = "import"

    def get(self, inbox: dict[str, Floats]) -> None:
        """Move on by one time step. The inbox keeps its values if YAC has no exchange then."""
        date = self.field.datetime
        values, _ = self.field.get(asyn=True)
        if values is None:
            return
        self.wait(f"put {self.name} for {date}")
        if len(self.parts) == 2:
            parts = (self._cells.axes[:, :, None] * values.reshape(3, self._levels, -1)).sum(axis=1)
        else:
            parts = (values / self._to_yac_area)[None]
        for name, planes in zip(self.parts, parts, strict=True):
            self._cells.scatter(planes, inbox[name])
