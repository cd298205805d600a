"""One instance of the component, called as the harness would call it."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coupler_adapters.checker.fields import declaration_faults, value_faults
from coupler_adapters.checker.report import Fault, Finding, Topic
from coupler_adapters.checker.samples import sample, shared_out
from ice_component.compute.arrays import Floats
from ice_component.coupling import fields, state
from ice_component.coupling.clock import Clock
from ice_component.coupling.state import State
from ice_component.errors import InputError, suggestion
from ice_component.grid.grid import Grid

Values = dict[str, Floats]  # by field, at the sea cells


@dataclass(frozen=True)
class Setup:
    """What all trials share."""

    make: Callable[[Grid], Any]
    grid: Grid
    clock: Clock
    imports: Mapping[str, ArrayLike]


class Trial:
    """`added` goes on top of the sample imports. `on_land` replaces them there, if it is given."""

    def __init__(
        self, setup: Setup, *, step: int = 0, added: Mapping[str, float] | None = None, on_land: float | None = None
    ) -> None:
        self._setup, self._step, self._added, self._on_land = setup, step, added or {}, on_land
        self.imports, self.exports, self.clock = State(), State(), copy(setup.clock)
        for _ in range(step):
            self.clock.advance()
        with blamed("phases", "Making the component from a grid"):
            self.model = setup.make(setup.grid)
        if missing := [name for name in ("init", "run", "finalize") if not callable(getattr(self.model, name, None))]:
            raise Fault(Finding("phases", f"{type(self.model).__name__} lacks {', '.join(missing)}."))
        self.call("init")
        _require_none(declaration_faults(self.imports, self.exports, setup.grid))
        for name in setup.imports.keys() - self.imports.keys():
            raise InputError(
                f"imports names {name}, which the component does not import.{suggestion(name, self.imports)}"
            )
        if hasattr(self.model, "data_init"):
            self._call_with_imports("data_init")

    def step(self) -> Values:
        """Run one interval, and return the exports."""
        self._call_with_imports("run")
        self.clock.advance()
        self._step += 1
        return {name: field.data[..., self._setup.grid.mask] for name, field in self.exports.items()}

    def finish(self, steps: int) -> Values:
        """Run some intervals and finalize. Returns the exports of all of them."""
        history = [self.step() for _ in range(steps)]
        self.call("finalize")
        return stacked(history)

    def require_usable_exports(self, when: str) -> None:
        _require_none(value_faults(self.exports, when))

    def call(self, phase: str) -> None:
        before = vars(self.clock).copy()
        with blamed("phases", phase):
            getattr(self.model, phase)(self.imports, self.exports, self.clock)
        if vars(self.clock) != before:
            raise Fault(Finding("phases", f"{phase} changes the clock. Only the driver advances it."))

    def _call_with_imports(self, phase: str) -> None:
        given, names = self._fill_imports(), {*self.imports, *self.exports}
        self.call(phase)
        if changed := names ^ {*self.imports, *self.exports}:
            message = f"{phase} adds or removes {', '.join(sorted(changed))}. Connectors see only the fields of init."
            raise Fault(Finding("fields", message))
        _require_none(declaration_faults(self.imports, self.exports, self._setup.grid))
        sea = self._setup.grid.mask
        for name, values in given.items():
            if not np.array_equal(self.imports[name].data[..., sea], values[..., sea]):
                message = f"{phase} writes to the import {name}, which a driver may hand it again. Work on a copy."
                raise Fault(Finding("fields", message))

    def _fill_imports(self) -> dict[str, Floats]:
        given = {}
        for name, field in self.imports.items():
            try:
                field.data[...] = (
                    self._setup.imports[name] if name in self._setup.imports else sample(field, self._step)
                )
            except (TypeError, ValueError):
                raise InputError(f"imports[{name!r}] must be a number or fit the shape {field.data.shape}.") from None
            field.data += shared_out(field, self._added.get(name, 0.0))
            if self._on_land is not None:
                field.data[..., ~self._setup.grid.mask] = self._on_land
            field.period = (self.clock.elapsed, self.clock.elapsed + self.clock.step)
            given[name] = field.data.copy()
        return given


def stacked(history: list[Values]) -> Values:
    return {name: np.stack([values[name] for values in history]) for name in history[0]}


@contextmanager
def blamed(topic: Topic, action: str) -> Iterator[None]:
    """Turns whatever the component raises into a finding, with the innermost line that is not a library's."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)[2:]
        of_states = (state.__file__, fields.__file__)
        own = [frame for frame in frames if frame.filename not in of_states and "site-packages" not in frame.filename]
        place = f" at {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
        text = str(error.args[0] if isinstance(error, KeyError) and error.args else error).rstrip(".")
        message = f"{action} raised {type(error).__name__}{place}: {text}" + "." * (not text.endswith("?"))
        raise Fault(Finding("fields" if frames and frames[-1].filename in of_states else topic, message)) from error


def _require_none(faults: Iterator[Finding]) -> None:
    if findings := list(faults):
        raise Fault(*findings)
