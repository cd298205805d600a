"""The checks, in order. All but the first compare a changed trial with an undisturbed one."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coupler_adapters.checker.report import Fault, Finding, Report, Topic
from coupler_adapters.checker.responses import response_faults
from coupler_adapters.checker.restart import differing, restart_faults
from coupler_adapters.checker.samples import default_grid
from coupler_adapters.checker.trial import Setup, Trial, Values, stacked
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FIELDS, field_spec
from ice_component.errors import InputError
from ice_component.grid.grid import Grid


def check_component(
    make: Callable[[Grid], Any],
    grid: Grid | None = None,
    *,
    clock: Clock | None = None,
    imports: Mapping[str, ArrayLike] | None = None,
    steps: int = 4,
) -> Report:
    """Test the phases, fields, units and restart of the components that `make(grid)` returns. A class will do.

    Each instance runs for up to `steps` intervals of `clock`, by default hours. `imports` replaces the
    checker's own values of the fields that it names. A fault of the component is reported, never raised.
    """
    if not callable(make):
        raise InputError(
            "The checker needs several instances. Pass the class, or a function that makes one from a grid."
        )
    if not (grid is None or (isinstance(grid, Grid) and grid.mask.any())) or not isinstance(clock, Clock | None):
        raise InputError("grid must be a Grid with some sea, and clock a Clock.")
    if not isinstance(steps, int) or steps < 2:
        raise InputError(f"A restart needs at least 2 steps, not {steps!r}.")
    given = {field_spec(name).name: values for name, values in (imports or {}).items()}
    setup = Setup(make, grid or default_grid(), clock or Clock("2001-04-01", 3600), given)
    try:
        imported, usual = _undisturbed(setup, steps)
        _require_repeatable(setup, steps, usual)
    except Fault as fault:
        return Report(fault.findings, is_complete=False)
    checks: dict[str, tuple[Topic, Callable[[], Iterator[Finding]]]] = {
        "With the exports that nobody reads deleted": ("fields", partial(_with_fewer_exports, setup, steps, usual)),
        "With NaN in the imports on land": ("fields", partial(_with_nan_on_land, setup, steps, usual)),
        "With a slightly changed import": ("units", partial(response_faults, setup, imported, usual)),
        "Across a restart": ("restart", partial(restart_faults, setup, steps)),
    }
    findings: list[Finding] = []
    for circumstance, (topic, check) in checks.items():
        try:
            findings.extend(check())
        except Fault as fault:
            findings += [Finding(topic, f"{circumstance}: {finding.message}") for finding in fault.findings]
    return Report(tuple(findings), is_complete=True)


def _undisturbed(setup: Setup, steps: int) -> tuple[list[str], Values]:
    trial = Trial(setup)
    trial.require_usable_exports("After data_init" if hasattr(trial.model, "data_init") else "After init")
    history = []
    for step in range(steps):
        history.append(trial.step())
        trial.require_usable_exports(f"After step {step + 1}")
    trial.call("finalize")
    return list(trial.imports), stacked(history)


def _require_repeatable(setup: Setup, steps: int, usual: Values) -> None:
    """A second instance steps in between, on other imports."""
    trial, other = Trial(setup), Trial(setup, step=1)
    history = [(trial.step(), other.step())[0] for _ in range(steps)]
    trial.call("finalize")
    other.call("finalize")
    if names := differing(usual, stacked(history)):
        causes = "state that instances share, unseeded random numbers or uninitialised memory"
        raise Fault(
            Finding("phases", f"A second run, beside another instance, gives other {names}. Look for {causes}.")
        )


def _with_fewer_exports(setup: Setup, steps: int, usual: Values) -> Iterator[Finding]:
    """Each export is deleted in one of two trials. The parts of a vector stay together, and so does a lone export."""
    norths = {spec.north for spec in FIELDS.values()}
    groups = [{name, FIELDS[name].north or name} for name in usual if name not in norths]
    for deleted in (groups[::2], groups[1::2]) if len(groups) > 1 else ():
        trial = Trial(setup)
        for name in set().union(*deleted):
            del trial.exports[name]
        try:
            names = differing(usual, trial.finish(steps))
        except Fault as fault:
            raise Fault(Finding("fields", f"{fault.findings[0].message} Fill only those still in `exports`.")) from None
        if names:
            yield Finding(
                "fields", f"Deleting the exports that nobody reads changes {names}. Keep the state elsewhere."
            )
            return


def _with_nan_on_land(setup: Setup, steps: int, usual: Values) -> Iterator[Finding]:
    if not setup.grid.mask.all():
        with np.errstate(invalid="ignore"):
            names = differing(usual, Trial(setup, on_land=np.nan).finish(steps))
        if names:
            yield Finding("fields", f"Imports on land reach {names} at sea. They may hold anything; use domain.sea.")
