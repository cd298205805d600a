"""What the ice and the stand-in models share: the three phases, their order and their checks."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from os import PathLike

import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.coupling.checks import Shapes, checked_imports, require_writable_exports
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.lifecycle import Lifecycle
from ice_component.coupling.restart_states import (
    CLOCK,
    clock_section,
    require_same_time,
    restore_periods,
    state_section,
)
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.io.restart import RestartFile, Section, write_restart


class Component(ABC):
    """A model with the phases init, run and finalize. Under MPI every rank calls each of them."""

    ledger: Ledger | None = None  # set by a model that holds or supplies mass, salt or heat
    awaited: Collection[str] | None = None  # the imports that `data_init` needs, if the model says

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._lifecycle = Lifecycle(type(self).__name__)
        self._import_shapes: Shapes = {}
        self._export_shapes: Shapes = {}
        self._optional: dict[str, Floats] = {}
        self._imported = State()  # the fields whose values `_run` is given
        self._lacking: set[str] = set()  # for `_resume`: the additions that the restart did not have

    def init(self, imports: State, exports: State, clock: Clock) -> None:
        """Advertise and realise the fields, and fill the first exports."""
        self._lifecycle.require("init", "new")
        _require_arguments(imports, exports, clock)
        own_imports, own_exports = State(), State()
        self._init(own_imports, own_exports, clock)
        self._import_shapes = {name: field.data.shape for name, field in own_imports.items()}
        self._export_shapes = {name: field.data.shape for name, field in own_exports.items()}
        self._optional = {name: field.data for name, field in own_imports.items() if not field.required}
        imports.update(own_imports)
        exports.update(own_exports)
        self._stamp(exports, clock.elapsed, clock.elapsed)
        self._lifecycle.phase = "running"

    def data_init(self, imports: State, exports: State, clock: Clock) -> None:  # noqa: B027 (optional)
        """Finish a cold start that depends on the partners' first exports; `run` does it if nobody has."""

    def run(self, imports: State, exports: State, clock: Clock) -> None:
        """Advance by one coupling interval, `clock.step`. The caller advances the clock."""
        self._lifecycle.require("run", "running")
        _require_arguments(imports, exports, clock)
        with self.domain.ranks.failing_together():
            values = checked_imports(imports, self._import_shapes, self._optional, self.domain)
            require_writable_exports(exports, self._export_shapes)
        self._imported = imports
        with self._lifecycle.changing():
            self._run(values, exports, clock)
        self._stamp(exports, clock.elapsed, clock.elapsed + clock.step)

    def finalize(self, imports: State, exports: State, clock: Clock) -> None:
        """End the run. Diagnostics and budgets can still be read."""
        self._lifecycle.require("finalize", "running", "failed")
        self._lifecycle.phase = "finalized"

    def write_restart(self, path: str | PathLike[str], exports: State, clock: Clock, *, name: str = "ice") -> None:
        """Save the model and its exports at the clock's time, in the file's section `name`."""
        self._lifecycle.require("write_restart", "running")
        sections = {name: self._restart_section(), f"{name}/exports": state_section(exports, self.domain)}
        write_restart(path, self.domain.ranks, {CLOCK: clock_section(clock), **sections})

    def read_restart(self, path: str | PathLike[str], exports: State, clock: Clock, *, name: str = "ice") -> None:
        """After init, take the model and its exports from a restart of the clock's time, written on any ranks.

        A file that is refused changes nothing.
        """
        self._lifecycle.require("read_restart", "running")
        saved_exports = state_section(exports, self.domain)
        with RestartFile(path, self.domain.ranks) as file:
            shift = require_same_time(file, clock)
            file.restore({name: self._restart_section(), f"{name}/exports": saved_exports})
        restore_periods(exports, saved_exports, shift)
        self._resume()

    @abstractmethod
    def _init(self, imports: State, exports: State, clock: Clock) -> None:
        """Add the model's fields to the two empty states and fill the exports."""

    @abstractmethod
    def _run(self, imports: Mapping[str, Floats], exports: State, clock: Clock) -> None:
        """Step, and fill those exports that are still in the state.

        The imports are checked, C-ordered and not to be written to. On land they may hold anything.
        """

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The output variables that `diagnose` knows."""
        return {}

    def diagnose(self, name: str) -> Floats:
        """The present value of an output variable on this rank's cells."""
        raise InputError(f"{type(self).__name__} has no output variable {name!r}.")

    def contents(self) -> Amounts:
        """The mass, salt and heat that the model holds now, per cell area, computed from its state."""
        return Amounts()

    def _restart_arrays(self) -> dict[str, Array]:
        """Views of all that a restart must hold, the ledger's arrays included.

        An array of two or more dimensions ends in this rank's (y, x). Any other is the same on all ranks.
        Reading a restart writes into the views and then calls `_resume`.
        """
        return {} if self.ledger is None else self.ledger.arrays()

    def _restart_identity(self) -> dict[str, str | int | float]:
        """Settings that a restart must share with the model that reads it, besides the grid."""
        return {}

    def _restart_additions(self) -> Collection[str]:
        """The arrays that restarts of earlier releases lack. Without them they keep the values that init gave."""
        return ()

    def _restart_section(self) -> Section:
        arrays, identity = self._restart_arrays(), self._restart_identity()
        return Section(arrays, self.domain, identity, self._restart_additions(), self._lacking, self._check_edited)

    def _check_edited(self, arrays: Mapping[str, Array]) -> None:
        """Raise an InputError if the model cannot start from these arrays. Its text ends a longer sentence."""
        for name, values in arrays.items():
            is_map = values.ndim > 1
            if (bad := ~np.isfinite(values) & (self.domain.sea if is_map else True)).any():
                first = tuple(np.argwhere(bad)[0])
                place = f" in {self.domain.describe_cell(*first[-2:])}" if is_map else ""
                raise InputError(f"{name} is {values[first]}{place}")

    def _resume(self) -> None:  # noqa: B027 (most models need nothing here)
        """Rebuild whatever derives from the arrays that a restart has just filled."""

    def _stamp(self, exports: State, start: float, end: float) -> None:
        for name in self._export_shapes.keys() & exports.keys():
            exports[name].period = (start, end)


def _require_arguments(imports: object, exports: object, clock: object) -> None:
    if not (isinstance(imports, State) and isinstance(exports, State) and isinstance(clock, Clock)):
        given = ", ".join(type(argument).__name__ for argument in (imports, exports, clock))
        raise InputError(f"A phase takes (imports: State, exports: State, clock: Clock), not ({given}).")
