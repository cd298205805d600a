"""Whether a component continues from the harness's restart file to the bit."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from coupler_adapters.checker.report import Finding
from coupler_adapters.checker.trial import Setup, Trial, Values, blamed
from coupler_adapters.harness.members.member import model_section, resume_model
from ice_component.coupling.phases import Component
from ice_component.coupling.restart_states import restore_periods, state_section
from ice_component.grid.domain import Domain
from ice_component.io.restart import RestartFile, Section, write_restart


def restart_faults(setup: Setup, steps: int) -> Iterator[Finding]:
    """One instance runs through. Another takes over half way."""
    domain, half = Domain(setup.grid), steps // 2
    first = Trial(setup)
    for _ in range(half):
        first.step()
    if faults := list(_array_faults(first.model, domain)):
        yield from faults
        return
    second = Trial(setup, step=half)
    with TemporaryDirectory(prefix="seaice-checker-") as folder, blamed("restart", "The restart"):
        write_restart(path := Path(folder) / "restart.nc", domain.ranks, _sections(first, domain))
        with RestartFile(path, domain.ranks) as file:
            file.restore(sections := _sections(second, domain))
        restore_periods(second.imports, sections["imports"])
        restore_periods(second.exports, sections["exports"])
        resume_model(second.model)
    lost = ", ".join(f"self.{name}" for name in _unequal_attributes(first.model, second.model))
    if names := differing(first.finish(steps - half), second.finish(steps - half)):
        remedy = "restart_arrays() must return the very arrays that hold the state, not copies."
        if not (isinstance(first.model, Component) or hasattr(first.model, "restart_arrays")):
            remedy = "Add restart_arrays(), which returns the arrays that hold the state, by name."
        clue = f" Not restored: {lost}." if lost else ""
        yield Finding("restart", f"A restart changes {names}.{clue} {remedy}")


def differing(expected: Values, found: Values) -> str:
    """The names of the exports that are not the same to the bit."""
    return ", ".join(name for name in found if not np.array_equal(expected[name], found[name], equal_nan=True))


def _sections(trial: Trial, domain: Domain) -> dict[str, Section]:
    states = {"imports": state_section(trial.imports, domain), "exports": state_section(trial.exports, domain)}
    return {"model": model_section(trial.model, domain), **states}


def _array_faults(model: Any, domain: Domain) -> Iterator[Finding]:
    with blamed("restart", "restart_arrays"):
        arrays = model_section(model, domain).arrays
    if not isinstance(arrays, Mapping):
        yield Finding("restart", f"restart_arrays() must return a dictionary, not {type(arrays).__name__}.")
        return
    for name, values in arrays.items():
        if not (isinstance(values, np.ndarray) and values.flags.writeable):
            yield Finding(
                "restart", f"restart_arrays()[{name!r}] must be a writable array, as it is refilled in place."
            )
        elif values.ndim > 1 and values.shape[-2:] != domain.shape:
            message = f"restart_arrays()[{name!r}] has shape {values.shape}, but must end in (y, x) = {domain.shape}."
            yield Finding("restart", message)


def _unequal_attributes(model: Any, twin: Any) -> Iterator[str]:
    theirs = getattr(twin, "__dict__", {})
    for name, value in getattr(model, "__dict__", {}).items():
        is_number = isinstance(value, np.ndarray | np.number | int | float) and np.asarray(value).dtype.kind in "biuf"
        if is_number and (theirs.get(name) is None or not np.array_equal(value, theirs[name], equal_nan=True)):
            yield name
