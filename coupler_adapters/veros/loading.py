"""Importing Veros, and finding and constructing a set-up."""

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from coupler_adapters.user_code import import_place
from coupler_adapters.veros.settings import VerosSettings
from ice_component.errors import InputError, suggestion

_POLAR = "coupler_adapters.veros.polar:PolarSetup"


def coupled_setup(settings: VerosSettings, force: Callable[[Any], None]) -> Any:
    """A set-up that is ready to step. `force` gets its state each time that its own `set_forcing` has run."""
    veros = import_veros()
    base: Any = _setup_class(settings)

    class Coupled(base):
        @veros.veros_routine
        def set_forcing(self, state: Any) -> None:
            super().set_forcing(state)
            force(state)

        @veros.veros_routine
        def set_diagnostics(self, state: Any) -> None:
            if settings.diagnostics:
                super().set_diagnostics(state)

    Coupled.__name__ = base.__name__
    with _explained(base):
        model = _constructed(Coupled, settings)
        model.setup()
    return model


def geometry_of(settings: VerosSettings) -> Any:
    """The state of a set-up that has been taken only as far as its grid and sea floor."""
    import_veros()
    from veros.core import numerics

    setup = _setup_class(settings)
    with _explained(setup):
        model = _constructed(setup, settings)
        state = model.state
        with state.settings.unlock():
            model.set_parameter(state)
            state.settings.update(model.override_settings)
        state.initialize_variables()
        for step in (model.set_grid, numerics.calc_grid, model.set_coriolis, model.set_topography, numerics.calc_topo):
            step(state)
    return state


def import_veros() -> Any:
    """Veros on this process alone. Left to itself it starts MPI, claims all ranks and takes over Python's warnings."""
    try:
        with warnings.catch_warnings(), _without_mpi():
            import veros

            runtime = veros.runtime_settings
            if "veros.core" not in sys.modules:  # that import locks the settings
                runtime.mpi_comm = None
                _ = veros.logger  # its first use resets the level
                runtime.loglevel = os.environ.get("VEROS_LOGLEVEL", "warning")
                import veros.core
    except ImportError as error:
        raise InputError(f"Cannot import Veros ({error}). Install it: pip install 'seaice-component[veros]'") from None
    if veros.runtime_state.proc_num > 1:
        raise InputError(
            "Veros runs on one rank here, but has claimed all. "
            "Set veros.runtime_settings.mpi_comm = None before you import your set-up."
        )
    return veros


@contextmanager
def _without_mpi() -> Iterator[None]:
    hidden = sys.modules.setdefault("mpi4py.MPI", None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if hidden:
            del sys.modules["mpi4py.MPI"]


def _setup_class(settings: VerosSettings) -> type:
    from veros import VerosSetup

    def is_setup(candidate: Any) -> bool:
        return inspect.isclass(candidate) and issubclass(candidate, VerosSetup) and not inspect.isabstract(candidate)

    wanted = settings.setup or ("" if settings.file else _POLAR)
    if not isinstance(wanted, str):
        if not is_setup(wanted):
            raise InputError(f"setup must be a complete subclass of VerosSetup or the name of one, not {wanted!r}.")
        return wanted
    package, _, name = wanted.rpartition(":")
    if bool(package) == bool(settings.file) or package.endswith(".py"):
        raise InputError(
            f"Cannot use setup = {wanted!r}. Give package.module:Class, or else a file and the name of a class in it."
        )
    place = settings.file or package
    module = import_place(place)
    setups = {key: value for key, value in vars(module).items() if is_setup(value)}
    names = [name] if name else [key for key, value in setups.items() if value.__module__ == module.__name__]
    if len(names) != 1:
        raise InputError(f"{place} defines {len(names)} complete subclasses of VerosSetup. Choose one with `setup`.")
    if names[0] not in setups:
        raise InputError(f"{place} has no complete subclass of VerosSetup named '{name}'.{suggestion(name, setups)}")
    return setups[names[0]]


def _constructed(setup: type, settings: VerosSettings) -> Any:
    model = setup()
    known = model.state.settings.fields()
    for name, value in settings.override.items():
        if name not in known:
            raise InputError(f"override: Veros has no setting '{name}'.{suggestion(name, known)}")
        if isinstance(model.state.settings.get(name), bool) and isinstance(value, str):  # Veros reads "false" as true
            raise InputError(f"override: {name} takes true or false, without quotes.")
    silent = {} if settings.diagnostics else {"restart_output_filename": None}
    model.override_settings = model.override_settings | settings.override | silent
    return model


@contextmanager
def _explained(setup: type) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:  # Veros's ways to refuse a set-up
        raise InputError(f"Veros cannot set up {setup.__name__}: {str(error).rstrip('.')}.") from error
